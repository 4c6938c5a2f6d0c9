"""The cheapest route that fits, by branch and bound on the oracle.

If a route overfills a resource, so does any route that has all of its segments on that resource. So a route that
fits lacks one of them, and each branch bans one.
"""

import heapq

import numpy as np

from qsr.model.arrays import Floats
from qsr.oracle.finder import Finder, Route
from qsr.solvers.admission.ledger import Ledger
from qsr.solvers.admission.records import Request

MOST_SEARCHES = 200
"""A bound on the time of one decision. Past it, only the routes already found are tried."""


def cheapest_fitting(finder: Finder, ledger: Ledger, request: Request, costs: Floats) -> tuple[Route | None, float]:
    """Return the cheapest route that has room, and its cost. This overwrites `costs`."""
    queue: list[tuple[float, int, Route, frozenset[int]]] = []
    searched: set[frozenset[int]] = set()

    def search(banned: frozenset[int]) -> None:
        if banned not in searched and len(searched) < MOST_SEARCHES:
            searched.add(banned)
            segments = list(banned)
            usual, costs[segments] = costs[segments], np.inf
            route, cost = finder.cheapest(request.wanted, costs)
            costs[segments] = usual
            if route is not None:
                heapq.heappush(queue, (cost, len(searched), route, banned))

    search(frozenset())
    while queue:
        cost, _, route, banned = heapq.heappop(queue)
        if (full := ledger.lacking(route, request.size)) is None:
            return route, cost
        parts = {segment: finder.route([segment]) for segment in route.segments.tolist()}
        if hopeless := [each for each, part in parts.items() if ledger.lacking(part, request.size) is not None]:
            costs[hopeless] = np.inf  # in every branch
            search(banned.union(hopeless))
        else:
            for segment, part in parts.items():
                if full in part.resources:
                    search(banned | {segment})
    return None, np.inf
