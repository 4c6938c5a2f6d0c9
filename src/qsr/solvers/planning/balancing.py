"""A plan as one period, searched as a schedule is: to balance it, or where annealing has missed its level."""

import math

import numpy as np

from qsr.model.errors import InputError
from qsr.model.scenarios import Scenarios
from qsr.model.words import percent
from qsr.oracle.flows import Flows
from qsr.oracle.periods.ground import Period
from qsr.oracle.scenarios.certify import Setting
from qsr.runtime.watch import Watch
from qsr.solvers.balance.request import Request
from qsr.solvers.balance.search import search_periods
from qsr.solvers.planning.task import Task

_LOADS_TOLD = 6


def require_balance(scenarios: Scenarios, **refused: object) -> None:
    for name, is_given in (refused | {"failures": scenarios.failures}).items():
        if is_given:
            raise InputError(
                f"balance gives each demand one list in the intact network, and does not combine with {name}; leave "
                "out one or the other"
            )


def balanced(setting: Setting, task: Task, max_policies: int | None, seed: int, flows: Flows, watch: Watch) -> Flows:
    cap = math.inf if max_policies is None else max_policies
    return search_periods(_request(setting, task, seed, flows)._replace(max_policies=cap), watch)[0]


def pressed(setting: Setting, task: Task, level: float, slack: float, flows: Flows, watch: Watch) -> Flows:
    """A routing that meets the level, or comes within the slack of the lowest maximum found."""
    request = _request(setting, task, int(task.rng.integers(2**31)), flows)
    return search_periods(request._replace(target=level, slack=slack), watch)[0]


def _request(setting: Setting, task: Task, seed: int, start: Flows) -> Request:
    period = Period(setting.base.fabric, setting.scenarios.matrices.sizes)
    return Request(setting.base, [period], task.baseline, seed=seed, start=start)


def balance_remark(setting: Setting, flows: Flows) -> str:
    now, igp = (
        ", ".join(map(percent, np.sort(setting.problem.survey(each))[::-1][:_LOADS_TOLD]))
        for each in (flows, setting.problem.igp)
    )
    return f"The fullest links are at {now}; under the IGP at {igp}. Only the first has a bound."
