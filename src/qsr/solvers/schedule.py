"""A plan for each period: the entry point, which sets the task and counts the changes."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import get_args

import numpy as np

from qsr.formats.assembly.drafts import some
from qsr.formats.timetable import Windows, timetable_of
from qsr.model.errors import InputError, InternalError
from qsr.model.network import Network
from qsr.model.plan import Plan
from qsr.model.provenance import with_inputs
from qsr.model.public import public
from qsr.model.rules import DEFAULT_MAX_SEGMENTS, Layer, Rules, run_rules
from qsr.model.scenarios import AT_TARGET, Matrices, Traffic
from qsr.model.schedule import (
    LOADS_KEPT,
    ChangeCost,
    Installed,
    Period,
    PeriodLoad,
    Schedule,
    by_demand,
    changes_between,
    inherited,
    period_title,
)
from qsr.model.validation import SMALLEST, require_count, require_option
from qsr.model.words import and_more, counted, percent
from qsr.oracle.certify import certify, require_traffic
from qsr.oracle.fabric import Fabric
from qsr.oracle.flows import Flows
from qsr.oracle.matrix import MatrixProblem
from qsr.oracle.periods import ground
from qsr.oracle.policies import steered_demands, to_policies
from qsr.routing.protocol import Routing
from qsr.runtime.watch import Progress, Stop
from qsr.solvers.balance.request import Request
from qsr.solvers.balance.search import search_periods
from qsr.solvers.planning import previous as earlier
from qsr.solvers.planning.task import require_enough_policies
from qsr.solvers.setting import watch_for
from qsr.solvers.stages import BOUND_GAP, Stage, certified, proofs_of, stages_of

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
    No period has more than `max_policies`. The other keywords are as in `plan`.
    """
    require_option("slack", slack, zero=True)
    require_option("target", target)
    require_option("resolution", resolution)
    require_count("max_policies", max_policies)
    require_count("seed", seed)
    if change_cost not in get_args(ChangeCost):
        raise InputError(f"change_cost is {change_cost!r}; give 'policies' or 'segments'")
    rules = run_rules(rules, max_segments, sr_nodes, layers, max_delay, max_stretch, avoid)
    with watch_for(time_limit, progress, stop) as watch:
        matrices, before = Matrices.of(demands), None
        slots, assumptions = timetable_of(network, matrices.names, windows)
        budgets = _budgets(max_changes, len(slots), previous is not None)
        if previous:
            matrices, before = inherited(network, matrices, previous)
        base = MatrixProblem(Fabric(network, routing, adjacency), matrices.demands, rules)
        _require_supported(base, previous, max_policies)
        installed = _installed(base, previous)
        forced, notes = _forced(base, before, installed, change_cost, budgets[0])
        stages = stages_of(base, matrices, slots)
        proofs = proofs_of(stages, watch.stage(share=_TIME_FOR_BOUNDS))

        began = time.monotonic()
        certify(stages[0].problem, stages[0].problem.start, proofs[0].prices)
        room = _ROOM_TO_CERTIFY * len(stages) * (time.monotonic() - began)
        allowed = [math.inf if each is None else each for each in budgets]
        allowed[0] -= forced
        asked = Request(
            base,
            [_asked(base, installed, each.problem, budget) for each, budget in zip(stages, allowed, strict=True)],
            installed,
            counts_segments=change_cost == "segments",
            max_policies=math.inf if max_policies is None else max_policies,
            target=None if balance else target,
            slack=None if balance else slack,
            resolution=resolution,
            seed=seed,
        )
        routings = search_periods(asked, watch.stage(share=1 - room / max(watch.seconds_left, room, 1e-9)))
        stopped = watch.stopped

    plans = [certified(base, *each, previous) for each in zip(stages, routings, proofs, strict=True)]
    found = Schedule(
        periods=tuple(_periods(network, stages, plans, before, budgets, change_cost)),
        max_utilization=max(plan.max_utilization for plan in plans),
        lower_bound=max(plan.lower_bound for plan in plans),
        highest_loads=_highest_loads(stages, routings),
        change_cost=change_cost,
        balance=balance,
        resolution=resolution,
        target=target,
        previous=previous,
        stopped=stopped,
        assumptions=(*assumptions, *notes),
    )
    return with_inputs(replace(found, remarks=tuple(_remarks(found))), network, matrices, routing)


def _asked(base: MatrixProblem, installed: Flows, problem: MatrixProblem, budget: float) -> ground.Period:
    """Where maintenance can break a list, an idle demand gets a trace of traffic: its policy must not become a trap."""
    fabric, size, demands = problem.fabric, problem.size, base.demands
    loses_paths = not np.array_equal(fabric.table.shares.rank >= 0, base.fabric.table.shares.rank >= 0)
    if fabric is not base.fabric and (fabric.adjacency or loses_paths):
        may_have_policy = (base.size > 0) | steered_demands(base, installed)
        is_idle = (size == 0) & may_have_policy & fabric.reaches(demands.source, demands.target)
        size = np.where(is_idle, max(_TRACE * base.capacity.min(), SMALLEST), size)
    return ground.Period(fabric, size[None], budget)


def _installed(base: MatrixProblem, previous: Plan | None) -> Flows:
    """What can stay of the previous plan. Of a policy that splits, that is its heaviest list."""
    if previous is None:
        return base.start
    heaviest = [each._replace(paths=(max(each.paths, key=lambda path: path.weight),)) for each in previous.policies]
    kept, _ = earlier.Installed(base, replace(previous, policies=tuple(heaviest))).survivors(base.allows, 1)
    return Flows.joined([base.start.select(~np.isin(base.start.demand, kept.demand)), kept])


def _forced(
    base: MatrixProblem, before: Installed | None, installed: Flows, cost: ChangeCost, budget: int | None
) -> tuple[int, list[str]]:
    """What the first period must spend whatever the search does, and a note on it."""
    if before is None:
        return 0, []
    changes, spent = changes_between(base.network, before, by_demand(to_policies(base, installed)), cost)
    if not (names := [name for kind in changes for name in kind]):
        return 0, []
    fault = f"the installed policies for {some(names)} must change: they split, break the rules or have no demand"
    if budget is not None and spent > budget:
        raise InputError(f"{fault}. That takes {counted(spent, 'change')}; raise --max-changes from {budget}")
    return spent, [f"{fault}. That counts as {counted(spent, 'change')} in the first period"]


def _periods(
    network: Network,
    stages: Sequence[Stage],
    plans: Sequence[Plan],
    before: Installed | None,
    budgets: Sequence[int | None],
    change_cost: ChangeCost,
) -> Iterator[Period]:
    for (slot, _, cut_off), plan, budget in zip(stages, plans, budgets, strict=True):
        now = by_demand(plan.policies)
        changes, cost = (None, 0) if before is None else changes_between(network, before, now, change_cost)
        if budget is not None and cost > budget:
            raise InternalError(f"the changes into period {slot.label!r} cost {cost}, over the budget of {budget}")
        yield Period(
            label=slot.label,
            matrix=slot.matrix,
            plan=replace(plan, changes=changes),
            cut_off=cut_off,
            changes=sum(map(len, changes or ())),
            cost=cost,
            budget=budget,
        )
        before = now


def _highest_loads(stages: Sequence[Stage], routings: Sequence[Flows]) -> tuple[PeriodLoad, ...]:
    used = np.array([stage.problem.utilization(flows) for stage, flows in zip(stages, routings, strict=True)])
    periods, links = np.unravel_index(np.argsort(-used, axis=None, kind="stable")[:LOADS_KEPT], used.shape)
    name = stages[0].problem.resource_name
    return tuple(PeriodLoad(int(t), name(int(e)), float(used[t, e])) for t, e in zip(periods, links, strict=True))


def _remarks(found: Schedule) -> Iterator[str]:
    titled = [(period_title(number, each.label), each) for number, each in enumerate(found.periods)]
    if cutting := [title for title, each in titled if each.cut_off]:
        yield f"Links that are down cut traffic off in {cutting[0]}{and_more(len(cutting) - 1)}; no load includes it."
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


def _budgets(max_changes: int | Sequence[int | None] | None, periods: int, has_previous: bool) -> list[int | None]:
    budgets = list(max_changes) if isinstance(max_changes, Sequence) else [max_changes] * periods
    if len(budgets) != periods:
        raise InputError(f"max_changes has {counted(len(budgets), 'budget')}; give one, or one for each of {periods}")
    for budget in budgets:
        require_count("max_changes", budget)
    return [None if each is None or not (number or has_previous) else int(each) for number, each in enumerate(budgets)]


def _require_supported(base: MatrixProblem, previous: Plan | None, max_policies: int | None) -> None:
    require_traffic(base)
    if base.is_multicast.any():
        raise base.error(int(base.is_multicast.argmax()), "is multicast, and a schedule has no trees; leave it out")
    if previous and previous.transit_policies:
        raise InputError("the installed plan has transit policies, and a schedule has none; leave out --from")
    require_enough_policies(max_policies, steered_demands(base, base.start))
