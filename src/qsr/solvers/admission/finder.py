"""The oracle, for one request at a time."""

from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np

from qsr.fabric.auxiliary import AuxiliaryGraph, build_auxiliary_graph
from qsr.fabric.cheapest import Search, search_to, trace_list
from qsr.fabric.fabric import Fabric
from qsr.fabric.segments import add_footprint, clear_footprint
from qsr.fabric.stack_depth import stack_depths, within_depth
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
        n = len(fabric.network.nodes)
        target, source = np.divmod(np.arange(n * n), n)
        self._depth = stack_depths(fabric.network, source, target).reshape(n, n)
        build_auxiliary_graph(fabric.network, rules)  # a fault in the run's own rules is no single request's

    def cheapest(self, request: Request, costs: Floats) -> tuple[Route | None, float]:
        """The cheapest route that keeps the request's rules, and its cost: infinite where there is none."""
        table, source = self.fabric.table, request.source
        if len(request.receivers) > 1:
            from qsr.fabric.trees.search import cheapest_tree  # unicast never loads the tree kernels

            tree = cheapest_tree(self.fabric, request.rules.over(self.rules), costs, source, request.receivers)
            return None if tree.cost == np.inf else self.route(tree.row), tree.cost
        _, graph, search, row = self._prepared_for(request)
        rounds = search_to(table, graph, costs, request.receivers[0], source, source + 1, search)
        cost = float(search.to_go[0, source])
        if cost == np.inf:
            return None, cost
        return self.route(row[: trace_list(table, graph, search, rounds, source, row)]), cost

    def direct(self, request: Request) -> Route | None:
        """The one node segment from source to target, if that is a list the request may use."""
        source, (target, *others) = request.source, request.receivers
        if others or self._prepared_for(request)[0].has_mandatory_stops:
            return None
        reaches_another = self.fabric.table.shares.rank[target, source] > 0
        return self.route([target * len(self.fabric.network.nodes) + source]) if reaches_another else None

    def route(self, segments: Sequence[int] | Ints) -> Route:
        footprint, row = self._footprint, np.array(segments, np.int32)
        count = add_footprint(self.fabric.table, row, 1.0, footprint, 0)
        resources = footprint.touched[:count].astype(np.intp)
        route = Route(row, resources, footprint.amount[resources])
        clear_footprint(footprint, count)
        return route

    def _prepared_for(self, request: Request) -> tuple[Rules, AuxiliaryGraph, Search, Ints]:
        return self._prepared(request.rules, int(self._depth[request.receivers[0], request.source]))


def _prepare(network: Network, default: Rules, own: Rules, depth: int) -> tuple[Rules, AuxiliaryGraph, Search, Ints]:
    rules = within_depth(own.over(default), depth)
    graph = build_auxiliary_graph(network, rules)
    return rules, graph, Search.on(graph), np.empty(graph.max_segments + graph.stages, np.int32)
