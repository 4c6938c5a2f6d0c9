"""A routing whose shares are written down, not derived from the metrics."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from qsr.model.arrays import Flags, Floats
from qsr.model.network import Network
from qsr.routing.ecmp import Ecmp, normalised


@dataclass(frozen=True)
class ShareTable:
    """Each node splits its traffic for a target in proportion to the weights of its links.

    A node without weights follows ECMP. So does one whose weights no longer lead to the target, because links are down.
    """

    weights: Mapping[str, Mapping[str, float]] = field(repr=False)
    """By the name of the target, then of the link."""
    name: str = "shares"

    def shares(self, network: Network, target: int, distance: Floats, detour: Floats) -> Floats:
        own = self.weights.get(network.nodes[target], {})
        weight = np.zeros(len(network.links))
        weight[[network.link_index(link) for link in own]] = list(own.values())
        ecmp = Ecmp().shares(network, target, distance, detour)
        weight = _completed(network, weight, ecmp)
        if network.down and weight[np.isinf(detour)].any():
            # Traffic that reaches an intact node stays among intact nodes, so falling back cannot form a loop.
            weight *= np.isfinite(detour)
            intact = _leads_to(network, weight > 0, target)
            weight = _completed(network, weight * intact[network.target], ecmp)
        return normalised(network, weight)


def _completed(network: Network, weight: Floats, fallback: Floats) -> Floats:
    has_weights = np.bincount(network.source, weight, len(network.nodes)) > 0
    return np.where(has_weights[network.source], weight, fallback)


def _leads_to(network: Network, usable: Flags, target: int) -> Flags:
    leads: Flags = np.arange(len(network.nodes)) == target
    while (joining := usable & leads[network.target] & ~leads[network.source]).any():
        leads[network.source[joining]] = True
    return leads
