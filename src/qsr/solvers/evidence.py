"""The prices that a search gathers on its way, from which a plan's bounds are then proven."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Floats
from qsr.model.scenarios import AT_TARGET
from qsr.oracle.problem import Problem
from qsr.oracle.proof import NamedPrices, named_prices
from qsr.runtime.deadline import Deadline
from qsr.segments.flows import Flows
from qsr.solvers.exact import NO_LARGE_LP, solve_exactly
from qsr.tasks.goals import Peak
from qsr.tasks.task import Task

_GAP = 0.005


class Certificate(NamedTuple):
    """Candidates for each bound, by the names of the links."""

    summed: Floats
    """By resource: the prices of the intact scenarios together."""
    intact: NamedPrices
    worst: Sequence[NamedPrices]
    overload: Sequence[NamedPrices]
    intact_limit: float | None


class Evidence(NamedTuple):
    """Prices by active resource, from the solves that led to a plan."""

    intact: Floats
    worst: Sequence[Floats] = ()
    overload: Sequence[Floats] = ()
    intact_limit: float | None = None

    def certificate(self, problem: Problem) -> Certificate:
        """Name the prices, given the problem that they are from."""
        resources = len(problem.base.capacity)
        summed = np.bincount(problem.active[: len(self.intact)] % resources, self.intact, resources).astype(np.float64)
        # Where the worst utilization had a ceiling, its prices prove nothing of routings that ignore it.
        clipped = [np.minimum(prices, 1 / problem.capacity[: len(prices)]) for prices in self.overload[-1:]]
        worst = [named_prices(problem, each) for each in self.worst]
        overload = [named_prices(problem, each) for each in (*self.overload, *clipped)]
        return Certificate(summed, named_prices(problem, self.intact), worst, overload, self.intact_limit)


def evidence_for(task: Task, problem: Problem, flows: Flows, deadline: Deadline) -> Evidence:
    """Find prices that bound the max and the worst utilization, for a routing whose own search has left none."""
    goals = [Peak.of_intact(problem), Peak.of_all(problem)] if task.scenarios.failures else [Peak.of_intact(problem)]
    intact, *worst = (
        solve_exactly(problem, _GAP, deadline.stage("bounds", 0.5), goal=goal, start=flows, params=NO_LARGE_LP).prices
        for goal in goals
    )
    reached = goals[0].value(problem.survey(flows))
    return Evidence(intact, worst, intact_limit=reached if reached > task.targets.levels[0] * AT_TARGET else None)
