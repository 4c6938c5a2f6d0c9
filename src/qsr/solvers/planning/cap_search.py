"""The lowest value with at most so many changes, found so that allowing more never gives a higher one.

It bisects over fixed levels, which are a constant factor apart. The search at one level knows nothing of the others,
and the cap only says when it may stop. So a higher cap ends on the same level or a lower one.
"""

import math
from typing import Generic

from qsr.runtime.deadline import Deadline
from qsr.solvers.planning.frontier import Frontier, Point
from qsr.solvers.planning.method import R


class CapSearch(Generic[R]):
    """Step 0 is the frontier's floor, and the top step is met without a change. The method must be repeatable."""

    def __init__(self, frontier: Frontier[R], deadline: Deadline) -> None:
        self._frontier, self._deadline = frontier, deadline
        self._ratio, self._unchanged = 1 + frontier.method.tolerance, frontier.keep(frontier.method.unchanged)
        self._lowest_level = frontier.floor or self._unchanged.value / 1000
        self._top = max(1, math.ceil(math.log(self._unchanged.value / self._lowest_level, self._ratio)))
        self._found = {self._top: self._unchanged}
        self._needed: dict[int, float] = {}
        """For each step, a number of changes that its search is known to end with at least."""
        self._finished = {self._top: self._unchanged}

    def lowest(self, most_changes: int) -> Point[R]:
        while self._outdoes_higher_caps(point := self._result(most_changes), most_changes):
            most_changes -= 1
        return point

    def _outdoes_higher_caps(self, point: Point[R], cap: int) -> bool:
        """Return whether a higher cap would end above this point, which by luck is below a level that was missed."""
        for higher in range(cap + 1, len(self._frontier.method.problem.size) + 1):
            if (
                cap <= self._unchanged.changes
                or self._deadline.stop
                or self._level(self._lowest_met_level(higher)) <= point.value
            ):
                break
            if not self._frontier.meets(self._result(higher), point.value):
                return not self._deadline.stop
        return False

    def _result(self, cap: int) -> Point[R]:
        """Return the routing for this cap, with as few changes as a full search at its level finds."""
        if (step := self._lowest_met_level(cap)) not in self._finished:
            search, first = self._search(step, math.inf), self._found[step]
            point = search.fewest_known(self._level(step)) or first
            point = point if point.changes <= first.changes else first
            self._finished[step] = search.tidy(point, point.value)
        point = self._finished[step]
        return point if point.changes <= cap else self._found[step]

    def _lowest_met_level(self, cap: int) -> int:
        """Return the step on which the bisection ends under this cap."""
        missed, met = 0, self._top
        while met - missed > 1:
            middle = (missed + met) // 2
            missed, met = (missed, middle) if self._is_met(middle, cap) else (middle, met)
        return met

    def _is_met(self, step: int, cap: int) -> bool:
        """Return whether this step's level is met within the cap, searching only if that is not known."""
        if step in self._found and self._found[step].changes <= cap:
            return True
        if self._needed.get(step, 0) > cap:
            return False
        search, level = self._search(step, cap), self._level(step)
        if point := search.fewest_known(level):
            self._found[step] = point
            if point.changes <= cap:
                return True
        least = search.least_changes(level)
        self._needed[step] = least if least > cap else point.changes if point else math.inf
        return False

    def _search(self, step: int, cap: float) -> Frontier[R]:
        shared = self._frontier
        search = Frontier(shared.method, shared.goal, shared.floor, self._deadline)
        search.fewest(self._level(step), cap)
        shared.bounds += search.bounds
        return search

    def _level(self, step: int) -> float:
        return self._lowest_level * self._ratio**step
