"""The oracle, for one request at a time."""

from functools import lru_cache, partial

import numpy as np

from qsr.fabric.auxiliary import AuxiliaryGraph, build_auxiliary_graph
from qsr.fabric.cheapest import Search, search_to, trace_list
from qsr.fabric.fabric import Fabric
from qsr.fabric.problem import stack_depths, within_depth
from qsr.fabric.segments import add_footprint, clear_footprint, price_segments
from qsr.model.arrays import Floats, Ints
from qsr.model.network import Network
from qsr.model.rules import Rules
from qsr.solvers.admission.records import Request, Route

_RULES_KEPT = 64


class Finder:
    def __init__(self, fabric: Fabric, rules: Rules) -> None:
        self.fabric = fabric
        self.rules = rules
        self._footprint = fabric.new_footprint()
        self._prepared = lru_cache(_RULES_KEPT)(partial(_prepare, fabric.network, rules))
        build_auxiliary_graph(fabric.network, rules)  # a fault in the run's own rules is no single request's

    def segment_costs(self, prices: Floats) -> Floats:
        """Like the fabric's, but on this thread: waking another takes longer than a decision."""
        costs = np.empty(self.fabric.segment_count + 1)
        price_segments(self.fabric.table, prices, 0, len(self.fabric.network.nodes), costs)
        return costs

    def cheapest(self, request: Request, costs: Floats) -> tuple[Route | None, float]:
        """The cheapest route that keeps the request's rules, and its cost: infinite where there is none."""
        table, source, (target,) = self.fabric.table, request.source, request.receivers
        depth = int(stack_depths(self.fabric.network, np.array([source]), np.array([target]))[0])
        graph, search, row = self._prepared(request.rules, depth)
        rounds = search_to(table, graph, costs, target, source, source + 1, search)
        cost = float(search.to_go[0, source])
        if cost == np.inf:
            return None, cost
        return self.route(row[: trace_list(table, graph, search, rounds, source, row)].copy()), cost

    def route(self, segments: Ints) -> Route:
        footprint = self._footprint
        count = add_footprint(self.fabric.table, segments, 1.0, footprint, 0)
        resources = footprint.touched[:count].copy()
        route = Route(segments, resources, footprint.amount[resources])
        clear_footprint(footprint, count)
        return route


def _prepare(network: Network, default: Rules, own: Rules, depth: int) -> tuple[AuxiliaryGraph, Search, Ints]:
    graph = build_auxiliary_graph(network, within_depth(own.over(default), depth))
    return graph, Search.on(graph), np.empty(graph.max_segments + graph.stages, np.int32)
