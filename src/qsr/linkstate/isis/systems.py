"""Which router each LSP is from, and which LSPs count."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from qsr.linkstate.database import Address
from qsr.linkstate.isis.lsp import Link, Listing, Lsp, is_system_id
from qsr.model.words import some


@dataclass(eq=False)
class System:
    label: str
    hostname: str = ""
    system_id: str = ""
    parts: dict[tuple[int | None, int], list[Lsp]] = field(default_factory=dict)
    """By level and pseudonode: the fragments that count, from 0 on."""

    @property
    def name(self) -> str:
        return self.hostname or self.label

    def lsps(self) -> Iterator[Lsp]:
        """The router's own, without those of its LANs."""
        return (lsp for (_, pseudonode), lsps in self.parts.items() if not pseudonode for lsp in lsps)

    def links(self) -> Iterator[Link]:
        """Also those of its LANs."""
        return (link for lsps in self.parts.values() for lsp in lsps for link in lsp.links)


def systems_in(listings: list[Listing], notes: list[str]) -> list[System]:
    """In the order of the file. Those whose LSPs are all void stay, without parts, as others may still name them."""
    newest: defaultdict[tuple[System, int | None, int], dict[int, Lsp]] = defaultdict(dict)
    copies = 0
    for system, level, lsp in _with_systems(listings):
        fragments = newest[system, level, lsp.node.pseudonode]
        known = fragments.get(lsp.fragment)
        copies += known is not None
        # Of equal copies, the longer one was not cut short.
        fragments[lsp.fragment] = max(lsp, known or lsp, key=lambda each: (each.sequence, each.is_purged, each.entries))
    purged, headless = [], []
    for (system, level, pseudonode), fragments in newest.items():
        live = [lsp for _, lsp in sorted(fragments.items()) if not lsp.is_purged]
        purged += [f"{system.name}.{pseudonode:02x}-{at:02x}" for at, lsp in fragments.items() if lsp.is_purged]
        if live and live[0].fragment == 0:
            system.parts[level, pseudonode] = live
        elif live:
            headless.append(f"{system.name}.{pseudonode:02x}")
    if copies:
        notes.append(f"{copies:,} LSPs are listed again: taking the highest sequence number of each")
    if purged:
        notes.append(f"purged or expired LSPs are left out: {some(purged)}")
    if headless:
        notes.append(f"routers ignore an LSP without its fragment 0, and so these are left out: {some(headless)}")
    return list(dict.fromkeys(system for system, _, _ in newest))


def _with_systems(listings: list[Listing]) -> Iterator[tuple[System, int | None, Lsp]]:
    """Names may be cut short, or the same. A router's other LSPs follow its first, though, which tells who it is."""
    roster = _Roster()
    for listing in listings:
        latest: dict[str, System] = {}
        met: set[System] = set()
        for lsp in listing.lsps:
            label = lsp.system_id or lsp.node.label
            if label not in latest or (lsp.fragment, lsp.node.pseudonode) == (0, 0):
                latest[label] = roster.system_of(lsp, met)
                met.add(latest[label])
            if not lsp.node.pseudonode:
                latest[label].hostname = latest[label].hostname or lsp.hostname
            yield latest[label], listing.level, lsp


class _Roster:
    def __init__(self) -> None:
        self._by_id: dict[str, System] = {}
        self._by_label: dict[str, System] = {}
        self._by_name: dict[tuple[str, str], System] = {}
        self._by_address: dict[tuple[str, str, Address | None], System] = {}

    def system_of(self, lsp: Lsp, met: set[System]) -> System:
        """`met` are those seen under this heading already."""
        label = lsp.node.label
        if system_id := lsp.system_id or (label if is_system_id(label) else ""):
            return self._by_id.setdefault(system_id, System(label, system_id=system_id))
        address = lsp.router_id or next(iter(lsp.addresses), None)
        system = self._by_address.get((label, lsp.hostname, address))
        if system is None:
            system = self._by_name.get((label, lsp.hostname)) if lsp.hostname else self._by_label.get(label)
            if system is None and (namesake := self._by_label.get(label)) and not namesake.hostname:
                system = namesake
            if system is None or (address and system in met):
                system = System(label)
        self._by_label[label] = self._by_name[label, lsp.hostname] = system
        self._by_address[label, lsp.hostname, address] = system
        return system
