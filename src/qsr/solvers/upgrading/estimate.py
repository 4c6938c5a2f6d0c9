"""Purchases for freely split demands and any amounts: far quicker than an upgrade, and within its slack of one."""

from collections.abc import Sequence
from dataclasses import replace

from qsr.model.upgrade import Bill
from qsr.runtime.deadline import Deadline
from qsr.solvers.upgrading.market import Market
from qsr.solvers.upgrading.sizing import Sizing
from qsr.tasks.task import Task

GAP = 0.01


def estimates(task: Task, scales: Sequence[float]) -> list[Bill]:
    """Return the purchase at each of these multiples of the task's traffic."""
    problem, market, bills = task.new_problem(Deadline()), Market(task.network, {}), []
    igp = problem.survey(task.base.igp)
    for scale in scales:
        sizing = Sizing(problem, market, market.goal(task.scenarios, scale), may_split=True)
        survey = problem.survey(sizing.in_any_amounts(GAP, Deadline()).flows)
        bills.append(replace(market.bill(survey * scale, igp * scale, task.scenarios, sizing.bound), scale=scale))
    return bills
