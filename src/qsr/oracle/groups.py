"""A matrix's demands, grouped by the lists that they may use. Those with bad rules or no path are refused here."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from qsr.model.arrays import Flags, Floats, Indices, grouped
from qsr.model.demands import Demands
from qsr.model.errors import InputError
from qsr.model.rules import Rules
from qsr.oracle.auxiliary import AuxiliaryGraph, build_auxiliary_graph
from qsr.oracle.cheapest import Batch
from qsr.oracle.drains import Crossed, alike
from qsr.oracle.fabric import Fabric
from qsr.oracle.restricted import Restricted
from qsr.oracle.router_limits import UNLIMITED, StackDepths, within_depth

if TYPE_CHECKING:
    from qsr.oracle.trees.search import TreeSearch


class Group(NamedTuple):
    """Unicast demands that have the same rules, but for delay, and the same segments closed. They share searches."""

    rules: Rules
    graph: AuxiliaryGraph
    batch: Batch
    open_drains: Crossed


class GroupedDemands:
    """Each unicast demand with traffic is in one of `groups`, and each multicast one has a search of its own."""

    def __init__(self, fabric: Fabric, demands: Demands, rules: Rules) -> None:
        if demands.nodes != fabric.network.nodes:
            raise InputError("these demands were read for a network with other nodes; read them again for this one")
        self.fabric = fabric
        self.network = fabric.network
        self.demands = demands
        self.rules = rules
        self.size = demands.size.copy()
        self.stack_depth = self._stack_depths()
        self.open_drains = self._open_drains()
        self._require_paths()
        build_auxiliary_graph(self.network, rules)  # a fault in the run's own rules is no single demand's
        self.restricted = Restricted(fabric, demands, rules, self.error)
        self.groups = list(self._group_demands())
        self.is_multicast = np.zeros(len(self.size), bool)
        self.is_multicast[list(demands.receivers)] = True
        self._trees = dict(self._tree_searches())

    def closed(self, segment_costs: Floats, demand: int) -> Floats:
        """The costs, infinite for the segments that this demand and the rest of its group may not use."""
        return self.restricted.closed(self.fabric.drains.closed(segment_costs, self.open_drains[demand]), demand)

    def crosses(self, drained_link: int) -> Flags:
        """Whether each demand has traffic that the IGP sends over one of `fabric.drains.links`."""
        return self.fabric.drains.holds(self.open_drains, drained_link) & (self.size > 0)

    def error(self, demand: int, complaint: str) -> InputError:
        demands, nodes = self.demands, self.network.nodes
        receivers = demands.receivers.get(demand)
        target = f"{len(receivers)} receivers" if receivers else repr(nodes[demands.target[demand]])
        ends = f"from {nodes[demands.source[demand]]!r} to {target}"
        return demands.origin.error(demand, f"demand {demands.names[demand]!r} {ends} {complaint}")

    def _stack_depths(self) -> Indices:
        depths = StackDepths(self.network)
        depth = depths.of_pairs(self.demands.source, self.demands.target)
        for demand, receivers in self.demands.receivers.items():
            depth[demand] = depths.of_one(self.demands.source[demand], receivers)
        return depth

    def _open_drains(self) -> Crossed:
        """For each demand, the drained links that it may cross."""
        fabric, demands = self.fabric, self.demands
        crossed = fabric.drains.crossed_by(fabric.numbering.node_segments(demands.source, demands.target)[:, None])
        for demand, receivers in demands.receivers.items():
            crossed[demand] = fabric.drains_open_to(demands.source[demand], receivers)
        return crossed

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
            members.setdefault(replace(rules, max_delay=None, max_stretch=None), []).append(chosen)
        for rules, parts in members.items():
            chosen = np.concatenate(parts)
            try:
                graph = build_auxiliary_graph(self.network, rules)
            except InputError as error:
                raise self.error(int(chosen[0]), f"has bad rules: {error}") from None
            for rows in self._alike(chosen):
                yield Group(rules, graph, self._batch(chosen[rows]), self.open_drains[chosen[rows[0]]])

    def _alike(self, demands: Indices) -> list[Indices]:
        """Positions in `demands`, grouped by the segments that are closed to them."""
        return alike(np.hstack([self.open_drains[demands], self.restricted.avoidance[demands, None].view(np.uint8)]))

    def _tree_searches(self) -> Iterator[tuple[int, "TreeSearch"]]:
        demands = self.demands
        for demand, receivers in demands.receivers.items():
            from qsr.oracle.trees.search import TreeSearch  # unicast never loads the tree kernels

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
