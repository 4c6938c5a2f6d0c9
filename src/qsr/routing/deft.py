"""DEFT: Xu, Chiang and Rexford, "Distributed Exponentially-weighted Flow Splitting", INFOCOM 2007."""

import numpy as np

from qsr.model.arrays import Floats
from qsr.model.network import Network
from qsr.routing.ecmp import normalised

# A weight below exp(−36) vanishes when added to 1. Leaving it out keeps footprints sparse and clear of underflow.
_NEGLIGIBLE = -36.0


class Deft:
    """Each node splits among its links that lead closer, in proportion to exp(−detour / p).

    p is in the unit of the metrics. By default it is their median, so that scaling them all changes nothing.
    """

    def __init__(self, p: float | None = None) -> None:
        self.p = p
        self.name = type(self).__name__.lower() + ("" if p is None else f":{p!r}".removesuffix(".0"))

    def shares(self, network: Network, target: int, distance: Floats, detour: Floats) -> Floats:
        exponent = self._exponents(network, target, distance, detour)
        return normalised(network, np.exp(np.where(exponent > _NEGLIGIBLE, exponent, -np.inf)))

    def _exponents(self, network: Network, target: int, distance: Floats, detour: Floats) -> Floats:
        """The logarithm of each link's weight: at most 0, and near 0 for some link of each node."""
        closer = distance[network.target] < distance[network.source]
        with np.errstate(over="ignore"):
            return np.where(closer, -detour / (self.p or float(np.median(network.metric))), -np.inf)
