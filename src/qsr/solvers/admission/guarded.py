"""Admission that never exceeds a capacity."""

import heapq

import numpy as np

from qsr.model.arrays import Floats
from qsr.solvers.admission.finder import Finder
from qsr.solvers.admission.ledger import Ledger
from qsr.solvers.admission.records import Request, Verdict

STEEPNESS, FULL = 8.0, 0.1
_MOST_SEARCHES = 200


class Guarded:
    def __init__(self, finder: Finder, ledger: Ledger, phi: float) -> None:
        self._finder, self._ledger, self._phi = finder, ledger, phi

    @property
    def prices(self) -> Floats:
        utilization = np.minimum(self._ledger.load / self._ledger.capacity, 1)
        return np.asarray(self._phi * FULL * np.expm1(STEEPNESS * utilization) / np.expm1(STEEPNESS))

    def decide(self, request: Request, worth: float = 1.0) -> Verdict:
        costs = self._finder.segment_costs(self.prices)
        route, cost = self._finder.cheapest(request, costs)
        if route is None:
            return Verdict(None, reason="unreachable")
        full = self._ledger.lacking(route, request.size)
        if full is None:
            return Verdict(route, cost) if cost <= worth else Verdict(None, cost, "too dear")
        finder, ledger = self._finder, self._ledger
        screened = set()
        queue: list[tuple[float, int, tuple[int, ...]]] = [(cost, 0, ())]
        for turn in range(_MOST_SEARCHES):
            if not queue:
                break
            _, _, banned = heapq.heappop(queue)
            own = costs.copy()
            own[list(banned)] = np.inf
            route, cost = finder.cheapest(request, own)
            if route is None or cost > worth:
                continue
            e = ledger.lacking(route, request.size)
            if e is None:
                return Verdict(route, cost)
            unit = np.zeros(len(ledger.load))
            unit[e] = 1
            if e not in screened:
                screened.add(e)
                share = finder.segment_costs(unit)
                costs[:-1][ledger.load[e] + ledger.rounded(request.size * share[:-1], e) > ledger.capacity[e]] = np.inf
                heapq.heappush(queue, (cost, turn, banned))
            else:
                for s in route.segments:
                    if e in finder.route(np.array([s])).resources:
                        heapq.heappush(queue, (cost, turn, (*banned, int(s))))
        return Verdict(None, None, "no room", full)
