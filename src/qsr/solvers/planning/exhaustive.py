"""Small problems with one list for each demand, solved exactly: a mixed-integer program over all lists.

Where the lists are too many but the changes few, those of the demands that matter most may still give a better routing.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Flags, Floats
from qsr.oracle.flows import Flows
from qsr.runtime.watch import Watch
from qsr.solvers.goals import ROUNDING, Peak
from qsr.solvers.lp import MIP_PRECISION
from qsr.solvers.planning.choices import Choices
from qsr.solvers.planning.program import Program, solve
from qsr.solvers.planning.task import Task


@dataclass(frozen=True)
class ExhaustiveParams:
    """Counts and no clocks, so that every machine gives the same plan."""

    lists: int = 120_000
    entries: int = 6_000_000
    """Lists times resources."""
    many_demands: int = 50
    lists_of_many_demands: int = 12_000
    """With more demands a proof is seldom in reach, so only so many lists are tried."""
    few_changes: int = 30
    """Without all lists, a routing with more changes is left as it is."""
    core_demands: int = 25
    """So many of the largest are taken then, and so many of those that save most."""
    core_lists: int = 600


class Outcome(NamedTuple):
    routing: Flows | None
    """The demands that leave the baseline. Within HiGHS's tolerances, it may break a limit."""
    bound: float


class Exhaustive:
    """Its bounds hold for the lists that the task allows. Resources that are not watched could only raise them."""

    def __init__(self, task: Task, params: ExhaustiveParams = ExhaustiveParams()) -> None:
        self._task, self._params = task, params

    @property
    def has_all_lists(self) -> bool:
        lists = self._all_lists
        return lists is not None and len(lists.demand) * len(self._task.problem.capacity) <= self._params.entries

    def may_improve(self, changes: int) -> bool:
        problem, params = self._task.problem, self._params
        is_small = 2 * params.core_demands * params.core_lists * len(problem.capacity) <= params.entries
        is_intact = problem.survey_count == problem.intact_count
        return self.has_all_lists or (
            self._task.max_paths == 1 and is_small and is_intact and changes <= params.few_changes
        )

    def fewest(self, goal: Peak, level: float, known: Flows, changes: int, duals: Floats, watch: Watch) -> Outcome:
        """The fewest changes that meet the level, if they are fewer than those of a routing that is known."""
        forced = int(self._task.forced.sum())
        room, most = self._room(goal, level), changes - 1 - forced
        lists = self._all_lists if self.has_all_lists and self._all_lists else self._core(known, duals)
        routing, bound = self._solve(lists, Program(room, level, most, None), duals, watch)
        return Outcome(routing, forced + math.ceil(min(max(bound, 0), most + 1) - 1e-4) * self.has_all_lists)

    def lowest(
        self, goal: Peak, floor: float, below: float, most_changes: float, duals: Floats, watch: Watch
    ) -> Outcome:
        """The lowest value with at most so many changes, if it is clearly less than `below`."""
        if not (self.has_all_lists and self._all_lists):
            return Outcome(None, floor)
        level, most = below * (1 - MIP_PRECISION), most_changes - int(self._task.forced.sum())
        program = Program(self._room(goal, level), level, most, floor / level - 1)
        routing, bound = self._solve(self._all_lists, program, duals, watch)
        return Outcome(routing, max(floor, min(level * (1 + bound), below)))

    @cached_property
    def _all_lists(self) -> Flows | None:
        task, problem, params = self._task, self._task.problem, self._params
        most = params.lists if np.count_nonzero(problem.size) <= params.many_demands else params.lists_of_many_demands
        if task.max_paths > 1 or not (lists := problem.all_lists(min(most, params.entries // len(problem.capacity)))):
            return None
        return task.installable(lists)

    def _core(self, known: Flows, duals: Floats) -> Flows:
        task, problem, count = self._task, self._task.problem, self._params.core_demands
        quote, everyone = problem.quote(duals / problem.capacity), np.arange(len(problem.size))
        saving = problem.size * (quote.cost_of(everyone, task.first_lists) - quote.cost)
        is_core: Flags = np.zeros(len(everyone), bool)
        for merit in saving, problem.size:
            is_core[np.argsort(-merit, kind="stable")[:count]] = True
        task.reseed()
        others = problem.alternatives(task.baseline.select(is_core), self._params.core_lists, task.rng)
        cheapest = Flows.unsplit(quote.lists).select(np.argsort(-saving, kind="stable")[: 8 * count])
        return task.installable(Flows.joined([known, others, cheapest.select(saving[cheapest.demand] > 0)]))

    def _room(self, goal: Peak, level: float) -> Floats:
        problem = self._task.problem
        return goal.watched(problem).limits_at(level) * (1 + ROUNDING) - problem.utilization(self._task.baseline)

    def _solve(self, lists: Flows, program: Program, duals: Floats, watch: Watch) -> Outcome:
        rows, bound = solve(program, Choices.of(self._task, lists), duals, watch)
        return Outcome(None if rows is None else self._task.unsplit(lists.select(rows)), bound)
