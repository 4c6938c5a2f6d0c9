"""The oracle, for one request at a time."""

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Flags, Floats, Indices, Ints
from qsr.model.errors import InputError
from qsr.model.network import Network
from qsr.model.rules import Rules
from qsr.oracle.cheapest import Batch, Cheapest, Search, search_batch
from qsr.oracle.pruning import ban_overfull, mark_nearby, price_nearby
from qsr.segments.auxiliary import AuxiliaryGraph, build_auxiliary_graph
from qsr.segments.fabric import Fabric
from qsr.segments.numbering import Hop
from qsr.segments.restrictions import NO_DELAY_LIMIT_ON_TREES, delay_limit
from qsr.segments.router_limits import StackDepths, within_depth
from qsr.segments.segment_table import add_footprint, clear_footprint

_RULES_KEPT = 64


class Wanted(NamedTuple):
    """The ends of a request, by position, and the rules that it has of its own."""

    source: int
    receivers: tuple[int, ...]
    rules: Rules


class Route(NamedTuple):
    """A list or tree of segments, by number, with its footprint."""

    segments: Ints
    resources: Indices
    shares: Floats  # [position in `resources`]: g(e)


class _Prepared(NamedTuple):
    """What searches under one set of rules can reuse."""

    rules: Rules
    graph: AuxiliaryGraph
    search: Search
    found: Cheapest


class Finder:
    """Finds lists under `costs` by segment. It keeps scratch space, so threads must take turns."""

    def __init__(self, fabric: Fabric, rules: Rules) -> None:
        self.fabric = fabric
        self.rules = rules
        self._footprint, self._batch = fabric.new_footprint(), Batch.of_one()
        self._prepared = lru_cache(_RULES_KEPT)(partial(_prepare, fabric.network, rules))
        self._depths = StackDepths(fabric.network)
        build_auxiliary_graph(fabric.network, rules)  # a fault in the run's own rules is no single request's
        fabric.restrictions.require(rules)

    def cheapest_list(self, wanted: Wanted, costs: Floats) -> tuple[Ints, float]:
        """Find the cheapest list or tree that keeps the rules, and its cost, which is infinite if there is none."""
        costs = self.fabric.drains.closed(costs, self.fabric.drains_open_to(wanted.source, wanted.receivers))
        if len(wanted.receivers) > 1:
            return self._cheapest_tree(wanted, costs)
        rules, graph, search, found = self._prepared_for(wanted)
        costs = self._avoiding(wanted, rules, costs)
        self._batch.source[0], self._batch.target[0] = wanted.source, wanted.receivers[0]
        length = search_batch(self.fabric.table, graph, costs, self._batch, search, found)
        if rules.limits_delay:
            from qsr.oracle.guided import within_delay

            found = within_delay(self.fabric, graph, self._batch, costs, self._delay_limit(wanted, rules), found)
            row = found.lists[0][found.lists[0] >= 0]
            return row, float(costs[row].sum()) if len(row) or (found.cost[0] == 0 and not length) else np.inf
        return found.lists[0, :length].copy(), float(found.cost[0])

    def _cheapest_tree(self, wanted: Wanted, costs: Floats) -> tuple[Ints, float]:
        from qsr.oracle.trees.cheapest_tree import cheapest_tree  # unicast never loads the tree kernels

        rules = wanted.rules.over(self.rules)
        costs = self._avoiding(wanted, rules, costs)
        if rules.limits_delay:
            raise InputError(f"the request {NO_DELAY_LIMIT_ON_TREES}")
        tree = cheapest_tree(self.fabric, rules, costs, wanted.source, wanted.receivers)
        return tree.row, tree.cost

    def _avoiding(self, wanted: Wanted, rules: Rules, costs: Floats) -> Floats:
        if not rules.avoid:
            return costs
        return np.where(self.fabric.restrictions.touching(rules.avoid, wanted.receivers), np.inf, costs)

    def cheapest(self, wanted: Wanted, costs: Floats) -> tuple[Route | None, float]:
        """Find the same as `cheapest_list`, with its footprint."""
        segments, cost = self.cheapest_list(wanted, costs)
        return None if cost == np.inf else self.route(segments), cost

    def direct(self, wanted: Wanted) -> Route | None:
        """Return the one node segment from source to target, if that is a list which the request may use."""
        source, (target, *others) = wanted.source, wanted.receivers
        if others or self._prepared_for(wanted).rules.has_mandatory_stops:
            return None
        reaches_another = self.fabric.table.shares.rank[target, source] > 0
        segments = [self.fabric.numbering.number(Hop(source, target))]
        return self.route(segments) if reaches_another and self.allows(wanted, segments) else None

    def allows(self, wanted: Wanted, segments: Sequence[int] | Ints) -> bool:
        """Return whether a list keeps the request's limit on delay, and avoids what it must."""
        rules, restrictions = self._prepared_for(wanted).rules, self.fabric.restrictions
        if rules.avoid and restrictions.touching(rules.avoid, wanted.receivers)[segments].any():
            return False
        return not rules.limits_delay or bool(
            restrictions.delays[segments].sum() <= self._delay_limit(wanted, rules)[0]
        )

    def _delay_limit(self, wanted: Wanted, rules: Rules) -> Floats:
        direct = self.fabric.numbering.number(Hop(wanted.source, wanted.receivers[0]))
        return delay_limit(rules, self.fabric.restrictions.delays[[direct]])

    def route(self, segments: Sequence[int] | Ints) -> Route:
        """Return these segments with their footprint."""
        footprint, row = self._footprint, np.array(segments, np.int32)
        count = add_footprint(self.fabric.table, row, 1.0, footprint, 0)
        resources = footprint.touched[:count].astype(np.intp)
        route = Route(row, resources, footprint.amount[resources])
        clear_footprint(footprint, count)
        return route

    def nodes_within(self, wanted: Wanted, prices: Floats, charge: float, cost: float) -> Flags | None:
        """Return the nodes where a list with a waypoint may stop if it is to cost at most `cost`, or None.

        Each segment costs `charge` beyond its price.
        """
        table, nearby = self.fabric.table, np.ones(len(self.fabric.network.nodes), bool)
        budget = cost - (1 if table.any_adjacent else 2) * charge
        return nearby if mark_nearby(table.graph, prices, wanted.source, wanted.receivers[0], budget, nearby) else None

    def price(self, prices: Floats, charge: float, nodes: Flags, costs: Floats) -> None:
        """Fill in each segment's cost plus `charge`, or infinity for a node segment that ends outside `nodes`."""
        price_nearby(self.fabric.table, prices, nodes, charge, costs)

    def ban_overfull(self, strain: Floats, nodes: Flags, costs: Floats) -> None:
        """Give an infinite cost to segments that surely do not fit. `strain` is the request's size / each room."""
        ban_overfull(self.fabric.table.shares, strain, nodes, costs)

    def _prepared_for(self, wanted: Wanted) -> _Prepared:
        return self._prepared(wanted.rules, self._depths.of_one(wanted.source, wanted.receivers))


def _prepare(network: Network, default: Rules, own: Rules, depth: int) -> _Prepared:
    rules = within_depth(own.over(default), depth)
    graph = build_auxiliary_graph(network, rules)
    return _Prepared(rules, graph, Search.on(graph), Cheapest(np.zeros(1), np.empty((1, graph.longest_list), np.int32)))
