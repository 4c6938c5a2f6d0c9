"""The traffic that is expected: the prices of its offline optimum, and where each pair of ends would go at them."""

import numpy as np

from qsr.model.arrays import Floats
from qsr.model.demands import Demands
from qsr.model.errors import InputError
from qsr.model.options import option
from qsr.oracle.finder import Finder
from qsr.runtime.deadline import Deadline
from qsr.segments.effects import list_effects
from qsr.solvers.admission.forecast_clock import Ends, ForecastClock, Pairs
from qsr.solvers.admission.hindsight import best_in_hindsight, routable
from qsr.solvers.lp import NoOptimumError

_GAP = 0.01  # far less than any forecast's error
_HOP_PRICE = 0.01  # most links are free in the LP, and lists should still be short
_MOST_TIMES_ALL_CAPACITY = 10


class Forecast:
    def __init__(self, finder: Finder, demands: Demands) -> None:
        network, file = finder.fabric.network, demands.origin.file
        if demands.nodes != network.nodes:
            raise InputError("the forecast was read for a network with other nodes; read it again for this one", file)
        # Sorted, so that the order of the rows changes nothing.
        order = np.lexsort((demands.size, demands.target, demands.source))
        moves = demands.source != demands.target
        moves[list(demands.receivers)] = True
        if not len(rows := order[(moves & (demands.size > 0))[order]]):
            raise InputError(
                "the forecast has no traffic between nodes; give another, or leave " + option("expect") + " out", file
            )
        self.demands = demands.select(rows)
        if (times := self.demands.size.sum() / network.capacity.sum()) > _MOST_TIMES_ALL_CAPACITY:
            message = f"the forecast is {times:,.0f} times the capacity of all links together"
            raise InputError(message + "; if its unit is another, give " + option("demand_unit"), file)
        self._problem = routable(finder, self.demands)

    def prices(self, room: Floats) -> Floats:
        """Return the prices of the LP that accepts the most of the forecast's volume."""
        try:
            return best_in_hindsight(self._problem, room, Deadline(), _GAP).prices
        except NoOptimumError:
            message = (
                "HiGHS cannot solve the LP of this forecast; drop its most extreme sizes, or leave "
                + option("expect")
                + " out"
            )
            raise InputError(message, self.demands.origin.file) from None

    def clock(self, prices: Floats, room: Floats) -> ForecastClock:
        """Return the forecast's clock as it stands before any request."""
        problem, size = self._problem, self.demands.size
        numbers: dict[Ends, int] = {}
        pair = np.array([numbers.setdefault(ends, len(numbers)) for ends in self._ends()])
        volume = np.bincount(pair, size).astype(float)
        quote = problem.quote(prices + _HOP_PRICE)
        placed = np.flatnonzero((problem.size > 0) & (quote.cost < np.inf))
        parts = list_effects(problem.fabric, quote.lists[placed], size[placed])
        row = placed[parts.column_of_entries()]
        cells, cell = np.unique(pair[row] * len(prices) + parts.resource, return_inverse=True)
        owner, resource = np.divmod(cells, len(prices))
        gain = np.maximum(1 - quote.cost[row], 0)
        # Lists that tie pile up on one link here, though the optimum would spread them. None owes more than its room.
        owed = np.bincount(parts.resource, parts.value * gain, len(prices))
        gain *= np.minimum(room / problem.capacity / np.maximum(owed, 1e-12), 1)[parts.resource]
        per_unit = np.array([np.bincount(cell, each) for each in (parts.value, parts.value * gain)]) / volume[owner]
        first = np.searchsorted(owner, np.arange(len(volume) + 1))
        return ForecastClock(Pairs(numbers, np.bincount(pair), volume, first, resource, per_unit), prices)

    def _ends(self) -> list[Ends]:
        demands = self.demands
        return [
            (source, tuple(sorted(demands.receivers.get(row, [target]))))
            for row, (source, target) in enumerate(zip(demands.source.tolist(), demands.target.tolist(), strict=True))
        ]
