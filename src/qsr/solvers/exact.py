"""Column generation (Ford and Fulkerson, 1958), for any goal with demands split freely.

In each round the oracle prices all lists under the present duals. That proves a bound, and gives each demand's cheapest
list. Those that save most become columns, a master moves traffic onto them, and its duals go into the next round. The
master is flow shifting (`shifting`), whose stiffness is tuned to whichever part of the gap is larger. Once that no
longer halves the gap, an LP (`master`) takes over. On a large network most rounds only guess, and the best guess is
proven when it seems to be enough.
"""

import math
import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Floats, Indices
from qsr.oracle.problem import Problem, Quote
from qsr.runtime.deadline import Deadline
from qsr.segments.flows import Flows, blended
from qsr.segments.rounding import lower_bound_below
from qsr.solvers.history import Finding
from qsr.solvers.shifting import Constraints, Shifting, softmax
from qsr.solvers.splits import Splits
from qsr.tasks.goals import ROUNDING, Cost, Goal, Peak, grown

CLOSED_GAP = 1e-9
"""Smaller gaps are lost in rounding."""


@dataclass(frozen=True)
class ExactParams:
    """Duals sum to 1 here. A stiffness is in typical multipliers for each 100% of the maximum utilization."""

    first_sharpness: float = 2.0
    """Of the first duals; see `softmax`."""
    stiffness_range: tuple[float, float] = (2.0, 1e5)
    """It starts at the lower end."""
    stiffness_factors: tuple[float, float] = (1 / 1.2, 3.0)
    """The least and the most that one round multiplies it by."""
    spent_duals: float = 0.3
    """If a pass leaves less of the duals, nothing holds the maximum up but the stiffness, which then falls."""
    base_dual: float = 0.01
    """What all base duals sum to at first."""
    base_dual_per_gap: float = 0.3
    """They blur the bound, so they shrink to this part of the gap."""

    averaging: tuple[float, float] = (0.7, 0.3)
    """The parts of the running average of duals and of the newest duals in the next average."""
    average_every: int = 4
    """Duals that swing prove more on average, so the average is priced every so many rounds..."""
    average_below_gap: float = 0.1
    """...once the gap is below this."""

    closely_below_gap: float = 0.03
    """On a large network, rough guesses serve down to this gap."""

    skipped_savings: float = 0.05
    """The lists that save least are not added, up to this part of all savings..."""
    skipped_per_unevenness: float = 0.02
    """...or this part of the gap that uneven duals cause."""
    columns_a_round: int = 5000
    demands_per_column: int = 6
    """A round adds at most `columns_a_round` columns, or one for so many demands if that is more."""

    patience: int = 10
    columns_per_patience: int = 500
    """The LP takes over once the gap has not halved in `patience` rounds, and one more for so many columns."""
    smoothing: tuple[float, ...] = (0.0, 0.8)
    """The LP's duals jump about, so they are priced mixed with these parts of the best ones (Wentges, 1997)."""
    largest_lp: float = math.inf
    """In columns times resources. Beyond it, the search ends where the LP would take over."""
    small_lp: int = 1500
    polishing_rounds: int = 4
    """An LP of at most `small_lp` columns takes milliseconds, and gets so many rounds beyond the gap asked for."""


NO_LARGE_LP = ExactParams(largest_lp=2e5)
"""For a solve that is one step of many, where the last of the gap is not worth a long LP."""


class Optimum(NamedTuple):
    """The best routing found and the best prices. The optimum lies between their two figures."""

    flows: Flows
    value: float
    prices: Floats
    lower_bound: float
    paid: float
    """The least that all demands pay at `prices`."""
    stopped: str | None
    findings: list[Finding]


def solve_exactly(
    problem: Problem,
    gap: float,
    deadline: Deadline,
    cutoff: float = math.inf,
    polish: bool = False,
    goal: Goal | None = None,
    start: Flows | None = None,
    params: ExactParams = ExactParams(),
    enough: float = -math.inf,
) -> Optimum:
    """Minimise the goal until it is proven within `gap` of the optimum, or to be at least `cutoff`, or is `enough`.

    The goal is by default the maximum utilization. `start` must keep its limits, best with room to spare. With
    `polish`, a small problem gets a few LP rounds even after the gap is reached, which mostly end on the optimum.
    """
    request = _Request(goal or Peak.of_all(problem), max(gap, CLOSED_GAP), cutoff, enough)
    search = _ColumnGeneration(problem, request, start or problem.start, deadline, params)
    search.shift()
    search.prove()
    if not search.is_over() and len(search.splits) * len(problem.active) <= params.largest_lp:
        search.solve_lps(request.gap, math.inf)
    elif polish and len(search.splits) <= params.small_lp and not deadline.stop:
        search.solve_lps(CLOSED_GAP, params.polishing_rounds)
    stopped = None if search.gap <= request.gap else deadline.stopped or "stalled"
    return Optimum(
        search.best(),
        search.value,
        grown(search.prices, problem),
        search.proven(),
        search.paid,
        stopped,
        search.findings,
    )


class _Request(NamedTuple):
    goal: Goal
    gap: float
    cutoff: float
    enough: float


class _ColumnGeneration:
    """The best routing and prices so far, and the two loops that improve them."""

    def __init__(
        self, problem: Problem, request: _Request, start: Flows, deadline: Deadline, params: ExactParams
    ) -> None:
        self.problem, self.request, self.deadline, self.params = problem, request, deadline, params
        self.splits = Splits.of(problem, start)
        self._start, self._start_survey = start, problem.survey(start)
        self._flows, self._part, self.value = start, 1.0, request.goal.value(self._start_survey)
        request.goal.activate(problem, self._start_survey, self.value)
        self._goal, utilization = request.goal.on_active(problem), self._start_survey[problem.active]
        self.prices, self.lower_bound, self.paid = 0 * problem.capacity, 0.0, 0.0
        self.findings = [Finding.now(self.value)]
        self._rng = np.random.default_rng(0)
        self._breaches = list[float]()
        # The best estimate of a bound that is not proven yet, and its duals.
        self._unproven: tuple[float, Floats] | None = None
        self._estimate_factor, self._proof_seconds, self._closely = 1.0, 0.0, False
        # What is fullest now may be the only way for its traffic.
        if isinstance(self._goal, Peak):
            self._price(np.eye(1, len(utilization), int((utilization * self._goal.counts).argmax()))[0])
        else:
            self._price((utilization > self._goal.target).astype(np.float64))

    @property
    def gap(self) -> float:
        return self._goal.gap(self.value, self.lower_bound)

    @property
    def _likely_gap(self) -> float:
        return min(self.gap, max(self._goal.gap(self.value, self._likely_bound), self.request.gap / 2))

    @property
    def _likely_bound(self) -> float:
        return max(self.lower_bound, self._unproven[0] * self._estimate_factor if self._unproven else 0.0)

    def is_over(self) -> bool:
        """Return whether the request is met, or time is up. A guess that seems enough is proven first."""
        if self._likely_gap <= self.request.gap or self._likely_bound >= self.request.cutoff:
            self.prove()
        is_met = (
            self.gap <= self.request.gap or self.lower_bound >= self.request.cutoff or self.value <= self.request.enough
        )
        return is_met or self.deadline.ends_within(self._proof_seconds if self._unproven else 0.0)

    def prove(self) -> None:
        """Turn the best guess into a bound, and learn how far guesses are off."""
        if self._unproven:
            (estimate, duals), self._unproven, began = self._unproven, None, time.monotonic()
            duals = grown(duals, self.problem)
            self._estimate_factor = min(
                self._record_bound(duals, self.problem.quote(duals / self.problem.capacity)) / estimate, 1.0
            )
            self._proof_seconds = time.monotonic() - began

    def best(self) -> Flows:
        return self._flows if self._part == 1 else blended(self._flows, self._start, self._part)

    def proven(self) -> float:
        """Return the lower bound, after checking it against the value reached."""
        if self._goal.meets(self.lower_bound, self.value):
            return min(self.lower_bound, self.value)
        if self.problem.survey_count > self.problem.intact_count and len(self._flows.demand) > len(self.problem.size):
            return self.value  # split demands can fall back on each other's lists, which quotes do not count on
        return lower_bound_below(self.lower_bound, self.value)

    def shift(self) -> None:
        """Make rounds with flow shifting as the master, until the request is met or an LP would be quicker."""
        params, shifting, gaps = self.params, Shifting(self.splits), list[float]()
        stiffness, base_total = params.stiffness_range[0], params.base_dual
        duals = averaged = self._first_duals(shifting.utilization)
        while not self.is_over() and not self._lp_is_quicker(gaps):
            quote = self._price(duals)
            averaged = params.averaging[0] * grown(averaged, self.problem) + params.averaging[1] * duals
            if (len(gaps) + 1) % params.average_every == 0 and self._likely_gap < params.average_below_gap:
                self._price(averaged)
            if self.is_over():
                break
            gaps.append(self._likely_gap)
            # The gap has two parts: traffic on lists that are too dear, which a lower stiffness cures, and duals that
            # do not fit the utilizations, which a higher one cures.
            utilization, goal = shifting.utilization, self._goal
            value, paid = goal.value(utilization), float(duals @ utilization)
            too_dear = max(paid - float(self.problem.size @ quote.least), 1e-15 * paid, 1e-300)
            uneven = goal.unevenness(duals, utilization)
            factor = _within(params.stiffness_factors, math.sqrt(uneven / too_dear))
            stiffness = _within(params.stiffness_range, stiffness * factor)
            base_total = min(base_total, params.base_dual_per_gap * gaps[-1])
            self._add_columns(quote, negligible=params.skipped_per_unevenness * uneven)

            multipliers, no_charge = shifting.multipliers, np.zeros(len(self.splits))
            if isinstance(goal, Peak):
                typical = max(float(multipliers @ multipliers) / max(float(multipliers.sum()), 1), 1 / len(utilization))
                constraints = Constraints(goal.limits_at(value), goal.counts, 1.0, spends_budget=True)
                duals = shifting.improve(no_charge, constraints, stiffness * typical / value, base_total)
                if duals[goal.counts].sum() < params.spent_duals:
                    duals, stiffness = duals + shifting.multipliers, stiffness / params.stiffness_factors[1]
                duals /= duals[goal.counts].sum()
            else:
                scale, nothing = goal.scale(value), np.zeros(len(utilization), bool)
                if isinstance(goal, Cost):
                    constraints = Constraints(goal.target, nothing, 0.0, relief=goal.relief)
                else:
                    constraints = Constraints(goal.limit, nothing, 0.0, target=goal.target, overload_cost=1.0)
                duals = shifting.improve(no_charge, constraints, stiffness / scale, base_total * self.value / scale)
            if self._record_routing(shifting.utilization):
                shifting.widen()
                duals = grown(duals, self.problem)

    def solve_lps(self, gap: float, rounds: float) -> None:
        """Make at most so many rounds with the LP as the master, until the gap is reached or no column helps."""
        from qsr.solvers.master import Master  # importing HiGHS takes longer than most searches

        problem, master = self.problem, None
        while self.gap > gap and self.lower_bound < self.request.cutoff and rounds > 0:
            master = master or Master(self.splits, self._goal, self._goal.scale(self.value))
            if (duals := master.solve(self.deadline)) is None:
                break
            if self._record_routing(None):
                master, duals = None, grown(duals, problem)
            best = grown(self.prices, problem) * problem.capacity
            quotes = (self._price(part * best + (1 - part) * duals, exactly=True) for part in self.params.smoothing)
            if not sum(self._add_columns(quote, 0.0) for quote in quotes) and master:
                break
            rounds -= 1

    def _first_duals(self, utilization: Floats) -> Floats:
        if not isinstance(self._goal, Peak):
            return (utilization > self._goal.target).astype(np.float64)
        duals = softmax(utilization, self.params.first_sharpness) * self._goal.counts
        return duals / float(duals.sum())

    def _price(self, duals: Floats, exactly: bool = False) -> Quote:
        """Ask the oracle under these duals, and record what that proves."""
        duals, began = self._goal.admissible(duals), time.monotonic()
        if (
            not self._closely
            and self._unproven
            and self._likely_gap < self.params.closely_below_gap > 2 * self.request.gap
        ):
            self.prove()
            self._closely, self._estimate_factor, began = True, 1.0, time.monotonic()
        prices = duals / self.problem.capacity
        quote = self.problem.quote(prices) if exactly else self.problem.guess(prices, self._closely)
        if not quote.is_proof:
            self._proof_seconds = self._proof_seconds or self.problem.guesses_per_quote * (time.monotonic() - began)
        self._record_bound(duals, quote)
        return quote

    def _record_bound(self, duals: Floats, quote: Quote) -> float:
        """Keep the quote's bound, or its estimate of one, if it is the best so far. Return it in any case."""
        bound = self._goal.line(duals).bound(quote.lower_bound * float(duals.sum()))
        if quote.is_proof and bound > self.lower_bound:
            self.prices, self.lower_bound, self.paid = quote.prices, bound, float(self.problem.size @ quote.least)
            self.findings.append(Finding.now(bound=bound))
        elif not quote.is_proof and bound * self._estimate_factor > self._likely_bound:
            self._unproven = bound, duals
        reached = f"{self._goal.name} {self._goal.text(self.value)}"
        if self._unproven:
            self.deadline.report(f"gap about {100 * self._likely_gap:,.2f}%: {reached}")
        elif self.lower_bound:
            figures = f"{reached}, lower bound {self._goal.text(self.lower_bound)}"
            self.deadline.report(f"gap {100 * max(self.gap, 0):.3g}%: {figures}")
        return bound

    def _record_routing(self, utilization: Floats | None) -> bool:
        """Keep the present routing if it is the best, and return whether it has made more resources active."""
        problem, goal = self.problem, self.request.goal
        if utilization is None or not len(utilization) == problem.survey_count == problem.intact_count:
            survey = problem.survey(self.splits.flows())
        else:
            survey = np.empty(len(utilization))
            survey[problem.active] = utilization
        # The multipliers keep the limits only in the end. Until then, some of the start makes up for that.
        over, part, start = np.flatnonzero(survey > goal.limit * (1 + ROUNDING)), 1.0, self._start_survey
        self._breaches.append(float((survey[over] / goal.limit[over]).max(initial=1)) - 1)
        if len(over):
            part = float((np.maximum(goal.limit[over] - start[over], 0) / (survey[over] - start[over])).min())
        if part > 0 and (value := goal.value(survey if part == 1 else start + part * (survey - start))) < self.value:
            self._flows, self._part, self.value = self.splits.flows(), part, value
            self.findings.append(Finding.now(value))
        if is_wider := goal.activate(problem, survey, self._goal.value(survey[problem.active])):
            self._goal = goal.on_active(problem)
        return is_wider

    def _add_columns(self, quote: Quote, negligible: float) -> int:
        """Add the quote's lists for the demands that they save most, leaving out up to `negligible` of savings."""
        chosen = self._choose(self.splits.savings(quote), negligible)
        self.splits.add(chosen, quote.lists[chosen])
        return len(chosen)

    def _choose(self, savings: Floats, negligible: float) -> Indices:
        """Return the demands that get a new column."""
        chosen, params = np.flatnonzero(savings), self.params
        chosen = chosen[np.argsort(savings[chosen])]
        total = np.cumsum(savings[chosen])
        if len(chosen):
            skipped = np.searchsorted(total, max(params.skipped_savings * total[-1], negligible))
            chosen = chosen[min(skipped, len(chosen) - 1) :]
        most = max(params.columns_a_round, len(savings) // params.demands_per_column)
        if len(chosen) > most:
            # Those that save most all flee the same link by the same detour. A draw weighted by savings spreads out.
            draw = savings[chosen] / self._rng.exponential(size=len(chosen))
            chosen = chosen[np.argsort(draw)[-most:]]
        return chosen

    def _lp_is_quicker(self, gaps: list[float]) -> bool:
        """Return whether neither the gap nor the breach of limits has halved, for more rounds than an LP takes."""
        patience = self.params.patience + len(self.splits) // self.params.columns_per_patience
        return len(gaps) > patience and not any(
            len(each) > patience and 0 < each[-1] < each[-1 - patience] / 2 for each in (gaps, self._breaches)
        )


def _within(ends: tuple[float, float], value: float) -> float:
    return min(max(value, ends[0]), ends[1])
