"""Where node segments go once the IGP has reconverged around failed links."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Flags, Floats, Indices, Ints
from qsr.routing.distances import distance_table, whole_metrics
from qsr.routing.ecmp import Ecmp
from qsr.routing.registry import is_built_in
from qsr.routing.repair import Converged, Repair, add_transit, repair_distances, shift_loads
from qsr.routing.shares import build_shares
from qsr.segments.fabric import Fabric
from qsr.segments.segment_table import spread_traffic


class Spread(NamedTuple):
    """Traffic on node segments, and where it goes before any failure."""

    traffic: Floats  # [target, source]
    forwarded: Floats  # [target, node]
    load: Floats  # [link]

    @staticmethod
    def over(fabric: Fabric, traffic: Floats) -> "Spread":
        spread = Spread(traffic, traffic.copy(), np.zeros(len(fabric.network.links)))
        add_transit(fabric.table.shares, spread.forwarded)
        spread_traffic(fabric.table.shares, traffic, spread.load)
        return spread


class Outage(NamedTuple):
    """The routing while some links are down."""

    down: Ints
    broken: Indices
    """The node segments that have lost their path, and the adjacency segments of the links that are down."""
    loads: Callable[[Spread, Floats], Floats]
    """The link loads once that traffic has become this; the very same array stands for no change."""


def reconvergence(fabric: Fabric) -> Callable[[Ints], Outage]:
    """Return a function that tells what happens when given links fail. Several threads may call it."""
    return Repaired(fabric) if type(fabric.routing) is Ecmp else _Rebuilt(fabric)


class Repaired:
    """ECMP, mended node by node."""

    def __init__(self, fabric: Fabric) -> None:
        graph, (metric, _) = fabric.table.graph, whole_metrics(fabric.network)
        distance = distance_table(graph, metric)
        self._numbering = fabric.numbering
        self._before = Converged(graph, fabric.table.shares, metric, distance)

    def distances(self, down: Ints) -> tuple[Floats, Flags]:
        """Return the distances after a failure as `[target, node]`, and the targets whose next hops change."""
        repair, distance = self._repair(down), self._before.distance.copy()
        changed, count = np.diff(repair.first), repair.first[-1]
        distance[np.repeat(np.arange(len(changed)), changed), repair.node[:count]] = repair.distance[:count]
        return distance, changed > 0

    def _repair(self, down: Ints) -> Repair:
        before, n = self._before, len(self._before.distance)
        repair = Repair(before.metric.copy(), np.zeros(n + 1, np.int64), np.empty(n * n, np.int32), np.empty(n * n))
        repair.metric[down] = np.inf
        repair_distances(before, down, repair)
        return repair

    def __call__(self, down: Ints) -> Outage:
        before, n, repair = self._before, len(self._before.distance), self._repair(down)
        cut = np.flatnonzero(repair.distance[: repair.first[n]] == np.inf)

        def loads(spread: Spread, traffic: Floats) -> Floats:
            load, extra, moved = spread.load.copy(), traffic, np.zeros(n, bool)
            if traffic is not spread.traffic:
                extra = traffic - spread.traffic
                moved[:] = extra.any(axis=1)
            shift_loads(before, repair, spread.forwarded, extra, moved, load)
            # What is left of a load that has been taken off whole is rounding.
            return np.where(load > 1e-12 * spread.load, load, 0.0)

        target = np.searchsorted(repair.first, cut, "right") - 1
        pathless = self._numbering.node_segments(repair.node[cut], target)
        return Outage(down, np.append(pathless, self._numbering.adjacency(down)), loads)


class _Rebuilt:
    """Any other routing, asked again for each target whose graph holds a failed link."""

    def __init__(self, fabric: Fabric) -> None:
        self._fabric = fabric
        shares, n = fabric.table.shares, len(fabric.network.nodes)
        # A user's routing may depend on links that it does not use, so it is asked for every target.
        self._uses = np.full((len(fabric.network.links), n), not is_built_in(fabric.routing.name))
        self._uses[shares.link, np.searchsorted(shares.first[:, 0], np.arange(len(shares.link)), "right") - 1] = True

    def __call__(self, down: Ints) -> Outage:
        network, before = self._fabric.network, self._fabric.table.shares
        targets = np.flatnonzero(self._uses[down].any(axis=0))
        damaged = network.with_down([network.links[link] for link in down])
        after = build_shares(damaged, self._fabric.routing, targets.tolist())
        row, node = np.nonzero((after.rank < 0) & (before.rank[targets] >= 0))

        def loads(_: Spread, traffic: Floats) -> Floats:
            load, untouched = np.zeros(len(network.links)), traffic.copy()
            untouched[targets] = 0
            spread_traffic(before, untouched, load)
            spread_traffic(after, traffic[targets], load)
            return load

        numbering = self._fabric.numbering
        return Outage(down, np.append(numbering.node_segments(node, targets[row]), numbering.adjacency(down)), loads)
