"""The lowest value with at most so many changes, found so that allowing more never gives a higher one.

The levels and the bisection's tree over them are fixed, and a search at one level knows nothing of the others. The
cap only says when it may stop. So a higher cap ends on the same rung or a lower one.
"""

import math
from typing import Generic

from qsr.runtime.deadline import Deadline
from qsr.solvers.planning.frontier import Frontier, Point
from qsr.solvers.planning.method import R


class Ladder(Generic[R]):
    """Rung 0 is the frontier's floor, and the top one is met without a change. The method must be repeatable."""

    def __init__(self, frontier: Frontier[R], deadline: Deadline) -> None:
        self._frontier, self._deadline = frontier, deadline
        self._ratio, self._unchanged = 1 + frontier.method.tolerance, frontier.keep(frontier.method.unchanged)
        self._foot = frontier.floor or self._unchanged.value / 1000
        self._top = max(1, math.ceil(math.log(self._unchanged.value / self._foot, self._ratio)))
        self._found = {self._top: self._unchanged}
        self._needed: dict[int, float] = {}
        """By rung: its search is known to end with at least so many changes."""
        self._finished = {self._top: self._unchanged}

    def lowest(self, most_changes: int) -> Point[R]:
        while self._outdoes_higher_caps(point := self._result(most_changes), most_changes):
            most_changes -= 1
        return point

    def _outdoes_higher_caps(self, point: Point[R], cap: int) -> bool:
        """By luck, a routing may be below a level that its search missed."""
        for higher in range(cap + 1, len(self._frontier.method.problem.size) + 1):
            if cap <= self._unchanged.changes or self._deadline.stop or self._level(self._rung(higher)) <= point.value:
                break
            if not self._frontier.meets(self._result(higher), point.value):
                return not self._deadline.stop
        return False

    def _result(self, cap: int) -> Point[R]:
        if (rung := self._rung(cap)) not in self._finished:
            search, first = self._search(rung, math.inf), self._found[rung]
            point = search.fewest_known(self._level(rung)) or first
            point = point if point.changes <= first.changes else first
            self._finished[rung] = search.tidy(point, point.value)
        point = self._finished[rung]
        return point if point.changes <= cap else self._found[rung]

    def _rung(self, cap: int) -> int:
        missed, met = 0, self._top
        while met - missed > 1:
            middle = (missed + met) // 2
            missed, met = (missed, middle) if self._is_met(middle, cap) else (middle, met)
        return met

    def _is_met(self, rung: int, cap: int) -> bool:
        if rung in self._found and self._found[rung].changes <= cap:
            return True
        if self._needed.get(rung, 0) > cap:
            return False
        search, level = self._search(rung, cap), self._level(rung)
        if point := search.fewest_known(level):
            self._found[rung] = point
            if point.changes <= cap:
                return True
        least = search.least_changes(level)
        self._needed[rung] = least if least > cap else point.changes if point else math.inf
        return False

    def _search(self, rung: int, cap: float) -> Frontier[R]:
        shared = self._frontier
        search = Frontier(shared.method, shared.goal, shared.floor, self._deadline)
        search.fewest(self._level(rung), cap)
        shared.bounds += search.bounds
        return search

    def _level(self, rung: int) -> float:
        return self._foot * self._ratio**rung
