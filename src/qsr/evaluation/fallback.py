"""What becomes of traffic when segments break."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Flags, Floats, Ints
from qsr.model.demands import Demands
from qsr.model.network import Network
from qsr.routing.distances import Graph, distance_table, whole_metrics
from qsr.segments.flows import Flows, segment_counts, widened
from qsr.segments.numbering import NO_SEGMENT
from qsr.segments.routed_demands import RoutedDemands
from qsr.segments.withdrawal import withdrawn_lists

IsBroken = Callable[[Ints], Flags]
"""For an array of segments, whether each has no path or is a link that is down."""


class Sent(NamedTuple):
    traffic: Floats  # [matrix, segment]
    lost: Floats  # [matrix]


class Rerouted(NamedTuple):
    """The demands that have a broken segment. Weights are fractions of a demand."""

    planned: Flows
    travelled: Flows
    """The segments that their traffic really takes."""
    lost: Floats  # [row of `travelled`]: the part of it that does not arrive


class HeadEnds:
    """The lists that demands are sent on, and where their traffic goes when segments break (see `withdrawal`).

    A demand's other lists share the traffic of one that is withdrawn. With none left, the demand follows the IGP to
    each receiver that it still reaches. A chain does not, since it would bypass its functions: it is lost.
    """

    def __init__(
        self, routed: RoutedDemands, flows: Flows, monitored: bool = False, sizes: Floats | None = None
    ) -> None:
        """`sizes[matrix, demand]` takes the place of the problem's one matrix."""
        self._sizes = routed.size[None] if sizes is None else sizes
        self._routed, self._flows, self._monitored = routed, flows, monitored
        self._numbering = routed.fabric.numbering
        self._positions = np.ascontiguousarray(flows.lists.T)
        self._chained = self._demands_of(flows.demand[self._numbering.is_processing(flows.lists.max(axis=1))])

    def send(self, broken: Flags) -> Sent:
        """Return the traffic on each segment while the flagged ones are broken, and the volume lost."""
        rerouted = self.reroute(broken.take)
        traffic = self._intact - self._traffic(rerouted.planned) + self._traffic(rerouted.travelled)
        traffic[:, broken] = 0
        return Sent(np.maximum(traffic, 0), self._lost(rerouted))

    def lost(self, is_broken: IsBroken) -> Floats:
        """Return the volume that is lost in each matrix."""
        return self._lost(self.reroute(is_broken))

    def reroute(self, is_broken: IsBroken) -> Rerouted:
        """Return what becomes of the demands that have a broken segment."""
        flows, hit = self._flows, self._hit(is_broken)
        planned = flows.select(hit[flows.demand])
        kept = planned.select(~self._is_withdrawn(planned, is_broken))
        travelled, arrives = self._travel(kept, is_broken(kept.lists))
        hit[kept.demand] = False
        stranded = np.flatnonzero(hit).astype(np.int32)
        direct, missed = self._on_igp(stranded, is_broken)
        lists = np.concatenate([widened(travelled, direct.shape[1]), widened(direct, travelled.shape[1])])
        real = Flows(np.append(kept.demand, stranded), np.append(kept.fractions(), np.ones(len(stranded))), lists)
        return Rerouted(planned._replace(weight=planned.fractions()), real, np.append(1 - arrives, missed))

    def stranded(self, is_broken: IsBroken) -> Flags:
        """Return whether each demand has no list left, and follows the IGP."""
        hit = self._flows.select(self._hit(is_broken)[self._flows.demand])
        kept = self._demands_of(hit.demand[~self._is_withdrawn(hit, is_broken)])
        return self._demands_of(hit.demand) & ~kept & ~self._chained

    def each_alone(self, is_broken: IsBroken) -> Ints:
        """Return for each row the segments that traffic would take if that were its demand's only list."""
        flows = self._flows
        travelled, direct = self._travel(flows, is_broken(flows.lists))[0], self._on_igp(flows.demand, is_broken)[0]
        withdrawn = self._is_withdrawn(flows, is_broken)[:, None]
        return np.where(withdrawn, widened(direct, travelled.shape[1]), widened(travelled, direct.shape[1]))

    @cached_property
    def _intact(self) -> Floats:
        return self._traffic(self._flows._replace(weight=self._flows.fractions()))

    def _traffic(self, flows: Flows) -> Floats:
        return np.array(
            [self._numbering.traffic(flows.lists, size[flows.demand] * flows.weight) for size in self._sizes]
        )

    def _lost(self, rerouted: Rerouted) -> Floats:
        return (self._sizes[:, rerouted.travelled.demand] * rerouted.travelled.weight) @ rerouted.lost

    def _hit(self, is_broken: IsBroken) -> Flags:
        return self._demands_of(self._flows.demand[is_broken(self._positions).any(axis=0)])

    def _is_withdrawn(self, flows: Flows, is_broken: IsBroken) -> Flags:
        head, is_tree = self._routed.demands.source[flows.demand], self._routed.is_multicast[flows.demand]
        return withdrawn_lists(self._numbering, flows.lists, is_broken(flows.lists), head, is_tree, self._monitored)

    def _on_igp(self, demand: Ints, is_broken: IsBroken) -> tuple[Ints, Floats]:
        """Return the segments of demands that have no list left, and the part of each that is lost."""
        direct, chained = self._routed.igp.lists[demand], self._chained[demand]
        failing = (is_broken(direct) | chained[:, None]) & (direct != NO_SEGMENT)
        missed = np.where(chained, 1, failing.sum(axis=1) / np.maximum(segment_counts(direct), 1))
        return np.where(failing, NO_SEGMENT, direct), missed

    def _travel(self, flows: Flows, broken: Flags) -> tuple[Ints, Floats]:
        """Return the segments of each row that traffic gets through, and the part of it that arrives."""
        routed, passed = self._routed, ~np.logical_or.accumulate(broken, axis=1)
        arrives = passed[:, -1].astype(np.float64)
        for row in np.flatnonzero((routed.is_multicast | self._chained)[flows.demand] & (arrives == 0)):
            demand, segments = flows.demand[row], flows.lists[row]
            source, starts, ends = (
                routed.demands.source[demand],
                *(each(segments) for each in (self._numbering.starts, self._numbering.ends)),
            )
            if routed.is_multicast[demand]:
                passed[row] = False
                for _ in segments:  # a tree's row is in no order of travel
                    passed[row] = np.isin(starts, [source, *ends[passed[row]]]) & ~broken[row]
                receivers = np.setdiff1d(routed.demands.receivers[demand], source)
                arrives[row] = np.isin(receivers, ends[passed[row]]).mean()
            else:  # nor is a row's processing: a function is applied if traffic gets to it and to all before it
                at = np.flatnonzero(self._numbering.is_processing(segments))
                instances = self._numbering.resources(segments[at]) - len(routed.network.links)
                nodes = [routed.network.node_index(routed.network.instances[i].node) for i in instances]
                passed[row, at] = np.logical_and.accumulate(np.isin(nodes, [source, *ends[passed[row]]]))
        return np.where(passed, flows.lists, NO_SEGMENT), arrives

    def _demands_of(self, demands: Ints) -> Flags:
        flagged = np.zeros(len(self._routed.size), bool)
        flagged[demands] = True
        return flagged


def still_reachable(network: Network, demands: Demands) -> tuple[Demands, float]:
    """Return the demands without the receivers that are cut off, and the volume that is lost with those."""
    graph, (metric, _) = Graph.of(network), whole_metrics(network)
    reaches = np.isfinite(distance_table(graph, metric))
    served, target, receivers = reaches[demands.target, demands.source].astype(float), demands.target.copy(), {}
    for demand, group in demands.receivers.items():
        left = tuple(node for node in group if reaches[node, demands.source[demand]])
        served[demand], target[demand] = len(left) / len(group), (left or group)[0]
        if len(left) > 1:
            receivers[demand] = left
    size = np.where(served > 0, demands.size, 0)
    return replace(demands, target=target, size=size, receivers=receivers), float(demands.size @ (1 - served))
