"""The requests held on a network while its links stay as they are."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from qsr.fabric.policies import to_paths
from qsr.model.arrays import Floats
from qsr.solvers.admission.finder import Finder
from qsr.solvers.admission.guarded import Guarded
from qsr.solvers.admission.ledger import Ledger
from qsr.solvers.admission.primal_dual import PrimalDual
from qsr.solvers.admission.records import Decision, Entry, Request


class Pricing(NamedTuple):
    phi: float
    allow_overload: bool
    largest_limit: int


class Bookings:
    """The same entries in the same order give the same loads and prices, to the last bit."""

    def __init__(self, finder: Finder, background: Floats, pricing: Pricing, entries: Iterable[Entry] = ()) -> None:
        self.finder, self.background, self.pricing = finder, background, pricing
        self.ledger = Ledger(finder.fabric.capacity, background)
        self.entries: dict[str, Entry] = {}
        self.method: Guarded | PrimalDual
        if pricing.allow_overload:
            self.method = PrimalDual(finder, pricing.phi, pricing.largest_limit)
            self.method.rebook(background, ())
        else:
            self.method = Guarded(finder, self.ledger, pricing.phi)
        for entry in entries:
            self.add(entry)

    def decide(self, request: Request, worth: float = 1.0) -> Entry:
        """The answer, if a unit of the request is worth this much. Nothing is booked yet."""
        route, cost, reason, full = self.method.decide(request, worth)
        fabric = self.finder.fabric
        if route is None:
            link = None if full is None else fabric.resources[full]
            return Entry(request, Decision(request.name, False, cost=cost, reason=reason, link=link), None)
        (path,) = to_paths(fabric.network, route.segments[np.newaxis], [1])
        return Entry(request, Decision(request.name, True, path.segments, path.functions, cost), route)

    def add(self, entry: Entry) -> None:
        self.entries[entry.request.name] = entry
        if entry.route is not None:
            self.ledger.book(entry.route, entry.request.size)
            if isinstance(self.method, PrimalDual):
                self.method.book(entry.route, entry.request.size)

    def remove(self, name: str) -> None:
        entry = self.entries.pop(name)
        if entry.route is not None:
            self.ledger.release(entry.route, entry.request.size)
            if isinstance(self.method, PrimalDual):
                self.method.rebook(self.background, self.entries.values())
