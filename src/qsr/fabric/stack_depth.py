"""The limit that routers put on Q."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qsr.model.arrays import Indices
from qsr.model.network import Network
from qsr.model.rules import Rules

UNLIMITED = 1 << 20


def stack_depths(network: Network, source: Indices, target: Indices) -> Indices:
    """The most segments that the routers can push for each pair: 1, the IGP, where an end does not run SR."""
    if network.routers is None:
        return np.full(len(source), UNLIMITED)
    runs_sr = np.array([router.runs_sr for router in network.routers])
    depth = np.array([min(router.max_stack_depth or UNLIMITED, UNLIMITED) for router in network.routers])
    return np.where(runs_sr[source] & runs_sr[target], depth[source], 1)


def tree_stack_depth(network: Network, source: int, receivers: Sequence[int]) -> int:
    """The least of those to any receiver."""
    return int(stack_depths(network, np.full(len(receivers), source), np.array(receivers)).min())


def within_depth(rules: Rules, depth: int) -> Rules:
    """The rules, with Q no more than a depth from `stack_depths`."""
    return rules if depth == UNLIMITED or rules.limit <= depth else replace(rules, max_segments=depth)
