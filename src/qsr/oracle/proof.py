"""What prices in several scenarios prove.

With y = capacity · price, let P be the least that all demands pay. Every routing that loses no traffic needlessly
has Σ y · utilization ≥ P, and each bound follows from that.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Floats, Indices, grouped
from qsr.model.errors import InputError
from qsr.model.plan import ScenarioPrices
from qsr.model.scenarios import Scenarios, Targets
from qsr.oracle.any_path import least_paid
from qsr.oracle.matrix import MatrixProblem
from qsr.oracle.problem import Problem
from qsr.oracle.scenario_lists import CostTable, ListSearch

NamedPrices = tuple[ScenarioPrices, ...]
"""Prices in several scenarios, as a plan holds them."""


class Proof(NamedTuple):
    """The least that all demands pay under some prices, and each resource's y."""

    paid: float
    intact: Floats  # y, in the intact scenarios
    failed: Floats  # and in the others

    def worst(self, intact_limit: float | None) -> float:
        """Return a bound on the highest utilization in any scenario, for routings that keep any `intact_limit`."""
        intact, failed = float(self.intact.sum()), float(self.failed.sum())
        bound = self.paid / (intact + failed) if intact + failed else 0.0
        return max(bound, (self.paid - intact_limit * intact) / failed) if intact_limit and failed else bound

    def overload(self, targets: Targets, intact_limit: float | None) -> float:
        """Return a bound on the overload, for routings that keep any `intact_limit`.

        A unit of overload pays for a y of up to 1. Only a limit pays for more, so otherwise all prices are scaled down.
        """
        target, failure_target = targets.levels
        scale = max(1.0, self.failed.max(initial=0), 0 if intact_limit else self.intact.max(initial=0))
        intact, limit = self.intact / scale, intact_limit or target
        owed = min(target, limit) * np.minimum(intact, 1).sum() + limit * np.maximum(intact - 1, 0).sum()
        return max(0.0, float(self.paid / scale - owed - failure_target * self.failed.sum() / scale))


class Prover:
    """It prices each scenario on a routing of its own, and so does not lean on what a solver keeps of them.

    With `transit`, demands may take any path, and another in each state. Only the prices of links then count.
    """

    def __init__(self, problem: MatrixProblem, scenarios: Scenarios, transit: bool = False) -> None:
        self._problem, self._scenarios, self._transit = problem, scenarios, transit
        self._states = {frozenset(down): state for state, down in reversed(list(enumerate(scenarios.down)))}

    @cached_property
    def search(self) -> ListSearch:
        return ListSearch(self._problem, self._scenarios)

    def lower_bound(self, prices: Floats) -> float:
        """Return what prices by resource prove in the intact network: the highest bound of any one matrix."""
        problem, sizes = self._problem, self._scenarios.matrices.sizes
        if not self._transit:
            return problem.bound_over(sizes, prices)
        network, of_links = problem.network, prices[problem.fabric.resources.links]
        if not (worth := float(network.capacity @ of_links)):
            return 0.0
        least = least_paid(network, problem.demands, np.ones((1, len(problem.size))), of_links[None])
        return float((sizes @ least).max() / worth)

    def proof(self, entries: Sequence[ScenarioPrices]) -> Proof:
        """Work out what all demands pay at least under these prices."""
        problem, resources = self._problem, self._problem.fabric.resources
        prices: dict[int, dict[int, Floats]] = {}
        for entry in entries:
            if (state := self._states.get(frozenset(entry.down))) is None or entry.matrix >= len(
                self._scenarios.matrices
            ):
                raise InputError("it has prices for a scenario that it was not made for")
            own = prices.setdefault(state, {})
            own[entry.matrix] = own.get(entry.matrix, 0) + resources.price_vector(
                entry.link_prices, {} if self._transit else entry.function_prices
            )
        paid = self._paid_on_paths(prices) if self._transit else self._paid_on_lists(prices)
        worth = [[each * problem.capacity for each in own.values()] for own in (prices.pop(0, {}), *prices.values())]
        return Proof(paid, np.ravel(worth[0]), np.ravel([each for own in worth[1:] for each in own]))

    def _paid_on_paths(self, prices: dict[int, dict[int, Floats]]) -> float:
        """Return that sum if each demand may take any path, and another in each state."""
        problem, scenarios, paid = self._problem, self._scenarios, 0.0
        for state, own in prices.items():
            network, sizes = problem.network.with_down(scenarios.down[state]), scenarios.matrices.sizes[list(own)]
            of_links = np.array(list(own.values()))[:, problem.fabric.resources.links]
            paid += float(least_paid(network, problem.demands, sizes, of_links).sum())
        return paid

    def _paid_on_lists(self, prices: dict[int, dict[int, Floats]]) -> float:
        """Return that sum if each demand keeps its lists in all states."""
        problem = self._problem
        costs: dict[tuple[int, int | None], Floats] = {}
        for state, own in prices.items():
            fabric = problem.fabric.after(self._scenarios.down[state])
            for matrix, vector in own.items():
                key = matrix, state if self.search.breaks.is_breaking[state] else None
                costs[key] = costs.get(key, 0) + fabric.segment_costs(vector)
        least = self.search.cheapest([CostTable(*key, cost) for key, cost in costs.items()], with_splits=True).cost
        return float(problem.size @ np.where(problem.size > 0, least, 0))

    def breaks_segments(self, entry: ScenarioPrices) -> bool:
        return bool(self.search.breaks.is_breaking[self._states[frozenset(entry.down)]])

    def least_utilization(self, state: int, matrix: int, resource: int) -> float:
        """Return a utilization that no routing gets one resource below in one scenario."""
        resources = self._problem.fabric.resources
        prices = resources.named_prices(np.eye(1, len(resources), resource)[0] / resources.capacity)
        return self.proof([ScenarioPrices(matrix, self._scenarios.down[state], *prices)]).paid


def named_prices(problem: Problem, prices: Floats, positions: Indices | None = None) -> NamedPrices:
    """Return prices as a plan holds them. They are for these positions of a survey, or else for the active ones."""
    resources, priced, entries = problem.base.fabric.resources, np.flatnonzero(prices), []
    number, resource = np.divmod((problem.active if positions is None else positions)[priced], len(resources))
    first, members = grouped(number, len(problem.scenarios))
    for each in np.flatnonzero(np.diff(first)).tolist():
        own, scenario = members[first[each] : first[each + 1]], problem.scenarios[each]
        by_resource = np.bincount(resource[own], prices[priced[own]], len(resources)).astype(np.float64)
        entries.append(ScenarioPrices(scenario.matrix, scenario.down, *resources.named_prices(by_resource)))
    return tuple(entries)
