"""The lists that renew the pool: the cheapest under prices, and for large demands those that fit best."""

from dataclasses import dataclass

import numpy as np

from qsr.model.arrays import ranks
from qsr.oracle.problem import Quote
from qsr.search.end_to_end.baseline import Baseline
from qsr.search.end_to_end.enumeration import alternatives
from qsr.search.end_to_end.pool_moves import OverloadLimit, score_moves
from qsr.search.penalties import QuadraticPenalty
from qsr.segments.flows import Flows


@dataclass(frozen=True)
class FittingParams:
    large: float = 0.04
    """A demand is large if it brings so much of the priced load."""
    demands: int = 6
    """So many of them are drawn a round, by that part."""
    lists_tried: int = 600
    lists_offered: int = 3


def cheapest_candidates(baseline: Baseline, current: Flows, quote: Quote, least_saving: float) -> Flows:
    """Return the cheapest list of each demand that has changed already, or that would nearly pay for a change."""
    size = baseline.problem.size
    cost, lists = quote.cost, quote.lists
    saving = size * (quote.cost_of(np.arange(len(size)), baseline.first_lists) - cost)
    wanted = saving > least_saving * baseline.charge
    wanted[current.demand] = wanted[baseline.further.demand] = True
    return Flows.unsplit(lists).select(wanted & np.isfinite(cost) & (size > 0))


def fitting_candidates(
    baseline: Baseline,
    current: Flows,
    quote: Quote,
    penalty: QuadraticPenalty,
    overload_limit: OverloadLimit,
    params: FittingParams = FittingParams(),
) -> Flows:
    """Return for some large demands the lists that add least to the true penalty, which prices only approximate."""
    problem, rng, whole = baseline.problem, baseline.rng, baseline.whole(current)
    load = problem.size[whole.demand] * whole.fractions() * quote.cost_of(whole.demand, whole.lists)
    large = np.flatnonzero((load > params.large * load.sum()) & ~problem.base.is_multicast[whole.demand])
    large = large[np.argsort(rng.exponential(size=len(large)) / load[large])[: params.demands]]
    large = large[np.unique(whole.demand[large], return_index=True)[1]]
    if not len(large):
        return whole.select(large)
    tried = alternatives(problem.base, whole.select(large), params.lists_tried, rng)
    tried = tried.select(baseline.problem.allows(tried.demand, tried.lists))
    row, score = large[np.searchsorted(whole.demand[large], tried.demand)], np.empty(len(tried.demand))
    score_moves(
        problem.effects(tried.demand, whole.lists[row], tried.lists),
        whole.fractions()[row],
        penalty,
        overload_limit,
        score,
    )
    tried = tried.select(np.lexsort((baseline.detour(tried.demand, tried.lists), score.round(6), tried.demand)))
    return tried.select(ranks(tried.demand) < params.lists_offered)
