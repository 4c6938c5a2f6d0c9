"""From a routing database to the draft of a network."""

import shlex
from collections.abc import Sequence
from dataclasses import replace

from qsr.formats.assembly.drafts import NetworkDraft, distinct, some
from qsr.formats.assembly.link_state.database import Adjacency, Database
from qsr.formats.assembly.link_state.lans import without_lans
from qsr.formats.assembly.link_state.neighbours import with_neighbours
from qsr.formats.assembly.link_state.subnets import Subnets
from qsr.formats.assembly.link_state.topologies import Scope, of_one_area, of_one_level, of_one_topology, single_stack
from qsr.formats.assembly.link_state.two_way import two_way
from qsr.formats.assembly.nodes import node_names
from qsr.formats.tables.numbers import number_cell
from qsr.formats.tables.table import Table
from qsr.formats.tables.units import BITS_PER_SECOND
from qsr.model.errors import InputError


def network_draft(database: Database, scope: Scope, has_capacity: bool) -> NetworkDraft:
    """`has_capacity` says that the user gives one for links without. It also replaces the routers' default."""
    notes = list(database.notes)
    whole = without_lans(database, notes)
    database, topology = of_one_topology(whole, scope.topology, notes)
    database = of_one_area(database, scope.area, notes)
    subnets = Subnets(database)
    listed = with_neighbours(database, subnets, notes)
    chosen = single_stack(of_one_level(listed, database, scope.level, notes), database.is_partial, notes)
    # Parallel links are numbered in this order, so what is inferred never takes the name of what is listed.
    chosen.sort(key=lambda each: (each.inferred, each.is_ipv6, int(each.local or 0)))
    links = two_way(chosen, database, subnets, notes)
    if not links:
        raise InputError(f"has no link between two routers{''.join(f'; {note}' for note in notes)}", database.file)
    if has_capacity:
        links = [replace(each, capacity=None) if each.capacity == database.default_capacity else each for each in links]
    if database.is_partial:
        notes += subnets.missing_links(listed)
    else:
        database = _without_outsiders(database, whole, chosen, notes)
    vertices = database.vertices.values()
    in_scope = {(each.level, topology) for each in links} | {(None, topology)}
    overloaded = {key for key, *where in database.overloads if tuple(where) in in_scope}
    nodes = Table.of(database.file, id=[each.id for each in vertices], name=[each.name for each in vertices])
    table = _table(links, database)
    offered = {each.circuit: each.capacity for each in links if each.circuit and each.capacity}
    opposite = table.with_columns(capacity=[number_cell(offered.get(each.circuit)) for each in links])
    return NetworkDraft(
        nodes=nodes,
        links=table,
        direction="one-way",
        stand_in=("that of the opposite direction", opposite),
        routers=[each.router for each in vertices],
        interfaces=[each.interface for each in links],
        igp=database.igp,
        overloaded=[at for at, key in enumerate(database.vertices) if key in overloaded],
        notes=notes + _remarks(links, database, dict(zip(database.vertices, node_names(nodes, []), strict=True))),
    )


def _without_outsiders(database: Database, whole: Database, chosen: Sequence[Adjacency], notes: list[str]) -> Database:
    """Those routers whose links all lie in another level, area or topology."""
    if len({(each.level, each.area, each.topology) for each in whole.adjacencies}) == 1:
        return database
    inside = {router for each in chosen for router in (each.source, each.target)}
    outside = dict.fromkeys(each.source for each in whole.adjacencies if each.source not in inside)
    if names := [database.name(key) for key in outside if key in database.vertices]:
        notes.append(f"routers without a link in the part that is read are left out: {some(names)}")
    return replace(database, vertices={key: each for key, each in database.vertices.items() if key not in outside})


def _table(links: Sequence[Adjacency], database: Database) -> Table:
    table = Table.of(
        database.file,
        source=[database.vertices[each.source].id for each in links],
        target=[database.vertices[each.target or ""].id for each in links],
        metric=[number_cell(each.metric) for each in links],
        capacity=[number_cell(each.capacity) for each in links],
        delay=[number_cell(each.delay) for each in links],
        tags=["|".join(f"admin-group-{bit}" for bit in each.admin_groups) for each in links],
        risk_groups=["|".join(f"srlg-{number}" for number in each.srlgs) for each in links],
        circuit_id=[each.circuit for each in links],
    )
    return replace(table, units={"capacity": BITS_PER_SECOND, "delay": "us"})


def _remarks(links: Sequence[Adjacency], database: Database, names: dict[str, str]) -> list[str]:
    notes, linked = [], {router for each in links for router in (each.source, each.target)}
    if alone := [name for router, name in names.items() if router not in linked]:
        notes.append(f"routers without links: {some(alone)}")
    link_names = distinct(f"{names[each.source]}->{names[each.target or '']}" for each in links)
    ipv6 = [name for name, each in zip(link_names, links, strict=True) if each.is_ipv6]
    if ipv6 and any(each.local and not each.is_ipv6 for each in links):
        notes.append(
            f"links with IPv6 only: {some(ipv6)}. IPv4 traffic cannot cross them; "
            f"to plan for it, add --down {shlex.quote(ipv6[0])} and so on"
        )
    return notes
