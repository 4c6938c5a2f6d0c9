"""Demands and their rules on a fabric: the oracle for all of them at once, and the bound that it proves."""

from collections.abc import Iterator
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from qsr.fabric.auxiliary import AuxiliaryGraph, build_auxiliary_graph
from qsr.fabric.cheapest import Batch, Cheapest, Search, search_batch
from qsr.fabric.fabric import Fabric
from qsr.fabric.flows import Flows, widened
from qsr.fabric.segments import NO_SEGMENT
from qsr.fabric.stack_depth import UNLIMITED, stack_depths, tree_stack_depth, within_depth
from qsr.model.arrays import Floats, Indices, Ints, grouped
from qsr.model.demands import Demands
from qsr.model.errors import InputError
from qsr.model.rules import Rules
from qsr.runtime.threads import in_slices

if TYPE_CHECKING:
    from qsr.fabric.trees.search import Tree, TreeSearch


class Quote(NamedTuple):
    """The oracle's answer to one set of prices. A demand of size 0 has an empty list."""

    cost: Floats  # [demand]
    lists: Ints  # [demand, position]
    segment_costs: Floats
    lower_bound: float
    """No routing has a lower maximum utilization: Σ size · cost / Σ capacity · price.

    Where a tree is not known to be the cheapest, a lower bound on its cost stands in.
    """


class Group(NamedTuple):
    """Unicast demands that have the same rules, and so share their searches."""

    rules: Rules
    graph: AuxiliaryGraph
    batch: Batch


class Problem:
    """What every offline solver is given."""

    def __init__(self, fabric: Fabric, demands: Demands, rules: Rules) -> None:
        if demands.nodes != fabric.network.nodes:
            raise InputError("these demands were read for a network with other nodes; read them again for this one")
        self.fabric = fabric
        self.network = fabric.network
        self.demands = demands
        self.rules = rules
        self.size = demands.size.copy()
        self.capacity = fabric.capacity
        self.stack_depth = self._stack_depths()
        self._require_paths()
        build_auxiliary_graph(self.network, rules)  # a fault in the run's own rules is no single demand's
        self.groups = list(self._group_demands())
        self.has_stops = np.zeros(len(self.size), bool)
        """Whether each demand's rules have a mandatory stop."""
        for group in self.groups:
            self.has_stops[group.batch.demand] = group.rules.has_mandatory_stops
        self._trees = dict(self._tree_searches())
        self.oracle_is_exact = all(search.is_exact for search in self._trees.values())
        """False if some multicast group is so large that a cheaper tree than the one quoted may exist."""
        self._width = 1

    def quote(self, prices: Floats) -> Quote:
        """The cheapest list, or tree, of every demand."""
        segment_costs = self.fabric.segment_costs(prices)
        trees = self._cheapest_trees(segment_costs)
        cost, lists = _with_trees(self._cheapest_lists(segment_costs), trees)
        least_cost = cost.copy()
        least_cost[list(trees)] = [tree.least_cost for tree in trees.values()]
        worth = float(self.capacity @ prices)
        return Quote(cost, lists, segment_costs, float((self.size * least_cost).sum()) / worth if worth > 0 else 0.0)

    def cheapest(self, segment_costs: Floats) -> Cheapest:
        """The same for any costs of segments, whether or not prices gave them."""
        return _with_trees(self._cheapest_lists(segment_costs), self._cheapest_trees(segment_costs))

    def _cheapest_trees(self, segment_costs: Floats) -> dict[int, "Tree"]:
        if not self._trees:
            return {}
        from qsr.fabric.trees.search import cheapest_trees

        return dict(zip(self._trees, cheapest_trees(self.fabric, [*self._trees.values()], segment_costs), strict=True))

    def _cheapest_lists(self, segment_costs: Floats) -> Cheapest:
        while True:
            found = Cheapest(np.zeros(len(self.size)), np.full((len(self.size), self._width), NO_SEGMENT, np.int32))
            longest = 0
            for group in self.groups:
                targets = len(group.batch.target)
                steps = targets * len(self.network.nodes) ** 2 * min(group.graph.max_segments - 1, 4) / 4
                longest = max(longest, *in_slices(partial(self._search, group, segment_costs, found), targets, steps))
            if longest <= self._width:
                return found
            self._width = longest

    def loads(self, flows: Flows) -> Floats:
        return self.fabric.loads(flows.lists, self.size[flows.demand] * flows.fractions())

    def utilization(self, flows: Flows) -> Floats:
        return self.loads(flows) / self.capacity

    @cached_property
    def igp(self) -> Flows:
        """Every demand straight to its target, whatever its rules demand; multicast as one copy for each receiver."""
        source, target = self.demands.source, self.demands.target
        direct = self.fabric.node_segments(source, target)
        direct[(source == target) | (self.size == 0)] = NO_SEGMENT
        stars = {
            demand: self.fabric.node_segments(source[demand], search.receivers)
            for demand, search in self._trees.items()
        }
        return Flows.unsplit(_with_rows(direct[:, None].copy(), stars))

    @cached_property
    def start(self) -> Flows:
        """An unsplit routing that keeps the rules: the IGP, or the shortest list where a stop is mandatory."""
        if not self.has_stops.any():
            return self.igp
        shortest = self._cheapest_lists(self.fabric.segment_costs(self.fabric.metric_prices))
        if np.isinf(shortest.cost).any():
            demand = int(np.argmax(np.isinf(shortest.cost)))
            limit = next(group.rules.limit for group in self.groups if demand in group.batch.demand)
            whose = "its routers' stack depth" if limit == self.stack_depth[demand] else "Q"
            raise self.error(
                demand,
                f"has no list that keeps its rules while {whose} is {limit}; raise it, or allow other stops",
            )
        return Flows.joined([self.igp.select(~self.has_stops), Flows.unsplit(shortest.lists).select(self.has_stops)])

    def error(self, demand: int, complaint: str) -> InputError:
        """An error that names a demand, with its file and line."""
        demands, nodes = self.demands, self.network.nodes
        receivers = demands.receivers.get(demand)
        target = f"{len(receivers)} receivers" if receivers else repr(nodes[demands.target[demand]])
        ends = f"from {nodes[demands.source[demand]]!r} to {target}"
        return demands.origin.error(demand, f"demand {demands.names[demand]!r} {ends} {complaint}")

    def _stack_depths(self) -> Indices:
        depth = stack_depths(self.network, self.demands.source, self.demands.target)
        for demand, receivers in self.demands.receivers.items():
            depth[demand] = tree_stack_depth(self.network, self.demands.source[demand], receivers)
        return depth

    def _require_paths(self) -> None:
        cut_off = (self.size > 0) & ~self.fabric.reaches(self.demands.source, self.demands.target)
        for demand, receivers in self.demands.receivers.items():
            reached = self.fabric.reaches(self.demands.source[demand], np.array(receivers))
            if self.size[demand] > 0 and not reached.all():
                lost = self.network.nodes[receivers[int(np.argmin(reached))]]
                raise self.error(demand, f"cannot reach its receiver {lost!r}; add the missing links, or leave it out")
        if cut_off.any():
            others = int(cut_off.sum()) - 1
            raise self.error(
                int(np.argmax(cut_off)),
                f"cannot reach its target{f', nor can {others} more' if others else ''}; "
                "add the missing links, or leave such demands out with --skip-unreachable",
            )

    def _group_demands(self) -> Iterator[Group]:
        demands = self.demands
        unicast = self.size > 0
        unicast[list(demands.receivers)] = False
        active = np.flatnonzero(unicast)
        keys = demands.rule_index[active].astype(np.int64) * (UNLIMITED + 1) + self.stack_depth[active]
        uniform = len(keys) and (keys == keys[0]).all()
        distinct, key_index = (keys[:1], np.zeros_like(keys)) if uniform else np.unique(keys, return_inverse=True)
        first, positions = grouped(key_index, len(distinct))
        members: dict[Rules, list[Indices]] = {}
        for i, key in enumerate(distinct.tolist()):
            chosen = active[positions[first[i] : first[i + 1]]]
            try:
                rules = within_depth(demands.rules[key // (UNLIMITED + 1)].over(self.rules), key % (UNLIMITED + 1))
            except InputError as error:
                raise self.error(int(chosen[0]), f"has bad rules: {error}") from None
            members.setdefault(rules, []).append(chosen)
        for rules, parts in members.items():
            chosen = np.concatenate(parts)
            try:
                graph = build_auxiliary_graph(self.network, rules)
            except InputError as error:
                raise self.error(int(chosen[0]), f"has bad rules: {error}") from None
            yield Group(rules, graph, self._batch(chosen))

    def _tree_searches(self) -> Iterator[tuple[int, "TreeSearch"]]:
        demands = self.demands
        for demand, receivers in demands.receivers.items():
            from qsr.fabric.trees.search import TreeSearch  # unicast never loads the tree kernels

            try:
                rules = demands.rules[demands.rule_index[demand]].over(self.rules)
                search = TreeSearch(self.network, rules, int(demands.source[demand]), receivers)
            except InputError as error:
                raise self.error(demand, f"has bad rules: {error}") from None
            if self.size[demand] > 0:
                yield demand, search

    def _batch(self, chosen: Indices) -> Batch:
        first, order = grouped(self.demands.target[chosen], len(self.network.nodes))
        targets, demand = np.flatnonzero(np.diff(first)), chosen[order].astype(np.int32)
        return Batch(
            targets.astype(np.int32), np.append(first[targets], len(demand)), demand, self.demands.source[demand]
        )

    def _search(self, group: Group, segment_costs: Floats, found: Cheapest, begin: int, end: int) -> int:
        batch = group.batch._replace(target=group.batch.target[begin:end], first=group.batch.first[begin : end + 1])
        return search_batch(self.fabric.table, group.graph, segment_costs, batch, Search.on(group.graph), found)


def _with_trees(found: Cheapest, trees: dict[int, "Tree"]) -> Cheapest:
    found.cost[list(trees)] = [tree.cost for tree in trees.values()]
    return Cheapest(found.cost, _with_rows(found.lists, {demand: tree.row for demand, tree in trees.items()}))


def _with_rows(lists: Ints, rows: dict[int, Ints]) -> Ints:
    lists = widened(lists, max(map(len, rows.values()), default=0))
    for demand, row in rows.items():
        lists[demand, : len(row)] = row
    return lists
