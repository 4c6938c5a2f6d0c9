"""The requests held on a network while its links stay as they are."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Floats
from qsr.model.demands import Demands
from qsr.model.plan import Path, Plan
from qsr.model.scenarios import Matrices, Scenarios
from qsr.oracle.finder import Finder
from qsr.segments.flows import Flows, padded
from qsr.segments.policies import to_numbers, to_paths, to_tree, tree_numbers
from qsr.segments.steering import Steering
from qsr.solvers.admission.forecast_clock import ForecastClock
from qsr.solvers.admission.forecast_guarded import ForecastGuarded
from qsr.solvers.admission.guarded import Guarded
from qsr.solvers.admission.ledger import Ledger
from qsr.solvers.admission.primal_dual import PrimalDual
from qsr.solvers.admission.records import Decision, Entry, Request
from qsr.solvers.certify import certify
from qsr.tasks.task import Task


class Pricing(NamedTuple):
    phi: float
    allow_overload: bool
    largest_limit: int  # Algorithm 2's Q
    clock: ForecastClock | None = None


class Bookings:
    """The same entries in the same order, with the same clock, give the same loads and prices, to the last bit."""

    def __init__(self, finder: Finder, background: Floats, pricing: Pricing, entries: Iterable[Entry] = ()) -> None:
        self.finder, self.background, self.pricing = finder, background, pricing
        self.network = finder.fabric.network
        self.ledger = Ledger(finder.fabric.capacity, background)
        self.entries: dict[str, Entry] = {}
        self.method: Guarded | PrimalDual
        if pricing.allow_overload:
            self.method = PrimalDual(finder, pricing.phi, pricing.largest_limit)
            self.method.rebook(background, ())
        elif pricing.clock:
            self.method = ForecastGuarded(finder, self.ledger, pricing.phi, pricing.clock)
        else:
            self.method = Guarded(finder, self.ledger, pricing.phi)
        for entry in entries:
            self.add(entry)

    def decide(self, request: Request, worth: float = 1.0) -> Entry:
        """Return the answer to a request of which a unit is worth `worth`. Nothing is booked yet."""
        route, cost, reason, full = self.method.decide(request, worth)
        if route is None:
            link = None if full is None else self.finder.fabric.resources.names[full]
            return Entry(request, Decision(request.name, False, cost=cost, reason=reason, link=link), None)
        if len(request.receivers) > 1:
            path = to_tree(self.network, request.source, route.segments)
        else:
            (path,) = to_paths(self.network, route.segments[np.newaxis], [1])
        return Entry(request, Decision(request.name, True, path.segments, path.functions, cost), route)

    def add(self, entry: Entry) -> None:
        self.entries[entry.request.name] = entry
        if entry.route is not None:
            self.ledger.book(entry.route, entry.request.size)
            if isinstance(self.method, PrimalDual):
                self.method.book(entry.route, entry.request.size)

    def restore(self, request: Request, decision: Decision, displaced: bool) -> None:
        """Add a request that was decided earlier."""
        route, path = None, Path(1, decision.segments, decision.functions)
        if decision.accepted and len(request.receivers) > 1:
            route = self.finder.route(tree_numbers(self.network, request.source, request.receivers, path))
        elif decision.accepted:
            route = self.finder.route(to_numbers(self.network, request.source, request.receivers[0], path))
        self.add(Entry(request, decision, route, displaced))

    def remove(self, name: str) -> None:
        entry = self.entries.pop(name)
        if entry.route is not None:
            self.ledger.release(entry.route, entry.request.size)
            if isinstance(self.method, PrimalDual):
                self.method.rebook(self.background, self.entries.values())

    def room_without(self, names: Iterable[str]) -> Floats:
        """Return what each resource would have free if these requests were not held."""
        ledger = Ledger(self.ledger.capacity, self.ledger.load)
        for name in self.entries.keys() & names:
            if (route := self.entries[name].route) is not None:
                ledger.release(route, self.entries[name].request.size)
        return ledger.room()

    def reservations(self) -> Demands | None:
        held = [entry.request.demand(self.network) for entry in self.entries.values() if entry.route is not None]
        return Demands.from_list(self.network, held) if held else None

    def plan(self) -> Plan:
        rows: list[list[int]] = [
            entry.route.segments.tolist() if entry.request.size else []
            for entry in self.entries.values()
            if entry.route is not None
        ]
        nothing = Demands.from_list(self.network, [(self.network.nodes[0], self.network.nodes[0], 0)])
        fabric, scenarios = self.finder.fabric, Scenarios(Matrices.of(self.reservations() or nothing))
        task = Task(self.network, scenarios, self.finder.rules, fabric.adjacency, fabric.routing)
        return certify(task, Steering(Flows.unsplit(padded(rows or [[]]))), np.zeros(len(fabric.capacity)))
