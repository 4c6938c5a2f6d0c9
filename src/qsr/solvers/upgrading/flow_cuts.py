"""A bound on the purchase that holds for transit policies: each scenario may route its traffic over any paths.

This is Benders decomposition by scenario. An LP finds the cheapest amounts that no cut rules out. Then the scenario in
which the plan is furthest above those amounts is solved as a flow, and if it does not fit, its prices become a new cut.
In the end the LP's duals add the cuts up to one set of prices, which proves the bound without the LP.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Floats
from qsr.model.scenarios import Scenario
from qsr.oracle.problem import Problem
from qsr.oracle.proof import NamedPrices, Prover, named_prices
from qsr.runtime.deadline import Deadline
from qsr.segments.effects import Effects
from qsr.solvers.exact import NO_LARGE_LP, solve_exactly
from qsr.solvers.flow_bounds import flow_problem
from qsr.solvers.lp import Lp, NoOptimumError
from qsr.solvers.upgrading.cuts import Cut, cheapest_under
from qsr.solvers.upgrading.market import Market
from qsr.tasks.goals import Cost
from qsr.tasks.task import Task

_MOST_FLOWS = 80
_FLOW_GAP = 0.002


class _PricedCut(NamedTuple):
    cut: Cut
    prices: Floats  # [position in a survey], scaled as the cut is


def flow_bound(
    task: Task, problem: Problem, market: Market, goal: Cost, first: NamedPrices, survey: Floats, deadline: Deadline
) -> tuple[float, NamedPrices]:
    """Return a bound on the goal, and its prices. `first` are prices to begin with, and `survey` is the plan's."""
    scenarios, resources = task.scenarios, task.fabric.resources
    prover, capacity = Prover(task.base, scenarios, transit=True), np.tile(resources.capacity, len(scenarios))
    everywhere = np.arange(len(capacity))

    def cuts_from(prices: Floats) -> list[_PricedCut]:
        """Return the cut that these prices prove, if it asks for anything."""
        prices = prices * (everywhere % len(resources) < resources.links.stop)
        paid, worth = prover.proof(named_prices(problem, prices, everywhere)).paid, goal.worth(prices * capacity)
        cut = Cut.of(worth, paid, float((prices * capacity) @ goal.target))
        return [_PricedCut(cut, prices / worth.max())] if cut.lacking > 0 else []

    by_state = np.zeros((*scenarios.shape, len(resources)))
    for each in first:
        by_state[scenarios.down.index(each.down), each.matrix] = resources.price_vector(each.link_prices, {})
    states = np.arange(len(by_state))[:, None, None]
    cuts = [
        cut
        for state in np.flatnonzero(by_state.any(axis=(1, 2)))
        for cut in cuts_from((by_state * (states == state)).ravel())
    ]
    fits = np.zeros(len(scenarios), bool)
    amounts, duals = _cheapest(cuts, goal)
    for _ in range(_MOST_FLOWS):
        limit = goal.raised(amounts).reshape(len(scenarios), -1)
        above = np.where(fits, 0, np.maximum(survey.reshape(limit.shape) / limit - 1 - _FLOW_GAP, 0).sum(axis=1))
        if deadline.stop or not above[number := int(above.argmax())]:
            break
        prices = np.zeros(limit.shape)
        prices[number] = _bottleneck_prices(task, scenarios[number], limit[number], deadline)
        new = [each for each in cuts_from(prices.ravel()) if each.cut.rules_out(amounts * (1 + _FLOW_GAP))]
        fits[number], cuts = not new, cuts + new
        amounts, duals = _cheapest(cuts, goal) if new else (amounts, duals)
    summed = cuts_from(
        sum((dual * each.prices for dual, each in zip(duals, cuts, strict=False)), np.zeros(len(capacity)))
    )
    if not summed:
        return 0.0, ()
    bound = summed[0].cut.least_cost(market)
    if market.step.any() and bound < np.inf:
        bound = max(bound, cheapest_under([each.cut for each in cuts], market, deadline)[1])
    return bound, named_prices(problem, summed[0].prices, everywhere)


def _cheapest(cuts: Sequence[_PricedCut], goal: Cost) -> tuple[Floats, Floats]:
    """Return the cheapest amounts that keep all cuts, and each cut's dual. Beyond a ceiling, they cost the penalty."""
    items, alone = len(goal.price), (np.zeros(len(goal.price)), np.ones(len(cuts)))
    if not cuts:
        return alone
    lp, columns = Lp(), Effects.of_dense(-np.array([each.cut.worth for each in cuts]).T)
    try:
        lp.add_rows(-np.array([each.cut.lacking for each in cuts]))
        lp.add_columns(goal.price, 0.0, goal.most, columns)
        lp.add_columns(goal.penalty, 0.0, np.inf, columns)
        solution = lp.solve(Deadline())  # It is small, and its duals are needed even when time is up.
    except NoOptimumError:  # Any sum of the cuts still proves a bound.
        return alone
    return (solution.values[:items] + solution.values[items:], np.maximum(solution.duals, 0)) if solution else alone


def _bottleneck_prices(task: Task, scenario: Scenario, limit: Floats, deadline: Deadline) -> Floats:
    """Return the prices of the best flow in one scenario, where each link may reach its `limit`."""
    network = replace(task.network, capacity=task.network.capacity * limit[: len(task.network.links)])
    problem = flow_problem(replace(task, network=network), scenario)
    return solve_exactly(problem, _FLOW_GAP, deadline.muted(), params=NO_LARGE_LP).prices
