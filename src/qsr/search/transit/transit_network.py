"""Transit policies on top of the demands' own: what they load in every scenario, and the arrays to search for them."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from qsr.evaluation.evaluator import Evaluator
from qsr.model.arrays import Flags, Floats, Indices
from qsr.model.failures import circuits
from qsr.model.rules import Rules
from qsr.model.scenarios import Scenarios
from qsr.oracle.cheapest import Search
from qsr.oracle.matrix import MatrixProblem
from qsr.routing.distances import Graph
from qsr.routing.ecmp import Ecmp
from qsr.routing.repair import add_transit
from qsr.routing.shares import Shares
from qsr.search.transit.loop_freedom import Distances, Eligibility, mark_destinations
from qsr.search.transit.proposals import Proposer
from qsr.search.transit.transit_loads import NO_POLICY, Slots, StateGraphs, TransitLoads
from qsr.segments.auxiliary import build_auxiliary_graph
from qsr.segments.breaks import Breaks
from qsr.segments.flows import Flows
from qsr.segments.numbering import NO_SEGMENT
from qsr.segments.router_limits import StackDepths, may_be_waypoint
from qsr.segments.steering import Steering
from qsr.segments.transit_policies import Transit, to_transit

_LONGEST_LIST = 5
_ENTRIES_REMEMBERED = 100_000_000


class TransitNetwork:
    """`flows` are the demands' own lists. Transit policies never take a demand that `is_guarded`."""

    def __init__(self, base: MatrixProblem, scenarios: Scenarios, flows: Flows, is_guarded: Flags) -> None:
        self.base, self.scenarios, self.flows = base, scenarios, flows
        fabric, network = base.fabric, base.network
        self.shape = *scenarios.shape, len(base.capacity)  # states, matrices, resources
        self.nothing = to_transit(network, [])
        self._evaluator, down = Evaluator(base, scenarios), scenarios.down_links(network)
        asked = set(map(frozenset, down))
        states = [*down, *(each for each in circuits(network) if frozenset(each) not in asked)]
        distances, everyone = Distances.of(fabric, states), np.arange(len(network.nodes))
        direct = np.unique(base.igp.lists[is_guarded & ~base.steered(flows)])
        ends = (each(direct[direct != NO_SEGMENT]) for each in (fabric.numbering.starts, fabric.numbering.ends))
        is_barred = distances.passed_by(next(ends), next(ends), len(states), type(fabric.routing) is Ecmp)
        self._longest = int(min(base.rules.limit, _LONGEST_LIST))
        depth = np.minimum(StackDepths(network).of_pairs(everyone, everyone), self._longest)
        depth = np.where(may_be_waypoint(network, None), depth, 0).astype(np.int64)
        may_hand_on = may_be_waypoint(network, base.rules.sr_nodes)
        self._eligibility = Eligibility(
            distances, Breaks.of(fabric, states), scenarios.monitored, is_barred, may_hand_on, depth
        )

    def survey(self, transit: Transit) -> Floats:
        """Return the utilization of every resource in every scenario, flat."""
        return self._evaluator.survey(Steering(self.flows, transit))

    def may_take(self, transit: Transit) -> Flags:
        """Return as `[policy, destination]` what policies of one list may take: nothing if it breaks the rules."""
        fabric, eligibility, lists = self.base.fabric, self._eligibility, transit.paths.lists
        stops = np.append(eligibility.may_hand_on, True)[fabric.numbering.starts(lists[:, 1:])]
        is_allowed = (self._closed[lists] < np.inf).all(axis=1) & stops.all(axis=1)
        is_allowed &= (lists != NO_SEGMENT).sum(axis=1) <= eligibility.depth[transit.head]
        takes = np.zeros_like(transit.takes)
        for policy in np.flatnonzero(is_allowed):
            mark_destinations(eligibility, transit.head[policy], transit.tail[policy], lists[policy], takes[policy])
        return takes

    def graphs(self, active: Indices) -> tuple[StateGraphs, Floats, Floats]:
        """Return the graphs of these scenarios, and their traffic and utilizations without transit policies."""
        fabric, (state, matrix) = self.base.fabric, np.divmod(active, self.shape[1])
        numbers, position = np.unique(state, return_inverse=True)
        tables = [fabric.after(self.scenarios.down[each]).table.shares for each in numbers]
        intact = self._eligibility.distances.intact
        order = np.concatenate(
            [np.lexsort((intact, each)) for each in self._eligibility.distances.by_state(numbers.tolist())]
        )
        places = order.astype(np.int32), np.argsort(order).astype(np.int32)
        links, present, utilization = fabric.resources.links, [], []
        for k in range(len(active)):
            loads = self._evaluator.loads(Steering(self.flows, self.nothing), slice(matrix[k], matrix[k] + 1))
            outage = self._evaluator.outage(state[k])
            present.append(loads.plain_traffic(outage)[0].copy())
            add_transit(tables[position[k]], present[-1])
            utilization.append((loads.after(outage)[0][0] / fabric.capacity)[links])
        per_unit = 1 / fabric.capacity[links]
        graphs = StateGraphs(_stacked(tables), *places, fabric.table.graph.target, per_unit, numbers, position)
        return graphs, np.array(present), np.ravel(utilization)

    def new_live(self, graphs: StateGraphs, present: Floats, utilization: Floats, room: int) -> TransitLoads:
        """Return loads with room for so many policies, and none in it."""
        n, m, by_state = present.shape[1], len(graphs.per_unit), (room, len(graphs.number))
        head, tail = np.full((2, room), NO_POLICY)
        lists, footprints = np.full((room, self._longest), NO_SEGMENT, np.int32), (*by_state, m)
        fate, count = np.zeros((2, *by_state), np.int32)
        slots = Slots(
            head,
            tail,
            lists,
            np.zeros((room, n), bool),
            fate,
            count,
            np.empty(footprints, np.int32),
            np.empty(footprints),
        )
        found = np.empty(len(utilization) + 1, np.int64), np.empty(len(utilization) + 1)
        scratch = np.full(m, np.nan), np.empty(m, np.int32), np.full(n, np.nan), np.empty(n, np.int32)
        at = np.full((n, n), NO_POLICY, np.int32)
        return TransitLoads(slots, at, present.copy(), utilization.copy(), *found, *scratch, np.zeros(3, np.int64))

    def new_proposer(self) -> Proposer:
        fabric, n = self.base.fabric, len(self.base.network.nodes)
        source, target, first_in, links_in, first_out, links_out = fabric.table.graph
        table = fabric.table._replace(graph=Graph(target, source, first_out, links_out, first_in, links_in))
        graph = build_auxiliary_graph(fabric.network, Rules(self._longest, self.base.rules.sr_nodes))
        closed = self._closed.copy()
        fabric.numbering.between_nodes(closed)[:] = fabric.numbering.between_nodes(closed).T.copy()
        room = max(1, min(n, _ENTRIES_REMEMBERED // n**2))
        remembered = np.empty((room, n, n), bool), np.full(room, -1)
        return Proposer(
            self._eligibility,
            table,
            graph,
            closed,
            closed.copy(),
            Search.on(graph),
            np.zeros(1, np.int64),
            *remembered,
            np.empty(n),
        )

    @cached_property
    def _closed(self) -> Floats:
        """By segment: 0 if a list may hold it, and else infinity."""
        fabric = self.base.fabric
        closed = fabric.drains.closed(fabric.segment_costs(0 * fabric.capacity), 0 * self.base.open_drains[0])
        fabric.numbering.on_links(closed)[~fabric.table.adjacent] = np.inf
        return closed


def _stacked(tables: Sequence[Shares]) -> Shares:
    before = np.cumsum([0, *(len(each.link) for each in tables)])
    moved = [each._replace(first=each.first + arcs) for each, arcs in zip(tables, before, strict=False)]
    return Shares._make(map(np.concatenate, zip(*moved, strict=True)))
