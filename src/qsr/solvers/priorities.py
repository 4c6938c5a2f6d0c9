"""The goals of a routing, in their order. Each is pursued within what the ones before it have reached.

1. No needless loss: a problem offers no other lists.
2. The intact network meets its target. Where it cannot, its maximum is least, and then its overload.
3. After failures, the least overload if a failure target is given. Otherwise the lowest worst utilization, and under
   that the least overload.
4. For a balanced routing, the next highest utilizations.
"""

import math
from dataclasses import replace
from typing import Generic, Protocol, TypeVar

import numpy as np

from qsr.model.arrays import Floats
from qsr.model.scenarios import AT_TARGET, Targets
from qsr.oracle.problem import Problem
from qsr.runtime.deadline import Deadline
from qsr.segments.flows import Flows
from qsr.solvers.evidence import Evidence
from qsr.solvers.exact import Optimum
from qsr.tasks.goals import ROUNDING, Goal, Overload, Peak, grown, keeps_limits

# Of the time that is left: for a bound, and for a routing that a later goal is likely to replace.
_TIME_FOR_A_BOUND, _TIME_FOR_A_STEP = 0.4, 0.4
# A resource holds the maximum up if it has this part of the highest dual.
_STUCK = 0.01


R = TypeVar("R")


class GoalSolver(Protocol[R]):
    """Finds routings of one kind: split freely, or fit to install."""

    slack: float
    """How far above a bound a value may be."""
    spreads_overload: bool
    """Whether the overload counts even where no target was given."""

    def survey(self, routing: R) -> Floats: ...

    def flows(self, routing: R) -> Flows | None:
        """Return the routing as one of the problem, if it is one."""

    def optimum(self, goal: Goal, start: Flows, cutoff: float, deadline: Deadline) -> Optimum:
        """Return the goal's optimum with demands split freely."""

    def reach(self, goal: Goal, optimum: Optimum, level: float | None, deadline: Deadline) -> R:
        """Return a routing that keeps the goal's limits and meets the level, or else has the lowest value found.

        With no level, it is that of the slack.
        """

    def attempt(self, goal: Goal, optimum: Optimum, level: float, deadline: Deadline) -> R | None:
        """Return a routing that meets the level, if one is found at the first try."""


def pursue(
    problem: Problem, targets: Targets, solver: GoalSolver[R], deadline: Deadline, further_ranks: int = 0
) -> tuple[R, Evidence]:
    """Return a routing for all goals, and the prices that were found on the way."""
    pursuit = _Pursuit(problem, targets, solver, deadline)
    pursuit.serve_intact()
    if pursuit.has_failures:
        pursuit.serve_failures()
    if further_ranks:
        pursuit.lower_further_ranks(further_ranks)
    return pursuit.routing, pursuit.evidence


class _Pursuit(Generic[R]):
    routing: R
    evidence: Evidence

    def __init__(self, problem: Problem, targets: Targets, solver: GoalSolver[R], deadline: Deadline) -> None:
        self._problem, self._targets, self._solver, self._deadline = problem, targets, solver, deadline
        self.has_failures = problem.survey_count > problem.intact_count
        self._is_intact = np.arange(problem.survey_count) < problem.intact_count
        self._target, self._failure_target = targets.levels
        self._limit = np.full(problem.survey_count, np.inf)
        self._split_optima = list[Flows]()

    def serve_intact(self) -> None:
        """Pursue the second goal, and turn what it reaches into limits for the later ones."""
        goal, target, solver = Peak(self._is_intact, self._limit), self._target, self._solver
        best = self._optimum(goal, "")
        has_target = self._targets.intact is not None or self.has_failures
        is_possible = best.lower_bound <= target * (1 + ROUNDING)
        is_last = is_possible and not self.has_failures
        self.routing = solver.reach(
            goal, best, target if has_target and is_possible else None, self._stage("", is_last)
        )
        self.evidence, reached = Evidence(best.prices), goal.value(self._solver.survey(self.routing))
        if reached <= target * AT_TARGET or not (has_target or solver.spreads_overload):
            self._limit = np.where(self._is_intact, max(target, reached), np.inf)
            self.evidence = self.evidence._replace(intact_limit=max(target, reached) if self.has_failures else None)
            return
        ceiling = max(reached, within_slack(best.lower_bound, solver.slack))
        self.evidence = self.evidence._replace(intact_limit=ceiling)
        self._least_overload(self._by_state(target, np.inf), self._by_state(ceiling, np.inf), not self.has_failures)
        # What stays above the target may not grow to serve failures, nor may anything else join it.
        survey = self._solver.survey(self.routing)
        stuck = np.minimum(survey * (1 + solver.slack / 2), ceiling)
        self._limit = np.where(
            self._is_intact, np.where(survey > target * AT_TARGET, stuck, np.maximum(survey, target)), np.inf
        )

    def serve_failures(self) -> None:
        """Pursue the third goal."""
        goal, solver, ceiling = Peak(~self._is_intact, self._limit), self._solver, math.inf
        if self._targets.failure is not None:
            best = self._optimum(goal, "failures", cutoff=self._failure_target * AT_TARGET)
            if best.lower_bound <= self._failure_target * (1 + ROUNDING):
                self.routing = (
                    solver.attempt(goal, best, self._failure_target, self._stage("failures", False)) or self.routing
                )
        else:
            everywhere = Peak.of_all(self._problem)
            best = self._optimum(everywhere, "failures", cutoff=self._target)
            if within_slack(best.value, solver.slack) <= self._target:  # then the intact network must be as low
                routing = solver.reach(everywhere, best, None, self._stage("failures", best.value < 1))
                goal, self.routing = (
                    (everywhere, routing) if keeps_limits(goal, self._solver.survey(routing)) else (goal, self.routing)
                )
            if goal is not everywhere:
                self._remember(best)
                best = self._optimum(goal, "failures")
                self.routing = solver.reach(goal, best, None, self._stage("failures", best.value < 1))
            ceiling = max(goal.value(self._solver.survey(self.routing)), within_slack(best.lower_bound, solver.slack))
        self._remember(best)
        if self._solver.survey(self.routing)[~self._is_intact].max() > self._failure_target * AT_TARGET:
            limit = np.minimum(self._limit, ceiling if goal.counts.all() else self._by_state(np.inf, ceiling))
            self._least_overload(np.minimum(self._by_state(self._target, self._failure_target), limit), limit, True)

    def lower_further_ranks(self, ranks: int) -> None:
        """Hold the resources that keep the maximum up at their level, lower the highest of the others, and so on."""
        counts, limit, solver = np.ones(len(self._limit), bool), self._limit.copy(), self._solver
        best = self._optimum(Peak(counts, limit), "balancing")
        for left in range(ranks, 0, -1):
            survey, duals = solver.survey(self.routing), np.zeros(len(counts))
            duals[self._problem.active] = grown(best.prices, self._problem) * self._problem.capacity
            is_stuck = counts & (duals > _STUCK * duals.max(where=counts, initial=0))
            if (level := survey.max(where=counts, initial=0)) > within_slack(best.value, 2 * solver.slack):
                is_stuck = counts & (survey >= level / AT_TARGET)  # Whole lists are what holds it up.
            counts, limit = counts & ~is_stuck, np.where(is_stuck, np.minimum(limit, level), limit)
            if self._deadline.stop or not survey[counts].any():
                return
            best = self._optimum(goal := Peak(counts, limit), "balancing")
            self.routing = solver.reach(goal, best, None, self._deadline.stage("balancing", 1 / left))

    def _least_overload(self, target: Floats, limit: Floats, is_last: bool) -> None:
        goal = Overload(target, limit)
        best = self._optimum(goal, "overload")
        self.routing = self._solver.reach(goal, best, None, self._stage("overload", is_last))
        self.evidence = self.evidence._replace(overload=(*self.evidence.overload, best.prices))

    def _optimum(self, goal: Goal, heading: str, cutoff: float = math.inf) -> Optimum:
        """Solve a goal from the earliest split optimum that keeps its limits, which leaves most room under them."""
        fitting = (
            each
            for each in self._split_optima or [self._problem.start]
            if np.isinf(goal.limit).all() or keeps_limits(goal, self._problem.survey(each))
        )
        if (start := next(fitting, None) or self._solver.flows(self.routing)) is None:
            start = self._split_optima[-1]
            goal = replace(goal, limit=np.maximum(goal.limit, self._problem.survey(start)))
        best = self._solver.optimum(goal, start, cutoff, self._deadline.stage(heading, self._share))
        self._split_optima.append(best.flows)
        return best

    @property
    def _share(self) -> float:
        return _TIME_FOR_A_BOUND if self._solver.spreads_overload or self.has_failures or self._targets.intact else 1.0

    def _remember(self, best: Optimum) -> None:
        self.evidence = self.evidence._replace(worst=(*self.evidence.worst, best.prices))

    def _stage(self, heading: str, is_last: bool) -> Deadline:
        return self._deadline.stage(heading, 1.0 if is_last else _TIME_FOR_A_STEP)

    def _by_state(self, intact: float, failure: float) -> Floats:
        return np.where(self._is_intact, intact, failure)


def within_slack(bound: float, slack: float) -> float:
    """Return the value that is just within the slack of a bound, so that whoever recomputes the gap agrees."""
    return bound * (1 + slack * (1 - 1e-7))
