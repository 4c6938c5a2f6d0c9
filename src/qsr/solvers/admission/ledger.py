"""Loads that never drift.

Every amount is rounded down to a whole number of ticks, a power of two near 2^-48 of its resource's capacity. Sums
of these are exact in a double up to 32 times the capacity. So a load depends on what is held, not on what came and
went, and requests that add up to exactly a capacity fit in it.
"""

import numpy as np

from qsr.model.arrays import Floats
from qsr.oracle.finder import Route

_TICK_BITS = 48


class Ledger:
    def __init__(self, capacity: Floats, background: Floats) -> None:
        self._tick = np.ldexp(1.0, np.frexp(capacity)[1] - _TICK_BITS)
        self.capacity: Floats = np.floor(capacity / self._tick) * self._tick
        self.load: Floats = np.floor(background / self._tick) * self._tick

    def room(self) -> Floats:
        return np.maximum(self.capacity - self.load, 0)

    def strain(self, size: float) -> Floats:
        """Return a factor for each resource, such that a share g of `size` fits there if g · factor < 1."""
        return np.asarray(size / (self.room() + self._tick))

    def lacking(self, route: Route, size: float) -> int | None:
        """Return the first resource of the route that has no room for its part of `size`."""
        resources = route.resources
        over = self._amounts(route, size) > np.maximum(self.capacity[resources] - self.load[resources], 0)
        return int(resources[over.argmax()]) if over.any() else None

    def book(self, route: Route, size: float) -> None:
        self.load[route.resources] += self._amounts(route, size)

    def release(self, route: Route, size: float) -> None:
        self.load[route.resources] -= self._amounts(route, size)

    def _amounts(self, route: Route, size: float) -> Floats:
        tick = self._tick[route.resources]
        return np.asarray(np.floor(size * route.shares / tick) * tick)
