"""The tables of a plan and of a check, from the inputs that they remember."""

from dataclasses import replace

from qsr.checking.check import check
from qsr.checking.results import Check
from qsr.model.errors import InputError
from qsr.model.plan import Plan
from qsr.model.provenance import Inputs, inputs_of
from qsr.model.scenarios import Matrices, Traffic
from qsr.model.table import Table
from qsr.report.outcome import Outcome
from qsr.report.tables.links import failure_table, link_table
from qsr.report.tables.policies import policy_table

_NO_POLICIES = Plan(policies=(), max_utilization=0.0)


def policies(result: Plan | Check) -> Table:
    if isinstance(result, Plan):
        return policy_table(result, inputs_of(result), result.monitored)
    inputs = _required(result, "policy_table")
    return policy_table(inputs.plan or _NO_POLICIES, inputs, result.monitored)


def links(result: Plan | Check) -> Table:
    checked = _checked(result, "link_table")
    network, matrices, routing, plan = _required(checked, "link_table")
    return link_table(Outcome(network, _traffic(matrices), plan, routing, checked))


def failures(result: Plan | Check) -> Table:
    checked = _checked(result, "failure_table")
    inputs = _required(checked, "failure_table")
    return failure_table(inputs.network, checked, inputs.plan is not None)


def _checked(result: Plan | Check, method: str) -> Check:
    if isinstance(result, Check):
        return result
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
