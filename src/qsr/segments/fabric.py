"""A network under one intra-segment routing, ready to price and load segments."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from qsr.model.arrays import Flags, Floats, Indices, Ints
from qsr.model.demands import Demands
from qsr.model.memory import remembered
from qsr.model.network import Network
from qsr.model.resources import Resources
from qsr.routing.distances import Graph
from qsr.routing.protocol import Routing
from qsr.routing.registry import is_built_in, resolve_routing
from qsr.routing.shares import Shares, build_shares
from qsr.runtime.threads import in_slices
from qsr.segments.drains import Crossed, Drains
from qsr.segments.numbering import Numbering
from qsr.segments.restrictions import Restrictions
from qsr.segments.router_limits import adjacency_links
from qsr.segments.segment_table import Footprint, SegmentTable, price_segments, spread_traffic


class Fabric:
    """The paper's middlebox fabric, before any demand's rules."""

    def __init__(self, network: Network, routing: str | Routing = "ecmp", adjacency: bool = False) -> None:
        self.network = network
        self.routing = resolve_routing(routing)
        self.adjacency = adjacency
        self.numbering = Numbering(network)
        self.resources = resources = Resources(network)
        self.capacity = resources.capacity
        self.metric_prices = resources.from_links(network.metric)
        """The prices under which a list costs its IGP length."""
        adjacent, shares = adjacency_links(network) & adjacency, _shares(network, self.routing)
        self.table = SegmentTable(
            shares, Graph.of(network), adjacent, bool(adjacent.any()), resources.unit_cost, resources.cost_cap
        )

    def after(self, down: Sequence[str]) -> "Fabric":
        """Return the fabric once the IGP has reconverged around these links."""
        return Fabric(self.network.with_down(down), self.routing, self.adjacency) if down else self

    def reaches_all(self, demands: Demands) -> Flags:
        """Return for each demand whether its source has a path to its target, or to all of its receivers."""
        reached = self.reaches(demands.source, demands.target)
        for row, receivers in demands.receivers.items():
            reached[row] = self.reaches(demands.source[row], np.array(receivers)).all()
        return reached

    def reaches(self, source: Indices, target: Indices) -> Flags:
        return self.table.shares.rank[target, source] >= 0

    @cached_property
    def drains(self) -> Drains:
        return Drains.of(self.network, self.table.shares, self._costs_from_links)

    @cached_property
    def restrictions(self) -> Restrictions:
        return Restrictions(self.network, self.table.shares, self._costs_from_links)

    def drains_open_to(self, source: int, receivers: Sequence[int]) -> Crossed:
        """Return the drained links that this traffic may cross: those on its IGP paths."""
        if not len(self.drains.links):
            return np.zeros(0, np.uint8)
        return self.drains.crossed_by(self.numbering.node_segments(source, np.array(receivers)))

    def segment_costs(self, prices: Floats) -> Floats:
        """Return the cost of every segment by its number, and then a 0 for `NO_SEGMENT`."""
        cost, prices = np.empty(self.numbering.count + 1), np.array(prices, np.float64)
        n, steps = len(self.network.nodes), 4 * len(self.table.shares.link)
        in_slices(lambda begin, end: price_segments(self.table, prices, begin, end, np.empty(n), cost), n, steps)
        return cost

    def signatures(self) -> Floats:
        """Return each segment's cost under fixed random prices, or infinity if it is broken.

        So between two states of a network, it changes exactly if the segment's footprint does.
        """
        probe = np.random.default_rng(0).uniform(1, 2, len(self.capacity))
        return self.segment_costs(probe + self.resources.from_links(np.where(self.network.up, 0, np.inf)))

    def _costs_from_links(self, prices: Floats) -> Floats:
        return self.segment_costs(self.resources.from_links(prices))

    def loads(self, lists: Ints, amount: Floats) -> Floats:
        """Return the load on each resource when row i of `lists` carries `amount[i]`."""
        return self.spread(self.numbering.traffic(lists, amount))

    def spread(self, traffic: Floats) -> Floats:
        """Return the load on each resource, given the traffic on each segment."""
        load = self.resources.with_cost(self.numbering.on_resources(traffic))
        spread_traffic(self.table.shares, self.numbering.between_nodes(traffic), load)
        return load

    def new_footprint(self) -> Footprint:
        return Footprint.empty(len(self.network.nodes), len(self.resources))


def _shares(network: Network, routing: Routing) -> Shares:
    """Route the network. A large one takes seconds, so it remembers the graphs of the built-in routing last used."""
    if not is_built_in(routing.name):
        return build_shares(network, routing)
    return remembered(network, routing.name, lambda: build_shares(network, routing))
