"""Which table each kind of result gives, from the inputs that it remembers."""

from dataclasses import replace

from qsr.checking.check import check
from qsr.checking.results import Check
from qsr.model.errors import InputError
from qsr.model.inputs import Inputs, inputs_of
from qsr.model.plan import Plan
from qsr.model.scenarios import Matrices, Traffic
from qsr.model.schedule import Schedule
from qsr.model.table import Table
from qsr.model.upgrade import Upgrade
from qsr.report.outcome import Outcome
from qsr.report.tables.design_tables import change_table, curve_table, purchase_table
from qsr.report.tables.link_tables import failure_table, link_table
from qsr.report.tables.period_tables import links_by_period, period_table, policies_by_period
from qsr.report.tables.policy_table import policy_table
from qsr.solvers.metrics.metrics import Metrics
from qsr.solvers.placement.place import Placement

_NO_POLICIES = Plan(policies=(), max_utilization=0.0)


def main_table_of(result: object) -> Table:
    """Return the table that only this kind of result has."""
    match result:
        case Schedule():
            return period_table(result)
        case Upgrade():
            return purchase_table(result)
        case Placement():
            return curve_table(result)
    assert isinstance(result, Metrics)
    return change_table(result)


def policy_table_of(result: object) -> Table:
    match result:
        case Schedule():
            return policies_by_period(result)
        case Plan():
            return policy_table(result, inputs_of(result), result.monitored)
    assert isinstance(result, Check)
    inputs = _required(result, "policy_table")
    return policy_table(inputs.plan or _NO_POLICIES, inputs, result.monitored)


def link_table_of(result: object) -> Table:
    if isinstance(result, Schedule):
        return links_by_period(result)
    checked = _checked(result, "link_table")
    network, matrices, routing, plan = _required(checked, "link_table")
    return link_table(Outcome(network, _traffic(matrices), plan, routing, checked))


def failure_table_of(result: object) -> Table:
    checked = _checked(result, "failure_table")
    inputs = _required(checked, "failure_table")
    return failure_table(inputs.network, checked, inputs.plan is not None)


def _checked(result: object, method: str) -> Check:
    if isinstance(result, Check):
        return result
    assert isinstance(result, Plan)
    inputs = _required(result, method)
    return check(inputs.network, _traffic(inputs.matrices), result, routing=inputs.routing)


def _required(result: Plan | Check, method: str) -> Inputs:
    if inputs := inputs_of(result):
        return inputs
    fault = f"this {type(result).__name__.lower()} does not know its network and traffic, as after reading or copying"
    raise InputError(f"{fault}; use qsr.check(network, demands, plan).{method}()")


def _traffic(matrices: Matrices) -> Traffic:
    if len(matrices) == 1:
        return matrices.demands
    return [
        replace(matrices.demands, size=size, label=name)
        for size, name in zip(matrices.sizes, matrices.names, strict=True)
    ]
