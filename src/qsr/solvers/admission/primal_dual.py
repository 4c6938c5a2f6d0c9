"""Algorithm 2: the paper's online primal-dual algorithm, which may overload links.

It accepts at least 1/(1+φ) of the offline optimum. While no request takes more than a link's whole capacity (x ≤ 1),
no utilization exceeds log2(B·Q·n/φ + 1), where B = 2/g_min + φ/(Q·n). A larger request is treated like any other: it
is accepted if its list is cheap, and then only the first bound holds.
"""

from collections.abc import Iterable

import numpy as np

from qsr.model.arrays import Floats
from qsr.model.demands import Demands
from qsr.oracle.finder import Finder, Route
from qsr.oracle.trees import MOST_EXACT_RECEIVERS
from qsr.solvers.admission.records import Entry, Request, Verdict


class PrimalDual:
    def __init__(self, finder: Finder, phi: float, largest_limit: int) -> None:
        self._finder = finder
        self._capacity = finder.fabric.capacity
        self._step = phi / (largest_limit * len(finder.fabric.network.nodes))  # φ / (Q·n)
        self.prices: Floats = np.zeros(len(self._capacity))  # l(e)

    def decide(self, request: Request, worth: float = 1.0) -> Verdict:
        route, cost = self._finder.cheapest(request.wanted, self._finder.fabric.segment_costs(self.prices))
        if route is None:
            return Verdict(None, reason="unreachable")
        if cost > worth:
            return Verdict(None, cost, "too dear")
        return Verdict(route, cost)

    def book(self, route: Route, size: float) -> None:
        e, g = route.resources, route.shares
        x = g * size / self._capacity[e]
        self.prices[e] = self.prices[e] * (1 + x) + self._step * x

    def rebook(self, background: Floats, held: Iterable[Entry]) -> None:
        """Set the prices as if `held` were the only requests that ever came. The paper has no releases.

        Background traffic counts as many tiny requests that came first, which compounds to an exponential.
        """
        self.prices = self._step * np.expm1(np.minimum(background / self._capacity, 100))
        for entry in held:
            if entry.route is not None:
                self.book(entry.route, entry.request.size)


def dual_bound(requests: Demands, cost: Floats, prices: Floats, capacity: Floats) -> float:
    """Return Σ z(r) + Σ c(e)·l(e), which no routing exceeds. z(r) is d·(1 − L) if r's cheapest list cost L.

    It holds for the costs at these prices, and at any lower ones.
    """
    proven = cost.copy()
    proven[[row for row, group in requests.receivers.items() if len(group) > MOST_EXACT_RECEIVERS]] = 0
    return float(requests.size @ np.maximum(1 - proven, 0) + capacity @ prices)
