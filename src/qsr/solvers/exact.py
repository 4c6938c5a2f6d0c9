"""Column generation: the oracle finds cheaper lists, a master moves traffic onto them, and its prices go back.

Flow shifting is the master for as long as it gains. The LP takes over to close what is left of the gap.
"""

import math
from typing import NamedTuple

import numpy as np

from qsr.fabric.flows import Flows
from qsr.fabric.problem import Problem, Quote
from qsr.model.arrays import Floats, Indices
from qsr.runtime.watch import Watch
from qsr.solvers.shifting import Shifting, softmax
from qsr.solvers.splits import Splits

CLOSED_GAP = 1e-9
"""Smaller gaps are lost in rounding."""

# An LP of this many columns takes milliseconds.
_SMALL_LP = 1500
_POLISHING_ROUNDS = 4
# In typical multipliers for each 100% of the maximum utilization.
_SOFTEST, _STIFFEST = 2.0, 1e5


class Optimum(NamedTuple):
    """The best routing found and the best prices. The optimum lies between their two figures."""

    flows: Flows
    max_utilization: float
    prices: Floats
    lower_bound: float
    stopped: str | None


def solve_exactly(
    problem: Problem, gap: float, watch: Watch, cutoff: float = math.inf, polish: bool = False
) -> Optimum:
    """Minimise the maximum utilization until it is proven within `gap` of the optimum, or to be at least `cutoff`.

    With `polish`, a small problem gets a few LP rounds even then, which mostly end on the optimum itself.
    """
    search = _Search(problem, max(gap, CLOSED_GAP), cutoff, watch)
    search.shift()
    if not search.is_over():
        search.solve_lps(search.goal, math.inf)
    elif polish and len(search.splits) <= _SMALL_LP:
        search.solve_lps(CLOSED_GAP, _POLISHING_ROUNDS)
    stopped = None if search.gap <= search.goal else watch.stop or "stalled"
    return Optimum(search.flows, search.max_utilization, search.prices, search.lower_bound, stopped)


class _Search:
    """The best routing and prices so far, and the two loops that improve them."""

    def __init__(self, problem: Problem, goal: float, cutoff: float, watch: Watch) -> None:
        self.problem, self.goal, self.cutoff, self.watch = problem, goal, cutoff, watch
        self.splits = Splits(problem, problem.start.lists)
        self.flows = problem.start
        utilization = problem.utilization(self.flows)
        self.max_utilization = float(utilization.max())
        self.prices, self.lower_bound = 1 / problem.capacity, 0.0
        self._rng = np.random.default_rng(0)
        self._price(np.eye(1, len(utilization), int(utilization.argmax()))[0])  # the fullest link may be the only way

    @property
    def gap(self) -> float:
        return self.max_utilization / self.lower_bound - 1 if self.lower_bound else math.inf

    def is_over(self) -> bool:
        return self.gap <= self.goal or self.lower_bound >= self.cutoff or self.watch.stop is not None

    def shift(self) -> None:
        shifting, gaps = Shifting(self.splits), list[float]()
        utilization, stiffness, background = shifting.utilization, _SOFTEST, 0.01
        weights = averaged = softmax(utilization, _SOFTEST)
        while not self.is_over() and not self._lp_is_quicker(gaps):
            quote = self._price(weights)
            averaged = 0.7 * averaged + 0.3 * weights
            if len(gaps) % 4 == 3 and self.gap < 0.1:  # weights that swing prove more on average
                self._price(averaged)
            if self.is_over():
                break
            gaps.append(self.gap)
            # The gap has two parts: traffic on lists that are too dear, which softer weights cure, and weight on
            # resources that are not the fullest, which stiffer ones cure.
            fullest, average = float(utilization.max()), float(weights @ utilization)
            too_dear, uneven = max(average - quote.lower_bound, 1e-15 * average), max(fullest - average, 0.0)
            stiffness = min(max(stiffness * min(max(math.sqrt(uneven / too_dear), 1 / 1.2), 3), _SOFTEST), _STIFFEST)
            background = min(background, 0.3 * self.gap)
            self._add_columns(quote, negligible=0.02 * uneven)
            typical = max(float(shifting.multipliers @ shifting.multipliers), 1 / len(utilization))
            weights = shifting.improve(np.zeros(len(self.splits)), 1.0, stiffness * typical / fullest, background)
            weights /= weights.sum()
            if utilization.max() < self.max_utilization:
                self._keep(float(utilization.max()))

    def solve_lps(self, goal: float, rounds: float) -> None:
        from qsr.solvers.master import Master  # importing HiGHS takes longer than most searches

        problem, splits = self.problem, self.splits
        master = Master(splits, self.max_utilization)
        while self.gap > goal and self.lower_bound < self.cutoff and rounds > 0:
            if (duals := master.solve(self.watch)) is None:
                break
            if (reached := float(problem.utilization(splits.flows()).max())) < self.max_utilization:
                self._keep(reached)
            # The LP's prices alone jump about, so they are tried near the best ones first.
            best = self.prices * problem.capacity
            quotes = (self._price(trust * best + (1 - trust) * duals) for trust in (0.0, 0.8))
            if not sum(self._add_columns(quote, 0.0) for quote in quotes):
                break
            rounds -= 1

    def _price(self, weights: Floats) -> Quote:
        prices = weights / self.problem.capacity
        quote = self.problem.quote(prices)
        if quote.lower_bound > self.lower_bound:
            self.prices, self.lower_bound = prices, quote.lower_bound
        if self.lower_bound:
            figures = f"max utilization {self.max_utilization:.6g}, lower bound {self.lower_bound:.6g}"
            self.watch.report(f"gap {100 * max(self.gap, 0):.3g}%: {figures}")
        return quote

    def _keep(self, max_utilization: float) -> None:
        self.flows, self.max_utilization = self.splits.flows(), max_utilization

    def _add_columns(self, quote: Quote, negligible: float) -> int:
        """Add the quote's lists for the demands that they save most, leaving out up to `negligible` of savings."""
        savings = self.splits.savings(quote.cost, quote.segment_costs)
        chosen = self._choose(savings, negligible)
        self.splits.add(chosen, quote.lists[chosen])
        return len(chosen)

    def _choose(self, savings: Floats, negligible: float) -> Indices:
        chosen = np.flatnonzero(savings)
        chosen = chosen[np.argsort(savings[chosen])]
        total = np.cumsum(savings[chosen])
        if len(chosen):
            chosen = chosen[min(np.searchsorted(total, max(0.05 * total[-1], negligible)), len(chosen) - 1) :]
        most = max(5000, len(savings) // 6)
        if len(chosen) > most:
            # Those that save most all flee the same link by the same detour. A draw weighted by savings spreads out.
            draw = savings[chosen] / self._rng.exponential(size=len(chosen))
            chosen = chosen[np.argsort(draw)[-most:]]
        return chosen

    def _lp_is_quicker(self, gaps: list[float]) -> bool:
        """Whether the gap has stopped halving, for more rounds than an LP of this size would take."""
        patience = 10 + len(self.splits) // 500
        return len(gaps) > patience and gaps[-1] >= 0.5 * gaps[-1 - patience]
