"""FRR heads an LSP with a host name, but lists its neighbours by system id. This finds whose each id is."""

from collections import Counter, defaultdict
from itertools import pairwise
from typing import TypeVar

from qsr.linkstate.database import Subnet
from qsr.linkstate.isis.lsp import is_system_id
from qsr.linkstate.isis.systems import System
from qsr.model.errors import InputError
from qsr.model.words import some

_Key = TypeVar("_Key")
_Owners = dict[str, System]
# A prefix that more routers advertise is not taken for a link's.
_MOST_ON_A_SUBNET = 32


def owners_of_ids(systems: list[System], hostnames: dict[str, str], file: str) -> _Owners:
    listers: defaultdict[str, set[System]] = defaultdict(set)
    for system in systems:
        for link in system.links():
            if is_system_id(link.neighbour.label):
                listers[link.neighbour.label].add(system)
    names = Counter(system.name for system in systems)
    named = {system.name: system for system in systems if names[system.name] == 1}
    owners = {system_id: named[name] for system_id, name in hostnames.items() if name in named}
    owners |= {system.system_id: system for system in systems if system.system_id}
    # Other platforms print an id only where they know no name.
    if not any(lsp.is_from_frr for system in systems for lsp in system.lsps()):
        return owners
    owners |= _unclaimed(_by_address(systems), owners)
    if listers.keys() <= owners.keys():
        return owners
    guessed = _by_order(systems, listers, owners)
    if not listers.keys() <= owners.keys() | guessed.keys() or _doubtful(guessed, owners, listers, 1):
        guessed = _unclaimed(_by_subnet(systems, listers, owners), owners)
        guessed |= _by_order(systems, listers, owners | guessed)
    doubtful, owners = _doubtful(guessed, owners, listers, 0.5), owners | guessed
    claimed = set(owners.values())
    is_open = any(system not in claimed and any(system.links()) for system in systems)
    if unknown := doubtful or sorted(listers.keys() - owners.keys() - hostnames.keys()) * is_open:
        raise InputError(
            f"names neighbours by system id, and does not show which routers {some(unknown)} are; "
            "add the output of 'show isis hostname' to the file",
            file,
        )
    return owners


def _unclaimed(claims: _Owners, owners: _Owners) -> _Owners:
    """Those claims that clash neither with each other nor with what is known."""
    claims = {system_id: system for system_id, system in claims.items() if system_id not in owners}
    counts = Counter([*claims.values(), *owners.values()])
    return {system_id: system for system_id, system in claims.items() if counts[system] == 1}


def _by_address(systems: list[System]) -> _Owners:
    """A link's remote address is its neighbour's, unless it leads to a LAN."""
    holders, claims = defaultdict(set), defaultdict[str, set[System]](set)
    for system in systems:
        for link in system.links():
            holders[link.local].add(system)
    for system in systems:
        for link in system.links():
            if link.remote and not link.neighbour.pseudonode and len(holders[link.remote]) == 1:
                claims[link.neighbour.label] |= holders[link.remote]
    return {system_id: found.pop() for system_id, found in claims.items() if len(found) == 1}


def _by_order(systems: list[System], listers: dict[str, set[System]], owners: _Owners) -> _Owners:
    """FRR sorts each level by system id. Between two known routers, as many ids as routers pair up in order."""
    found: _Owners = {}
    for level in dict.fromkeys(level for system in systems for level, _ in system.parts):
        own = [system for system in systems if (level, 0) in system.parts]
        own.sort(key=lambda system: system.parts[level, 0][0].line or 0)
        listed = {
            link.neighbour.label
            for system in own
            for (its_level, _), lsps in system.parts.items()
            for lsp in lsps * (its_level == level)
            for link in lsp.links
        }
        known = owners | found
        claimed = set(known.values())
        own = [system for system in own if system in claimed or any(lsp.links for lsp in system.parts[level, 0])]
        place = {system: at for at, system in enumerate(own)}
        ids = sorted(
            each for each in (listed & listers.keys()) | known.keys() if each not in known or known[each] in place
        )
        anchors = [(-1, -1), *((at, place[known[each]]) for at, each in enumerate(ids) if each in known)]
        gaps = list(pairwise([*anchors, (len(ids), len(own))]))
        if all(before[1] < after[1] for before, after in gaps):
            for (id_from, system_from), (id_to, system_to) in gaps:
                if id_to - id_from == system_to - system_from:
                    found |= zip(ids[id_from + 1 : id_to], own[system_from + 1 : system_to], strict=True)
    return found


def _by_subnet(systems: list[System], listers: dict[str, set[System]], owners: _Owners) -> _Owners:
    """The one router that shares a subnet with most of those that list the id."""
    advertisers: defaultdict[Subnet, set[System]] = defaultdict(set)
    for system in systems:
        for reach in (reach for lsp in system.lsps() for reach in lsp.prefixes if not reach.is_leaked):
            advertisers[reach.subnet].add(system)
    near: defaultdict[System, set[System]] = defaultdict(set)
    for sharing in advertisers.values():
        for system in sharing if 1 < len(sharing) <= _MOST_ON_A_SUBNET else ():
            near[system] |= sharing
    claimed, claims = set(owners.values()), defaultdict[System, Counter[str]](Counter)
    for system_id in sorted(listers.keys() - owners.keys()):
        votes = Counter(other for lister in listers[system_id] for other in near[lister] - claimed)
        for lister in listers[system_id]:  # only a LAN's designated router lists itself
            if not any(pseudonode for _, pseudonode in lister.parts):
                del votes[lister]
        if favourite := _sole_leader(votes):
            claims[favourite][system_id] = votes[favourite]
    return {winner: system for system, rivals in claims.items() if (winner := _sole_leader(rivals))}


def _sole_leader(votes: Counter[_Key]) -> _Key | None:
    ranked = votes.most_common(2)
    return ranked[0][0] if ranked and (len(ranked) == 1 or ranked[0][1] > ranked[1][1]) else None


def _doubtful(guessed: _Owners, owners: _Owners, listers: dict[str, set[System]], share: float) -> list[str]:
    """The ids whose router lists in turn less than this share of those that list it."""
    known, doubtful = owners | guessed, []
    for system_id, system in guessed.items():
        answered = {known.get(link.neighbour.label) for link in system.links()}
        if len(answered & listers[system_id]) < share * len(listers[system_id]):
            doubtful.append(system_id)
    return sorted(doubtful)
