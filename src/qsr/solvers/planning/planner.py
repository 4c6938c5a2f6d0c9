"""Installable routings for one goal after another, each with as few changes as can be found."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Generic

import numpy as np

from qsr.model.arrays import Floats
from qsr.model.plan import CurvePoint
from qsr.oracle.flows import Flows
from qsr.runtime.watch import Watch
from qsr.solvers.exact import NO_LARGE_LP, Optimum, solve_exactly
from qsr.solvers.goals import NEAR_TARGET, Goal, Overload, Peak
from qsr.solvers.history import Finding
from qsr.solvers.planning.frontier import Frontier, Method, Point, R
from qsr.solvers.planning.ladder import Ladder
from qsr.solvers.priorities import within_slack

_CURVE_POINTS = 8
# A bisection for a later goal ends this near its floor, since each step takes far longer.
_COARSE = 0.01
# A split routing at this part of the target leaves no doubt that whole lists meet it.
_WELL_UNDER = 0.7


class Planner(Generic[R]):
    """A `Router`. `point` is the routing that it has reached last.

    `rival` makes a routing in another way. It is called at most once, when a result is not proven the best.
    `packer` makes one for the first goal where the method is hopeless, and else gives None.
    """

    spreads_overload = True
    point: Point[R]

    def __init__(
        self,
        method: Method[R],
        slack: float,
        max_policies: int | None,
        rival: Callable[[], R] | None = None,
        target: float | None = None,
        packer: Callable[[Optimum, float, Watch], R | None] | None = None,
    ) -> None:
        self._target, self._packer = target, packer
        self.method, self.slack, self._rival = method, slack, rival and cache(rival)
        self._most_changes = math.inf if max_policies is None else max_policies
        self.steps: list[tuple[Frontier[R], float]] = []
        """Each goal so far, with the level that was reached."""
        self.capped_bound = 0.0
        """On the first goal's value with at most `max_policies`."""
        self._split_findings: list[Finding] = []

    def survey(self, routing: R) -> Floats:
        return self.method.survey(routing)

    def flows(self, routing: R) -> Flows | None:
        return self.method.flows(routing)

    def optimum(self, goal: Goal, start: Flows, cutoff: float, watch: Watch) -> Optimum:
        problem, slack = self.method.problem, max(self.slack, 0.001)
        if problem.is_large:  # here a tight bound takes longer than the plan
            enough = _WELL_UNDER * self._target if self._target and not self.steps else -math.inf
            return solve_exactly(
                problem, slack / 15, watch, cutoff, goal=goal, start=start, params=NO_LARGE_LP, enough=enough
            )
        if isinstance(goal, Peak) and problem.survey_count == len(problem.watched):
            return solve_exactly(problem, slack / 200, watch, cutoff, goal=goal, start=start)
        return solve_exactly(problem, slack / 5, watch, cutoff, goal=goal, start=start, params=NO_LARGE_LP)

    def attempt(self, goal: Goal, optimum: Optimum, level: float, watch: Watch) -> R | None:
        frontier = self._frontier(goal, optimum, watch)
        point = self._fewest(frontier, level)
        return self._settle(frontier, point, level) if point and point.changes <= self._most_changes else None

    def reach(self, goal: Goal, optimum: Optimum, level: float | None, watch: Watch) -> R:
        is_capped = self._most_changes < math.inf
        self._split_findings = self._split_findings or optimum.findings
        if isinstance(goal, Overload) and not is_capped and (routing := self._sparing(goal, optimum, watch)):
            return routing
        frontier = self._frontier(goal, optimum, watch)
        aimed = level or within_slack(frontier.floor, self.slack)
        if self._packer and not (self.steps or is_capped) and (packed := self._packer(optimum, aimed, watch)):
            frontier.keep(packed)
            return self._settle(frontier, frontier.fewest_known(aimed) or frontier.lowest_known(), aimed)
        point = self._fewest(frontier, aimed) if level or not is_capped else None
        if point and point.changes <= self._most_changes:
            return self._settle(frontier, point, aimed)
        if is_capped and self.method.is_repeatable and not self.steps:
            return self._lowest_under_cap(frontier, level, watch)
        if isinstance(goal, Overload) and not is_capped:  # the attempt has pressed the overload down already
            aimed = within_slack(frontier.lowest_known().value, self.slack / 2)
        else:
            aimed = self._lowest_level(frontier, level, watch)
        return self._settle(frontier, self._fewest(frontier, aimed) or frontier.lowest_known(self._most_changes), aimed)

    def curve(self) -> tuple[CurvePoint, ...]:
        """From the baseline to the chosen routing, with more points near the latter, where policies buy least."""
        frontier = self.steps[0][0]
        chosen = CurvePoint(self.point.changes, frontier.goal.value(self.survey(self.point.routing)))
        low, high = chosen.max_utilization, max(point.value for point in frontier.points)
        levels = [low + (high - low) * (step / _CURVE_POINTS) ** 2 for step in range(_CURVE_POINTS, 0, -1)]
        for level in levels:
            frontier.fewest(level)
        points = [point for point in map(frontier.fewest_known, levels) if point and point.changes < chosen.policies]
        return tuple(sorted({chosen, *(CurvePoint(point.changes, point.value) for point in points)}))

    def findings(self, with_bounds: bool) -> list[Finding]:
        """Of the first goal: the values of routings that could be installed, and the bounds of its split optimum."""
        values = [each for changes, each in self.steps[0][0].findings if changes <= self._most_changes]
        return values + [each._replace(value=math.inf) for each in self._split_findings if with_bounds]

    def _sparing(self, goal: Overload, optimum: Optimum, watch: Watch) -> R | None:
        """A routing that spends its slack only where the optimum has overload too, so no link is above for a policy."""
        problem = self.method.problem
        is_spared = problem.survey(optimum.flows) <= goal.target * NEAR_TARGET
        is_spared[problem.intact_count :] = False
        if problem.survey_count > problem.intact_count and np.isfinite(goal.target[-1]):
            return None
        strict = replace(goal, limit=np.where(is_spared, goal.target, goal.limit))
        frontier = self._frontier(strict, optimum, watch.stage(share=0.5))
        point = self._fewest(frontier, level := within_slack(optimum.value, self.slack))
        return self._settle(frontier, point, level) if point else None

    def _lowest_level(self, frontier: Frontier[R], level: float | None, watch: Watch) -> float:
        """What to aim at, once the first search has missed `level` or the slack."""
        is_capped = self._most_changes < math.inf
        if not is_capped:
            frontier.floor = max(frontier.floor, self.method.prove_lowest(frontier, math.inf, watch.stage(share=0.5)))
        is_ruled_out = level is None or not frontier.goal.meets(frontier.floor, level)
        enough = within_slack(frontier.floor, self.slack) if is_ruled_out and not is_capped else level or 0.0
        if frontier.goal.meets(frontier.lowest_known(self._most_changes).value, enough):
            return enough
        if not is_capped and self.method.press(frontier, enough, watch.stage(share=0.6)):
            return max(enough, frontier.lowest_known().value)
        return max(enough, frontier.lowest(_COARSE if self.steps else self.method.tolerance, self._most_changes).value)

    def _lowest_under_cap(self, frontier: Frontier[R], level: float | None, watch: Watch) -> R:
        """Up to the proofs, the routings that compete do not depend on the cap, or come from the ladder."""
        cap, uncapped = int(self._most_changes), within_slack(frontier.floor, self.slack)
        if level is None and (point := self._fewest(frontier, uncapped)):
            frontier.keep(frontier.tidy(point, uncapped).routing)
        climbed = frontier.keep(Ladder(frontier, watch).lowest(cap).routing)
        self.capped_bound = self.method.prove_lowest(frontier, cap, watch)
        aimed = max((point := frontier.lowest_known(cap)).value, level or 0.0)
        if point.value <= self.capped_bound:
            self.method.prove_fewest(frontier, aimed, watch)
        point = frontier.fewest_known(aimed) or point
        return self._settle(frontier, point, aimed, is_tidy=point.routing is climbed.routing)

    def _fewest(self, frontier: Frontier[R], level: float) -> Point[R] | None:
        if not frontier.goal.meets(self.method.least(frontier.goal), level):
            return None
        frontier.fewest(level)
        self.method.prove_fewest(frontier, level, frontier.watch)
        point = frontier.fewest_known(level)
        if self._rival and not (point and point.changes <= frontier.least_changes(level)):
            if frontier.meets(rival := frontier.keep(self._rival()), level):
                frontier.keep(frontier.tidy(rival, level).routing)
            return frontier.fewest_known(level)
        return point

    def _frontier(self, goal: Goal, optimum: Optimum, watch: Watch) -> Frontier[R]:
        frontier = Frontier(self.method, goal, self.method.floor(goal, optimum), watch)
        if self.steps:
            frontier.keep(self.point.routing)
        for routing in self.method.makeshifts(optimum):
            frontier.keep(routing)
        return frontier

    def _settle(self, frontier: Frontier[R], point: Point[R], level: float, is_tidy: bool = False) -> R:
        self.point = point if is_tidy else frontier.tidy(point, level)
        self.steps.append((frontier, level))
        return self.point.routing
