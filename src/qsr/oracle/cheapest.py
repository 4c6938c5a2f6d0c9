"""Algorithm 4: the cheapest list, as a shortest path through the auxiliary graph.

The search runs backwards from a target and serves all sources at once. Round r finds the lists of exactly r segments
that beat all shorter ones, by a min-plus product with the nodes that round r − 1 improved. So ties go to fewer
segments, and an unlimited Q costs no more than the Q that suffices.
"""

from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Floats, Ints, Offsets
from qsr.runtime.compiled import as_int, inner_kernel, lean_kernel
from qsr.segments.auxiliary import CLOSED, OPEN, AuxiliaryGraph
from qsr.segments.numbering import NO_SEGMENT, end_of, node_segment, resource_of, resource_segment
from qsr.segments.rounding import CLEARLY_CHEAPER
from qsr.segments.segment_table import SegmentTable


class Search(NamedTuple):
    """The state of one search, reusable for the next on a graph that is no larger."""

    to_go: Floats  # [stage, node]: the cheapest way from there to the target
    improved: Floats  # [round % 2, stage, node]: `to_go` where that round lowered it, else infinity
    step: Ints  # [round, stage, node]: the step that lowered it, else -1
    segment: Ints  # [round, stage, node]: the segment of that step
    frontier: Offsets
    offer: Floats
    best: Floats
    via: Offsets
    history: Floats  # [round, stage, node]: `to_go` after each round, if there is room for it

    @staticmethod
    def on(graph: AuxiliaryGraph) -> "Search":
        n = graph.gate.shape[1]
        step, segment = np.empty((2, graph.max_segments + 1, graph.stages, n), np.int32)
        to_go, improved = np.empty((graph.stages, n)), np.empty((2, graph.stages, n))
        frontier, via = np.empty((2, n + 3), np.int64)
        return Search(to_go, improved, step, segment, frontier, np.empty(n + 3), np.empty(n), via, np.empty((0, 0, 0)))


@inner_kernel
def min_plus(cost: Floats, search: Search, count: int, begin: int, end: int) -> None:
    """Find for each u in `begin:end` the least `offer[i]` + cost(u→`frontier[i]`) over i < `count`, and that node.

    The inner loop is branch-free over contiguous rows, so it vectorises. Four rows at a time save loads and stores.
    """
    n, frontier, offer = len(search.best), search.frontier, search.offer
    best, via = search.best[begin:end], search.via[begin:end]
    for u in range(len(best)):
        best[u] = np.inf
    for i in range(count, count + 3):
        frontier[i], offer[i] = frontier[0], np.inf
    for i in range(0, count, 4):
        k0, k1, k2, k3 = frontier[i], frontier[i + 1], frontier[i + 2], frontier[i + 3]
        o0, o1, o2, o3 = offer[i], offer[i + 1], offer[i + 2], offer[i + 3]
        # Unsigned, or Numba checks each index for a wrap.
        at0, at1 = np.uint64(node_segment(n, begin, k0)), np.uint64(node_segment(n, begin, k1))
        at2, at3 = np.uint64(node_segment(n, begin, k2)), np.uint64(node_segment(n, begin, k3))
        for v in range(np.uint64(len(best))):
            low, k = best[v], via[v]
            c0, c1, c2, c3 = cost[at0 + v] + o0, cost[at1 + v] + o1, cost[at2 + v] + o2, cost[at3 + v] + o3
            k, low = k0 if c0 < low else k, c0 if c0 < low else low
            k, low = k1 if c1 < low else k, c1 if c1 < low else low
            k, low = k2 if c2 < low else k, c2 if c2 < low else low
            k, low = k3 if c3 < low else k, c3 if c3 < low else low
            best[v], via[v] = low, k


@inner_kernel
def search_to(
    table: SegmentTable, graph: AuxiliaryGraph, cost: Floats, target: int, begin: int, end: int, search: Search
) -> int:
    """Leave in `search.to_go[0, s]` the cost of the cheapest list from each source s in `begin:end` to `target`.

    Returns the last round, which `trace_list` needs.
    """
    to_go, best, via, n = search.to_go, search.best, search.via, len(search.best)
    links, last = table.graph, graph.stages - 1
    for r in range(graph.max_segments + 1):
        now, before = search.improved[r % 2], search.improved[1 - r % 2]
        for stage in range(graph.stages):
            for u in range(n):
                now[stage, u], search.step[r, stage, u] = np.inf, -1
        if r == 0:
            for stage in range(graph.stages):
                for u in range(n):
                    to_go[stage, u], before[stage, u] = np.inf, np.inf
            to_go[last, target], now[last, target] = 0.0, 0.0
        low, high = (begin, end) if r == graph.max_segments else (0, n)
        changed = False
        for step in range(len(graph.moves)):
            leaves, gate, moves = graph.leaves[step], graph.gate[step], graph.moves[step]
            onward, count = before[graph.enters[step]] if moves else now[graph.enters[step]], as_int(0)
            for k in range(n):
                if onward[k] < np.inf and gate[k] != CLOSED:
                    search.frontier[count], search.offer[count] = k, onward[k] + cost[gate[k]]
                    count += 1
            if count == 0:
                continue
            if moves:
                min_plus(cost, search, count, low, high)
                for u in range(low, high):
                    if best[u] < to_go[leaves, u] * CLEARLY_CHEAPER:
                        to_go[leaves, u], now[leaves, u], changed = best[u], best[u], True
                        search.step[r, leaves, u], search.segment[r, leaves, u] = step, node_segment(n, u, via[u])
            for i in range(count):
                k, offer = search.frontier[i], search.offer[i]
                if not moves and offer < to_go[leaves, k] * CLEARLY_CHEAPER:
                    to_go[leaves, k], now[leaves, k], search.step[r, leaves, k], changed = offer, offer, step, True
                elif moves and table.any_adjacent:
                    for j in range(links.first_in[k], links.first_in[k + 1]):
                        link = links.links_in[j]
                        u, total = links.source[link], offer + cost[resource_segment(n, link)]
                        if table.adjacent[link] and total < to_go[leaves, u] * CLEARLY_CHEAPER:
                            to_go[leaves, u], now[leaves, u], changed = total, total, True
                            search.step[r, leaves, u], search.segment[r, leaves, u] = step, resource_segment(n, link)
        for stage in range(graph.stages if len(search.history) else 0):
            for u in range(n):
                search.history[r, stage, u] = to_go[stage, u]
        if not changed:
            return r
    return graph.max_segments


@inner_kernel
def trace_list(table: SegmentTable, graph: AuxiliaryGraph, search: Search, rounds: int, source: int, row: Ints) -> int:
    """Write the cheapest list from `source` into `row`, as far as it fits, and return its length.

    The list is empty if there is none, or if the source is the target.
    """
    n, stage, at, r, length = len(search.best), 0, source, rounds, 0
    while stage < graph.stages - 1 and r >= 0:
        step = search.step[r, stage, at]
        if step < 0:
            r -= 1
            continue
        if graph.moves[step]:
            segment = search.segment[r, stage, at]
            if length < len(row):
                row[length] = segment
            link = resource_of(n, segment)
            at = end_of(n, segment) if link < 0 else table.graph.target[link]
            length, r = length + 1, r - 1
        if graph.gate[step, at] != OPEN:
            if length < len(row):
                row[length] = graph.gate[step, at]
            length += 1
        stage = graph.enters[step]
    for i in range(length, len(row)):
        row[i] = NO_SEGMENT
    return length


class Batch(NamedTuple):
    """Demands with the same rules, grouped by target: those of group g are at `first[g]:first[g + 1]`."""

    target: Ints  # [group]
    first: Offsets
    demand: Ints
    source: Ints

    @staticmethod
    def of_one() -> "Batch":
        """Make a batch for a single demand, whose `source` and `target` are still to be filled in."""
        return Batch(np.zeros(1, np.int32), np.arange(2), np.zeros(1, np.int32), np.zeros(1, np.int32))

    def part(self, begin: int, end: int) -> "Batch":
        """Return the groups `begin:end`."""
        return self._replace(target=self.target[begin:end], first=self.first[begin : end + 1])


class Cheapest(NamedTuple):
    cost: Floats  # [demand], infinite where the rules allow no list
    lists: Ints  # [demand, position]


@lean_kernel
def search_batch(
    table: SegmentTable, graph: AuxiliaryGraph, cost: Floats, batch: Batch, search: Search, found: Cheapest
) -> int:
    """Fill `found` for the demands of a batch, and return the length of their longest list."""
    longest = 0
    for group in range(len(batch.target)):
        begin, end = len(search.best), as_int(0)
        for i in range(batch.first[group], batch.first[group + 1]):
            begin, end = min(begin, batch.source[i]), max(end, batch.source[i] + 1)
        rounds = search_to(table, graph, cost, as_int(batch.target[group]), begin, end, search)
        for i in range(batch.first[group], batch.first[group + 1]):
            demand, source = batch.demand[i], as_int(batch.source[i])
            found.cost[demand] = search.to_go[0, source]
            longest = max(longest, trace_list(table, graph, search, rounds, source, found.lists[demand]))
    return longest
