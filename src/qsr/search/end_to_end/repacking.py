"""Lowers the maximum utilization of a large network on which nearly every demand has a policy.

It sets a level a little below the best routing so far, and charges a quadratic penalty near and above it. In a round,
some thousand demands are drawn. Each that crosses a link above the level, and a few others, get one waypoint moved to
where the penalty seems least (`rerouting`). The moves are then tried in turn, and those that really lower the penalty
are made. Weights grow on the links that stay above the level. Once all are under it, the level falls again.
"""

from dataclasses import dataclass

import numpy as np

from qsr.model.arrays import Floats, Ints
from qsr.oracle.matrix import MatrixProblem
from qsr.runtime.deadline import Deadline
from qsr.search.driver import Budget, Effort, LocalSearch, Review, drive
from qsr.search.end_to_end.pool_moves import OverloadLimit, take_gains
from qsr.search.end_to_end.rerouting import Rerouter
from qsr.search.penalties import QuadraticPenalty, WeightRule, decayed_weight, raised_weight
from qsr.segments.flows import Flows, widened


@dataclass(frozen=True)
class RepackingParams:
    """Utilizations are in lower bounds, and duals in typical ones."""

    margin: float = 0.008
    weights: WeightRule = WeightRule(growth=1.04, step=0.1, decay=0.99, most=1e6)
    """A link's step is this one times its dual plus 0.1."""
    demands_a_round: int = 3000
    exploration: float = 0.015
    """The chance that a demand seeks a better list though none of its links is above the level."""
    descent: float = 0.25
    """Each level is this part of the way from the best routing to the aim, or at least `least_descent` lower."""
    least_descent: float = 0.001
    rounds: int = 2000
    patience: int = 600
    """It ends after so many rounds without a better routing. A time limit takes the place of both counts."""


def repack(
    problem: MatrixProblem,
    lists: Ints,
    duals: Floats,
    bound: float,
    aim: float,
    rng: np.random.Generator,
    deadline: Deadline,
    params: RepackingParams = RepackingParams(),
) -> Ints:
    """Return one list for each demand, with a max utilization at `aim` or as near to it as is found."""
    search = _Repacking(problem, lists, duals, bound, aim, rng, deadline, params)
    if search.lowest > aim:
        drive(search, Budget(params.rounds, params.patience).unless_timed(deadline), deadline)
    return search.best


class _Repacking(LocalSearch):
    def __init__(
        self,
        problem: MatrixProblem,
        lists: Ints,
        duals: Floats,
        bound: float,
        aim: float,
        rng: np.random.Generator,
        deadline: Deadline,
        params: RepackingParams,
    ) -> None:
        self._problem, self._duals, self._bound, self._aim = problem, duals, bound, aim
        self._rng, self._deadline, self._params = rng, deadline, params
        self._rerouter, self._lists = Rerouter(problem, bound), widened(lists, 3).copy()
        self._utilization, self._weight = problem.utilization(Flows.unsplit(self._lists)), np.zeros(len(duals))
        self.best, self.lowest, self._level = self._lists.copy(), float(self._utilization.max()), np.inf

    def run_round(self, replica: int) -> Effort:
        params, lists, rule = self._params, self._lists, self._params.weights
        if self.lowest <= self._level:
            descent = max(params.descent * (self.lowest - self._aim), params.least_descent * self._bound)
            self._level = max(self.lowest - descent, self._aim * (1 - 1e-9))
        margin, with_traffic = params.margin * self._bound, np.flatnonzero(self._problem.size)
        penalty = QuadraticPenalty(self._utilization - self._level, self._duals / (2 * margin), margin, self._weight)
        drawn = self._rng.choice(with_traffic, min(params.demands_a_round, len(with_traffic)), replace=False)
        proposed = self._rerouter.proposals(drawn, lists[drawn], penalty, params.exploration, self._rng)
        is_taken = np.zeros(len(proposed.demand), bool)
        effects = self._problem.effects(proposed.demand, lists[proposed.demand], proposed.lists)
        take_gains(effects, penalty, OverloadLimit.none(), is_taken)
        lists[proposed.demand[is_taken]] = widened(proposed.lists[is_taken], lists.shape[1])
        self._utilization = penalty.excess + self._level
        heavier = raised_weight(self._weight, rule.growth, rule.step * (self._duals + 0.1), rule.most)
        self._weight = np.where(penalty.excess > 0, heavier, decayed_weight(self._weight, rule.decay, rule.rest))
        return Effort(1)

    def review(self, budget: Budget) -> Review:
        if self._utilization.max() < self.lowest:
            self.best, self.lowest = self._lists.copy(), float(self._utilization.max())
            budget.note_success()
        above = np.count_nonzero(self._utilization > self._level)
        self._deadline.report(f"max utilization {self.lowest:.2%}, with {above:,} links above {self._level:.2%}")
        return Review.GO_ON if self.lowest > self._aim else Review.DONE
