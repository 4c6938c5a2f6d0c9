"""The default: the cheapest route that fits, under prices that depend on the loads alone.

As in Algorithm 2, a link's price rises with its load and a request that costs more than it is worth is rejected. But
that algorithm's prices are made for the worst order of requests, and stay so low that links overflow first. These
were chosen on real networks with requests in random order; `benchmarks/admission.py` shows the evidence.
"""

import numpy as np

from qsr.model.arrays import Floats
from qsr.solvers.admission.finder import Finder
from qsr.solvers.admission.fitting import cheapest_fitting
from qsr.solvers.admission.ledger import Ledger
from qsr.solvers.admission.pruning import ban_overfull, mark_nearby, price_nearby
from qsr.solvers.admission.records import Request, Verdict

# All in units of φ.
_IDLE = 0.0005  # keeps paths short
_LINEAR = 0.003  # spreads load long before a link is full
_STEEP = 0.03  # saves the last of a link for requests that need few such links
_SEGMENT = 0.0006  # a waypoint must save at least this


class Guarded:
    def __init__(self, finder: Finder, ledger: Ledger, phi: float) -> None:
        self._finder, self._ledger, self._phi = finder, ledger, phi
        self._charge = phi * _SEGMENT
        self._costs = np.empty(finder.fabric.segment_count + 1)

    @property
    def prices(self) -> Floats:
        used = np.minimum(self._ledger.load / self._ledger.capacity, 1)
        cubed = used * used * used  # products, unlike powers, round alike on every machine
        return np.asarray(self._phi * (_IDLE + _LINEAR * used + _STEEP * cubed * cubed))

    def decide(self, request: Request, worth: float = 1.0) -> Verdict:
        """A unit of traffic is worth `worth` for each receiver."""
        verdict = self._cheapest_with_room(request)
        if verdict.cost is not None and verdict.cost > worth * len(request.receivers):
            return Verdict(None, verdict.cost, "too dear")
        return verdict

    def _cheapest_with_room(self, request: Request) -> Verdict:
        finder, table, prices = self._finder, self._finder.fabric.table, self.prices
        nearby = np.ones(len(finder.fabric.network.nodes), bool)
        direct = finder.direct(request)
        if direct is not None and self._ledger.lacking(direct, request.size) is None:
            cost = float((prices[direct.resources] * direct.shares).sum()) + self._charge
            rival_segments = 1 if table.any_adjacent else 2
            budget = cost - rival_segments * self._charge
            if not mark_nearby(table.graph, prices, request.source, request.receivers[0], budget, nearby):
                return Verdict(direct, cost)

        price_nearby(table, prices, nearby, self._charge, self._costs)
        route, cost = finder.cheapest(request, self._costs)
        if route is None:
            return Verdict(None, reason="unreachable")
        if (full := self._ledger.lacking(route, request.size)) is not None:
            ban_overfull(table.shares, self._ledger.strain(request.size), nearby, self._costs)
            route, cost = cheapest_fitting(finder, self._ledger, request, self._costs)
        return Verdict(None, reason="no room", full=full) if route is None else Verdict(route, cost)
