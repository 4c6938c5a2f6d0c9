"""Downward PEFT: Xu, Chiang and Rexford, "Link-State Routing With Hop-by-Hop Forwarding Can Achieve Optimal Traffic
Engineering", IEEE/ACM Transactions on Networking, 2011."""

import numpy as np

from qsr.model.arrays import Floats, Ints, Offsets
from qsr.model.network import Network
from qsr.routing.deft import Deft
from qsr.runtime.compiled import kernel


class Peft(Deft):
    """DEFT with each link's weight multiplied by Y, the sum of the weights at its far end; Y is 1 at the target.

    So every path that only leads closer carries traffic in proportion to exp(−its length / p).
    """

    def _exponents(self, network: Network, target: int, distance: Floats, detour: Floats) -> Floats:
        exponent = super()._exponents(network, target, distance, detour)
        usable = np.flatnonzero(exponent > -np.inf)
        source, far_end = network.source[usable], network.target[usable]
        log_y = np.full(len(distance), -np.inf)  # Y counts paths, and would overflow
        log_y[target] = 0.0
        _sum_paths(np.argsort(distance[source]), source, far_end, exponent[usable], log_y)
        exponent[usable] += log_y[far_end] - log_y[source]
        return exponent


@kernel
def _sum_paths(nearest_first: Offsets, source: Ints, far_end: Ints, exponent: Floats, log_y: Floats) -> None:
    for link in nearest_first:
        log_y[source[link]] = np.logaddexp(log_y[source[link]], exponent[link] + log_y[far_end[link]])
