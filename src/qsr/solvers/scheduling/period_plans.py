"""Each period of a schedule on its own: the proof of its bounds, and its plan."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Floats
from qsr.model.errors import InputError, words_of
from qsr.model.identity import match, with_colors_of
from qsr.model.plan import Plan
from qsr.model.schedule import period_title
from qsr.oracle.problem import Problem
from qsr.oracle.proof import NamedPrices, named_prices
from qsr.oracle.unsplit import single_demand_bound
from qsr.runtime.deadline import Deadline
from qsr.segments.flows import Flows, same_lists
from qsr.segments.rounding import proven_below
from qsr.segments.steering import Steering
from qsr.solvers.certify import certify, certify_scenarios
from qsr.solvers.evidence import Certificate
from qsr.solvers.exact import NO_LARGE_LP, solve_exactly
from qsr.tasks.task import Task

BOUND_GAP = 1e-3
_UNSPLIT_FAULT = "the bound on unsplit demands exceeds a period's max utilization"


class PeriodProof(NamedTuple):
    problem: Problem
    prices: Floats
    """By resource, before any failure."""
    bound: float = 0.0
    is_final: bool = True
    unsplit: float = 0.0
    """A higher bound for demands that take one list each, or 0."""
    worst: Sequence[NamedPrices] = ()


def prove_periods(task: Task, periods: Sequence[Task], deadline: Deadline) -> list[PeriodProof]:
    """Bound each period as if it were the only one, which holds under any budget."""
    distinct, found = list(dict.fromkeys(periods)), dict[Task, PeriodProof]()
    for done, period in enumerate(distinct):
        try:
            found[period] = _proof(
                period, deadline.stage(f"bound {done + 1} of {len(distinct)}", 1 / (len(distinct) - done))
            )
        except InputError as error:  # A mandatory stop may be out of reach.
            number = periods.index(period)
            title = period_title(number, task.periods[number].label)
            raise InputError(f"in {title}, " + words_of(error), error.file, error.line) from None
    return [found[period] for period in periods]


def period_plan(task: Task, period: Task, flows: Flows, proof: PeriodProof) -> Plan:
    """Certify one period's routing, and give its policies the colours that they have on the routers."""
    base, prices = period.base, proof.prices
    if not proof.is_final:  # The link that the search could not relieve may prove more.
        fullest = np.eye(1, len(prices), int(base.utilization(flows).argmax()))[0]
        prices = fullest if base.quote(fullest).lower_bound > proof.bound else prices
    # A demand without traffic has an empty list for the IGP, so that its direct segment would pass for a policy.
    is_plain = same_lists(flows.lists, task.base.igp.lists[flows.demand])
    steering = Steering(Flows.joined([base.igp.select(is_plain), flows.select(~is_plain)]))
    if period.scenarios.failures:
        certificate = Certificate(prices, named_prices(base, prices), proof.worst, (), None)
        plan = certify_scenarios(period, proof.problem, steering, certificate, None)
    else:
        plan = certify(period, steering, prices)
    if (unsplit := proven_below(proof.unsplit, plan.max_utilization, _UNSPLIT_FAULT)) > plan.lower_bound:
        plan = replace(plan, unsplit_lower_bound=unsplit)
    if task.previous is None:
        return plan
    former_names = match(task.network, task.matrices.demands, task.previous, across_names=True).former_names
    return with_colors_of(task.previous, plan, former_names)


def _proof(period: Task, deadline: Deadline) -> PeriodProof:
    base, problem, has_failures = period.base, period.new_problem(deadline), bool(period.scenarios.failures)
    if not base.loads(problem.start).any():
        return PeriodProof(problem, np.zeros(len(base.capacity)))
    stage = deadline.stage(share=0.3 if has_failures else 1.0)
    best = solve_exactly(base, BOUND_GAP, stage, polish=True)
    unsplit = 0.0 if stage.stop else single_demand_bound(base, best.lower_bound)
    proof = PeriodProof(
        problem, best.prices, best.lower_bound, best.stopped is None, unsplit * (unsplit > best.lower_bound)
    )
    if not has_failures:
        return proof
    return proof._replace(
        worst=[named_prices(problem, solve_exactly(problem, BOUND_GAP, deadline, params=NO_LARGE_LP).prices)]
    )
