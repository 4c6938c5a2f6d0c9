"""The cheapest purchase if demands could split freely, and the proof.

In any amounts, that is one run of the exact solver. Whole steps are found by diving and dropping, and bounded by
Benders decomposition (1962): a small mixed-integer program proposes steps, and prices that refute them become its cuts.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Floats
from qsr.oracle.problem import Problem
from qsr.oracle.proof import NamedPrices, Prover, named_prices
from qsr.runtime.deadline import Deadline
from qsr.segments.flows import Flows
from qsr.solvers.exact import NO_LARGE_LP, Optimum, solve_exactly
from qsr.solvers.upgrading.cuts import Cut, cheapest_under
from qsr.solvers.upgrading.market import Market
from qsr.tasks.goals import Cost, grown


@dataclass(frozen=True)
class SizingParams:
    """Counts and no clocks, so that every machine gives the same purchase."""

    penalties: tuple[float, ...] = (10.0, 300.0, 1e4)
    """Beyond a ceiling, in highest prices. The next is tried while the purchase goes beyond one."""
    fits_within: float = 1e-4
    """A split routing this far above its limits counts as within them."""
    trial_gap: float = 0.05
    dive: float = 0.25
    """This part of the items that lack a step gets one at a time."""
    work: float = 5e5
    trials: tuple[int, int] = (6, 70)
    """Whole steps get `work` / demands solves, within this range."""
    trials_for_room: int = 12
    parts: int = 12
    """Each solve's prices are also tried in so many parts of each kind, since sparse cuts round best."""


class Sized(NamedTuple):
    amounts: Floats
    flows: Flows


class Sizing:
    """`bound` is infinite once the ceilings are proven too low. `goal` then has those that would do."""

    def __init__(
        self, problem: Problem, market: Market, goal: Cost, may_split: bool, params: SizingParams = SizingParams()
    ) -> None:
        self._problem, self._market, self._params = problem, market, params
        self.goal, self.bound = goal, 0.0
        self.prices: NamedPrices = ()
        self._proven = 0.0
        # A quote takes each list for its demand's only one.
        self._prover = Prover(problem.base, problem.scenarios) if may_split and problem.scenarios.failures else None
        self._cuts, self._penalty = list[Cut](), params.penalties[0] * float(goal.price.max())
        self._trials = int(np.clip(params.work / len(self._problem.size), *params.trials))
        self._flows, self._room = self._problem.start, 0.0
        self._surveyed: tuple[Flows | None, Floats] = None, np.zeros(0)

    def in_any_amounts(self, gap: float, deadline: Deadline) -> Sized:
        """Return the cheapest purchase. Ceilings are kept by a penalty, which rises for as long as one is exceeded."""
        goal, nothing = self.goal, np.zeros(len(self.goal.price))
        if (goal.amounts(self._survey) > goal.most).any():
            self._raise_ceilings(gap, deadline.stage("ceilings", 0.4))
        for penalty in self._params.penalties:
            self._penalty = penalty * float(goal.price.max())
            amounts = self._needed_beyond(nothing, gap, math.inf, deadline)
            if deadline.stop or self._fits(self.goal.most):
                break
        return Sized(amounts, self._flows)

    def in_whole_steps(self, start: Sized, slack: float, deadline: Deadline) -> Sized:
        """Round a purchase to whole steps, and improve it until it is within the slack or the trials are spent."""
        goal, market = self.goal, self._market
        rounded = Sized(market.rounded_up(self._without_rounding(start.amounts)), start.flows)
        floor = np.where(market.step > 0, np.maximum(rounded.amounts - market.step, 0), 0)
        best = min(rounded, self._dive(floor, deadline), key=lambda each: goal.total(each.amounts))
        best = self._without_spare_steps(best, deadline)
        while self._cuts and self.bound < np.inf and goal.total(best.amounts) > self.bound * (1 + slack):
            proposal, bound = cheapest_under(self._cuts, market, deadline)
            self.bound = max(self.bound, bound)
            deadline.report(f"whole steps: gap {100 * goal.gap(goal.total(best.amounts), self.bound):.3g}%")
            if proposal is None or self._is_spent(deadline) or goal.total(proposal) >= goal.total(best.amounts) - 1e-9:
                break
            known = len(self._cuts)
            found = self._dive(proposal, deadline, goal.total(best.amounts))
            best = (
                self._without_spare_steps(found, deadline)
                if goal.total(found.amounts) < goal.total(best.amounts)
                else best
            )
            if not any(cut.rules_out(proposal) for cut in self._cuts[known:]):
                break
        return best

    def with_room(self, bought: Floats, room: float, deadline: Deadline) -> Floats:
        """Return whole steps near these, under which split demands leave this part of every target unused."""
        self._room, self._trials = room, self._params.trials_for_room
        return self._without_spare_steps(
            self._dive(np.where(self._market.step > 0, bought, 0), deadline), deadline
        ).amounts

    @property
    def _survey(self) -> Floats:
        """Of the present routing."""
        if self._surveyed[0] is not self._flows:
            self._surveyed = self._flows, self._problem.survey(self._flows)
        return self._surveyed[1]

    @property
    def _aimed(self) -> Cost:
        goal, part = self.goal, 1 - self._room
        return replace(goal, target=goal.target * part, gain=goal.gain * part) if self._room else goal

    def _raise_ceilings(self, gap: float, deadline: Deadline) -> None:
        """Seek the least capacity beyond them."""
        goal, is_capped = self.goal, self.goal.most < np.inf
        out_of_reach = 1e3 * goal.amounts(self._survey).max()
        ones, target = np.ones(len(is_capped)), goal.raised(np.where(is_capped, goal.most, out_of_reach))
        beyond = replace(goal, target=target, price=ones, most=np.inf * ones)
        optimum = solve_exactly(self._problem, gap, deadline, goal=beyond, params=NO_LARGE_LP)
        self._add_cut(optimum, optimum.prices * is_capped[goal.item[self._problem.active[: len(optimum.prices)]]])
        if self.bound == np.inf:
            needed = goal.most + beyond.amounts(self._problem.survey(optimum.flows))
            self.goal, self._flows = replace(goal, most=np.maximum(goal.most, needed)), optimum.flows

    def _dive(self, bought: Floats, deadline: Deadline, below: float = math.inf) -> Sized:
        """Add steps to these until all fits, or the cost cannot stay `below`."""
        market, goal, params = self._market, self.goal, self._params
        while True:
            amounts = self._needed_beyond(bought, params.trial_gap, math.inf, deadline.muted(), in_parts=True)
            whole = np.maximum(market.rounded_up(self._without_rounding(amounts)), bought)
            lacking = np.flatnonzero((whole > bought) & (market.step > 0) & (whole <= goal.most * (1 + 1e-9)))
            if not len(lacking) or self._is_spent(deadline) or goal.total(amounts) >= below:
                return Sized(whole, self._flows)
            nearest = lacking[np.argsort(((whole - amounts) * goal.price)[lacking], kind="stable")]
            chosen, bought = nearest[: math.ceil(params.dive * len(nearest))], np.where(market.step > 0, bought, 0)
            bought[chosen] = whole[chosen]

    def _without_spare_steps(self, sized: Sized, deadline: Deadline) -> Sized:
        """Give up each step that the others can stand in for, the dearest first."""
        step = self._market.step
        for item in np.argsort(-self.goal.price * step, kind="stable")[: np.count_nonzero(step)]:
            while sized.amounts[item] > step[item] / 2 and not self._is_spent(deadline):
                fewer = self._market.rounded_up(sized.amounts - step * (np.arange(len(step)) == item))
                if any(cut.rules_out(fewer) for cut in self._cuts):
                    break
                self._flows = sized.flows
                self._needed_beyond(fewer, self._params.trial_gap, 1e-6, deadline.muted(), in_parts=True)
                if not self._fits(fewer):
                    break
                sized = Sized(fewer, self._flows)
        return sized

    def _needed_beyond(
        self, bought: Floats, gap: float, cutoff: float, deadline: Deadline, in_parts: bool = False
    ) -> Floats:
        """Return all that the cheapest routing needs, if what is bought already is free."""
        goal, self._trials = self._aimed, self._trials - 1
        rest = replace(goal, target=goal.raised(bought), most=np.maximum(goal.most - bought, 0), penalty=self._penalty)
        optimum = solve_exactly(self._problem, gap, deadline, cutoff, goal=rest, start=self._flows, params=NO_LARGE_LP)
        self._flows = optimum.flows
        self._add_cut(optimum, optimum.prices)
        if in_parts and not deadline.stop:
            self._add_partial_cuts(optimum, bought)
        return np.maximum(goal.amounts(self._survey), bought)

    def _add_partial_cuts(self, optimum: Optimum, bought: Floats) -> None:
        """Try the prices of single items and of single scenarios as cuts."""
        problem, prices = self._problem, grown(optimum.prices, self._problem)
        goal = self.goal.on_active(problem)
        weight = prices * problem.capacity * goal.gain / goal.price[goal.item]
        for part in goal.item, problem.active // len(problem.base.capacity):
            total = np.bincount(part, weight)
            for each in np.argsort(-total, kind="stable")[: min(self._params.parts, np.count_nonzero(total))]:
                self._add_cut(optimum, prices * (part == each), bought)

    def _add_cut(self, optimum: Optimum, prices: Floats, refuting: Floats | None = None) -> None:
        """Make a cut of some or all of the optimum's prices. Given `refuting`, keep it only if it rules that purchase
        out.
        """
        problem, market, goal = self._problem, self._market, self.goal.on_active(self._problem)
        prices = grown(prices, problem) * ((market.price > 0) | (market.most < np.inf))[goal.item]
        if not prices.any():
            return
        if self._prover:
            paid = self._prover.proof(named_prices(problem, prices)).paid
        elif np.count_nonzero(prices) == np.count_nonzero(optimum.prices):
            paid = optimum.paid
        else:
            paid = float(problem.size @ problem.quote(prices).least)
        duals = prices * problem.capacity
        cut = Cut.of(goal.worth(duals), paid, float(duals @ goal.target))
        if cut.lacking > 0 and (refuting is None or cut.rules_out(refuting)):
            self._cuts.append(cut)
            if (proven := cut.least_cost(market)) > self._proven:
                self._proven, self.prices = proven, named_prices(problem, prices)
                self.bound = max(self.bound, proven)

    def _fits(self, amounts: Floats) -> bool:
        limit = self._aimed.raised(amounts) * (1 + self._params.fits_within)
        return bool((self._survey <= limit).all())

    def _without_rounding(self, amounts: Floats) -> Floats:
        """Return the amounts without what only a solver's last digits would add."""
        lenient = replace(self._aimed, target=self._aimed.target * (1 + self._params.fits_within))
        return np.minimum(amounts, lenient.amounts(self._survey) / (1 + self._params.fits_within))

    def _is_spent(self, deadline: Deadline) -> bool:
        return self._trials <= 0 or deadline.stop is not None
