"""The capacity that a page's traffic needs: to meet its targets, or else to grow."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qsr.checking.audit import has_flow_bounds
from qsr.model.arrays import Floats
from qsr.model.scenarios import Scenarios
from qsr.model.upgrade import Bill, Purchase
from qsr.report.outcome import Outcome
from qsr.report.scale import FULL, round_up
from qsr.report.text.upgrade_text import purchase_columns
from qsr.solvers.upgrading.market import Market
from qsr.tasks.task import Task

MOST_SOLVED = 400_000_000
"""Of demands × one-way links × scenarios. A size, and not a time, so that every machine writes the same page."""
_SLIGHT = 0.01  # of a link's capacity; the estimate is no more exact than that
_BEYOND = (1.1, 1.4, 2.0)
_ROUND = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)


class Capacity(NamedTuple):
    bills: list[Bill]
    """For today's traffic if the targets are missed, and else for several multiples of it."""
    is_missed: bool
    is_solved: bool
    """Otherwise the bills are those of the page's own routing, and have no bound."""
    is_too_large: bool
    failures: int
    listed: Bill | None
    """The first that buys anything that matters, or else anything at all."""
    columns: dict[str, list[str]]
    """Its links."""
    slight: int
    """How many of them are left out, for getting next to nothing."""


def capacity_needed(outcome: Outcome, may_solve: bool) -> Capacity | None:
    """In the scenarios that the user asked about. None for an idle network."""
    failures = {each.name: each.down for each in outcome.asked.failures}
    scenarios = Scenarios(outcome.matrices, failures, outcome.check.monitored, outcome.targets)
    igp, own = _peaks(outcome, scenarios)
    if not (fullest := float(own.over_target.max())):
        return None
    is_missed = fullest > FULL
    scales = [1.0] if is_missed else sorted({round_up(each / fullest, _ROUND) for each in _BEYOND})
    may_solve = may_solve and _has_known_rules(outcome)
    is_too_large = may_solve and len(outcome.demands) * len(outcome.network.links) * len(scenarios) > MOST_SOLVED
    if is_solved := may_solve and not is_too_large:
        bills = _estimated(outcome, scenarios, scales)
    else:
        market = Market(outcome.network, {})
        bills = [_bill(market, scenarios, igp, own, scale) for scale in scales]
    listed, links, slight = _worth_listing(bills)
    columns = purchase_columns(outcome.network, links, outcome.matrices.names, failures, targets=outcome.check.targets)
    return Capacity(bills, is_missed, is_solved, is_too_large, len(failures), listed, columns, slight)


def _worth_listing(bills: list[Bill]) -> tuple[Bill | None, list[Purchase], int]:
    for least in (_SLIGHT, 0):
        for bill in bills:
            if links := [each for each in bill.links if each.added > least * each.capacity]:
                return bill, links, sum(each.added > 0 for each in bill.links) - len(links)
    return None, [], 0


def _has_known_rules(outcome: Outcome) -> bool:
    plan = outcome.plan
    return bool(plan and outcome.as_planned and plan.rules.max_segments and not has_flow_bounds(plan))


def _estimated(outcome: Outcome, scenarios: Scenarios, scales: list[float]) -> list[Bill]:
    from qsr.solvers.upgrading.estimate import estimates

    assert outcome.plan
    return estimates(
        Task(outcome.network, scenarios, outcome.plan.rules, outcome.plan.adjacency, outcome.routing), scales
    )


class _Peaks(NamedTuple):
    """By resource, where it is furthest above its target, or nearest to it."""

    over_target: Floats
    utilization: Floats
    state: Floats
    matrix: Floats


def _peaks(outcome: Outcome, scenarios: Scenarios) -> tuple[_Peaks, _Peaks]:
    """Of the IGP and of the page's routing. All scenarios at once might not fit into memory."""
    targets = scenarios.target_by_state
    intact = (
        np.array([outcome.before, outcome.after])[:, None] if len(scenarios.matrices) == 1 else outcome.replay.intact
    )

    def of_state(state: int, utilization: Floats) -> Floats:
        highest = utilization.max(axis=1)
        return np.array([highest / targets[state], highest, np.full_like(highest, state), utilization.argmax(axis=1)])

    peaks = of_state(0, intact)  # [field, routing, resource]
    for state, utilization in enumerate(outcome.replay.after_failures() if scenarios.failures else (), 1):
        own = of_state(state, utilization)
        peaks = np.where(own[0] > peaks[0] * FULL, own, peaks)
    return _Peaks(*peaks[:, 0]), _Peaks(*peaks[:, -1])


def _bill(market: Market, scenarios: Scenarios, igp: _Peaks, own: _Peaks, scale: float) -> Bill:
    single = Scenarios(scenarios.matrices.part(slice(1)), {})

    def in_its_scenario(purchase: Purchase) -> Purchase:
        _, utilization, state, matrix = (float(each[market.resources.index(purchase.name)]) for each in own)
        failure = scenarios.failure_names[int(state)]
        return replace(purchase, utilization=scale * utilization, failure=failure, matrix=int(matrix))

    bill = market.bill(scale * own.over_target, scale * igp.over_target, single, 0.0)
    return replace(bill, scale=scale, links=tuple(map(in_its_scenario, bill.links)))
