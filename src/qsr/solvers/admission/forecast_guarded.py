"""Guarded admission that knows what is coming: the prices of the forecast's optimum, corrected by the real loads.

The constants were fitted on other matrices, orders and forecasts than those of `benchmarks/admission.py`.
"""

import numpy as np

from qsr.model.arrays import Floats
from qsr.oracle.finder import Finder
from qsr.solvers.admission.forecast_clock import Arrival, ForecastClock
from qsr.solvers.admission.guarded import Guarded
from qsr.solvers.admission.ledger import Ledger
from qsr.solvers.admission.records import Request

# Prices are those at the default φ.
_DEFAULT_PHI = 10
_OPTIMUM_WEIGHT = 0.8  # at the optimum's full prices, the requests that it takes would only break even
_FILLING_WEIGHT = 0.45  # a link that fills sooner than its traffic comes gets dearer, and one that lags cheaper
_FILLING_DAMPING = 0.1  # this keeps the correction finite at the end
_OWN_SHARE = 0.5  # half of a request counts as booked, so that it pays about the mean price of the room it takes
_RESERVE_PRICE = 0.65  # the price of a link whose room is just what the gainful traffic still needs
_RESERVE_DAMPING = 0.02
_HIGHEST_PRICE = 0.7  # however wrong the forecast, one scarce link alone turns nobody away
_PLAIN_WEIGHT = 0.5  # the prices without a forecast keep lists short and spread the load


class ForecastGuarded(Guarded):
    def __init__(self, finder: Finder, ledger: Ledger, phi: float, clock: ForecastClock) -> None:
        """`ledger` holds only the background so far."""
        super().__init__(finder, ledger, phi)
        self._clock, self._start = clock, _OPTIMUM_WEIGHT * clock.prices
        self._per_room = 1 / np.maximum(ledger.room(), 1e-9 * ledger.capacity)
        self._reserve_damping = _RESERVE_DAMPING * ledger.capacity

    @property
    def prices(self) -> Floats:
        return self._prices(None, 0.0)

    def _prices_for(self, request: Request) -> Floats:
        return self._prices(self._clock.arrival(request.ends, request.size), request.size)

    def _prices(self, arrival: Arrival | None, size: float) -> Floats:
        plain, room = super().prices, self._ledger.room()
        if (ahead := self._clock.ahead(arrival)) is None:
            return plain
        free = (room - _OWN_SHARE * np.minimum(size, self._ledger.capacity)) * self._per_room
        weight = min(ahead.scale, 1.0)  # less traffic than foreseen leaves fewer links scarce
        corrected = np.maximum(
            weight * self._start + _FILLING_WEIGHT * (ahead.share - free) / (ahead.share + _FILLING_DAMPING), 0
        )
        need = weight * ahead.gainful * self._ledger.capacity / (room + self._reserve_damping)
        foreseen = np.minimum(corrected + _RESERVE_PRICE * need * need, _HIGHEST_PRICE)
        return np.asarray(self._phi / _DEFAULT_PHI * foreseen + _PLAIN_WEIGHT * plain)
