"""Runs the A* search for a batch of demands: over several tables of costs, or under limits on delay."""

from functools import partial
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Flags, Floats
from qsr.oracle.astar import FallbackRules, Labels, Tables, search_each
from qsr.oracle.cheapest import Batch, Cheapest, Search
from qsr.runtime.threads import in_slices
from qsr.segments.auxiliary import AuxiliaryGraph
from qsr.segments.breaks import Breaks
from qsr.segments.fabric import Fabric
from qsr.segments.flows import list_costs, widened

# Each segment costs this part of a table's dearest one on top, so that ties go to fewer segments.
_PER_SEGMENT = 1e-11
_USUAL_ROOM, _MOST_ROOM = 3, 200


class Query(NamedTuple):
    graph: AuxiliaryGraph
    batch: Batch
    tables: Tables
    breaks: Breaks
    fallback_rules: FallbackRules


def charge_segments(fabric: Fabric, cost: Floats) -> Floats:
    """Add the charge to `cost[table, segment]`, and return it by table."""
    charge = _PER_SEGMENT * cost.max(axis=1, where=cost < np.inf, initial=0)
    for own, extra in zip(cost, charge, strict=True):
        own[: fabric.numbering.count] += extra
        np.fill_diagonal(fabric.numbering.between_nodes(own), 0)
    return np.asarray(charge)


def by_start(fabric: Fabric, cost: Floats) -> Floats:
    return np.array([fabric.numbering.between_nodes(each).T for each in cost])


def search_guided(fabric: Fabric, query: Query, wanted: Flags, found: Cheapest, room: int = _USUAL_ROOM) -> Cheapest:
    """Return `found` with a list, and a cost that none beats, for each of the wanted demands."""
    targets = len(query.batch.target)
    while True:
        search = partial(_search_slice, fabric, query, wanted, found, room)
        if (longest := max(in_slices(search, targets, targets * query.tables.out_of.size))) <= found.lists.shape[1]:
            return found
        found = Cheapest(found.cost, widened(found.lists, longest))


def within_delay(
    fabric: Fabric, graph: AuxiliaryGraph, batch: Batch, costs: Floats, limit: Floats, found: Cheapest
) -> Cheapest:
    """Seek new lists for the demands whose cheapest one in `found` is over their `limit` on delay.

    Where even the largest search runs out of room, the cost is only a bound, and the list may be empty.
    """
    delays, own, wanted = fabric.restrictions.delays, batch.demand, np.zeros(len(limit), bool)
    wanted[own] = list_costs(found.lists[own], delays) > limit[own]
    if not wanted.any():
        return found
    cost, room = costs[None].copy(), _USUAL_ROOM
    overcharge = float(charge_segments(fabric, cost)[0]) * graph.longest_list
    usable_delays, everyone = np.where(costs < np.inf, delays, np.inf), np.ones((1, len(limit)))
    tables = Tables(cost, by_start(fabric, cost), 1, np.zeros(1, np.int64), everyone, usable_delays, limit)
    query = Query(graph, batch, tables, Breaks.none(fabric), FallbackRules(False, False, True, False))
    while wanted.any() and room <= _MOST_ROOM:
        found, rows = search_guided(fabric, query, wanted, found, room), np.flatnonzero(wanted)
        lists, bound = found.lists[rows], found.cost[rows]
        is_exact = (bound == np.inf) | ((lists[:, 0] >= 0) & (list_costs(lists, cost[0]) <= bound * (1 + 1e-12)))
        found.cost[rows] = np.maximum(bound - overcharge, 0)
        wanted[rows[is_exact]], room = False, 4 * room
    return found


def _search_slice(fabric: Fabric, query: Query, wanted: Flags, found: Cheapest, room: int, begin: int, end: int) -> int:
    graph, batch, tables, breaks, fallback_rules = query
    scratch = Search.on(graph), Labels.on(graph, len(tables.cost), room)
    return search_each(
        fabric.table, graph, tables, breaks, fallback_rules, batch.part(begin, end), wanted, *scratch, found
    )
