"""The loads of one routing under several matrices, as the network stands and once further links have failed."""

import numpy as np

from qsr.evaluation.diversion import Diversion, destinations, divert
from qsr.evaluation.fallback import HeadEnds, Sent
from qsr.evaluation.reconvergence import Outage, Spread
from qsr.model.arrays import Flags, Floats, Ints
from qsr.routing.shares import build_shares
from qsr.segments.breaks import broken_segments
from qsr.segments.fabric import Fabric
from qsr.segments.routed_demands import RoutedDemands
from qsr.segments.steering import Steering

_NO_LINKS = np.zeros(0, np.int32)
# What is left of a load that has been taken off whole, as a part of the largest.
_ROUNDING = 1e-13


class RoutingLoads:
    """`sizes` is `[matrix, demand]`, and each result is by matrix first.

    `fabric` may have more links down than the one that the demands were routed on.
    """

    def __init__(
        self, routed: RoutedDemands, steering: Steering, fabric: Fabric, sizes: Floats, monitored: bool
    ) -> None:
        flows, transit, has_policy = steering
        self.fabric, self._routed, self._sizes, self._monitored = fabric, routed, sizes, monitored
        self._transit = transit if transit and len(transit.head) else None
        self._head_ends = HeadEnds(routed, flows, monitored, sizes)
        self._broken = broken_segments(fabric)
        self._own = self._head_ends.send(self._broken)
        if transit:
            self._has_policy = routed.steered(flows) if has_policy is None else has_policy
            self._plain = self._on_igp(~self._has_policy)
        self._traffic, self.lost = self._diverted(self._own, _NO_LINKS, self._broken)
        self._spreads = [Spread.over(fabric, fabric.numbering.between_nodes(each)) for each in self._traffic]
        self.load = self._by_resource([spread.load for spread in self._spreads], self._traffic)

    def after(self, outage: Outage | None) -> tuple[Floats, Floats]:
        """Return the load on each resource and the volume lost, during an outage or else as things stand."""
        if outage is None:
            return self.load, self.lost
        traffic, lost, between_nodes = self._traffic, self.lost, [spread.traffic for spread in self._spreads]
        if (breaks_own := self._own.traffic[:, outage.broken].any()) or self._transit:
            broken = self._broken_after(outage)
            own = self._head_ends.send(broken) if breaks_own else self._own
            traffic, lost = self._diverted(own, outage.down, broken)
            between_nodes = [self.fabric.numbering.between_nodes(each) for each in traffic]
        loads = list(map(outage.loads, self._spreads, between_nodes))
        return self._by_resource(loads, traffic), lost

    def plain_traffic(self, outage: Outage | None) -> Floats:
        """Return the traffic that starts on the IGP, which transit policies may take, as `[matrix, target, source]`."""
        return self._plain_traffic(self._broken if outage is None else self._broken_after(outage))

    def diversion(self) -> Diversion:
        """Return what the transit policies take, and where they loop."""
        return self._diversion(_NO_LINKS, self._broken)

    def _broken_after(self, outage: Outage) -> Flags:
        broken = self._broken.copy()
        broken[outage.broken] = True
        return broken

    def _plain_traffic(self, broken: Flags) -> Floats:
        stranded = self._head_ends.stranded(broken.take) & self._has_policy
        return self._plain + self._on_igp(stranded) if stranded.any() else self._plain

    def _diversion(self, down: Ints, broken: Flags) -> Diversion:
        assert self._transit
        fabric, targets = self.fabric, destinations(self._transit)
        network = fabric.network.with_down([fabric.network.links[each] for each in down])
        shares, plain = build_shares(network, fabric.routing, targets.tolist()), self._plain_traffic(broken)[:, targets]
        return divert(self._transit, fabric.numbering, shares, broken, plain, self._monitored)

    def _diverted(self, own: Sent, down: Ints, broken: Flags) -> Sent:
        if not self._transit:
            return own
        diversion = self._diversion(down, broken)
        return Sent(own.traffic + diversion.traffic, own.lost + diversion.lost)

    def _on_igp(self, demands: Flags) -> Floats:
        numbering, lists = self.fabric.numbering, self._routed.igp.lists[demands]
        return np.array([numbering.between_nodes(numbering.traffic(lists, size[demands])) for size in self._sizes])

    def _by_resource(self, from_node_segments: list[Floats], traffic: Floats) -> Floats:
        resources = self.fabric.resources
        load = np.array([resources.with_cost(self.fabric.numbering.on_resources(each)) for each in traffic])
        load[:, resources.links] += from_node_segments
        return np.where(load > _ROUNDING * load.max(), load, 0.0) if self._transit else load
