"""The cheapest tree of a multicast demand, as a row of segment numbers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Floats, Ints, Offsets
from qsr.model.errors import InputError
from qsr.model.network import Network
from qsr.model.rules import Rules
from qsr.oracle.trees import ABSENT, MOST_EXACT_RECEIVERS
from qsr.oracle.trees.ascent import ascend
from qsr.oracle.trees.dreyfus_wagner import exact_levels
from qsr.oracle.trees.levels import improve_levels
from qsr.runtime.threads import in_slices
from qsr.segments.fabric import Fabric
from qsr.segments.rounding import CLEARLY_CHEAPER, proven_below
from qsr.segments.router_limits import StackDepths, may_be_waypoint


class Tree(NamedTuple):
    cost: float
    """Infinite, with an empty row, where no tree was found."""
    row: Ints
    """Segment numbers in rising order, so that equal trees are equal rows."""
    least_cost: float
    """No tree is cheaper. It equals `cost` where the search is exact."""


class Hops(NamedTuple):
    """The cheapest single segment between any two nodes."""

    cost: Floats  # [end, start]
    segment: Ints

    @staticmethod
    def of(fabric: Fabric, segment_costs: Floats) -> "Hops":
        network, numbering, links = fabric.network, fabric.numbering, np.flatnonzero(fabric.table.adjacent)
        segment = np.arange(numbering.count, dtype=np.int32)
        links = links[np.argsort(numbering.on_links(segment_costs)[links], kind="stable")]
        pairs = numbering.node_segments(network.source[links], network.target[links])
        pairs, first = np.unique(pairs, return_index=True)
        adjacency = numbering.adjacency(links[first])  # the cheapest of parallel links
        segment[pairs] = np.where(segment_costs[adjacency] < segment_costs[pairs] * CLEARLY_CHEAPER, adjacency, pairs)
        return Hops(segment_costs[numbering.between_nodes(segment)], numbering.between_nodes(segment))


class TreeSearch:
    """One demand's search, to be run under any costs."""

    def __init__(self, network: Network, rules: Rules, source: int, receivers: Sequence[int]) -> None:
        if rules.chain or rules.layers is not None:
            raise InputError(
                f"multicast does not combine with {'a chain' if rules.chain else 'layers'}; "
                "limit a tree with SR-nodes, or give one unicast demand for each receiver"
            )
        ends = np.array([*sorted(set(receivers) - {source}), source])
        others = may_be_waypoint(network, rules.sr_nodes)
        others[ends] = False
        self._nodes = np.append(ends, np.flatnonzero(others))
        self.receivers = ends[:-1]
        self._depth = int(min(rules.limit, StackDepths(network).of_one(source, receivers), len(self._nodes)))
        self.is_exact = len(self.receivers) <= MOST_EXACT_RECEIVERS or self._depth == 1

    def cheapest(self, hops: Hops) -> Tree:
        """Find the cheapest tree. Ties go to one segment from the source to each receiver, which is the IGP."""
        nodes, k = self._nodes, len(self.receivers)
        hop = hops.cost.take(nodes, axis=0).take(nodes, axis=1)
        cost, children, parents = float(hop[:k, k].sum()), np.arange(k), np.full(k, k)
        least_cost = cost
        if self._depth > 1 and cost > 0:
            level, parent = np.full((2, len(nodes)), ABSENT)
            level[:k], level[k] = self._depth, 0
            least_cost = self._find_levels(hop, level)
            found = improve_levels(hop, k, self._depth, level, parent)
            if found < cost * CLEARLY_CHEAPER:
                children = np.flatnonzero((level > 0) & (level < ABSENT))
                cost, parents = found, parent[children]
            if self.is_exact:
                least_cost = cost
            else:
                least_cost = proven_below(least_cost, cost, "the bound on a tree's cost exceeds a tree's cost")
        row = np.sort(hops.segment[nodes[children], nodes[parents]])
        return Tree(cost, row if cost < np.inf else row[:0], least_cost)

    def _find_levels(self, hop: Floats, level: Offsets) -> float:
        """Lower `level` to a first tree. Returns a bound on the cost of any, or infinity if none beats this one."""
        if not self.is_exact:
            return ascend(hop, len(self.receivers), self._depth, level)
        exact_levels(hop, len(self.receivers), self._depth, level)
        return np.inf


def cheapest_trees(fabric: Fabric, searches: Sequence[TreeSearch], segment_costs: Floats) -> list[Tree]:
    hops = Hops.of(fabric, segment_costs)
    steps = 16 * hops.cost.size * len(searches)
    parts = in_slices(lambda begin, end: [each.cheapest(hops) for each in searches[begin:end]], len(searches), steps)
    return [tree for part in parts for tree in part]


def cheapest_tree(fabric: Fabric, rules: Rules, segment_costs: Floats, source: int, receivers: Sequence[int]) -> Tree:
    """Find the cheapest tree for a single request."""
    return TreeSearch(fabric.network, rules, source, receivers).cheapest(Hops.of(fabric, segment_costs))
