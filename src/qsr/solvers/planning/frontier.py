"""The trade-off between changes and the value of one goal, explored one level at a time."""

import math
from typing import Generic, NamedTuple

import numpy as np

from qsr.runtime.deadline import Deadline
from qsr.solvers.history import Finding
from qsr.solvers.planning.method import Method, R
from qsr.solvers.planning.relaxation import ChangeBound
from qsr.tasks.goals import ROUNDING, Aim, Goal, Overload, keeps_limits

ANY_NUMBER = 2**31
"""Of changes: to meet a level at all is enough."""

_TIDYING_ATTEMPTS = 3


class Point(NamedTuple, Generic[R]):
    changes: int
    value: float
    """Infinite if it breaks one of the goal's limits."""
    routing: R


class Frontier(Generic[R]):
    """The routings found that no other beats in both respects, starting with the one that changes nothing.

    `floor` is the lowest value that seems possible.
    """

    def __init__(self, method: Method[R], goal: Goal, floor: float, deadline: Deadline) -> None:
        self.method, self.goal, self.floor, self.deadline = method, goal, floor, deadline
        self.points: list[Point[R]] = []
        self.findings: list[tuple[int, Finding]] = []
        """Every point that it has had, with its changes."""
        self.bounds = [ChangeBound(float(self.keep(method.unchanged).changes), 0.0)]
        self.proofs: list[tuple[float, int]] = []
        """Levels, with the changes that the method's own routings need there. `bounds` hold for split ones too."""

    def keep(self, routing: R, level: float | None = None) -> Point[R]:
        """Measure a routing, and keep it unless another is as good. Resources near the `level` become active."""
        new = self._point(routing, level)
        if new.value < np.inf and not any(_is_no_worse(old, new) for old in self.points):
            self.points = [*(old for old in self.points if not _is_no_worse(new, old)), new]
            self.findings.append((new.changes, Finding.now(new.value)))
            self.deadline.report(f"{self.goal.name} {self.goal.text(new.value)} with {new.changes:,} policies")
        return new

    def fewest(self, level: float, most_changes: float = math.inf) -> Point[R] | None:
        """Seek the routing with the fewest changes that meets `level`, and return it if it has at most so many."""
        known = self.fewest_known(level)
        if (known is None or known.changes > self.least_changes(level)) and not self.deadline.stop:
            self.method.seek(self, self._aim(level), most_changes, self.deadline)
        known = self.fewest_known(level)
        return known if known and known.changes <= most_changes else None

    def lowest(self, tolerance: float, most_changes: float = math.inf) -> Point[R]:
        """Seek the lowest value with at most so many changes, by bisection down to the floor."""
        floor, just_below = self.floor, False
        while True:
            best = self.lowest_known(most_changes)
            if self.goal.gap(best.value, floor) <= tolerance or self.deadline.stop:
                return best
            # Failed attempts often leave the best routing behind, so every other one only asks if it can be beaten.
            just_below = not just_below and most_changes == math.inf
            level = best.value / (1 + tolerance) if just_below else math.sqrt(floor * best.value) or best.value / 2
            if self.fewest(level, min(most_changes, ANY_NUMBER)) is None:
                if just_below:
                    return self.lowest_known()
                floor = level

    def lowest_known(self, most_changes: float = math.inf) -> Point[R]:
        return min((point for point in self.points if point.changes <= most_changes), key=lambda point: point.value)

    def fewest_known(self, level: float) -> Point[R] | None:
        return min(
            (each for each in self.points if self.meets(each, level)), key=lambda each: each.changes, default=None
        )

    def least_changes(self, level: float) -> int:
        """Return a proven lower bound on the changes of any of the method's routings that meets `level`."""
        proven = (changes for highest, changes in self.proofs if self.goal.meets(level, highest))
        return max([*proven, *(bound.at(level) for bound in self.bounds)])

    def meets(self, point: Point[R], level: float) -> bool:
        return self.goal.meets(point.value, level)

    def tidy(self, point: Point[R], level: float) -> Point[R]:
        """Return the point tidied, if that still meets the level in all scenarios, and else the point itself."""
        method, goal, level = self.method, self.goal, max(level, point.value)
        limit = goal.limits_at(level)
        if isinstance(goal, Overload):  # no overload may grow
            limit = np.minimum(limit, np.maximum(goal.target, method.survey(point.routing)))
        for _ in range(_TIDYING_ATTEMPTS if point.routing is not method.unchanged else 0):
            active = len(method.problem.active)
            tidy = self._point(method.tidied(point.routing, self._aim(level), limit, self.deadline), level)
            if self.meets(tidy, level) and tidy.changes <= point.changes:
                return tidy
            if len(method.problem.active) == active:
                break
        return point

    def _aim(self, level: float) -> Aim:
        return Aim(self.goal, level, self.floor)

    def _point(self, routing: R, level: float | None) -> Point[R]:
        survey = self.method.survey(routing)
        if level is not None:
            self.goal.activate(self.method.problem, survey, level)
        value = self.goal.value(survey) if keeps_limits(self.goal, survey) else np.inf
        return Point(self.method.changes(routing), value, routing)


def _is_no_worse(one: Point[R], other: Point[R]) -> bool:
    return one.changes <= other.changes and one.value <= other.value * (1 + ROUNDING / 4)
