"""How a run of requests went, beside what else could have been done."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from qsr.model.arrays import Floats
from qsr.model.demands import Demands
from qsr.oracle.finder import Finder
from qsr.runtime.deadline import Deadline
from qsr.segments.effects import list_effects
from qsr.solvers.admission.bookings import Bookings
from qsr.solvers.admission.primal_dual import dual_bound
from qsr.solvers.admission.records import Decision


@dataclass(frozen=True, kw_only=True, repr=False)
class Summary:
    """The result of `Admission.admit_all`. The yardsticks get the room that other traffic left."""

    decisions: tuple[Decision, ...]
    offered_volume: float
    accepted_volume: float
    violation_ratio: float
    """The largest load / capacity at the end."""
    dual_bound: float | None = None
    """From Algorithm 2: no routing within the capacities fits more of the offered volume."""
    hindsight_bound: float | None = None
    """The same from the LP in which all requests are known, and may be split and accepted in part. None if HiGHS
    cannot solve it."""
    hindsight_gap: float | None = None
    """How far `hindsight_bound` may be above that LP's optimum, as a fraction of the bound."""
    igp_volume: float | None = None
    """What fits if each request in turn may only follow the IGP, by way of any mandatory stops."""
    expected_volume: float | None = None
    """Of the forecast, if there is one."""

    @property
    def accepted(self) -> int:
        """The number of requests that were accepted."""
        return sum(decision.accepted for decision in self.decisions)

    @property
    def acceptance_ratio(self) -> float:
        """The share of the requests that was accepted, by number and not by volume."""
        return self.accepted / len(self.decisions)

    def __repr__(self) -> str:
        return f"<Summary: {self.accepted} of {len(self.decisions)} accepted, volume {self.accepted_volume:g}>"


def summarise(bookings: Bookings, requests: Demands, decisions: list[Decision], room: Floats, fresh: bool) -> Summary:
    """Return the summary of these decisions. `fresh` says that all were made just now, so that prices only rose."""
    bound = None
    if fresh and bookings.pricing.allow_overload:
        cost = np.array([np.inf if decision.cost is None else decision.cost for decision in decisions])
        bound = dual_bound(requests, cost, bookings.method.prices, room)
    return Summary(
        decisions=tuple(decisions),
        offered_volume=float(requests.size.sum()),
        accepted_volume=float(requests.size[[decision.accepted for decision in decisions]].sum()),
        violation_ratio=float((bookings.ledger.load / bookings.ledger.capacity).max()),
        dual_bound=bound,
        expected_volume=bookings.pricing.clock.volume if bookings.pricing.clock else None,
    )


def with_hindsight(summary: Summary, finder: Finder, requests: Demands, room: Floats, deadline: Deadline) -> Summary:
    from qsr.solvers.admission.hindsight import best_in_hindsight, routable  # only this needs HiGHS
    from qsr.solvers.lp import NoOptimumError

    problem = routable(finder, requests)
    first, resource, part = list_effects(problem.fabric, problem.start.lists, problem.size)
    left, igp_volume = room / problem.capacity + 1e-12, 0.0
    for size, (begin, end) in zip(problem.size.tolist(), pairwise(first.tolist()), strict=True):
        if (part[begin:end] <= left[resource[begin:end]]).all():
            left[resource[begin:end]] -= part[begin:end]
            igp_volume += size
    try:
        reached, bound, _ = best_in_hindsight(problem, room, deadline)
    except NoOptimumError:  # the decisions are made, and hold without this yardstick
        return replace(summary, igp_volume=igp_volume)
    gap = 1 - reached / bound if bound else 0.0
    return replace(summary, hindsight_bound=bound, hindsight_gap=gap, igp_volume=igp_volume)
