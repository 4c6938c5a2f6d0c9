"""What prices prove of a purchase: metric inequalities (Iri; Onaga and Kakusho, 1971), and the least cost under them.

All demands together pay at least P under any prices, so the capacity, priced and times the targets, must be worth P.
"""

from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Floats
from qsr.runtime.deadline import Deadline
from qsr.segments.effects import Effects
from qsr.solvers.upgrading.market import Market

_ROUNDING = 1e-9
_MOST_NODES = 300


class Cut(NamedTuple):
    """Every purchase that does has `worth` · amounts ≥ `lacking`. The largest worth is 1."""

    worth: Floats  # [item]
    lacking: float

    @staticmethod
    def of(worth: Floats, paid: float, held: float) -> "Cut":
        """Make the cut of some prices, under which demands pay `paid` and the capacity at hand is worth `held`."""
        largest = float(worth.max()) or 1.0
        return Cut(worth / largest, (paid - held * (1 + _ROUNDING)) / largest)

    def rules_out(self, amounts: Floats) -> bool:
        return float(self.worth @ amounts) < self.lacking

    def least_cost(self, market: Market) -> float:
        """Return the cost of meeting this cut in any amounts, or infinity if the ceilings are too low.

        It buys the best value for money first, each item up to its ceiling.
        """
        useful, cost, lacking = np.flatnonzero(self.worth > 0), 0.0, self.lacking
        for item in useful[np.argsort(market.price[useful] / self.worth[useful])]:
            if (amount := max(lacking, 0) / self.worth[item]) <= market.most[item]:
                return cost + float(amount * market.price[item])
            cost += float(market.most[item] * market.price[item])
            lacking -= market.most[item] * self.worth[item]
        return np.inf if lacking > 0 else cost


def cheapest_under(cuts: list[Cut], market: Market, deadline: Deadline) -> tuple[Floats | None, float]:
    """Return the cheapest whole steps found that no cut rules out, and a bound on their cost."""
    from qsr.solvers.lp import MIP_PRECISION, Variables, solve_mip

    is_whole, lacking = market.step > 0, np.array([cut.lacking for cut in cuts])
    size = np.where(is_whole, market.step, 1.0)
    worth = np.array([cut.worth for cut in cuts]) * size
    # One step that makes up for all that is lacking counts for no more than that.
    worth = np.where(is_whole, np.minimum(worth, lacking[:, None]), worth) / lacking[:, None]
    most = np.where(is_whole, np.rint(market.most / size), market.most)
    cost = market.price * size / (unit := float((market.price * size).max()) or 1.0)
    entries = Effects.of_dense(-worth.T)
    found = solve_mip(Variables(cost, 0 * size, most, is_whole), entries, -np.ones(len(cuts)), _MOST_NODES, deadline)
    amounts = None if found.values is None else np.where(is_whole, np.rint(found.values), found.values).clip(0) * size
    bound = found.bound * (1 - MIP_PRECISION) * unit
    if amounts is not None and is_whole[market.price * market.most.clip(max=1) > 0].all():
        reached = float(market.price @ amounts)
        bound = reached if reached <= found.bound * (1 + MIP_PRECISION) * unit else bound
    return amounts, bound
