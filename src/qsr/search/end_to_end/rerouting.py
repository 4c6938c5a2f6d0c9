"""Better waypoints for whole demands on a large network, under a penalty that is not linear.

Each demand has prices of its own then, so no table of segments serves. But with one waypoint fixed, every place for the
other is priced by two shortest-path trees, in time for the nodes. The trees follow one path where ECMP has several, so
what they find is a proposal.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qsr.model.arrays import Indices, Ints
from qsr.oracle.matrix import MatrixProblem
from qsr.oracle.tiled import cheapest_sum
from qsr.routing.ecmp import Ecmp
from qsr.routing.shares import Shares, build_shares
from qsr.runtime.compiled import as_index, as_int, inlined_kernel, lean_kernel
from qsr.runtime.threads import in_slices
from qsr.search.penalties import QuadraticPenalty, quadratic_rise
from qsr.segments.auxiliary import CLOSED
from qsr.segments.flows import Flows, segment_counts, widened
from qsr.segments.numbering import NO_SEGMENT
from qsr.segments.segment_table import Footprint, SegmentTable, add_footprint, clear_footprint

Singles = NDArray[np.float32]
Trees = NDArray[np.unsignedinteger[Any]]
"""`[root, rank]`: a node's link towards the root, the rank at that link's other end, and the node."""

_RESTART_AMONG = 30
# So that of equal ways, the one with fewer links wins.
_PER_LINK = np.float32(1e-7)


class _Batch(NamedTuple):
    lists: Ints
    stops: Ints  # [demand]: its source, two waypoints that may repeat a neighbour, and its target
    size: Singles
    explores: NDArray[np.bool_]
    """Whether it seeks a better list even if none of its links is above the limit."""
    draws: Ints  # [demand]: nodes, of which the best is where to start afresh


class Rerouter:
    def __init__(self, problem: MatrixProblem, unit: float) -> None:
        """It counts utilizations in `unit`s, so that single precision serves however small they are."""
        network, self._problem, self._unit = problem.network, problem, unit
        self._per_unit = (1 / (problem.capacity * unit)).astype(np.float32)
        backwards = build_shares(replace(network, source=network.target, target=network.source, overloaded=()), Ecmp())
        self._trees = _trees(backwards), _trees(problem.fabric.table.shares)

    @staticmethod
    def serves(problem: MatrixProblem) -> bool:
        """Return whether every demand may take any two waypoints."""
        graphs, network = [group.graph for group in problem.groups], problem.network
        is_free = all(each.stages == 2 and each.max_segments > 2 and (each.gate != CLOSED).all() for each in graphs)
        is_plain = not (problem.restricted.is_set or problem.is_multicast.any() or network.drained.any())
        is_connected = (problem.fabric.table.shares.reached == len(network.nodes)).all()
        return bool(is_free and is_plain and is_connected and len(problem.capacity) == len(network.links))

    def proposals(
        self, demand: Indices, lists: Ints, penalty: QuadraticPenalty, exploration: float, rng: np.random.Generator
    ) -> Flows:
        """Return a list for each of these demands that may have a better one than its own, in the same order."""
        problem, fabric = self._problem, self._problem.fabric
        numbering, n = fabric.numbering, len(problem.network.nodes)
        source, target = problem.demands.source[demand], problem.demands.target[demand]
        ends = numbering.ends(widened(lists, 2)[:, :2])
        old = np.column_stack([source, np.where(ends < 0, target[:, None], ends), target]).astype(np.int32)
        draws = rng.integers(n, size=(len(demand), _RESTART_AMONG), dtype=np.int32)
        size = problem.size[demand].astype(np.float32)
        batch = _Batch(lists, old.copy(), size, rng.random(len(demand)) < exploration, draws)
        scaled = (
            penalty.excess / self._unit,
            penalty.quadratic * self._unit,
            penalty.margin / self._unit,
            penalty.weight,
        )
        singles = QuadraticPenalty(*map(np.float32, scaled))  # type: ignore[arg-type]

        def propose(begin: int, end: int) -> None:
            scratch = np.empty(len(self._per_unit), np.float32), np.empty((5, n), np.float32)
            part = _Batch._make(each[begin:end] for each in batch)
            _propose(fabric.table, *self._trees, singles, self._per_unit, part, fabric.new_footprint(), *scratch)

        in_slices(propose, len(demand), len(demand) * n)
        moved = np.flatnonzero((batch.stops != old).any(axis=1))
        start, end = batch.stops[moved, :-1], batch.stops[moved, 1:]
        segments = np.where(start == end, NO_SEGMENT, numbering.node_segments(start, end))
        segments = np.take_along_axis(segments, np.argsort(start == end, axis=1, kind="stable"), axis=1)
        found = Flows(demand[moved].astype(np.int32), np.ones(len(moved)), segments.astype(np.int32))
        return found.select(segment_counts(found.lists) > 0)


def _trees(shares: Shares) -> Trees:
    """Keep one next hop of each node, in a compact form."""
    arc = shares.first[:, :-1].clip(max=len(shares.link) - 1)
    trees = np.empty((*arc.shape, 3), np.uint16 if max(len(arc), shares.link.max()) < 2**16 else np.uint32)
    trees[..., 0], trees[..., 1], trees[..., 2] = shares.link[arc], shares.onward[arc], shares.node
    return trees


@lean_kernel
def _propose(
    table: SegmentTable,
    out_of: Trees,
    into: Trees,
    penalty: QuadraticPenalty,
    per_unit: Singles,
    batch: _Batch,
    own: Footprint,
    price: Singles,
    costs: Singles,
) -> None:
    """Move one of each demand's waypoints, or both from a fresh start, where that seems cheaper."""
    by_rank, from_source, to_target, from_first, to_second = costs[0], costs[1], costs[2], costs[3], costs[4]
    for i in range(len(batch.size)):
        count = add_footprint(table, batch.lists[i], 1.0, own, as_int(0))
        is_over, stops, size = False, batch.stops[i], batch.size[i]
        for link in own.touched[:count]:
            is_over |= penalty.excess[link] > 0
        if is_over or batch.explores[i]:
            for link in range(as_index(len(price))):
                price[link] = _link_price(penalty, link, penalty.excess[link], size * per_unit[link])
            for link in own.touched[:count]:
                without = penalty.excess[link] - np.float32(own.amount[link]) * size * per_unit[link]
                price[link] = _link_price(penalty, as_index(link), without, size * per_unit[link])
            _price_tree(out_of[stops[0]], price, by_rank, from_source)
            _price_tree(into[stops[3]], price, by_rank, to_target)
            first, second, least = as_int(stops[1]), as_int(stops[2]), np.float32(np.inf)
            for turn in range(2 if is_over else 1):
                if turn:
                    first = as_int(batch.draws[i, 0])
                    for node in batch.draws[i]:
                        if from_source[node] + to_target[node] < from_source[first] + to_target[first]:
                            first = as_int(node)
                _price_tree(out_of[first], price, by_rank, from_first)
                later = cheapest_sum(from_first, to_target)
                if not turn:
                    least = (from_source[first] + from_first[second] + to_target[second]) * np.float32(1 - 1e-5)
                if from_source[first] + from_first[later] + to_target[later] < least:
                    least, stops[1], stops[2] = from_source[first] + from_first[later] + to_target[later], first, later
                second = later if turn else second
                _price_tree(into[second], price, by_rank, to_second)
                earlier = cheapest_sum(from_source, to_second)
                if from_source[earlier] + to_second[earlier] + to_target[second] < least:
                    least = from_source[earlier] + to_second[earlier] + to_target[second]
                    stops[1], stops[2] = earlier, second
        clear_footprint(own, count)


@inlined_kernel
def _link_price(penalty: QuadraticPenalty, link: int, excess: Any, more: Any) -> Any:
    """Return what a demand pays for adding `more` to a link that is at this excess without it."""
    return quadratic_rise(penalty, link, excess, excess + more) + _PER_LINK


@inlined_kernel
def _price_tree(tree: Trees, price: Singles, by_rank: Singles, cost: Singles) -> None:
    """Set `cost` to each node's price along the tree to its root."""
    by_rank[0], cost[tree[0, 2]] = 0, 0
    for rank in range(as_index(1), as_index(len(tree))):
        by_rank[rank] = price[tree[rank, 0]] + by_rank[tree[rank, 1]]
        cost[tree[rank, 2]] = by_rank[rank]
