"""The router at the far end of each adjacency, where only addresses tell it, and all of them on a LAN."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from qsr.linkstate.database import Address, Adjacency, Database, Subnet
from qsr.linkstate.graph.lans import lan_notice
from qsr.linkstate.graph.subnets import Subnets
from qsr.model.routers import Interface
from qsr.model.words import some

# The lengths that the subnet of an IPv4 link may have, where none is advertised.
_USUAL_LENGTHS = range(31, 23, -1)


def with_neighbours(database: Database, subnets: Subnets, notes: list[str]) -> list[Adjacency]:
    """The adjacencies that lead to a known router. One on a LAN becomes one to each other router there."""
    listed = [each for each in database.adjacencies if each.source in database.vertices]
    listed = [
        each if each.target in database.vertices and each.target != each.source else replace(each, target=None)
        for each in listed
    ]
    found = _by_subnet(_by_address(subnets.placed(listed), subnets), database, subnets, notes)
    found = _by_nearness(found, database, notes)
    dangling = [each for each in database.adjacencies if each.source not in database.vertices]
    if dangling := dangling + [each for each in found if each.target is None]:
        notes.append(
            f"edges left out, as the database does not show the router at one end: {some([e.label for e in dangling])}"
        )
    return [each for each in found if each.target is not None]


def _by_address(adjacencies: Sequence[Adjacency], subnets: Subnets) -> list[Adjacency]:
    """To the router that has its remote address, or that gives its local address as a remote one."""
    owner: dict[Address | None, str] = {address: prefix.vertex for address, prefix in subnets.hosts.items()}
    owner |= {each.local: each.source for each in adjacencies if each.local}
    facing: dict[Address | None, str] = {each.remote: each.source for each in adjacencies if each.remote}
    return [_towards(each, owner.get(each.remote) or facing.get(each.local)) for each in adjacencies]


def _by_subnet(
    adjacencies: Sequence[Adjacency], database: Database, subnets: Subnets, notes: list[str]
) -> list[Adjacency]:
    members: defaultdict[Subnet, list[Adjacency]] = defaultdict(list)
    found, lans, paired = list[Adjacency](), [], []
    for each in adjacencies:  # a complete database names all of a router's neighbours
        is_open = database.is_partial or each.target is None
        (members[each.subnet] if each.subnet and is_open and not each.lan else found).append(each)
    for subnet, own in members.items():
        routers = dict.fromkeys([each.source for each in own] + [each.target for each in own if each.target])
        # One that only advertises the subnet may be passive there, unless it is somebody's neighbour.
        addresses = {None, *(each.local for each in own)}
        if len(routers) == 1 or any(each.remote not in addresses for each in own):
            routers |= dict.fromkeys(subnets.advertised(subnet))
        if len(routers) > 2:
            lans.append(f"{subnet} at {', '.join(sorted(map(database.name, routers)))}")
            found += [_across_lan(each, other) for each in own for other in routers if other != each.source]
        else:
            paired += [str(subnet)] * (len(routers) == 2 and any(each.target is None for each in own))
            found += [_towards(each, min(routers.keys() - {each.source}, default=None)) for each in own]
    if paired:
        notes.append(f"edges that name no neighbour are paired by their subnet: {some(paired)}")
    if lans:
        notes.append(lan_notice(lans))
    return found


def _by_nearness(adjacencies: list[Adjacency], database: Database, notes: list[str]) -> list[Adjacency]:
    """OSPF's prefixes do not give a link's subnet. Two loose ends that are alone in a small block are one link."""
    found, guessed = list(adjacencies), []
    for length in _USUAL_LENGTHS if any(each.target is None for each in found) else ():
        blocks = defaultdict(list)
        for at, each in enumerate(found):
            if each.local and not each.is_ipv6:
                blocks[int(each.local) >> (32 - length)].append(at)
        for block in blocks.values():
            ends = [found[at] for at in block]
            is_loose = all(not (each.target or each.subnet or each.remote) for each in ends)
            if is_loose and len(ends) == 2 and ends[0].source != ends[1].source:
                for at, other in zip(block, ends[::-1], strict=True):
                    found[at] = replace(_towards(found[at], other.source), remote=other.local)
                guessed.append(found[block[0]])
    if guessed:
        notes.append(f"edges that name no neighbour are paired by their nearby addresses: {database.between(guessed)}")
    return found


def _towards(adjacency: Adjacency, router: str | None) -> Adjacency:
    if adjacency.target or router in (None, adjacency.source):
        return adjacency
    return replace(adjacency, target=router, inferred=True)


def _across_lan(adjacency: Adjacency, router: str) -> Adjacency:
    """Its label and its remote address are those of one neighbour, and need not be this one's."""
    interface = Interface(local_address=adjacency.interface.local_address)
    inferred = adjacency.inferred or router != adjacency.target
    return replace(adjacency, target=router, remote=None, interface=interface, on_lan=True, inferred=inferred)
