"""From a routing database to the draft of a network."""

import shlex
from collections.abc import Sequence
from dataclasses import replace

from qsr.formats.assembly.drafts import NetworkDraft
from qsr.formats.assembly.nodes import node_names
from qsr.formats.tables.numbers import number_cell
from qsr.formats.tables.table import Table
from qsr.linkstate.database import Adjacency, Database
from qsr.linkstate.graph.routed import routed_graph
from qsr.linkstate.graph.topologies import Scope
from qsr.model.names import distinct
from qsr.model.words import BITS_PER_SECOND, some


def network_draft(database: Database, scope: Scope, has_capacity: bool) -> NetworkDraft:
    """`has_capacity` says that the user gives one for links without. It also replaces the routers' default."""
    database, links, overloaded, notes = routed_graph(database, scope)
    if has_capacity:
        links = [replace(each, capacity=None) if each.capacity == database.default_capacity else each for each in links]
    vertices = database.vertices.values()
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
