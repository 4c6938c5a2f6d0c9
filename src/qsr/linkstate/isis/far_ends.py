"""The router that a neighbour's entry means, by its system id or by a name that may be cut short."""

from collections import defaultdict

from qsr.linkstate.isis.lsp import Link
from qsr.linkstate.isis.system_ids import owners_of_ids
from qsr.linkstate.isis.systems import System
from qsr.model.errors import InputError
from qsr.model.words import some

# No platform cuts a name shorter than this.
_SHORTEST_CUT = 12


class Neighbours:
    def __init__(self, systems: list[System], hostnames: dict[str, str], file: str) -> None:
        self._file = file
        self._called: defaultdict[str, list[System]] = defaultdict(list)
        for system in systems:
            for name in {system.label, system.name}:
                self._called[name].append(system)
        self._called |= {each: [system] for each, system in owners_of_ids(systems, hostnames, file).items()}
        self._names: defaultdict[System, set[str]] = defaultdict(set)
        cut = {link.neighbour.label for system in systems for link in system.links()} - self._called.keys()
        lengths = {len(label) for label in cut if len(label) >= _SHORTEST_CUT}
        for system in systems:
            for name in {system.name[:length] for length in lengths} & cut:
                self._called[name].append(system)
        for name, called in self._called.items():
            for system in called:
                self._names[system].add(name)
        self._holders = {(link.local, link.remote): system for system in systems for link in system.links()}
        self._listers: defaultdict[str, set[System]] = defaultdict(set)
        for system in systems:
            for link in system.links():
                self._listers[link.neighbour.label].add(system)

    def of(self, source: System, link: Link, level: int | None, line: int | None) -> System | None:
        """None if it has no LSP that counts in this level."""
        called, part = self._called.get(link.neighbour.label, []), (level, link.neighbour.pseudonode)
        if len(called) > 1 and link.local and link.remote and not link.neighbour.pseudonode:
            holder = self._holders.get((link.remote, link.local))
            called = [holder] if holder and link.neighbour.label in self._names[holder] else called
        found = [system for system in called if part in system.parts]
        if len(found) > 1:  # then it is the one that lists the source in turn
            listers = set().union(*(self._listers[name] for name in self._names[source]))
            found = [system for system in found if system in listers and (system is not source or part[1])]
        if len(found) > 1:
            raise InputError(
                f"the neighbour {link.neighbour.label!r} of {source.name!r} may be any of "
                f"{some([system.name for system in found])}; give output with the links' addresses, "
                "as 'show isis database verbose' has them, or with whole names",
                self._file,
                line,
            )
        return found[0] if found else None
