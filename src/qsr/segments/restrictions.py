"""What segments take in time and what they touch, for the rules on delay and on links to avoid."""

import math
from collections.abc import Callable, Collection, Sequence
from functools import cached_property, lru_cache

import numpy as np

from qsr.model.arrays import Flags, Floats
from qsr.model.avoidance import avoided_ends, avoided_links
from qsr.model.errors import InputError
from qsr.model.network import Network
from qsr.model.rules import Rules
from qsr.routing.shares import Shares
from qsr.runtime.compiled import kernel
from qsr.segments.numbering import Numbering

# A list that is exactly at its limit must not seem to be over it.
_ROUNDING = 1 + 1e-12
_AVOIDANCES_KEPT = 64

NO_DELAY_LIMIT_ON_TREES = "is multicast, which max_delay and max_stretch do not support; leave one out"


class Restrictions:
    """Arrays are by segment."""

    def __init__(self, network: Network, shares: Shares, segment_costs: Callable[[Floats], Floats]) -> None:
        """`segment_costs` takes a price for each link."""
        self._network, self._shares, self._segment_costs = network, shares, segment_costs
        self._numbering = Numbering(network)
        self.has_delays = network.delay is not None and bool(network.delay.any())
        self._touching = lru_cache(_AVOIDANCES_KEPT)(self._find_touching)

    @cached_property
    def delays(self) -> Floats:
        """Of each segment's slowest path, or infinite where it has none."""
        if self._network.delay is None or not self.has_delays:
            raise InputError(
                "max_delay and max_stretch need link delays, and this network has none; add a delay column"
            )
        numbering = self._numbering
        delays = numbering.array()
        numbering.between_nodes(delays)[:] = np.inf
        numbering.on_links(delays)[:] = self._network.delay
        slowest_paths(self._shares, self._network.delay.copy(), numbering.between_nodes(delays))
        return delays

    def require(self, rules: Rules) -> None:
        """Refuse rules that this network cannot mean anything by."""
        if rules.limits_delay:
            _ = self.delays
        if rules.avoid:
            avoided_links(self._network, rules.avoid)

    def touching(self, avoid: Sequence[str], receivers: Collection[int]) -> Flags:
        """Return whether any path of each segment touches what traffic for these receivers must avoid."""
        return self._touching(tuple(avoid), avoided_ends(self._network, avoid, receivers))

    def _find_touching(self, avoid: tuple[str, ...], ends: tuple[int, ...]) -> Flags:
        costs = self._segment_costs(np.where(avoided_links(self._network, avoid, ends), np.inf, 0.0))
        touches = np.isinf(costs)
        self._numbering.between_nodes(touches)[self._shares.rank < 0] = False  # these have no path at all
        return touches


def delay_limit(rules: Rules, igp_delay: Floats) -> Floats:
    """Return the most that lists may take, for demands whose IGP paths take so long."""
    stretch = rules.max_stretch or math.inf
    stretched = np.full(len(igp_delay), math.inf) if stretch == math.inf else stretch * igp_delay
    return np.minimum(stretched, math.inf if rules.max_delay is None else rules.max_delay) * _ROUNDING


@kernel
def slowest_paths(shares: Shares, delay: Floats, slowest: Floats) -> None:
    """Set `slowest[v, u]` to the longest delay that traffic of the segment u→v meets, where there is a path."""
    for target in range(len(shares.reached)):
        node = shares.node[target]
        for rank in range(shares.reached[target]):
            longest = 0.0
            for arc in range(shares.first[target, rank], shares.first[target, rank + 1]):
                longest = max(longest, delay[shares.link[arc]] + slowest[target, node[shares.onward[arc]]])
            slowest[target, node[rank]] = longest
