"""Multi-commodity flow, in which traffic may take any path. Its bounds hold for transit policies and for any metrics.

Traffic that passes several transit policies may take any path, and after a failure it may meet other policies than
before. So each state of the network is bounded on its own.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from qsr.evaluation.fallback import still_reachable
from qsr.evaluation.tally import Tally
from qsr.model.arrays import Floats
from qsr.model.plan import ScenarioPrices
from qsr.model.rules import DEFAULT_MAX_SEGMENTS, Rules
from qsr.model.scenarios import Scenario
from qsr.oracle.matrix import MatrixProblem
from qsr.oracle.problem import Problem
from qsr.runtime.deadline import Deadline
from qsr.segments.fabric import Fabric
from qsr.solvers.evidence import Certificate, Evidence
from qsr.solvers.exact import NO_LARGE_LP, solve_exactly
from qsr.tasks.goals import Overload
from qsr.tasks.task import Task

_WORST_SCENARIOS, _OVERLOADED_SCENARIOS = 5, 100
_INTACT_GAP, _GAP = 5e-5, 0.002


def any_paths(task: Task) -> Task:
    """Return the task in the intact network without any rule: a list is any number of adjacency segments.

    A multicast demand only has to reach its first receiver, so the bounds hold for trees too.
    """
    demands = task.matrices.demands
    demands = replace(demands, rules=(Rules(),), rule_index=np.zeros(len(demands), np.int32), receivers={})
    scenarios = replace(task.scenarios.intact(), matrices=replace(task.matrices, demands=demands))
    return Task(replace(task.network, routers=None, interfaces=None), scenarios, Rules(math.inf), adjacency=True)


def flow_problem(task: Task, scenario: Scenario) -> MatrixProblem:
    """Return one scenario on its own as a flow, without the traffic that is cut off there."""
    free = any_paths(task)
    network = free.network.with_down(scenario.down)
    demands = still_reachable(network, free.matrices.matrix(scenario.matrix))[0]
    return MatrixProblem(Fabric(network, adjacency=True), demands, free.rules)


def transit_aims(task: Task, problem: Problem, over_any_paths: bool, deadline: Deadline) -> Problem:
    """Return the problem whose optima the search for transit policies aims at.

    That is what end-to-end lists of at least the usual length reach, since the last percent beyond it can take many
    times the policies. Only without failures, and if `over_any_paths` asks for it, is it the flow.
    """
    if over_any_paths and not task.scenarios.failures:
        return any_paths(task).new_problem(deadline)
    if task.rules.limit >= DEFAULT_MAX_SEGMENTS or task.rules.layers is not None:
        return problem
    return replace(task, rules=Rules(DEFAULT_MAX_SEGMENTS).over(task.rules)).new_problem(deadline)


def flow_certificate(task: Task, survey: Floats, deadline: Deadline, aimed: Certificate | None = None) -> Certificate:
    """Find prices for the bounds of a plan with transit policies, given its survey and the prices of its aims."""
    scenarios, intact = task.scenarios, any_paths(task).new_problem(deadline)
    gap = _GAP if scenarios.failures else _INTACT_GAP
    found = Evidence(solve_exactly(intact, gap, deadline, params=NO_LARGE_LP).prices).certificate(intact)
    if not scenarios.failures:
        return found
    tally, aimed = Tally.of(survey, scenarios, task.fabric.resources), aimed or found
    peaks = tally.peak.ravel()
    priced = [scenarios.down.index(each.down) * len(task.matrices) + each.matrix for own in aimed.worst for each in own]
    likeliest = _highest(peaks + peaks.max() * np.isin(np.arange(len(peaks)), priced), _WORST_SCENARIOS)

    def prices(numbers: Iterable[int], for_overload: bool) -> Iterator[ScenarioPrices]:
        for scenario in (scenarios[each] for each in numbers if not deadline.stop):
            problem = flow_problem(task, scenario)
            target, no_limit = np.full(len(problem.capacity), scenario.target), np.full(len(problem.capacity), np.inf)
            goal, gap = (Overload(target, no_limit), 5 * _GAP) if for_overload else (None, _GAP)
            best = solve_exactly(problem, gap, deadline, goal=goal, params=NO_LARGE_LP)
            yield ScenarioPrices(scenario.matrix, scenario.down, *problem.fabric.resources.named_prices(best.prices))

    worst = [(each,) for each in prices(dict.fromkeys([*_highest(peaks, 2), *likeliest]), False)]
    overload = tuple(prices(_highest(tally.overloads.ravel(), _OVERLOADED_SCENARIOS), True))
    return found._replace(worst=[*aimed.worst, *worst], overload=[overload], intact_limit=aimed.intact_limit)


def _highest(figure: Floats, count: int) -> list[int]:
    """Return the positions of the highest figures, as far as they are above 0."""
    return [each for each in np.argsort(-figure, kind="stable")[:count].tolist() if figure[each] > 0]
