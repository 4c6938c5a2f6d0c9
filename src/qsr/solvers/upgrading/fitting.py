"""From a purchase for split demands to an installable routing that needs hardly more, with few policies.

The purchase, with the slack on top, sets a limit for every link, and the method seeks the fewest policies that keep
them. If it misses, a small problem goes to a mixed-integer program. Otherwise the purchase is moved towards what the
best routing so far needs, and the method tries again. In the end, what is bought is what the routing needs.
"""

from dataclasses import dataclass, replace
from typing import Generic, Self

import numpy as np

from qsr.model.arrays import Floats
from qsr.oracle.problem import Problem
from qsr.runtime.deadline import Deadline
from qsr.solvers.planning.frontier import Frontier, Point
from qsr.solvers.planning.method import Method, R
from qsr.solvers.upgrading.market import Market
from qsr.solvers.upgrading.sizing import Sized, Sizing
from qsr.tasks.goals import Cost, Line

# For each attempt that ends beyond a ceiling: what every item gains, as parts of itself and of the largest.
_ROOM = ((0.01, 0.0), (0.03, 0.002), (0.1, 0.05), (1.0, 1.0))
_ATTEMPTS = 3
# After the first miss with whole steps, this part of every target is left for rounding to whole lists.
_UNUSED = 0.005


@dataclass(frozen=True, eq=False)
class FixedPurchase(Cost):
    """The planner stays within what is `bought`. A routing that does not is valued by the whole steps that it needs."""

    market: Market
    bought: Floats

    def value(self, utilization: Floats) -> float:
        return self.total(self.market.rounded_up(self.amounts(utilization)))

    def limits_at(self, value: float) -> Floats:
        return self.raised(self.bought)

    def line(self, duals: Floats, cap: float = 1.0) -> Line:
        return Line(float(duals @ self.raised(self.bought)), 0.0)

    def activate(self, problem: Problem, survey: Floats, value: float) -> bool:
        return problem.activate(survey / self.raised(self.bought))

    def within(self, bought: Floats) -> Self:
        return replace(self, bought=bought)


class Fitting(Generic[R]):
    """Its routings are the method's own. `known` are some to begin with."""

    def __init__(self, method: Method[R], market: Market, sizing: Sizing, known: list[R]) -> None:
        self._method, self._market, self._sizing, self._known = method, market, sizing, list(known)
        self._goal = FixedPurchase(**vars(sizing.goal), market=market, bought=np.zeros(len(market.price)))
        self._is_short = bool((sizing.goal.most > market.most).any())
        self.unsplit_bound: float | None = None

    def routing(self, sized: Sized, slack: float, deadline: Deadline) -> R:
        market, goal = self._market, self._goal
        has_steps, enough = market.step > 0, goal.total(sized.amounts) * (1 + slack)
        self._known += self._method.first_routings(sized.flows)
        bought = np.minimum(np.where(has_steps, sized.amounts, sized.amounts * (1 + slack)), goal.most)
        for attempt in range(len(_ROOM) + 1):
            point = self._fewest_within(bought, enough, deadline.stage(share=0.5))
            is_met = goal.meets(point.value, max(enough, goal.total(bought)))
            is_proven = is_met and (not has_steps.any() or goal.meets(point.value, self._sizing.bound * (1 + slack)))
            if not (attempt or is_proven or deadline.stop) and (
                exact := self._cheapest_by_program(sized, point, deadline)
            ):
                point, is_met = self._fewest_within(self._needs(exact), exact.value, deadline), True
            may_end = self._is_short or (self._needs(point) <= goal.most * (1 + 1e-9)).all()
            if is_met or deadline.stop or attempt == len(_ROOM) or (attempt + 1 >= _ATTEMPTS and may_end):
                break
            bought = self._next_purchase(bought, goal.amounts(self._method.survey(point.routing)), attempt, deadline)
        return self._frontier(self._needs(point), deadline).tidy(point, point.value).routing

    def _next_purchase(self, bought: Floats, need: Floats, attempt: int, deadline: Deadline) -> Floats:
        """Return the purchase to try after a miss. Where a ceiling is in the way, everything else gets more room."""
        market, most = self._market, self._goal.most
        if (need > most).any() and not self._is_short:
            own, common = _ROOM[attempt]
            return np.minimum(market.rounded_up(np.maximum(need, bought) * (1 + own) + common * need.max()), most)
        if market.step.any():  # rounding up every near miss would buy far more
            return np.minimum(self._sizing.with_room(bought, _UNUSED * 3**attempt, deadline.stage(share=0.3)), most)
        return np.minimum((need + bought) / 2, most)

    def _cheapest_by_program(self, sized: Sized, best: Point[R], deadline: Deadline) -> Point[R] | None:
        """Return the cheapest routing, if the mixed-integer program finds one that is no dearer than the best."""
        deadline, step = deadline.stage(share=0.5), self._market.step
        routings, self.unsplit_bound = self._method.prove_cheapest(self._goal, step, sized.flows, self._known, deadline)
        self._known += routings
        frontier = self._frontier(sized.amounts, deadline)
        is_no_dearer = any(frontier.meets(frontier.keep(each), best.value) for each in routings)
        return frontier.lowest_known() if is_no_dearer else None

    def _fewest_within(self, bought: Floats, enough: float, deadline: Deadline) -> Point[R]:
        """Seek the fewest policies that cost no more than this purchase or `enough`, or else the lowest cost."""
        frontier = self._frontier(bought, deadline)
        level = max(self._goal.total(bought), enough)
        frontier.fewest(level)
        self._known = [point.routing for point in frontier.points]
        return frontier.fewest_known(level) or frontier.lowest_known()

    def _needs(self, point: Point[R]) -> Floats:
        return self._market.rounded_up(self._goal.amounts(self._method.survey(point.routing)))

    def _frontier(self, bought: Floats, deadline: Deadline) -> Frontier[R]:
        frontier = Frontier(self._method, self._goal.within(bought), 0.0, deadline)
        for routing in self._known:
            frontier.keep(routing)
        return frontier
