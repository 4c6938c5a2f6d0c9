"""A single shortest path."""

import numpy as np

from qsr.model.arrays import Floats
from qsr.model.network import Network


class Single:
    """Of its links on shortest paths, each node uses the one that the network lists first."""

    name = "single"

    def shares(self, network: Network, target: int, distance: Floats, detour: Floats) -> Floats:
        shortest = np.flatnonzero(detour == 0)
        _, first = np.unique(network.source[shortest], return_index=True)
        share = np.zeros(len(detour))
        share[shortest[first]] = 1
        return share
