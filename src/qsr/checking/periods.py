"""Whether a schedule keeps its claims: each period's plan on its own traffic and links, and the budgets between."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from qsr.checking.audit import TOLERANCE, blamed_on_plan
from qsr.checking.check import as_planned, check
from qsr.checking.results import Check
from qsr.model.demands import Demands
from qsr.model.errors import InputError
from qsr.model.inputs import inputs_of, with_inputs
from qsr.model.network import Network
from qsr.model.plan import Plan
from qsr.model.scenarios import Matrices, Traffic
from qsr.model.schedule import Schedule, by_demand, changes_between, inherited, period_at, period_title
from qsr.model.words import counted
from qsr.segments.fabric import Fabric


class Served(NamedTuple):
    """A period without what its links down cut off."""

    demands: Demands
    plan: Plan
    """A policy whose target is out of reach stays on its router, but has nothing to be held to."""
    cut_off: float


class PeriodCheck(NamedTuple):
    number: int
    served: Served
    check: Check
    changes: int
    cost: int


class ScheduleCheck(NamedTuple):
    periods: list[PeriodCheck]
    violations: list[str]
    missed: list[str]

    @property
    def busiest(self) -> PeriodCheck:
        return max(self.periods, key=lambda each: each.check.max_utilization)

    @property
    def lower_bound(self) -> float:
        return max(each.check.lower_bound for each in self.periods)

    @property
    def other_traffic(self) -> bool:
        return any(each.check.other_traffic for each in self.periods)


def check_schedule(network: Network, traffic: Traffic, schedule: Schedule, **options: Any) -> ScheduleCheck:
    """The options are those of `check`."""
    matrices = Matrices.of(traffic)
    periods = [check_period(network, matrices, schedule, number, **options) for number in range(len(schedule.periods))]
    found = ScheduleCheck(periods, [], [])
    for each, period in zip(periods, schedule.periods, strict=True):
        title = period_title(each.number, period.label)
        found.violations.extend(f"{title}: {text}" for text in each.check.violations)
        found.missed.extend(f"{title}: {text}" for text in each.check.missed)
    is_as_planned = all(set(each.check.down) == set(each.served.plan.down) for each in periods)
    if is_as_planned and not found.other_traffic:
        found.violations.extend(_false_claims(schedule, found))
    return found


def check_period(network: Network, matrices: Matrices, schedule: Schedule, number: int, **options: Any) -> PeriodCheck:
    """Its violations include those of the budget for the changes at its start."""
    period, own = period_at(schedule, number), served(network, matrices, schedule, number)
    result = check(network, own.demands, own.plan, **options)
    before = by_demand(schedule.periods[number - 1].plan.policies) if number else None
    if not number and schedule.previous:
        before = inherited(network, matrices, schedule.previous)[1]
    changes, cost, faults = 0, 0, []
    if before is not None:
        named, cost = changes_between(network, before, by_demand(period.plan.policies), schedule.change_cost)
        changes = sum(map(len, named))
    if number or not result.other_traffic:  # the previous plan's policies are matched through the demands
        if period.budget is not None and cost > period.budget:
            faults.append(f"its changes cost {cost:,}, but the budget is {period.budget:,}")
        if (changes, cost) != (period.changes, period.cost):
            claim = f"it claims {counted(period.changes, 'change')} at a cost of {period.cost:,}"
            faults.append(f"{claim}, but makes {changes:,} at a cost of {cost:,}")
    if not result.other_traffic and not math.isclose(period.cut_off, own.cut_off, rel_tol=TOLERANCE):
        faults.append(f"it claims that {period.cut_off:.7g} is cut off, but {own.cut_off:.7g} is")
    amended = replace(
        result,
        violations=(*result.violations, *faults),
        lost=result.lost + own.cut_off,
        igp_lost=result.igp_lost + own.cut_off,
    )
    return PeriodCheck(number, own, with_inputs(amended, *inputs_of(result) or ()), changes, cost)


def served(network: Network, matrices: Matrices, schedule: Schedule, number: int) -> Served:
    """One matrix stands for every period."""
    period, wanted = period_at(schedule, number), 1 + max(each.matrix for each in schedule.periods)
    if len(matrices) not in (1, wanted):
        made_for = counted(wanted, "matrix", "matrices")
        raise InputError(f"the schedule was made for {made_for}, not {len(matrices):,}; give as many, in their order")
    demands, plan = matrices.matrix(period.matrix if len(matrices) > 1 else 0), period.plan
    if not plan.down:
        return Served(demands, plan, 0.0)
    fabric = Fabric(as_planned(network, plan))
    reaches = fabric.reaches(demands.source, demands.target)
    with blamed_on_plan():
        ends = [(network.node_index(each.source), network.node_index(each.target)) for each in plan.policies]
    rank = fabric.table.shares.rank
    live = tuple(each for each, (source, target) in zip(plan.policies, ends, strict=True) if rank[target, source] >= 0)
    lost = float(demands.size[~reaches].sum())
    return Served(replace(demands, size=demands.size * reaches), replace(plan, policies=live), lost)


def _false_claims(schedule: Schedule, found: ScheduleCheck) -> Iterator[str]:
    if not math.isclose(schedule.max_utilization, reached := found.busiest.check.max_utilization, rel_tol=TOLERANCE):
        yield f"it claims a max utilization of {schedule.max_utilization:.7g}, but its periods give {reached:.7g}"
    if schedule.lower_bound > found.lower_bound * (1 + TOLERANCE):
        yield f"it claims a lower bound of {schedule.lower_bound:.7g}, but its prices prove {found.lower_bound:.7g}"
    loads = [load.utilization for each in found.periods for load in (*each.check.links, *each.check.instances)]
    if not any(period.plan.max_cost for period in schedule.periods):  # a cap on cost ranks too, and has no load
        for rank, (claim, real) in enumerate(zip(schedule.highest_loads, sorted(loads, reverse=True), strict=False)):
            if not math.isclose(claim.utilization, real, rel_tol=TOLERANCE, abs_tol=TOLERANCE * reached):
                yield f"it claims {claim.utilization:.7g} as load {rank + 1} from the top, but that is {real:.7g}"
                return
