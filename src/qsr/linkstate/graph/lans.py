"""A LAN that the database shows as a vertex, turned into links between its routers."""

from collections import defaultdict
from dataclasses import replace

from qsr.linkstate.database import Adjacency, Database
from qsr.model.errors import InputError
from qsr.model.words import some

MOST_ROUTERS = 300
"""On one LAN. Its links grow with the square of that."""


def without_lans(database: Database, notes: list[str]) -> Database:
    """A router is on a LAN if each lists the other. It then reaches every other at its own port's metric."""
    lans = {key for key, vertex in database.vertices.items() if vertex.is_lan}
    if not lans:
        return database
    listed = {(each.source, each.target) for each in database.adjacencies if each.source in lans}
    ports: defaultdict[tuple[object, ...], list[Adjacency]] = defaultdict(list)
    found, unheard, shared = [], [], []
    for each in database.adjacencies:
        if each.source in lans:
            continue
        if each.target not in lans:
            found.append(each)
        elif (each.target, each.source) in listed:
            ports[each.target, each.level, each.area, each.topology].append(each)
        else:
            unheard.append(each)
    for own in ports.values():
        routers = sorted({database.name(each.source) for each in own})
        if len(own) > MOST_ROUTERS:
            complaint = f"has a LAN of {len(own):,} routers, more than the limit of {MOST_ROUTERS}"
            raise InputError(f"{complaint}; give a table of links, with a node for the switch", database.file)
        shared += [", ".join(routers)] * (len(routers) > 2)
        found += [_across(port, far, len(routers) > 2) for port in own for far in own if far.source != port.source]
    if unheard:
        notes.append(f"left out, as the LAN does not list the router in turn: {database.between(unheard)}")
    if shared:
        notes.append(lan_notice(list(dict.fromkeys(shared))))
    routers_only = {key: vertex for key, vertex in database.vertices.items() if key not in lans}
    prefixes = [each for each in database.prefixes if each.vertex not in lans]
    return replace(database, vertices=routers_only, adjacencies=found, prefixes=prefixes)


def lan_notice(lans: list[str]) -> str:
    return (
        f"a LAN is taken as a link between each two of its routers, without adjacency SIDs: {some(lans)}. "
        "A router's links there share one port, so add up their loads"
    )


def _across(port: Adjacency, far: Adjacency, is_shared: bool) -> Adjacency:
    interface = replace(port.interface, remote_address=far.interface.local_address)
    return replace(
        port,
        target=far.source,
        remote=far.local,
        interface=replace(interface, adjacency_sid=None) if is_shared else interface,
        on_lan=is_shared,
        circuit="",
        lan=port.target,
    )
