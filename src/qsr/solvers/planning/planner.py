"""Installable routings for one goal after another, each with as few changes as can be found.

For each goal the planner has the split optimum solved, and aims at the target or within the slack of that optimum's
bound. The method seeks the fewest changes that meet this level. If it misses, the planner settles for the lowest level
that the method does reach, by bisection. The result is tidied, and is where the next goal starts.
"""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any, Generic

import numpy as np

from qsr.model.arrays import Floats
from qsr.oracle.problem import Problem
from qsr.runtime.deadline import Deadline
from qsr.segments.flows import Flows
from qsr.segments.steering import Steering
from qsr.solvers.evidence import Evidence
from qsr.solvers.exact import NO_LARGE_LP, Optimum, solve_exactly
from qsr.solvers.flow_bounds import transit_aims
from qsr.solvers.history import Finding
from qsr.solvers.planning.cap_search import CapSearch
from qsr.solvers.planning.end_to_end import EndToEnd
from qsr.solvers.planning.frontier import Frontier, Point
from qsr.solvers.planning.method import Method, R
from qsr.solvers.priorities import pursue, within_slack
from qsr.tasks.goals import NEAR_TARGET, Goal, Overload, Peak
from qsr.tasks.task import Task

_TIME_BEFORE_THE_BOUND, _TIME_BEFORE_BALANCING, _TIME_FOR_GUARDED_DEMANDS = 0.85, 0.4, 0.4
# So many ranks below the highest are balanced where the search over periods cannot take the policies.
_RANKS = 5
# A bisection for a later goal ends this near its floor, since each step takes far longer.
_COARSE = 0.01
# A split routing at this part of the target leaves no doubt that whole lists meet it.
_WELL_UNDER = 0.7


class Planner(Generic[R]):
    """A `GoalSolver` for any method. `routing` is what it has reached last."""

    spreads_overload = True
    routing: R
    evidence: Evidence

    def __init__(self, task: Task, method: Method[R], deadline: Deadline) -> None:
        self.task, self.method, self.slack, self._deadline = task, method, task.slack, deadline
        self._most_changes = math.inf if task.max_policies is None else task.max_policies
        self.steps: list[tuple[Frontier[R], float]] = []
        """Each goal so far, with the level that was reached."""
        self.capped_bound = 0.0
        """A bound on the first goal's value with at most `max_policies`."""
        self._split_findings: list[Finding] = []

    def run(self) -> None:
        """Pursue all goals of the task. To balance, the method's own search is used, or else one goal for each rank."""
        task, method, deadline = self.task, self.method, self._deadline
        share = _TIME_BEFORE_THE_BOUND if task.transit else 1.0
        has_own_search = task.balance and method.can_balance
        ranks = _RANKS if task.balance and not has_own_search else 0
        stage = deadline.stage(share=_TIME_BEFORE_BALANCING if has_own_search else share)
        self.routing, self.evidence = pursue(method.problem, task.targets, self, stage, ranks)
        if has_own_search:
            self.routing = method.balanced(self.routing, deadline.stage("balancing", 0.95))

    @property
    def steering(self) -> Steering:
        return self.method.steering(self.routing)

    def survey(self, routing: R) -> Floats:
        return self.method.survey(routing)

    def flows(self, routing: R) -> Flows | None:
        return self.method.flows(routing)

    def optimum(self, goal: Goal, start: Flows, cutoff: float, deadline: Deadline) -> Optimum:
        problem, slack = self.method.problem, max(self.slack, 0.001)
        if problem.is_large:  # here a tight bound takes longer than the plan
            target = self.task.targets.intact
            enough = _WELL_UNDER * target if target and not (self.steps or self.task.transit) else -math.inf
            return solve_exactly(
                problem, slack / 15, deadline, cutoff, goal=goal, start=start, params=NO_LARGE_LP, enough=enough
            )
        if isinstance(goal, Peak) and problem.survey_count == len(problem.active):
            return solve_exactly(problem, slack / 200, deadline, cutoff, goal=goal, start=start)
        return solve_exactly(problem, slack / 5, deadline, cutoff, goal=goal, start=start, params=NO_LARGE_LP)

    def attempt(self, goal: Goal, optimum: Optimum, level: float, deadline: Deadline) -> R | None:
        frontier = self._frontier(goal, optimum, deadline)
        point = self._fewest(frontier, level)
        return self._finish_goal(frontier, point, level) if point and point.changes <= self._most_changes else None

    def reach(self, goal: Goal, optimum: Optimum, level: float | None, deadline: Deadline) -> R:
        is_capped = self._most_changes < math.inf
        self._split_findings = self._split_findings or optimum.findings
        if (
            isinstance(goal, Overload)
            and not is_capped
            and (routing := self._without_new_overload(goal, optimum, deadline))
        ):
            return routing
        frontier = self._frontier(goal, optimum, deadline)
        aimed = level or within_slack(frontier.floor, self.slack)
        if not (self.steps or is_capped) and (packed := self.method.packed(optimum, aimed, deadline)):
            frontier.keep(packed)
            return self._finish_goal(frontier, frontier.fewest_known(aimed) or frontier.lowest_known(), aimed)
        point = self._fewest(frontier, aimed) if level or not is_capped else None
        if point and point.changes <= self._most_changes:
            return self._finish_goal(frontier, point, aimed)
        if is_capped and self.method.is_repeatable and not self.steps:
            return self._lowest_under_cap(frontier, level, deadline)
        if isinstance(goal, Overload) and not is_capped:  # the attempt has pressed the overload down already
            aimed = within_slack(frontier.lowest_known().value, self.slack / 2)
        else:
            aimed = self._lowest_level(frontier, level, deadline)
        return self._finish_goal(
            frontier, self._fewest(frontier, aimed) or frontier.lowest_known(self._most_changes), aimed
        )

    def findings(self, with_bounds: bool) -> list[Finding]:
        """Return for the first goal the values of routings that could be installed, and its split optimum's bounds."""
        values = [each for changes, each in self.steps[0][0].findings if changes <= self._most_changes]
        return values + [each._replace(value=math.inf) for each in self._split_findings if with_bounds]

    def _without_new_overload(self, goal: Overload, optimum: Optimum, deadline: Deadline) -> R | None:
        """Seek a routing that uses its slack only on links that the optimum overloads too.

        Otherwise a link might be left above its target only to save a policy.
        """
        problem = self.method.problem
        is_spared = problem.survey(optimum.flows) <= goal.target * NEAR_TARGET
        is_spared[problem.intact_count :] = False
        if problem.survey_count > problem.intact_count and np.isfinite(goal.target[-1]):
            return None
        strict = replace(goal, limit=np.where(is_spared, goal.target, goal.limit))
        frontier = self._frontier(strict, optimum, deadline.stage(share=0.5))
        point = self._fewest(frontier, level := within_slack(optimum.value, self.slack))
        return self._finish_goal(frontier, point, level) if point else None

    def _lowest_level(self, frontier: Frontier[R], level: float | None, deadline: Deadline) -> float:
        """Return what to aim at, once the first search has missed `level` or the slack."""
        is_capped = self._most_changes < math.inf
        if not is_capped:
            frontier.floor = max(
                frontier.floor, self.method.prove_lowest(frontier, math.inf, deadline.stage(share=0.5))
            )
        is_ruled_out = level is None or not frontier.goal.meets(frontier.floor, level)
        enough = within_slack(frontier.floor, self.slack) if is_ruled_out and not is_capped else level or 0.0
        if frontier.goal.meets(frontier.lowest_known(self._most_changes).value, enough):
            return enough
        if not is_capped and (pressed := self.method.pressed(frontier, enough, deadline.stage(share=0.6))):
            frontier.keep(pressed)
            return max(enough, frontier.lowest_known().value)
        return max(enough, frontier.lowest(_COARSE if self.steps else self.method.tolerance, self._most_changes).value)

    def _lowest_under_cap(self, frontier: Frontier[R], level: float | None, deadline: Deadline) -> R:
        """Seek the lowest value with at most `max_policies`, so that a higher cap never gives a higher one."""
        cap, uncapped = int(self._most_changes), within_slack(frontier.floor, self.slack)
        if level is None and (point := self._fewest(frontier, uncapped)):
            frontier.keep(frontier.tidy(point, uncapped).routing)
        capped = frontier.keep(CapSearch(frontier, deadline).lowest(cap).routing)
        self.capped_bound = self.method.prove_lowest(frontier, cap, deadline)
        aimed = max((point := frontier.lowest_known(cap)).value, level or 0.0)
        if point.value <= self.capped_bound:
            self.method.prove_fewest(frontier, aimed, deadline)
        point = frontier.fewest_known(aimed) or point
        return self._finish_goal(frontier, point, aimed, is_tidy=point.routing is capped.routing)

    def _fewest(self, frontier: Frontier[R], level: float) -> Point[R] | None:
        """Return the fewest changes found that meet the level. A plan made afresh competes with an installed one."""
        if not frontier.goal.meets(self.method.least(frontier.goal), level):
            return None
        frontier.fewest(level)
        self.method.prove_fewest(frontier, level, frontier.deadline)
        point = frontier.fewest_known(level)
        if self.task.previous and not (point and point.changes <= frontier.least_changes(level)):
            if frontier.meets(rival := frontier.keep(self._from_scratch), level):
                frontier.keep(frontier.tidy(rival, level).routing)
            return frontier.fewest_known(level)
        return point

    @cached_property
    def _from_scratch(self) -> R:
        """What a run without the installed plan makes. Now and then that takes fewer changes than to adapt the plan."""
        task, deadline = replace(self.task, previous=None, balance=False), self._deadline.stage("afresh")
        return self.method.adopted(find_routing(task, task.new_problem(deadline), deadline).steering)

    def _frontier(self, goal: Goal, optimum: Optimum, deadline: Deadline) -> Frontier[R]:
        """Return a frontier for this goal, which knows the last goal's routing and those that take no search."""
        frontier = Frontier(self.method, goal, self.method.floor(goal, optimum), deadline)
        if self.steps:
            frontier.keep(self.routing)
        for routing in self.method.first_routings(optimum.flows):
            frontier.keep(routing)
        return frontier

    def _finish_goal(self, frontier: Frontier[R], point: Point[R], level: float, is_tidy: bool = False) -> R:
        self.routing = (point if is_tidy else frontier.tidy(point, level)).routing
        self.steps.append((frontier, level))
        return self.routing


def find_routing(task: Task, problem: Problem, deadline: Deadline) -> Planner[Any]:
    """Choose the method for a task's kind of policy, and return the planner that has run it."""
    own = EndToEnd(task, problem)
    planner: Planner[Any] = Planner(task, own, deadline)
    if task.transit:
        from qsr.solvers.planning.transit import TransitMethod, guarded_demands  # Others never load its kernels.

        routing = own.unchanged
        if guarded_demands(task.base).any():
            stage = deadline.stage(share=_TIME_FOR_GUARDED_DEMANDS)
            routing = find_routing(replace(task, transit=False, balance=False), problem, stage).routing
        aims = transit_aims(task, problem, task.max_policies is not None or task.targets.intact is not None, deadline)
        planner = Planner(task, TransitMethod(task, aims, own, routing), deadline)
    planner.run()
    return planner
