"""The steps from a database to its graph, in their order."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from qsr.linkstate.database import Adjacency, Database
from qsr.linkstate.graph.lans import without_lans
from qsr.linkstate.graph.neighbours import with_neighbours
from qsr.linkstate.graph.subnets import Subnets
from qsr.linkstate.graph.topologies import Scope, of_one_area, of_one_level, of_one_topology, single_stack
from qsr.linkstate.graph.two_way import two_way
from qsr.model.errors import InputError
from qsr.model.words import some


class RoutedGraph(NamedTuple):
    database: Database
    """With only the routers of the graph."""
    links: list[Adjacency]
    overloaded: set[str]
    notes: list[str]


def routed_graph(database: Database, scope: Scope) -> RoutedGraph:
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
    if database.is_partial:
        notes += subnets.missing_links(listed)
    else:
        database = _without_outsiders(database, whole, chosen, notes)
    in_scope = {(each.level, topology) for each in links} | {(None, topology)}
    return RoutedGraph(database, links, {key for key, *where in database.overloads if tuple(where) in in_scope}, notes)


def _without_outsiders(database: Database, whole: Database, chosen: Sequence[Adjacency], notes: list[str]) -> Database:
    """Leave out those routers whose links all lie in another level, area or topology."""
    if len({(each.level, each.area, each.topology) for each in whole.adjacencies}) == 1:
        return database
    inside = {router for each in chosen for router in (each.source, each.target)}
    outside = dict.fromkeys(each.source for each in whole.adjacencies if each.source not in inside)
    if names := [database.name(key) for key in outside if key in database.vertices]:
        notes.append(f"routers without a link in the part that is read are left out: {some(names)}")
    return replace(database, vertices={key: each for key, each in database.vertices.items() if key not in outside})
