"""The default: the cheapest route that fits, under prices that depend on the loads alone.

As in Algorithm 2, a link's price rises with its load and a request that costs more than it is worth is rejected. But
that algorithm's prices are made for the worst order of requests, and stay so low that links overflow first. These
were chosen on real networks with requests in random order; `benchmarks/admission.py` shows the evidence.
"""

import numpy as np

from qsr.model.arrays import Floats
from qsr.oracle.finder import Finder
from qsr.solvers.admission.fitting import cheapest_fitting
from qsr.solvers.admission.ledger import Ledger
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
        self._costs = finder.fabric.numbering.array()
        self._all_nodes = np.ones(len(finder.fabric.network.nodes), bool)

    @property
    def prices(self) -> Floats:
        used = np.minimum(self._ledger.load / self._ledger.capacity, 1)
        cubed = used * used * used  # products, unlike powers, round alike on every machine
        return np.asarray(self._phi * (_IDLE + _LINEAR * used + _STEEP * cubed * cubed))

    def decide(self, request: Request, worth: float = 1.0) -> Verdict:
        """Return a route or a reason to reject. A unit of traffic is worth `worth` for each receiver."""
        verdict = self._cheapest_with_room(request)
        if verdict.cost is not None and verdict.cost > worth * len(request.receivers):
            return Verdict(None, verdict.cost, "too dear")
        return verdict

    def _prices_for(self, request: Request) -> Floats:
        return self.prices

    def _cheapest_with_room(self, request: Request) -> Verdict:
        finder, ledger, prices, wanted = self._finder, self._ledger, self._prices_for(request), request.wanted
        nodes = self._all_nodes
        direct = finder.direct(wanted)
        if direct is not None and ledger.lacking(direct, request.size) is None:
            cost = float((prices[direct.resources] * direct.shares).sum()) + self._charge
            if (nearby := finder.nodes_within(wanted, prices, self._charge, cost)) is None:
                return Verdict(direct, cost)
            nodes = nearby

        finder.price(prices, self._charge, nodes, self._costs)
        route, cost = finder.cheapest(wanted, self._costs)
        if route is None:
            return Verdict(None, reason="unreachable")
        if (full := ledger.lacking(route, request.size)) is not None:
            finder.ban_overfull(ledger.strain(request.size), nodes, self._costs)
            route, cost = cheapest_fitting(finder, ledger, request, self._costs)
        return Verdict(None, reason="no room", full=full) if route is None else Verdict(route, cost)
