"""Admission as a controller sees it. Each change is decided first, then stored, and only then made in memory."""

import math
import os
import threading
from collections import OrderedDict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from qsr.model.demands import Demand, Demands
from qsr.model.errors import InputError, located
from qsr.model.network import Network, link_names
from qsr.model.options import option
from qsr.model.plan import Plan
from qsr.model.public import public
from qsr.model.rules import DEFAULT_MAX_SEGMENTS, Layer, Rules, run_rules
from qsr.model.validation import require_option
from qsr.oracle.finder import Finder
from qsr.routing.protocol import Routing
from qsr.runtime.deadline import Deadline, Progress
from qsr.segments.fabric import Fabric
from qsr.solvers.admission.background import Background
from qsr.solvers.admission.bookings import Bookings, Pricing
from qsr.solvers.admission.forecast_clock import Arrival
from qsr.solvers.admission.records import Decision, Entry, Request
from qsr.solvers.admission.relocation import relocate
from qsr.solvers.admission.settings import settings_of
from qsr.solvers.admission.store import Store, StoreError
from qsr.solvers.admission.summary import Summary, summarise, with_hindsight

if TYPE_CHECKING:
    from qsr.solvers.admission.forecast import Forecast

RELEASES_KEPT = 10_000
"""So many of the latest releases can be repeated without an error."""


@public
class Admission:
    """Accepts or rejects requests one at a time, and holds the accepted ones until they are released.

    No capacity is ever exceeded, unless `allow_overload` asks for the paper's Algorithm 2. `phi` scales the prices: a
    higher one rejects sooner. `background` is the starting load, on the IGP or on `background_plan`, whose
    head-ends may be `monitored` as in `check`. `expect` is a forecast of the requests, by which links are priced from
    the start. With `state`, every answer is in that file before it is given, and a new object goes on from there.
    The rules, `adjacency` and `routing` are as in `solve`. Threads may share an object.
    """

    def __init__(
        self,
        network: Network,
        *,
        max_segments: float = DEFAULT_MAX_SEGMENTS,
        sr_nodes: Sequence[str] | None = None,
        layers: Sequence[Layer] | None = None,
        rules: Rules | None = None,
        adjacency: bool = False,
        routing: str | Routing = "ecmp",
        phi: float = 10.0,
        allow_overload: bool = False,
        background: Demands | None = None,
        background_plan: Plan | None = None,
        monitored: bool = False,
        expect: Demands | None = None,
        state: str | os.PathLike[str] | None = None,
    ) -> None:
        require_option("phi", phi)
        if background_plan and not background:
            raise InputError(
                "a background plan needs the demands that it was made for; give " + option("background") + " too"
            )
        if monitored and not background_plan:
            raise InputError(
                option("monitored", True) + " is about the lists of a background plan; give one, or leave it out"
            )
        if expect is not None and allow_overload:
            raise InputError(
                "Algorithm 2 takes no forecast; leave out " + option("allow_overload", True) + " or " + option("expect")
            )
        self._lock = threading.RLock()
        self._rules = run_rules(rules, max_segments, sr_nodes, layers)
        self._released: OrderedDict[str, None] = OrderedDict()
        self._last_change: dict[str, Any] = {"change": None, "affected": []}
        self._store: Store | None = None
        fabric = Fabric(network, routing, adjacency)
        self._background = Background(fabric, background, background_plan, monitored) if background else None
        pricing = Pricing(float(phi), allow_overload, _largest_limit(network, [self._rules]))
        self._bookings = self._empty_bookings(fabric, pricing)
        forecast = None
        if expect is not None:
            from qsr.solvers.admission.forecast import Forecast  # only this needs HiGHS

            forecast = Forecast(self._bookings.finder, expect)
        if state is not None:
            expected = forecast.demands if forecast else None
            settings = settings_of(self._bookings, background, background_plan, monitored, expected)
            self._store = Store(state, network, settings)
        try:
            if forecast:
                self._use_forecast(forecast)
            if self._store:
                self._resume(self._store)
        except BaseException:
            self.close()
            raise

    @property
    def network(self) -> Network:
        """The network, with the links that are down now."""
        return self._bookings.network

    def admit(self, request: Demand) -> Decision:
        """Accept and book a named request, or reject it. Until it is released, asking again gives the same answer."""
        with self._lock:
            asked = Request.of(request, self.network)
            if (entry := self._bookings.entries.get(asked.name)) is None:
                entry = self._bookings.decide(asked)
                clock = self._bookings.pricing.clock
                arrival = clock.arrival(asked.ends, asked.size) if clock else None
                self._save([entry], arrival=arrival)
                self._bookings.add(entry)
                if clock and arrival:
                    clock.add(arrival)
            elif entry.request != asked:
                raise InputError(f"another request is named {asked.name!r}; release that one first, or use a new name")
            return entry.decision

    def release(self, name: str) -> None:
        """Free what a request holds and forget it, whether it was accepted or not. Its name may be used again."""
        with self._lock:
            if name not in self._bookings.entries:
                if name in self._released:
                    return
                raise InputError(f"there is no request {name!r} to release; give the name that it was admitted with")
            full = len(self._released) >= RELEASES_KEPT and name not in self._released
            if self._store:
                self._store.release(name, next(iter(self._released)) if full else None)
            if full:
                self._released.popitem(last=False)
            self._released[name] = None
            self._released.move_to_end(name)
            self._bookings.remove(name)

    def take_down(self, links: str | Iterable[str]) -> tuple[Decision, ...]:
        """Take one-way links down, and return the new decision of each request whose traffic moves or is dropped.

        A dropped request waits: it is tried again whenever links change, until it is released.
        """
        return self._change_links("down", links)

    def bring_up(self, links: str | Iterable[str]) -> tuple[Decision, ...]:
        """Bring links back, with the same answer as `take_down`: the IGP changes again, and so traffic moves."""
        return self._change_links("up", links)

    def admit_all(
        self,
        requests: Demands,
        *,
        hindsight: bool = True,
        on_decision: Callable[[Decision], None] | None = None,
        time_limit: float | None = None,
        progress: Progress | None = None,
    ) -> Summary:
        """Admit requests in their order. `on_decision` is called with each answer.

        `hindsight` adds what could have been accepted, from an LP that `time_limit` bounds.
        """
        require_option("time_limit", time_limit, zero=True)
        with self._lock:
            self._learn_limit(requests)
            fresh = self._bookings.entries.keys().isdisjoint(requests.names)
            room = self._bookings.room_without(requests.names)
            decisions = []
            for row, request in enumerate(requests):
                try:
                    decisions.append(self.admit(request))
                except StoreError:
                    raise
                except InputError as error:
                    raise requests.origin.error(row, f"request {request.name!r}: " + located(error)) from None
                if on_decision:
                    on_decision(decisions[-1])
                if progress and row % 256 == 0:
                    progress(f"request {row:,} of {len(requests):,}")
            summary, finder = summarise(self._bookings, requests, decisions, room, fresh), self._bookings.finder
        if not hindsight:
            return summary
        with Deadline(time_limit, progress) as deadline:
            return with_hindsight(summary, finder, requests, room, deadline)

    def loads(self) -> dict[str, float]:
        """Return the load of each link and function instance, background included."""
        with self._lock:
            return dict(
                zip(self._bookings.finder.fabric.resources.names, self._bookings.ledger.load.tolist(), strict=True)
            )

    def prices(self) -> dict[str, float]:
        """Return what a unit of traffic now costs on each link and function instance."""
        with self._lock:
            return dict(
                zip(self._bookings.finder.fabric.resources.names, self._bookings.method.prices.tolist(), strict=True)
            )

    def reservations(self) -> Demands | None:
        """Return the accepted requests that are held, oldest first, or None if there are none."""
        with self._lock:
            return self._bookings.reservations()

    def plan(self) -> Plan:
        """Return the policies of `reservations`, for `check` and `export`. Its figures leave the background out."""
        with self._lock:
            plan = self._bookings.plan()
        notes = ["background traffic is left out of this plan and its figures"] if self._background else []
        return replace(plan, assumptions=(*plan.assumptions, *notes))

    def close(self) -> None:
        """Let go of the state file. Nothing is lost without this."""
        with self._lock:
            if self._store:
                self._store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _change_links(self, kind: str, links: str | Iterable[str]) -> tuple[Decision, ...]:
        with self._lock:
            before, names = self._bookings, sorted(link_names(self.network, links))
            down = {*self.network.down, *names} if kind == "down" else {*self.network.down}.difference(names)
            if down != {*self.network.down}:
                # Requests that move are no new arrivals, so they meet the prices without a forecast.
                after = self._empty_bookings(self._fabric_with(down), before.pricing._replace(clock=None))
                affected = relocate(before.entries.values(), after)
                change = {"change": [kind, names], "affected": list(affected)}
                # In the order of arrival again, which is how a restart adds them.
                entries = [after.entries.get(name, entry) for name, entry in before.entries.items()]
                after = Bookings(after.finder, after.background, before.pricing, entries)
                self._save(affected.values(), down=sorted(down), last_change=change)
                self._bookings, self._last_change = after, change
            # A change whose answer was lost can be sent again.
            listed = self._last_change["affected"] if self._last_change["change"] == [kind, names] else []
            return tuple(self._bookings.entries[name].decision for name in listed if name in self._bookings.entries)

    def _learn_limit(self, requests: Demands) -> None:
        """Set Algorithm 2's Q, the largest limit of any request, which only a whole file of requests tells."""
        now = self._bookings
        if now.pricing.allow_overload and not now.entries:
            rules = [requests.rules[i].over(self._rules) for i in set(requests.rule_index.tolist())]
            pricing = now.pricing._replace(largest_limit=_largest_limit(self.network, rules))
            self._save(largest_limit=pricing.largest_limit)
            self._bookings = Bookings(now.finder, now.background, pricing)

    def _use_forecast(self, forecast: "Forecast") -> None:
        """Price the forecast on the network of the first start, and store that, since another HiGHS may differ."""
        now, store, room = self._bookings, self._store, self._bookings.ledger.room()
        if store and (stored := store.facts().get("forecast_prices")):
            with store.reading():
                clock = forecast.clock(np.array(stored, float).reshape(room.shape), room)
                for arrival in store.arrivals():
                    clock.add(arrival)
        else:
            clock = forecast.clock(forecast.prices(room), room)
            self._save(forecast_prices=clock.prices.tolist())
        self._bookings = Bookings(now.finder, now.background, now.pricing._replace(clock=clock))

    def _resume(self, store: Store) -> None:
        facts, pricing = store.facts(), self._bookings.pricing
        with store.reading():
            pricing = pricing._replace(largest_limit=facts.get("largest_limit", pricing.largest_limit))
            fabric = self._fabric_with(facts["down"]) if "down" in facts else self._bookings.finder.fabric
            self._bookings = self._empty_bookings(fabric, pricing)
            for request, decision, displaced in store.requests():
                self._bookings.restore(request, decision, displaced)
            self._released = OrderedDict.fromkeys(store.released())
        self._last_change = facts.get("last_change", self._last_change)

    def _save(self, entries: Iterable[Entry] = (), arrival: Arrival | None = None, **facts: Any) -> None:
        if self._store:
            self._store.save(entries, arrival, **facts)

    def _fabric_with(self, down: Iterable[str]) -> Fabric:
        fabric = self._bookings.finder.fabric
        return Fabric(replace(fabric.network, down=tuple(sorted(down))), fabric.routing, fabric.adjacency)

    def _empty_bookings(self, fabric: Fabric, pricing: Pricing) -> Bookings:
        load = self._background.load(fabric) if self._background else 0 * fabric.capacity
        return Bookings(Finder(fabric, self._rules), load, pricing)


def _largest_limit(network: Network, rules: Iterable[Rules]) -> int:
    """Return the largest limit on segments. Without one it is n, since no cheapest list stops at a node twice."""
    return max(len(network.nodes) if each.limit == math.inf else int(each.limit) for each in rules)
