"""What the routers rule out: waypoints without SR, lists beyond a stack depth, and drained links (also `drains`)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qsr.model.arrays import Flags, Indices
from qsr.model.network import Network
from qsr.model.routers import Router
from qsr.model.rules import Rules

UNLIMITED = 1 << 20


def may_be_waypoint(network: Network, names: Sequence[str] | None) -> Flags:
    """Return True at the named nodes, by default all, except where a router is known not to run SR."""
    allowed = np.full(len(network.nodes), names is None)
    allowed[[network.node_index(name) for name in names or ()]] = True
    allowed[[i for i, router in enumerate(network.routers or ()) if not router.runs_sr]] = False
    return allowed


class StackDepths:
    """The most segments that the routers can push: 1, the IGP, where an end does not run SR."""

    def __init__(self, network: Network) -> None:
        routers = network.routers or [Router()] * len(network.nodes)
        self._runs_sr = np.array([router.runs_sr for router in routers])
        self._depth = np.array([min(router.max_stack_depth or UNLIMITED, UNLIMITED) for router in routers])

    def of_pairs(self, source: Indices, target: Indices) -> Indices:
        return np.where(self._runs_sr[source] & self._runs_sr[target], self._depth[source], 1)

    def of_one(self, source: int, receivers: Sequence[int]) -> int:
        return int(self._depth[source]) if all(self._runs_sr[node] for node in (source, *receivers)) else 1


def within_depth(rules: Rules, depth: int) -> Rules:
    """Return the rules with Q no more than a depth from `StackDepths`."""
    return rules if depth == UNLIMITED or rules.limit <= depth else replace(rules, max_segments=depth)


def adjacency_links(network: Network) -> Flags:
    """Return the links that a list can name: up, not drained, and as far as known labelled and between SR routers."""
    usable = network.up & ~network.drained & (network.source != network.target)
    if network.routers is not None:
        runs_sr = np.array([router.runs_sr for router in network.routers])
        usable &= runs_sr[network.source] & runs_sr[network.target]
        if network.interfaces is not None:
            usable &= np.array([interface.adjacency_sid is not None for interface in network.interfaces])
    return np.array(usable, bool)
