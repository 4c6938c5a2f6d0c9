"""Small problems with one list for each demand, solved exactly: a mixed-integer program over all lists.

Where the lists are too many but the changes few, those of the demands that matter most may still give a better routing.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Flags, Floats
from qsr.runtime.deadline import Deadline
from qsr.search.end_to_end.baseline import Baseline
from qsr.search.end_to_end.enumeration import all_lists, alternatives
from qsr.segments.flows import Flows
from qsr.solvers.lp import MIP_PRECISION
from qsr.solvers.planning.choices import Choices
from qsr.solvers.planning.list_program import Program, solve
from qsr.tasks.goals import ROUNDING, Peak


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
    """A search whose bounds hold for all allowed lists. Resources that are not active could only raise them."""

    def __init__(self, baseline: Baseline, params: ExhaustiveParams = ExhaustiveParams()) -> None:
        self._baseline, self._params = baseline, params

    @property
    def has_all_lists(self) -> bool:
        lists = self._all_lists
        return lists is not None and len(lists.demand) * len(self._baseline.problem.capacity) <= self._params.entries

    def may_improve(self, changes: int) -> bool:
        """Return whether the problem is small enough to try for a routing with fewer than so many changes."""
        problem, params = self._baseline.problem, self._params
        is_small = 2 * params.core_demands * params.core_lists * len(problem.capacity) <= params.entries
        is_intact = problem.survey_count == problem.intact_count
        return self.has_all_lists or (
            self._baseline.max_paths == 1 and is_small and is_intact and changes <= params.few_changes
        )

    def fewest(
        self, goal: Peak, level: float, known: Flows, changes: int, duals: Floats, deadline: Deadline
    ) -> Outcome:
        """Find the fewest changes that meet the level, if they are fewer than those of a routing that is known."""
        forced = int(self._baseline.forced.sum())
        room, most = self._room(goal, level), changes - 1 - forced
        lists = self._all_lists if self.has_all_lists and self._all_lists else self._core(known, duals)
        routing, bound = self._solve(lists, Program(room, level, most, None), duals, deadline)
        return Outcome(routing, forced + math.ceil(min(max(bound, 0), most + 1) - 1e-4) * self.has_all_lists)

    def lowest(
        self, goal: Peak, floor: float, below: float, most_changes: float, duals: Floats, deadline: Deadline
    ) -> Outcome:
        """Find the lowest value with at most so many changes, if it is clearly less than `below`."""
        if not (self.has_all_lists and self._all_lists):
            return Outcome(None, floor)
        level, most = below * (1 - MIP_PRECISION), most_changes - int(self._baseline.forced.sum())
        program = Program(self._room(goal, level), level, most, floor / level - 1)
        routing, bound = self._solve(self._all_lists, program, duals, deadline)
        return Outcome(routing, max(floor, min(level * (1 + bound), below)))

    @cached_property
    def _all_lists(self) -> Flows | None:
        baseline, problem, params = self._baseline, self._baseline.problem, self._params
        most = params.lists if np.count_nonzero(problem.size) <= params.many_demands else params.lists_of_many_demands
        if baseline.max_paths > 1 or not (
            lists := all_lists(problem, min(most, params.entries // len(problem.capacity)))
        ):
            return None
        return baseline.installable(lists)

    def _core(self, known: Flows, duals: Floats) -> Flows:
        """Return the known lists, and many for the demands that are largest or would save most."""
        baseline, problem, count = self._baseline, self._baseline.problem, self._params.core_demands
        quote, everyone = problem.quote(duals / problem.capacity), np.arange(len(problem.size))
        saving = problem.size * (quote.cost_of(everyone, baseline.first_lists) - quote.cost)
        is_core: Flags = np.zeros(len(everyone), bool)
        for merit in saving, problem.size:
            is_core[np.argsort(-merit, kind="stable")[:count]] = True
        baseline.reseed()
        others = alternatives(problem.base, baseline.flows.select(is_core), self._params.core_lists, baseline.rng)
        cheapest = Flows.unsplit(quote.lists).select(np.argsort(-saving, kind="stable")[: 8 * count])
        return baseline.installable(Flows.joined([known, others, cheapest.select(saving[cheapest.demand] > 0)]))

    def _room(self, goal: Peak, level: float) -> Floats:
        problem = self._baseline.problem
        return goal.on_active(problem).limits_at(level) * (1 + ROUNDING) - problem.utilization(self._baseline.flows)

    def _solve(self, lists: Flows, program: Program, duals: Floats, deadline: Deadline) -> Outcome:
        rows, bound = solve(program, Choices.of(self._baseline, lists), duals, deadline)
        return Outcome(None if rows is None else self._baseline.unsplit(lists.select(rows)), bound)
