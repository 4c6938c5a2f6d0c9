"""Purchases for freely split demands and any amounts: far quicker than an upgrade, and within its slack of one."""

from collections.abc import Sequence
from dataclasses import replace

from qsr.model.upgrade import Bill
from qsr.oracle.scenarios.certify import Setting
from qsr.runtime.watch import Watch
from qsr.solvers.upgrading.market import Market
from qsr.solvers.upgrading.sizing import Sizing

GAP = 0.01


def estimates(setting: Setting, scales: Sequence[float]) -> list[Bill]:
    problem, base, scenarios, targets = setting
    market, by_state, bills = Market(base.network, {}), targets.by_state(len(scenarios.down)), []
    igp = problem.survey(problem.igp)
    for scale in scales:
        sizing = Sizing(setting, market, market.goal(by_state / scale, len(scenarios.matrices)), may_split=True)
        survey = problem.survey(sizing.in_any_amounts(GAP, Watch()).flows)
        bills.append(replace(market.bill(survey * scale, igp * scale, by_state, scenarios, sizing.bound), scale=scale))
    return bills
