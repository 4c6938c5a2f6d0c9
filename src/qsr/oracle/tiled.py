"""The cheapest lists of two or three segments on a large network, where `cheapest` would wait for memory.

The middle of a list is one min-plus product for many targets at once, in tiles that stay in the cache, and only over
the last waypoints that could beat what a target's demands have already. Its first waypoint is then sought for each
demand alone, so that part follows the demands.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from qsr.model.arrays import Flags, Floats, Ints
from qsr.oracle.cheapest import Batch, Cheapest
from qsr.runtime.compiled import as_index, as_int, inlined_kernel, inner_kernel, lean_kernel
from qsr.runtime.threads import in_slices
from qsr.segments.auxiliary import CLOSED, AuxiliaryGraph
from qsr.segments.numbering import NO_SEGMENT, node_segment, resource_segment
from qsr.segments.rounding import CLEARLY_CHEAPER
from qsr.segments.segment_table import SegmentTable

_TARGETS, _STOPS, _TILE, _LANES, _RUN = 96, 64, 1024, 16, 128
_LEAST_TARGETS = 16
# A demand's own search takes as long as so many rows of `cheapest`, while those come from the last cache.
_ROWS_A_DEMAND, _LEAST_NODES_IF_DENSE = 2, 1200

Costs = NDArray[np.floating[Any]]


Sample = tuple[int, int]
"""For a guess, in single precision: its product takes only every so many last waypoints, drawn with this seed."""


class _Tables(NamedTuple):
    """The cheapest segment between each two nodes. Rows are padded to whole lanes with infinity."""

    into: Costs  # [end, start]
    out_of: Costs  # [start, end]
    is_stop: Flags
    sampled: Ints


class _Scratch(NamedTuple):
    """For a block of targets, from each node that may be a waypoint."""

    direct: Costs  # [target, node]
    by_one: Costs  # [target, node]: with one further waypoint
    limit: Costs  # [target]: what the dearest of its demands pays with at most two segments
    waypoint: Ints  # [node]: that one waypoint for the present target, or -1 until it is known
    stops: Ints
    offers: Costs


class TiledSearch:
    """It keeps its tables between searches, since fresh memory takes longer than filling it."""

    def __init__(self, table: SegmentTable) -> None:
        self._table, self._n = table, len(table.shares.reached)
        self._memory: NDArray[np.uint8] | None = None

    def serves(self, graph: AuxiliaryGraph, batch: Batch) -> bool:
        """Return whether these demands have plain rules, and are few enough for this search to be quicker."""
        is_plain = graph.stages == 2 and graph.max_segments in (2, 3) and (graph.leaves == graph.enters).any()
        is_sparse = _ROWS_A_DEMAND * len(batch.demand) < len(batch.target) * self._n
        return (
            bool(is_plain) and len(batch.target) >= _LEAST_TARGETS and (is_sparse or self._n >= _LEAST_NODES_IF_DENSE)
        )

    def search(self, graph: AuxiliaryGraph, batch: Batch, cost: Floats, found: Cheapest, sample: Sample | None) -> None:
        """Fill `found`, which needs room for three segments. With a `sample`, lists are only nearly the cheapest."""
        n, table = self._n, self._table
        kind: Any = np.float32 if sample else np.float64
        width = (-(-n // _LANES) | 1) * _LANES  # rows that are a power of two apart would share cache lines
        if self._memory is None:
            self._memory = np.empty(2 * n * width * 8, np.uint8)
        into, out_of = self._memory.view(kind)[: 2 * n * width].reshape(2, n, width)
        is_stop = graph.gate[np.argmax(graph.leaves == graph.enters)] != CLOSED
        stops = np.flatnonzero(is_stop).astype(np.int32)
        if sample and sample[0] > 1:
            stops = np.sort(np.random.default_rng(sample[1]).permutation(stops)[:: sample[0]])
        tables = _Tables(into, out_of, is_stop, stops[: len(stops) * (graph.max_segments - 2)])
        of_links = cost[resource_segment(n, 0) :]
        # Single precision holds any cost within 10^30 of the dearest link's.
        scale = 1 / (float(of_links.max(where=of_links < np.inf, initial=0)) or 1.0) if sample else 1.0
        in_slices(lambda begin, end: _fill(table, cost, scale, tables, begin, end), n, 4 * n * n)
        polishes = len(stops) < is_stop.sum()

        def search_part(begin: int, end: int) -> None:
            direct, by_one = np.empty((2, _TARGETS, width), kind)
            limit, offers = np.empty(_TARGETS, kind), np.empty(_STOPS + 8, kind)
            scratch = _Scratch(direct, by_one, limit, np.empty(n, np.int32), np.empty(_STOPS + 8, np.int32), offers)
            for first in range(begin, end, _TARGETS):
                _search_block(
                    table, cost, tables, batch.part(first, min(first + _TARGETS, end)), polishes, scratch, found
                )

        in_slices(search_part, len(batch.target), len(batch.target) * n * n / 16)


@lean_kernel
def _fill(table: SegmentTable, cost: Floats, scale: float, tables: _Tables, begin: int, end: int) -> None:
    """Fill in both tables for the segments into the nodes `begin:end`."""
    into, out_of, links, n = tables.into, tables.out_of, table.graph, len(tables.into)
    for first in range(begin, end, 16):
        last = min(first + 16, end)
        for node in range(first, last):
            row, given = into[node], cost[node_segment(n, as_int(0), node) :]
            for start in range(n):
                row[start] = given[start] * scale
            for start in range(n, len(row)):
                row[start], out_of[node, start] = np.inf, np.inf
            for i in range(links.first_in[node], links.first_in[node + 1]):
                link = links.links_in[i]
                if table.adjacent[link]:
                    row[links.source[link]] = min(row[links.source[link]], cost[resource_segment(n, link)] * scale)
        for start in range(as_index(n)):
            for other in range(as_index(first), as_index(last)):
                out_of[start, other] = into[other, start]


@lean_kernel
def _search_block(
    table: SegmentTable, cost: Floats, tables: _Tables, batch: Batch, polishes: bool, scratch: _Scratch, found: Cheapest
) -> None:
    """Find the best list with at most one waypoint for a block of targets, and then try two."""
    into, out_of, is_stop, n = tables.into, tables.out_of, tables.is_stop, len(tables.into)
    for group in range(len(batch.target)):
        target, direct, by_one = as_int(batch.target[group]), scratch.direct[group], scratch.by_one[group]
        for node in range(len(direct)):
            direct[node] = into[target, node] if node < n and is_stop[node] else np.inf
            by_one[node] = np.inf
        scratch.limit[group] = 0
        for i in range(batch.first[group], batch.first[group + 1]):
            demand, source = batch.demand[i], as_int(batch.source[i])
            found.cost[demand] = 0.0 if source == target else np.inf
            _offer(table, cost, found, demand, source, target, target, target)
            least = into[target, source]
            if found.cost[demand] > 0:
                stop = cheapest_sum(out_of[source], direct)
                if is_stop[stop]:
                    _offer(table, cost, found, demand, source, stop, target, target)
                    least = min(least, out_of[source, stop] + direct[stop])
            scratch.limit[group] = max(scratch.limit[group], least)
    if not len(tables.sampled):
        return
    _min_plus(tables, len(batch.target), scratch)
    for group in range(len(batch.target)):
        target, direct, by_one = as_int(batch.target[group]), scratch.direct[group], scratch.by_one[group]
        for node in range(n):
            scratch.waypoint[node], by_one[node] = -1, by_one[node] if is_stop[node] else np.inf
        for i in range(batch.first[group], batch.first[group + 1]):
            demand, source = batch.demand[i], as_int(batch.source[i])
            if found.cost[demand] > 0:
                first = cheapest_sum(out_of[source], by_one)
                if scratch.waypoint[first] < 0:
                    scratch.waypoint[first] = cheapest_sum(out_of[first], direct)
                second = as_int(scratch.waypoint[first])
                if is_stop[first] and is_stop[second]:
                    _offer(table, cost, found, demand, source, first, second, target)
                    first = cheapest_sum(out_of[source], into[second]) if polishes else first
                    if polishes and is_stop[first]:
                        _offer(table, cost, found, demand, source, first, second, target)


@inner_kernel
def _min_plus(tables: _Tables, targets: int, scratch: _Scratch) -> None:
    """Fill in `scratch.by_one`. The inner loop takes eight rows at a time and has no branch, so it vectorises."""
    into, k, offers = tables.into, scratch.stops, scratch.offers
    for low in range(0, into.shape[1], _TILE):
        for begin in range(0, len(tables.sampled), _STOPS):
            for group in range(targets):
                count, best = 0, scratch.by_one[group, low : low + _TILE]
                for stop in tables.sampled[begin : begin + _STOPS]:
                    k[count], offers[count] = stop, scratch.direct[group, stop]
                    count += offers[count] < scratch.limit[group]
                for i in range(count, count + 8):
                    k[i], offers[i] = tables.sampled[begin], np.inf
                for i in range(0, count, 8):
                    r0, r1, r2, r3 = into[k[i], low:], into[k[i + 1], low:], into[k[i + 2], low:], into[k[i + 3], low:]
                    r4, r5 = into[k[i + 4], low:], into[k[i + 5], low:]
                    r6, r7 = into[k[i + 6], low:], into[k[i + 7], low:]
                    o0, o1, o2, o3 = offers[i], offers[i + 1], offers[i + 2], offers[i + 3]
                    o4, o5, o6, o7 = offers[i + 4], offers[i + 5], offers[i + 6], offers[i + 7]
                    for u in range(as_index(len(best))):
                        one = _lower(_lower(_lower(best[u], r0[u] + o0), r1[u] + o1), _lower(r2[u] + o2, r3[u] + o3))
                        other = _lower(_lower(r4[u] + o4, r5[u] + o5), _lower(r6[u] + o6, r7[u] + o7))
                        best[u] = _lower(one, other)  # with `best` last, this would be a masked store, which is slow


@inlined_kernel
def _lower(one: Any, other: Any) -> Any:
    return one if one < other else other


def _bits_of(_context: Any, cost: Any) -> Any:
    """Read a cost as a whole number. Costs are 0 or more, so that keeps their order, and its minimum vectorises."""
    whole = types.Integer.from_bitwidth(cost.bitwidth)
    return whole(cost), lambda context, builder, _, given: builder.bitcast(given[0], context.get_value_type(whole))


_bits = intrinsic(_bits_of)


@inlined_kernel
def cheapest_sum(one: Costs, other: Costs) -> int:
    """Return the first place where the sum of two rows is least. Minima vectorise only without their places."""
    least, found = _bits(one[0] + other[0]), 0
    for begin in range(0, len(one), _RUN):
        low = least
        for at in range(as_index(begin), as_index(min(begin + _RUN, len(one)))):
            low = min(low, _bits(one[at] + other[at]))
        if low < least:
            least, found = low, begin
    while _bits(one[as_index(found)] + other[as_index(found)]) > least:
        found += 1
    return found


@inlined_kernel
def _offer(
    table: SegmentTable, cost: Floats, found: Cheapest, demand: int, source: int, first: int, second: int, target: int
) -> None:
    """Take the list by these stops, of which any may repeat the one before, if it is clearly cheaper."""
    one, two = _segment(table, cost, source, first), _segment(table, cost, first, second)
    three = _segment(table, cost, second, target)
    total = cost[one] + (cost[two] + cost[three])
    if total < found.cost[demand] * CLEARLY_CHEAPER:
        found.cost[demand], row, length = total, found.lists[demand], 0
        for segment in (one, two, three):
            if segment != NO_SEGMENT:
                row[length], length = segment, length + 1
        for position in range(length, len(row)):
            row[position] = NO_SEGMENT


@inlined_kernel
def _segment(table: SegmentTable, cost: Floats, start: int, end: int) -> int:
    """Return the cheapest single segment between two nodes: the node segment, or a link."""
    if start == end:
        return as_int(NO_SEGMENT)
    links, n = table.graph, len(table.shares.reached)
    best = node_segment(n, start, end)
    for i in range(links.first_in[end], links.first_in[end + 1] if table.any_adjacent else 0):
        link = as_int(links.links_in[i])
        if table.adjacent[link] and links.source[link] == start:
            best = resource_segment(n, link) if cost[resource_segment(n, link)] < cost[best] * CLEARLY_CHEAPER else best
    return best
