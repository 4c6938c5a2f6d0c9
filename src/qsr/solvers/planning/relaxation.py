"""The fewest changes that keep all resources under a level, if a change could be made in part.

Its prices guide the search for whole lists, and by Lagrangian duality they bound the number of changes from below.
"""

import math
from typing import NamedTuple

import numpy as np

from qsr.fabric.flows import Flows, list_costs, same_lists
from qsr.model.arrays import Floats
from qsr.runtime.watch import Watch
from qsr.solvers.planning.task import Task
from qsr.solvers.shifting import Shifting, softmax
from qsr.solvers.splits import Splits

_ROUNDS = 45
_CLOSE_ENOUGH = 0.003
# Weights may grow only this much in a round, or they would soar before the oracle has found the lists that help.
_GROWTH = 3.0
_STIFFNESS = 10.0


class ChangeBound(NamedTuple):
    """No plan reaches a utilization u with fewer than `at_zero` − `slope` · u changes."""

    at_zero: float
    slope: float

    def at(self, level: float) -> int:
        return max(0, math.ceil(self.at_zero - self.slope * level - 1e-9 * (1 + abs(self.at_zero))))


class Relaxed(NamedTuple):
    splits: Splits
    weights: Floats
    """For each resource, how many changes a unit of its utilization is worth."""
    bound: ChangeBound


def relax(task: Task, level: float, most_changes: float, watch: Watch) -> Relaxed:
    """It ends early once the bound shows that more than `most_changes` are needed."""
    problem, splits = task.problem, Splits(task.problem, task.home)
    splits.add(task.further.demand, task.further.lists)
    splits.share = task.further.weight / task.units[task.further.demand]
    shifting = Shifting(splits, level)
    utilization, charge = shifting.utilization, np.where(task.forced, 0.0, 1.0)
    shifting.multipliers = softmax(utilization, 20.0) * _GROWTH / level
    weights = best_weights = shifting.multipliers
    bound, best, budget = ChangeBound(float(task.forced.sum()), 0.0), -math.inf, 0.0
    for turn in range(_ROUNDS):
        quote = problem.quote(weights / problem.capacity)
        kept, kept_lists = _cheapest_kept(task, quote.segment_costs)
        line = ChangeBound(
            np.minimum(kept, problem.size * quote.cost + charge).sum() + task.forced.sum(), weights.sum()
        )
        if (value := line.at_zero - line.slope * level) > best:
            best, best_weights, bound = value, weights, line if problem.oracle_is_exact else bound
        home_charge, column_charge = _charges(task, splits)
        changes = task.forced.sum() + home_charge @ splits.at_home() + column_charge @ splits.share
        watch.report(f"max utilization {utilization.max():.6g} with about {changes:.0f} policies")
        total = float(shifting.multipliers.sum())
        unproven = changes + shifting.multipliers @ np.maximum(utilization - level, 0) - best
        converged = turn and unproven < max(_CLOSE_ENOUGH * best, 0.3) and utilization.max() < level * 1.002
        if converged or bound.at(level) > min(most_changes, len(problem.size)) or watch.stop:
            break

        known = problem.size * list_costs(splits.home, quote.segment_costs) + home_charge
        column_costs = problem.size[splits.demand] * list_costs(splits.lists, quote.segment_costs) + column_charge
        np.minimum.at(known, splits.demand, column_costs)
        returning = np.flatnonzero(kept < known - 1e-9)
        splits.add(returning, kept_lists.lists[returning])
        cost, lists = task.delay.cheapest(quote, task.rng)
        saving = np.maximum(kept - problem.size * cost, 0.0)
        # Take in lists that will pay once the weights have grown, and those that nearly pay now.
        hoped = np.where(home_charge > 0, 0.0, 0.1 + (_GROWTH - 1) * saving * (total >= 0.999 * budget))
        wanted = (problem.size * cost + charge < np.minimum(known, kept) + hoped - 1e-6) & (saving > 1e-9)
        wanted[splits.demand[same_lists(splits.lists, lists[splits.demand])]] = False
        chosen = np.flatnonzero(wanted)
        chosen = chosen[np.argsort(problem.size[chosen], kind="stable")]
        splits.add(chosen, lists[chosen])

        home_charge, column_charge = _charges(task, splits)
        budget = min(_GROWTH * max(total, 1 / level), 1e4 * len(problem.size) / level)
        typical = max(float(shifting.multipliers @ shifting.multipliers) / (total or 1.0), 1 / level)
        stiffness, background = _STIFFNESS * typical / level, 0.01 * total / (1 + turn)
        weights = shifting.improve(column_charge - home_charge[splits.demand], budget, stiffness, background)
    # Where no valid bound rises with them, the last weights are the better guide.
    return Relaxed(splits, weights if task.delay.is_set else best_weights, bound)


def _cheapest_kept(task: Task, segment_costs: Floats) -> tuple[Floats, Flows]:
    """What each demand pays on its cheapest list of the baseline, and that list."""
    cost = task.problem.size[task.baseline.demand] * list_costs(task.baseline.lists, segment_costs)
    if not len(task.further.demand):
        return cost, task.baseline
    order = np.lexsort((cost, task.baseline.demand))
    cheapest = order[np.diff(task.baseline.demand, prepend=-1) > 0]
    return cost[cheapest], task.baseline.select(cheapest)


def _charges(task: Task, splits: Splits) -> tuple[Floats, Floats]:
    """1 for each home, and for each column, that is a change."""
    homes, columns = task.is_free(np.arange(len(splits.home)), splits.home), task.is_free(splits.demand, splits.lists)
    return np.where(homes, 0.0, 1.0), np.where(columns, 0.0, 1.0)
