"""The fewest changes that bring a goal down to a level, if a change could be made in part.

This is the Lagrangian relaxation of the capacity constraints (Geoffrion, 1974). Under given duals, each demand either
stays and pays for its baseline, or pays 1 for a change and takes its cheapest list. The sum, less what the capacity is
worth, bounds the number of changes. Column generation raises that bound: lists that nearly pay for their change become
columns with a charge of 1, and flow shifting moves traffic among them and gives the next duals. Their sum may only
triple in a round, so that the oracle finds helpful lists before they soar. The best duals then guide annealing.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Floats
from qsr.oracle.problem import Quote
from qsr.runtime.deadline import Deadline
from qsr.search.end_to_end.annealing import Relaxed
from qsr.search.end_to_end.baseline import Baseline
from qsr.segments.flows import Flows, same_lists
from qsr.solvers.shifting import Constraints, Shifting, softmax
from qsr.solvers.splits import Splits
from qsr.tasks.goals import NO_OVERLOAD, Aim, Line, Overload, grown

_NO_SAVING = 1e-9
_CLEAR_SAVING = 1e-6


@dataclass(frozen=True)
class RelaxationParams:
    """Costs are in changes. A dual is the number of changes that a unit of utilization is worth."""

    rounds: int = 45
    relative_gap: float = 0.003
    absolute_gap: float = 0.3
    excess: float = 1.002
    """It has converged once within one of the two gaps of its bound, and under this multiple of the limit."""
    first_sharpness: float = 20.0
    """Of the first duals; see `softmax`."""
    growth: float = 3.0
    """The duals' sum grows at most this much a round, or it would soar before the oracle has found helpful lists."""
    growing_above: float = 0.999
    """The duals count as still growing while they sum to this part of what they may."""
    most_per_demand: float = 1e4
    """Where the limit cannot be met, the duals stop growing when it is worth this many changes of each demand."""
    stiffness: float = 10.0
    """In typical multipliers for each 100% of the limit."""
    base_dual: float = 0.01
    """The base duals' part of all duals in the first round. It falls as 1 / round."""
    near_miss: float = 0.1
    """A list is added even if it falls this far short of paying for its change."""
    overload_cost_factors: tuple[float, float] = (0.7, 2.0)
    """The least and the most that a round multiplies the cost of overload by, to bring it to its level."""


class ChangeBound(NamedTuple):
    """No plan brings the goal to a level v with fewer than `at_zero` − `slope` · v changes."""

    at_zero: float
    slope: float

    def at(self, level: float) -> int:
        rounding = 1e-9 * (1 + abs(self.at_zero))
        return max(0, math.ceil(self.at_zero - self.slope * level - rounding))


class _Best(NamedTuple):
    """The duals that have proven most so far."""

    duals: Floats
    bound: ChangeBound
    overload_cost: float


def relax(
    baseline: Baseline, aim: Aim, most_changes: float, deadline: Deadline, params: RelaxationParams = RelaxationParams()
) -> tuple[Relaxed, ChangeBound]:
    """Return the relaxed optimum and its bound. It ends early once the bound exceeds `most_changes`."""
    problem, splits, level, scale = baseline.problem, Splits.of(baseline.problem, baseline.flows), aim.level, aim.scale
    shifting, forced, goal = Shifting(splits), baseline.forced.sum(), aim.goal.on_active(baseline.problem)
    cap = params.growth / scale if isinstance(goal, Overload) else 0.0
    nearness = shifting.utilization / goal.limits_at(level)
    shifting.multipliers = softmax(nearness, params.first_sharpness) * (nearness > 0) * params.growth / scale
    duals, budget = shifting.multipliers, 0.0
    best, relaxed = -math.inf, _Best(duals, ChangeBound(float(forced), 0.0), cap)
    for turn in range(params.rounds):
        utilization, limit = shifting.utilization, goal.limits_at(level)
        duals = np.where(limit < np.inf, duals, np.minimum(duals, cap))
        quote = problem.guess(duals / problem.capacity)
        bound = _bound(baseline, quote, kept := _cheapest_kept(baseline, quote), goal.line(duals, cap))
        if (value := bound.at_zero - bound.slope * level) > best:
            best, relaxed = value, _Best(duals, bound, cap)

        charges, reached = _charges(baseline, splits), goal.value(utilization)
        changes = forced + charges.basic @ splits.basic_share() + charges.columns @ splits.share
        deadline.report(f"{goal.name} {goal.text(reached)} with about {changes:.0f} policies")
        gap = changes + shifting.multipliers @ np.maximum(utilization - limit, 0) + cap * max(reached - level, 0) - best
        is_close = gap < max(params.relative_gap * best, params.absolute_gap)
        converged = turn and is_close and (utilization < limit * params.excess).all()
        if converged or relaxed.bound.at(level) > min(most_changes, len(problem.size)) or deadline.stop:
            break

        multipliers = shifting.multipliers
        total, factor = float(multipliers.sum()), 1.0
        if cap:  # near the optimum, the overload above it falls with the square of its cost
            wanted = math.sqrt(max(reached - aim.floor, 0) / max(level - aim.floor, NO_OVERLOAD))
            factor = min(max(wanted, params.overload_cost_factors[0]), params.overload_cost_factors[1])
            factor = min(factor, params.most_per_demand * len(problem.size) / scale / cap)
            cap, shifting.target_multipliers = cap * factor, shifting.target_multipliers * factor
        growth = params.growth if total >= params.growing_above * budget else max(factor, 1.0)
        _add_columns(baseline, splits, quote, kept, charges, growth, params)
        charges = _charges(baseline, splits)
        budget = min(params.growth * max(total, 1 / scale, cap), params.most_per_demand * len(problem.size) / scale)
        typical = max(float(multipliers @ multipliers) / (total or 1.0), 1 / scale, cap)
        constraints = Constraints(
            limit, limit < np.inf, budget, False, goal.target if isinstance(goal, Overload) else None, cap
        )
        stiffness, base_total = params.stiffness * typical / scale, params.base_dual * (total + cap) / (1 + turn)
        duals = shifting.improve(charges.columns - charges.basic[splits.demand], constraints, stiffness, base_total)
        if len(limit) < problem.survey_count and aim.goal.activate(problem, problem.survey(splits.flows()), level):
            shifting.widen()
            goal, duals = aim.goal.on_active(problem), grown(duals, problem)
    duals, bound = grown(relaxed.duals, problem), relaxed.bound
    if not quote.is_proof:
        bound = ChangeBound(float(forced), 0.0)
        if not deadline.stop:
            quote = problem.quote(duals / problem.capacity)
            bound = _bound(baseline, quote, _cheapest_kept(baseline, quote), goal.line(duals, relaxed.overload_cost))
    columns = Flows(splits.demand, splits.share, splits.lists)
    return Relaxed(splits.flows(), columns, duals, relaxed.overload_cost), bound


def _bound(baseline: Baseline, quote: Quote, kept: "_Kept", line: Line) -> ChangeBound:
    paid = np.minimum(kept.cost, baseline.problem.size * quote.least + baseline.charge).sum()
    return ChangeBound(paid + baseline.forced.sum() - line.offset, line.slope)


class _Kept(NamedTuple):
    """Each demand's cheapest list of the baseline, and what the whole demand pays on it."""

    cost: Floats
    flows: Flows


class _Charges(NamedTuple):
    """1 for each list that is a change."""

    basic: Floats  # [demand]
    columns: Floats


def _add_columns(
    baseline: Baseline,
    splits: Splits,
    quote: Quote,
    kept: _Kept,
    charges: _Charges,
    growth: float,
    params: RelaxationParams,
) -> None:
    """Add the baseline's lists where they are cheapest again, and new ones that pay once duals grow by `growth`."""
    size = baseline.problem.size
    known = size * quote.cost_of(np.arange(len(size)), splits.basic) + charges.basic
    column_costs = size[splits.demand] * quote.cost_of(splits.demand, splits.lists) + charges.columns
    np.minimum.at(known, splits.demand, column_costs)
    returning = np.flatnonzero(kept.cost < known - _NO_SAVING)
    splits.add(returning, kept.flows.lists[returning])

    cost, lists = quote.cost, quote.lists
    saving = np.maximum(kept.cost - size * cost, 0.0)
    allowance = np.where(charges.basic > 0, 0.0, params.near_miss + (growth - 1) * saving)
    pays = size * cost + baseline.charge < np.minimum(known, kept.cost) + allowance - _CLEAR_SAVING
    wanted = pays & (saving > _NO_SAVING)
    wanted[splits.demand[same_lists(splits.lists, lists[splits.demand])]] = False
    chosen = np.flatnonzero(wanted)
    chosen = chosen[np.argsort(size[chosen], kind="stable")]  # a pass takes the newest column first
    splits.add(chosen, lists[chosen])


def _cheapest_kept(baseline: Baseline, quote: Quote) -> _Kept:
    flows = baseline.flows
    cost = baseline.problem.size[flows.demand] * quote.cost_of(flows.demand, flows.lists)
    if not len(baseline.further.demand):
        return _Kept(cost, flows)
    order = np.lexsort((cost, flows.demand))
    cheapest = order[np.diff(flows.demand, prepend=-1) > 0]
    return _Kept(cost[cheapest], flows.select(cheapest))


def _charges(baseline: Baseline, splits: Splits) -> _Charges:
    free = baseline.is_free(np.arange(len(splits.basic)), splits.basic), baseline.is_free(splits.demand, splits.lists)
    return _Charges(*(np.where(each, 0.0, 1.0) for each in free))
