"""Where the traffic that a transit policy takes comes from, and where it goes."""

from typing import NamedTuple

import numpy as np

from qsr.evaluation.diversion import Diversion, destinations, divert
from qsr.model.arrays import Floats
from qsr.routing.shares import build_shares
from qsr.segments.breaks import broken_segments
from qsr.segments.fabric import Fabric
from qsr.segments.transit_policies import Transit


class Trace(NamedTuple):
    """By resource, the loads of the traffic that one policy takes."""

    inbound: Floats
    """On its way to the head-end."""
    listed: Floats
    onward: Floats
    """From the tail on, through any further policies."""
    without: Floats
    """From the head-end on, if this policy were not there."""


class Tracer:
    """Follows the traffic of one policy at a time, in the first matrix of a diversion."""

    def __init__(self, fabric: Fabric, transit: Transit, diversion: Diversion, monitored: bool) -> None:
        self._fabric, self._transit, self._diversion, self._monitored = fabric, transit, diversion, monitored
        self._broken, self._targets = broken_segments(fabric), destinations(transit)

    def trace(self, policy: int) -> Trace:
        transit, diversion = self._transit, self._diversion
        taken, others = diversion.taken[0, policy], transit.takes.copy()
        handed_on, others[policy] = taken * diversion.arrives[policy] * ~diversion.loops[policy], False
        return Trace(
            self._inbound(policy),
            self._on_lists(taken.sum() * (np.arange(len(transit.head)) == policy)),
            self._sent(transit, transit.tail[policy], handed_on),
            self._sent(transit._replace(takes=others), transit.head[policy], taken),
        )

    def _on_lists(self, by_policy: Floats) -> Floats:
        kept = self._diversion.kept
        return self._fabric.loads(kept.lists, by_policy[kept.demand] * kept.fractions())

    def _sent(self, transit: Transit, node: int, by_target: Floats) -> Floats:
        """Return the loads of traffic that starts on the IGP at one node."""
        fabric, traffic = self._fabric, self._fabric.numbering.array()
        plain = fabric.numbering.between_nodes(traffic)
        plain[:, node], transit = by_target, transit._replace(takes=transit.takes & (by_target > 0))
        if len(targets := destinations(transit)):
            shares, sent = build_shares(fabric.network, fabric.routing, targets.tolist()), plain[None, targets]
            traffic += divert(transit, fabric.numbering, shares, self._broken, sent, self._monitored).traffic[0]
        return fabric.spread(traffic)

    def _inbound(self, policy: int) -> Floats:
        """Return what each hop carries, be it a link or another policy, of the traffic on its way to the head-end."""
        transit, diversion, shares = self._transit, self._diversion, self._fabric.table.shares
        n, load, by_policy = len(shares.rank), np.zeros(len(self._fabric.capacity)), np.zeros(len(transit.head))
        is_installed = np.isin(np.arange(len(transit.head)), diversion.kept.demand)
        for target in np.flatnonzero(diversion.taken[0, policy]):
            taking = np.flatnonzero(transit.takes[:, target] & is_installed)
            arcs = np.arange(shares.first[target, 0], shares.first[target, shares.reached[target]])
            arcs = arcs[~np.isin(self._fabric.network.source[shares.link[arcs]], transit.head[taking])]
            links, jumps = shares.link[arcs], taking[~diversion.loops[taking, target]]
            start = np.append(self._fabric.network.source[links], transit.head[jumps])
            end = np.append(self._fabric.network.target[links], transit.tail[jumps])
            share = np.append(shares.share[arcs], diversion.arrives[jumps])
            goes_on, newly = np.zeros(n), np.eye(1, n, transit.head[policy])[0]
            while newly.any():  # one hop further back each time
                goes_on, newly = goes_on + newly, np.bincount(start, share * newly[end], n).astype(np.float64)
            passing = diversion.present[0, np.searchsorted(self._targets, target), start] * goes_on[end]
            load[links] += passing[: len(links)] * shares.share[arcs]
            by_policy[jumps] += passing[len(links) :]
        return load + self._on_lists(by_policy)
