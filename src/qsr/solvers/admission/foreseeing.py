"""Guarded admission that knows what is coming: the prices of the forecast's optimum, corrected by the real loads.

The constants were fitted on other matrices, orders and forecasts than those of `benchmarks/admission.py`.
"""

import numpy as np

from qsr.model.arrays import Floats
from qsr.oracle.finder import Finder
from qsr.solvers.admission.guarded import Guarded
from qsr.solvers.admission.ledger import Ledger
from qsr.solvers.admission.outlook import Arrival, Outlook
from qsr.solvers.admission.records import Request

# Prices are those at the default φ.
_DEFAULT_PHI = 10
_TRUST = 0.8  # in the optimum's prices. At the whole of them, the requests that it takes would only break even
_PACE = 0.45  # for a link that fills sooner than its traffic comes; one that lags gets cheaper
_PACE_DAMPING = 0.1  # keeps that finite at the end
_OWN_SHARE = 0.5  # of a request counts as booked, so that it pays about the mean price of the room that it takes
_RESERVE = 0.65  # for a link whose room is just what the gainful traffic still needs
_RESERVE_DAMPING = 0.02
_HIGHEST = 0.7  # however wrong the forecast, one scarce link alone turns nobody away
_PLAIN = 0.5  # of the prices without a forecast, which keep lists short and spread the load


class Foreseeing(Guarded):
    def __init__(self, finder: Finder, ledger: Ledger, phi: float, outlook: Outlook) -> None:
        """`ledger` holds only the background so far."""
        super().__init__(finder, ledger, phi)
        self._outlook, self._start = outlook, _TRUST * outlook.prices
        self._per_room = 1 / np.maximum(ledger.room(), 1e-9 * ledger.capacity)
        self._reserve_damping = _RESERVE_DAMPING * ledger.capacity

    @property
    def prices(self) -> Floats:
        return self._prices(None, 0.0)

    def _prices_for(self, request: Request) -> Floats:
        return self._prices(self._outlook.arrival(request.ends, request.size), request.size)

    def _prices(self, arrival: Arrival | None, size: float) -> Floats:
        plain, room = super().prices, self._ledger.room()
        if (ahead := self._outlook.ahead(arrival)) is None:
            return plain
        free = (room - _OWN_SHARE * np.minimum(size, self._ledger.capacity)) * self._per_room
        trust = min(ahead.scale, 1.0)  # less traffic than foreseen leaves fewer links scarce
        paced = np.maximum(trust * self._start + _PACE * (ahead.share - free) / (ahead.share + _PACE_DAMPING), 0)
        need = trust * ahead.gainful * self._ledger.capacity / (room + self._reserve_damping)
        foreseen = np.minimum(paced + _RESERVE * need * need, _HIGHEST)
        return np.asarray(self._phi / _DEFAULT_PHI * foreseen + _PLAIN * plain)
