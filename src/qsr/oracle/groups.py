"""A matrix's demands, grouped by the lists that they may use. Those with bad rules or no path are refused here."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from qsr.model.arrays import Indices, grouped
from qsr.model.demands import Demands
from qsr.model.errors import InputError, located
from qsr.model.rules import Rules
from qsr.oracle.cheapest import Batch
from qsr.segments.auxiliary import AuxiliaryGraph, build_auxiliary_graph
from qsr.segments.drains import Crossed, alike
from qsr.segments.fabric import Fabric
from qsr.segments.routed_demands import RoutedDemands
from qsr.segments.router_limits import UNLIMITED, within_depth

if TYPE_CHECKING:
    from qsr.oracle.trees.cheapest_tree import TreeSearch


class Group(NamedTuple):
    """Unicast demands that have the same rules, but for delay, and the same segments closed. They share searches."""

    rules: Rules
    graph: AuxiliaryGraph
    batch: Batch
    open_drains: Crossed


class GroupedDemands(RoutedDemands):
    """Each unicast demand with traffic is in one of `groups`, and each multicast one has a search of its own."""

    def __init__(self, fabric: Fabric, demands: Demands, rules: Rules) -> None:
        super().__init__(fabric, demands, rules)
        build_auxiliary_graph(self.network, rules)  # A fault in the run's own rules is no single demand's.
        self.groups = list(self._group_demands())
        self._trees = dict(self._tree_searches())

    def _group_demands(self) -> Iterator[Group]:
        """Yield the groups of unicast demands that have traffic, by rules, stack depth and closed segments."""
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
                raise self.error(int(chosen[0]), "has bad rules: " + located(error)) from None
            members.setdefault(replace(rules, max_delay=None, max_stretch=None), []).append(chosen)
        for rules, parts in members.items():
            chosen = np.concatenate(parts)
            try:
                graph = build_auxiliary_graph(self.network, rules)
            except InputError as error:
                raise self.error(int(chosen[0]), "has bad rules: " + located(error)) from None
            for rows in self._alike(chosen):
                yield Group(rules, graph, self._batch(chosen[rows]), self.open_drains[chosen[rows[0]]])

    def _alike(self, demands: Indices) -> list[Indices]:
        """Return positions in `demands`, grouped by the segments that are closed to them."""
        return alike(np.hstack([self.open_drains[demands], self.restricted.avoidance[demands, None].view(np.uint8)]))

    def _tree_searches(self) -> Iterator[tuple[int, "TreeSearch"]]:
        demands = self.demands
        for demand, receivers in demands.receivers.items():
            from qsr.oracle.trees.cheapest_tree import TreeSearch  # unicast never loads the tree kernels

            try:
                search = TreeSearch(self.network, self.rules_of(demand), int(demands.source[demand]), receivers)
            except InputError as error:
                raise self.error(demand, "has bad rules: " + located(error)) from None
            if self.size[demand] > 0:
                yield demand, search

    def _batch(self, chosen: Indices) -> Batch:
        first, order = grouped(self.demands.target[chosen], len(self.network.nodes))
        targets, demand = np.flatnonzero(np.diff(first)), chosen[order].astype(np.int32)
        return Batch(
            targets.astype(np.int32), np.append(first[targets], len(demand)), demand, self.demands.source[demand]
        )
