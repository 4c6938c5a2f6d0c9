"""Equal-cost multipath."""

import numpy as np

from qsr.model.arrays import Floats
from qsr.model.network import Network


class Ecmp:
    """Each node splits equally among its links on shortest paths. Parallel links count one each."""

    name = "ecmp"

    def shares(self, network: Network, target: int, distance: Floats, detour: Floats) -> Floats:
        return normalised(network, (detour == 0).astype(np.float64))


def normalised(network: Network, weight: Floats) -> Floats:
    """Link weights scaled to sum to 1 at each node that has any."""
    total = np.bincount(network.source, weight, len(network.nodes))
    total[total == 0] = 1
    return weight / total[network.source]
