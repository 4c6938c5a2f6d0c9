"""The cheapest list of each demand over several scenarios, among those that lose no traffic needlessly."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from qsr.model.arrays import Flags, Floats, Indices, Ints
from qsr.model.options import option
from qsr.model.scenarios import Scenarios
from qsr.oracle.astar import FallbackRules, Tables
from qsr.oracle.cheapest import Cheapest
from qsr.oracle.guided import Query, by_start, charge_segments, search_guided
from qsr.oracle.matrix import MatrixProblem
from qsr.routing.ecmp import Ecmp
from qsr.segments.breaks import Breaks
from qsr.segments.flows import Flows, widened, with_rows
from qsr.segments.numbering import NO_SEGMENT
from qsr.segments.withdrawal import mark_safe_lists

if TYPE_CHECKING:
    from qsr.oracle.trees.cheapest_tree import Tree


class CostTable(NamedTuple):
    """What a unit of one matrix's traffic pays on each segment."""

    matrix: int
    state: int | None
    """A state that breaks segments, or None for the sum over any that do not."""
    cost: Floats


class ListSearch:
    """`problem` has each demand at its largest size, and costs are for a unit of that."""

    def __init__(self, problem: MatrixProblem, scenarios: Scenarios) -> None:
        self._problem, self._monitored = problem, scenarios.monitored
        self.multiple = scenarios.matrices.sizes / np.where(problem.size > 0, problem.size, 1)  # [matrix, demand]
        down = scenarios.down_links(problem.network)
        self.breaks = Breaks.of(problem.fabric, down)
        self._one_waypoint = not self._monitored and self._every_node_fails(down)
        self._missing = np.isinf(problem.fabric.segment_costs(0 * problem.capacity))
        self._width = 1

    @cached_property
    def start(self) -> Flows:
        """The IGP where the rules allow it, and elsewhere the shortest list that keeps them and loses nothing."""
        start, fabric = self._problem.start, self._problem.fabric
        if (safe := self.allows(start.demand, start.lists)).all():
            return start
        lengths = fabric.segment_costs(fabric.metric_prices)
        shortest = self.cheapest([CostTable(matrix, None, lengths) for matrix in range(len(self.multiple))])
        if (hopeless := ~safe & np.isinf(shortest.cost)).any():
            monitor = "" if self._monitored else ", or monitor the lists with " + option("monitored", True)
            raise self._problem.error(
                int(np.argmax(hopeless)),
                "loses traffic after one of these failures on every list that keeps its rules; relax them, or plan "
                "for fewer failures" + monitor,
            )
        return Flows.joined([start.select(safe), Flows.unsplit(shortest.lists).select(~safe)])

    def allows(self, demand: Indices, lists: Ints) -> Flags:
        """Return whether each list, whose stops keep its rules, also keeps the others and loses nothing needlessly."""
        return self.loses_nothing(demand, lists) & self._problem.allows(demand, lists)

    def loses_nothing(self, demand: Indices, lists: Ints) -> Flags:
        """Return whether each list is withdrawn in every state that breaks it, unless its demand is cut off there."""
        safe = np.ones(len(lists), bool)
        if len(self.breaks.state):
            direct, falls_back = self._problem.igp.lists[demand, 0], ~self._problem.is_chain[demand]
            mark_safe_lists(
                self.breaks, np.array(lists, np.int32, order="C"), direct, self._monitored, falls_back, safe
            )
        return safe

    def cheapest(self, tables: Sequence[CostTable], *, with_splits: bool = False) -> Cheapest:
        """Find a list for each demand, and a cost that no list beats. A demand that is cut off pays nothing there.

        `with_splits` makes the costs hold for demands that have several lists too. It gives no useful lists.
        """
        problem, wanted = self._problem, np.ones(len(self._problem.size), bool)
        found = Cheapest(np.zeros(len(wanted)), np.full((len(wanted), 1), NO_SEGMENT, np.int32))
        if problem.is_multicast.any():
            return self._with_trees(tables, self._search(tables, wanted, found, with_splits))
        if len(tables) == 1 and tables[0].state is None and not self._one_waypoint:
            found = problem.cheapest(np.where(self._missing, np.inf, tables[0].cost))
            np.multiply(found.cost, self.multiple[tables[0].matrix], out=found.cost, where=found.cost < np.inf)
            if with_splits or not (wanted := ~self.loses_nothing(np.arange(len(wanted)), found.lists)).any():
                return found
        return self._search(tables, wanted, found, with_splits)

    def _with_trees(self, tables: Sequence[CostTable], found: Cheapest) -> Cheapest:
        """Add each multicast demand's tree, under the sum of the tables at its own sizes.

        Tables of states that break segments are left out, so that the costs stay lower bounds.
        """
        problem, trees = self._problem, dict[int, "Tree"]()
        for demand in np.flatnonzero(problem.is_multicast & (problem.size > 0)).tolist():
            own = [self.multiple[matrix, demand] * cost for matrix, state, cost in tables if state is None]
            costs = np.nan_to_num(sum(own, problem.fabric.numbering.array()), posinf=0)
            trees |= problem.cheapest_trees(np.where(self._missing, np.inf, costs), [demand])
        found.cost[list(trees)] = [tree.least_cost for tree in trees.values()]
        return Cheapest(found.cost, with_rows(found.lists, {demand: tree.row for demand, tree in trees.items()}))

    def _search(self, given: Sequence[CostTable], wanted: Flags, found: Cheapest, with_splits: bool) -> Cheapest:
        """Run A* for the wanted demands, one group after another."""
        problem, numbering = self._problem, self._problem.fabric.numbering
        given = sorted(given, key=lambda table: table.state is not None)
        if not given or given[0].state is not None:  # the first table also says which segments exist
            given.insert(0, CostTable(0, None, numbering.array()))
        cost, matrix = np.array([table.cost for table in given]), np.array([table.matrix for table in given])
        charge, restricted = charge_segments(problem.fabric, cost), problem.restricted
        for own, table in zip(cost, given, strict=True):
            own[self._missing if table.state is None else self._missing | self.breaks.flags(table.state)] = np.inf
        additive, overcharge = sum(table.state is None for table in given), charge @ self.multiple[matrix]

        for group in problem.groups:
            if not wanted[group.batch.demand].any():
                continue
            member, closed = group.batch.demand[0], cost
            if len(problem.fabric.drains.links) or restricted.is_set:
                closed = np.array([problem.closed(own, member) if k < additive else own for k, own in enumerate(cost)])
            delays = (
                problem.closed(problem.fabric.restrictions.delays, member) if restricted.limits_delay else np.zeros(0)
            )
            out_of, is_plain = by_start(problem.fabric, closed), not group.rules.has_mandatory_stops
            tables = Tables(closed, out_of, additive, matrix, self.multiple, delays, restricted.delay_limit)
            fallback_rules = FallbackRules(self._monitored, is_plain, with_splits or not group.rules.chain, with_splits)
            if self._one_waypoint and is_plain and group.rules.sr_nodes is None and group.rules.layers is None:
                group = group._replace(graph=group.graph._replace(max_segments=min(group.graph.max_segments, 2)))
            query = Query(group.graph, group.batch, tables, self.breaks, fallback_rules)
            found = search_guided(
                problem.fabric, query, wanted, Cheapest(found.cost, widened(found.lists, self._width))
            )
            self._width = found.lists.shape[1]
            own = group.batch.demand[wanted[group.batch.demand]]
            found.cost[own] = np.maximum(found.cost[own] - overcharge[own] * group.graph.longest_list, 0)
        return found

    def _every_node_fails(self, down: Sequence[Sequence[int]]) -> bool:
        """Return whether each node fails in some state, on a symmetric network under ECMP.

        Then a second waypoint loses traffic unless every path crosses it, and there ECMP gains nothing by it.
        """
        network, fabric = self._problem.network, self._problem.fabric
        if len(down) <= len(network.nodes) or type(fabric.routing) is not Ecmp or fabric.adjacency:
            return False
        states, ends = set(map(frozenset, down)), np.array([network.source, network.target])
        at_node = (np.flatnonzero((ends == node).any(axis=0) & network.up) for node in range(len(network.nodes)))
        is_symmetric = (network.reverse >= 0).all() and network.routable.all()
        return bool(is_symmetric) and all(frozenset(links.tolist()) in states for links in at_node)
