"""Loads that never drift.

Every amount is rounded down to a whole number of ticks, a power of two near 2^-48 of its resource's capacity. Sums
of these are exact in a double up to 32 times the capacity. So a load depends on what is held, not on what came and
went, and requests that add up to exactly a capacity fit in it.
"""

import numpy as np

from qsr.model.arrays import Floats, Indices
from qsr.solvers.admission.records import Route

_TICK_BITS = 48


class Ledger:
    def __init__(self, capacity: Floats, background: Floats) -> None:
        self._tick = np.ldexp(1.0, np.frexp(capacity)[1] - _TICK_BITS)
        self.capacity = self.rounded(capacity)
        self.load = self.rounded(background)

    def rounded(self, amounts: Floats, resources: Indices | slice | int = slice(None)) -> Floats:
        tick = self._tick[resources]
        return np.asarray(np.floor(amounts / tick) * tick)

    def lacking(self, route: Route, size: float) -> int | None:
        """The first resource of the route that has no room for its part of `size`."""
        resources = route.resources
        over = self.load[resources] + self.rounded(size * route.shares, resources) > self.capacity[resources]
        return int(resources[over.argmax()]) if over.any() else None

    def book(self, route: Route, size: float) -> None:
        self.load[route.resources] += self.rounded(size * route.shares, route.resources)

    def release(self, route: Route, size: float) -> None:
        self.load[route.resources] -= self.rounded(size * route.shares, route.resources)
