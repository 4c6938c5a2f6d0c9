"""What one set of prices proves about every choice of SR-nodes, without solving any."""

from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Floats, Ints
from qsr.oracle.matrix import MatrixProblem
from qsr.runtime.compiled import kernel


class _Steered(NamedTuple):
    """The demands whose cheapest list depends on the choice."""

    source: Ints
    target: Ints
    weight: Floats  # size / Σ capacity · price
    floor: Floats  # the cost with all candidates chosen


class PriceBound:
    """The certificate's lower bound as a function of the SR-nodes. `full` is the problem with all candidates chosen.

    It is exact under plain rules. Layers, chains, stack depths and trees are relaxed, so it is weaker but still holds.
    """

    def __init__(self, full: MatrixProblem, prices: Floats) -> None:
        network, demands, quote = full.network, full.demands, full.quote(prices)
        numbering, costs = full.fabric.numbering, full.fabric.segment_costs(prices)
        self._hop, adjacent = numbering.between_nodes(costs), full.fabric.table.adjacent  # [to, from]
        ends = network.target[adjacent], network.source[adjacent]
        np.minimum.at(self._hop, ends, numbering.on_links(costs)[adjacent])

        depends = np.array([rules.sr_nodes is None for rules in demands.rules])[demands.rule_index] & (full.size > 0)
        depends[list(demands.receivers)] = False
        saving = np.where(depends, self._hop[demands.target, demands.source] - quote.cost, 0.0)
        rows = np.flatnonzero(saving > 0)
        weight = full.size[rows] / (float(prices @ full.capacity) or 1.0)
        self._steered = _Steered(demands.source[rows], demands.target[rows], weight, quote.cost[rows])
        self._saving, self._lists, self._full = weight * saving[rows], quote.lists[rows], full
        self._least = quote.lower_bound
        self._max_segments = max((group.graph.max_segments for group in full.groups), default=1)
        named = {node for group in full.groups for layer in group.rules.layers or () for node in layer.nodes or ()}
        self._always = {network.node_index(node) for node in named | {each.node for each in network.instances}}
        self._known: dict[frozenset[int], Floats] = {}
        self.work = 0
        """Arithmetic steps so far."""

    def with_each(self, chosen: frozenset[int]) -> Floats:
        """Return for each node the bound when it joins `chosen`."""
        if chosen not in self._known:
            within, n = self._costs_within(sorted(chosen | self._always)), len(self._hop)
            # The new node splits a list in two: `before` segments lead to it, and the others on from it.
            limit, depth = self._max_segments, len(within)
            before = range(max(1, min(limit - depth, depth)), min(depth, limit - 1) + 1)
            leaving = np.array([within[i - 1].T for i in before]).reshape(-1, n, n)
            arriving = np.array([within[min(limit - i, depth) - 1] for i in before]).reshape(-1, n, n)
            self._known[chosen] = np.full(n, self._least)
            _add_excess(self._steered, within[-1], leaving, arriving, self._known[chosen])
            self.work += n * (len(self._saving) * len(before) + 2 * n * depth * (len(chosen) + 2)) + 100_000
        return self._known[chosen]

    def draw_waypoints(self, rng: np.random.Generator) -> list[int]:
        """Draw a cheapest list by what it saves, and return its waypoints. They may help only together."""
        if not self._saving.sum() > 0:
            return []
        row = self._lists[rng.choice(len(self._saving), p=self._saving / self._saving.sum())]
        ends: list[int] = self._full.fabric.numbering.ends(row).tolist()
        return [node for node in ends if node >= 0][:-1]

    def _costs_within(self, waypoints: list[int]) -> list[Floats]:
        """Return in entry i the cheapest way `[to, from]` in at most i + 1 segments, as long as more segments help."""
        within = [self._hop]
        while len(within) < self._max_segments:
            longer = within[-1].copy()
            for node in waypoints:
                np.minimum(longer, within[-1][:, node, None] + self._hop[node], out=longer)
            if (longer == within[-1]).all():
                break
            within.append(longer)
        return within


@kernel
def _add_excess(steered: _Steered, present: Floats, leaving: Floats, arriving: Floats, bound: Floats) -> None:
    """Add to `bound[v]` what the demands pay above their floor when node v may be a waypoint too."""
    cost = np.empty(len(bound))
    for i in range(len(steered.weight)):
        source, target, floor, weight = steered.source[i], steered.target[i], steered.floor[i], steered.weight[i]
        without = present[target, source]
        if without <= floor:
            continue
        for v in range(len(cost)):
            cost[v] = without
        for split in range(len(leaving)):
            for v in range(len(cost)):
                cost[v] = min(cost[v], leaving[split, source, v] + arriving[split, target, v])
        for v in range(len(cost)):
            bound[v] += weight * max(cost[v] - floor, 0.0)
