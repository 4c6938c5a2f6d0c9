"""What fewer policies would achieve: the planner's searches again, at levels between the IGP's and the plan's."""

import numpy as np

from qsr.evaluation.tally import Tally
from qsr.model.arrays import Floats
from qsr.model.plan import CurvePoint, FailureCurvePoint
from qsr.model.scenarios import AT_TARGET
from qsr.solvers.planning.frontier import Frontier, Point
from qsr.solvers.planning.method import R
from qsr.solvers.planning.planner import Planner
from qsr.tasks.goals import Overload, Peak
from qsr.tasks.task import Task

_LEVELS = 8


def curve_of(planner: Planner[R]) -> tuple[CurvePoint, ...]:
    """Return the routings with fewer changes than the plan, and then the plan. Each is better than the one before.

    With failures, the first policies serve the intact network as far as its target, and the others the failures.
    """
    task, method, frontiers = planner.task, planner.method, [frontier for frontier, _ in planner.steps]
    survey, changes = method.survey(planner.routing), method.changes(planner.routing)
    fewer = _at_levels(frontiers[0], survey, _LEVELS // 2 if task.scenarios.failures else _LEVELS)
    if not task.scenarios.failures:
        points = [CurvePoint(point.changes, point.value) for point in fewer if point.changes < changes]
        return tuple(sorted({CurvePoint(changes, frontiers[0].goal.value(survey)), *points}))
    if frontier := _for_failures(task, frontiers, method.problem.intact_count):
        fewer += _at_levels(frontier, survey, _LEVELS)

    def measured(count: int, survey: Floats) -> FailureCurvePoint:
        tally = Tally.of(survey, task.scenarios, task.fabric.resources)
        return FailureCurvePoint.of(CurvePoint(count, float(tally.peak[0].max())), tally.worst, tally.overload)

    def merit(point: FailureCurvePoint) -> tuple[float, float]:
        after_failures = point.worst_utilization if task.targets.failure is None else point.overload
        return max(point.max_utilization, task.targets.levels[0] * AT_TARGET), after_failures

    curve = list[FailureCurvePoint]()
    measures = [measured(point.changes, method.survey(point.routing)) for point in fewer if point.changes < changes]
    for each in sorted(measures, key=lambda point: (point.policies, merit(point))):
        if not curve or merit(each) < merit(curve[-1]):
            curve.append(each)
    return (*curve, measured(changes, survey))


def _at_levels(frontier: Frontier[R], survey: Floats, count: int) -> list[Point[R]]:
    """Return the fewest changes found at so many levels, with more of them near the plan, where policies buy least."""
    low, high = frontier.goal.value(survey), max(point.value for point in frontier.points)
    levels = [low + (high - low) * (step / count) ** 2 for step in range(count, 0, -1)]
    for level in levels:
        frontier.fewest(level)
    return [point for point in map(frontier.fewest_known, levels) if point]


def _for_failures(task: Task, frontiers: list[Frontier[R]], intact: int) -> Frontier[R] | None:
    """Return the frontier of the goal that decides after failures, unless the intact network has left it no room."""
    for frontier in frontiers:
        goal = frontier.goal
        if isinstance(goal, Peak) and goal.counts[intact:].all():
            return frontier
        if isinstance(goal, Overload) and task.targets.failure is not None and np.isfinite(goal.target[-1]):
            return frontier
    return None
