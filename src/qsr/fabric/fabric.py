"""A network under one intra-segment routing, ready to price and load segments."""

import numpy as np

from qsr.fabric.segments import Footprint, SegmentTable, price_segments, spread_traffic
from qsr.model.arrays import Flags, Floats, Indices, Ints
from qsr.model.network import Network
from qsr.routing.distances import Graph
from qsr.routing.protocol import Routing
from qsr.routing.registry import resolve_routing
from qsr.routing.shares import build_shares
from qsr.runtime.threads import in_slices


class Fabric:
    """The paper's middlebox fabric, before any demand's rules. See `segments` for how things are numbered."""

    def __init__(self, network: Network, routing: str | Routing = "ecmp", adjacency: bool = False) -> None:
        self.network = network
        self.routing = resolve_routing(routing)
        self.adjacency = adjacency
        instances, capped = network.instances, network.max_cost is not None
        self.resources = (*network.links, *(instance.name for instance in instances), *(["cost"] if capped else []))
        self.capacity: Floats = np.concatenate(
            [network.capacity, [instance.capacity for instance in instances], [network.max_cost or 0] * capped]
        )
        self.metric_prices = np.pad(network.metric, (0, len(self.resources) - len(network.links)))
        """The prices under which a list costs its IGP length."""
        adjacent = _adjacency_links(network) & adjacency
        self.table = SegmentTable(
            build_shares(network, self.routing),
            Graph.of(network),
            adjacent,
            bool(adjacent.any()),
            np.array([instance.cost for instance in instances], np.float64),
            len(self.resources) - 1 if capped else -1,
        )
        self.segment_count = len(network.nodes) ** 2 + len(network.links) + len(instances)

    def node_segments(self, source: Indices, target: Indices) -> Ints:
        return (target * len(self.network.nodes) + source).astype(np.int32)

    def reaches(self, source: Indices, target: Indices) -> Flags:
        return self.table.shares.rank[target, source] >= 0

    def segment_costs(self, prices: Floats) -> Floats:
        """The cost of every segment by number, then a 0 for `NO_SEGMENT`."""
        cost, prices = np.empty(self.segment_count + 1), np.array(prices, np.float64)
        steps = 4 * len(self.table.shares.link)
        in_slices(
            lambda begin, end: price_segments(self.table, prices, begin, end, cost), len(self.network.nodes), steps
        )
        return cost

    def loads(self, lists: Ints, amount: Floats) -> Floats:
        """The load on each resource when row i of `lists` carries `amount[i]`."""
        n, m = len(self.network.nodes), len(self.network.links)
        traffic = np.zeros(self.segment_count + 1)
        for position in lists.T:
            traffic += np.bincount(position + 1, amount, len(traffic))
        load = np.zeros(len(self.resources))
        direct = traffic[1 + n * n :]
        load[: len(direct)] = direct
        if self.table.cost_cap >= 0:
            load[self.table.cost_cap] = direct[m:] @ self.table.unit_cost
        spread_traffic(self.table.shares, traffic[1 : 1 + n * n].reshape(n, n), load)
        return load

    def new_footprint(self) -> Footprint:
        return Footprint.empty(len(self.network.nodes), len(self.resources))


def _adjacency_links(network: Network) -> Flags:
    """The links that can be named in a list: up, and where routers are known, labelled and between SR routers."""
    usable = network.up & (network.source != network.target)
    if network.routers is not None:
        runs_sr = np.array([router.runs_sr for router in network.routers])
        usable &= runs_sr[network.source] & runs_sr[network.target]
        if network.interfaces is not None:
            usable &= np.array([interface.adjacency_sid is not None for interface in network.interfaces])
    return np.array(usable, bool)
