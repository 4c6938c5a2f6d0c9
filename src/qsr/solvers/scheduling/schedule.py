"""A plan for each period: the entry point, which sets the task and counts the changes."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from qsr.formats.failures import Failures
from qsr.formats.timetable import Windows, timetable_of
from qsr.model.errors import InputError, InternalError
from qsr.model.inputs import with_inputs
from qsr.model.network import Network
from qsr.model.options import option
from qsr.model.plan import Plan
from qsr.model.public import public
from qsr.model.rules import DEFAULT_MAX_SEGMENTS, Layer, Rules, run_rules
from qsr.model.scenarios import AT_TARGET, Matrices, Targets, Traffic
from qsr.model.schedule import (
    LOADS_KEPT,
    ChangeCost,
    Installed,
    Period,
    PeriodLoad,
    Schedule,
    Slot,
    by_demand,
    changes_between,
    inherited,
    period_title,
)
from qsr.model.validation import SMALLEST, require_count
from qsr.model.words import and_more, counted, percent, some
from qsr.oracle.matrix import MatrixProblem
from qsr.routing.protocol import Routing
from qsr.runtime.deadline import Progress, Stop
from qsr.search.end_to_end.baseline import require_enough_policies
from qsr.search.periods.period_search import search_periods
from qsr.segments.flows import Flows
from qsr.segments.policies import to_policies
from qsr.solvers.scheduling.period_plans import BOUND_GAP, PeriodProof, period_plan, prove_periods
from qsr.tasks.installed import InstalledPlan
from qsr.tasks.running import running
from qsr.tasks.task import Task, scenarios_of

_TRACE = 1e-18
_TIME_FOR_BOUNDS = 0.15
# Certifying is timed on a routing with few policies, and the machine may be busier later.
_ROOM_TO_CERTIFY = 4.0


@public
def schedule(
    network: Network,
    demands: Traffic,
    *,
    windows: Windows | None = None,
    max_changes: int | Sequence[int | None] | None = None,
    change_cost: ChangeCost = "policies",
    max_segments: float = DEFAULT_MAX_SEGMENTS,
    sr_nodes: Sequence[str] | None = None,
    layers: Sequence[Layer] | None = None,
    max_delay: float | None = None,
    max_stretch: float | None = None,
    avoid: Sequence[str] | None = None,
    rules: Rules | None = None,
    adjacency: bool = False,
    routing: str | Routing = "ecmp",
    slack: float = 0.01,
    target: float | None = None,
    failures: Failures | None = None,
    failure_target: float | None = None,
    monitored: bool = False,
    max_policies: int | None = None,
    balance: bool = False,
    resolution: float | None = None,
    previous: Plan | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    progress: Progress | None = None,
    stop: Stop | None = None,
) -> Schedule:
    """A plan for each period, with one list a demand and at most `max_changes` policies changed at a period's start.

    Each matrix is a period; with one matrix, the windows make the periods. `windows` is a table of maintenance windows,
    or the links and nodes that are down by a period's label or number. `max_changes` may also be a budget for each
    period, and with `change_cost="segments"` it counts segments. The first period is free, unless a `previous` plan is
    installed.

    Each period's maximum utilization is lowered, as far as `target` if given, and may rise by `slack` to save policies.
    With `balance` the second highest counts too, and so on over all periods, in whole multiples of `resolution`.
    No period has more than `max_policies`.

    With `failures`, each period's plan also serves those, on top of its maintenance, and loses no traffic needlessly.
    The period first meets its target before any failure. Then its worst utilization is lowered, as far as
    `failure_target` if given. The other keywords are as in `plan`.
    """
    scenarios = scenarios_of(network, demands, failures, monitored, Targets(target, failure_target))
    slots, assumptions = timetable_of(network, scenarios.matrices.names, windows)
    task = Task(
        network,
        scenarios,
        run_rules(rules, max_segments, sr_nodes, layers, max_delay, max_stretch, avoid),
        adjacency,
        routing,
        slack=slack,
        balance=balance,
        max_policies=max_policies,
        previous=previous,
        seed=seed,
        periods=_with_budgets(slots, max_changes, previous is not None),
        change_cost=change_cost,
        resolution=resolution,
    ).completed()
    with running("schedule", task, time_limit, progress, stop) as deadline:
        require_enough_policies(max_policies, task.base.steered(task.base.start))
        before = inherited(task.network, task.matrices, previous)[1] if previous else None
        installed = _installed(task.base, previous)
        forced, notes = _forced(task, before, installed)
        periods = task.period_tasks()
        proofs = prove_periods(task, periods, deadline.stage(share=_TIME_FOR_BOUNDS))
        budgets = [math.inf if slot.budget is None else slot.budget for slot in task.periods]
        budgets[0] -= forced
        room = _ROOM_TO_CERTIFY * len(periods) * _seconds_to_certify(task, periods[0], proofs[0])
        stage = deadline.stage(share=1 - room / max(deadline.seconds_left, room, 1e-9))
        guarded = [_with_idle_demands(task, each, installed) for each in periods]
        routings = search_periods(task, guarded, budgets, installed, installed, stage)
        stopped = deadline.stopped

    plans = [period_plan(task, *each) for each in zip(periods, routings, proofs, strict=True)]
    found = Schedule(
        periods=tuple(_periods(task, periods, plans, before)),
        max_utilization=max(plan.max_utilization for plan in plans),
        lower_bound=max(plan.lower_bound for plan in plans),
        highest_loads=_highest_loads(periods, routings),
        change_cost=change_cost,
        balance=balance,
        resolution=resolution,
        target=target,
        previous=previous,
        stopped=stopped,
        assumptions=(*assumptions, *notes),
    )
    return with_inputs(replace(found, remarks=tuple(_remarks(found))), task.network, task.matrices, routing)


def _seconds_to_certify(task: Task, period: Task, proof: PeriodProof) -> float:
    began = time.monotonic()
    period_plan(task, period, proof.problem.start, proof._replace(unsplit=0.0))
    return time.monotonic() - began


def _with_idle_demands(task: Task, period: Task, installed: Flows) -> Task:
    """Give idle demands a trace of traffic where a list can break, so that their policies do not become traps."""
    base, fabric, demands = task.base, period.fabric, period.matrices.demands
    loses_paths = not np.array_equal(fabric.table.shares.rank >= 0, base.fabric.table.shares.rank >= 0)
    if not period.scenarios.failures and not (
        fabric.network.down != base.network.down and (fabric.adjacency or loses_paths)
    ):
        return period
    may_have_policy = (base.size > 0) | base.steered(installed)
    is_idle = (demands.size == 0) & may_have_policy & fabric.reaches(demands.source, demands.target)
    size = np.where(is_idle, max(_TRACE * base.capacity.min(), SMALLEST), demands.size)
    return period.with_matrices(Matrices.of(replace(demands, size=size)))


def _installed(base: MatrixProblem, previous: Plan | None) -> Flows:
    """Return what can stay of the previous plan. Of a policy that splits, that is its heaviest list."""
    if previous is None:
        return base.start
    heaviest = [each._replace(paths=(max(each.paths, key=lambda path: path.weight),)) for each in previous.policies]
    kept, _ = InstalledPlan(base, replace(previous, policies=tuple(heaviest))).survivors(base.allows, 1)
    return Flows.joined([base.start.select(~np.isin(base.start.demand, kept.demand)), kept])


def _forced(task: Task, before: Installed | None, installed: Flows) -> tuple[int, list[str]]:
    """Return what the first period must spend whatever the search does, and a note on it."""
    if before is None:
        return 0, []
    changes, spent = changes_between(
        task.network, before, by_demand(to_policies(task.base, installed)), task.change_cost
    )
    if not (names := [name for kind in changes for name in kind]):
        return 0, []
    fault = f"the installed policies for {some(names)} must change: they split, break the rules or have no demand"
    if (budget := task.periods[0].budget) is not None and spent > budget:
        raise InputError(
            f"{fault}. That takes {counted(spent, 'change')}; raise " + option("max_changes") + f" from {budget}"
        )
    return spent, [f"{fault}. That counts as {counted(spent, 'change')} in the first period"]


def _periods(task: Task, periods: Sequence[Task], plans: Sequence[Plan], before: Installed | None) -> Iterator[Period]:
    """Count the changes from each plan to the next, and the traffic that maintenance cuts off."""
    for slot, period, plan in zip(task.periods, periods, plans, strict=True):
        now = by_demand(plan.policies)
        changes, cost = (None, 0) if before is None else changes_between(task.network, before, now, task.change_cost)
        if slot.budget is not None and cost > slot.budget:
            raise InternalError(f"the changes into period {slot.label!r} cost {cost}, over the budget of {slot.budget}")
        size = task.matrices.sizes[slot.matrix]
        yield Period(
            label=slot.label,
            matrix=slot.matrix,
            plan=replace(plan, changes=changes),
            cut_off=float(size[size > period.base.size].sum()),
            changes=sum(map(len, changes or ())),
            cost=cost,
            budget=slot.budget,
        )
        before = now


def _highest_loads(periods: Sequence[Task], routings: Sequence[Flows]) -> tuple[PeriodLoad, ...]:
    """Return the highest utilizations of any link in any period, before any failure."""
    used = np.array([period.base.utilization(flows) for period, flows in zip(periods, routings, strict=True)])
    numbers, links = np.unravel_index(np.argsort(-used, axis=None, kind="stable")[:LOADS_KEPT], used.shape)
    names = periods[0].fabric.resources.names
    return tuple(PeriodLoad(int(t), names[e], float(used[t, e])) for t, e in zip(numbers, links, strict=True))


def _remarks(found: Schedule) -> Iterator[str]:
    """Say what traffic is cut off, which targets are missed, and whether the bounds rule them out."""
    titled = [(period_title(number, each.label), each) for number, each in enumerate(found.periods)]
    if cutting := [title for title, each in titled if each.cut_off]:
        yield f"Links that are down cut traffic off in {cutting[0]}{and_more(len(cutting) - 1)}; no load includes it."
    if found.failure_target is not None:
        limit = found.failure_target * AT_TARGET
        if missing := [
            title for title, each in titled if (each.plan.worst_utilization or 0) > limit and each.plan.above_target
        ]:
            goal = f"The failure target of {percent(found.failure_target)}"
            yield f"{goal} is missed in {missing[0]}{and_more(len(missing) - 1)}."
    target = found.target or math.inf
    unsplit = max(each.plan.unsplit_lower_bound or 0.0 for each in found.periods)
    if unsplit > found.lower_bound * (1 + 2 * BOUND_GAP):
        least = percent(unsplit, (target, found.max_utilization))
        yield f"The bound lets demands split. With one list each, no schedule gets below {least}."
    if not (above := [(title, each) for title, each in titled if each.plan.max_utilization > target * AT_TARGET]):
        return
    yield f"The target of {percent(target)} is missed in {above[0][0]}{and_more(len(above) - 1)}."
    title, hardest = max(above, key=lambda each: each[1].plan.lower_bound)
    if hardest.plan.lower_bound > target * AT_TARGET:
        yield f"In {title}, no routing under these rules gets below {percent(hardest.plan.lower_bound, target)}."
    elif any(each.budget is not None for each in found.periods):
        yield "The bounds do not rule it out: a larger --max-changes may reach it."


def _with_budgets(
    slots: Sequence[Slot], max_changes: int | Sequence[int | None] | None, has_previous: bool
) -> tuple[Slot, ...]:
    """Give each period its budget. The first is free, unless a plan is installed before it."""
    budgets = list(max_changes) if isinstance(max_changes, Sequence) else [max_changes] * len(slots)
    if len(budgets) != len(slots):
        raise InputError(
            f"max_changes has {counted(len(budgets), 'budget')}; give one, or one for each of {len(slots)}"
        )
    for budget in budgets:
        require_count("max_changes", budget)
    budgets[0] = budgets[0] if has_previous else None
    return tuple(
        slot._replace(budget=None if budget is None else int(budget))
        for slot, budget in zip(slots, budgets, strict=True)
    )
