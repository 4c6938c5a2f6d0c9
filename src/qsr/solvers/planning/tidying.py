"""The last touches to a plan: no policy, list or waypoint that the level does not need, and small weights."""

import numpy as np

from qsr.fabric.flows import Flows, widened
from qsr.fabric.segments import NO_SEGMENT
from qsr.model.arrays import Floats
from qsr.solvers.planning.moves import Dice, Penalty, make_moves
from qsr.solvers.planning.pool import Pool, apportioned
from qsr.solvers.planning.task import Task

_MOST_ROUNDS = 20


def tidied(task: Task, changed: Flows, level: float) -> Flows:
    """`changed` must stay under `level`, and so does the result."""
    above = task.problem.utilization(task.whole(changed)) - level
    wall = Penalty(above, np.zeros(len(above)), np.full(len(above), 1e30), 0.0, 0.0, 1.0)
    for _ in range(_MOST_ROUNDS):
        pool = Pool(task, changed, [_shortcuts(task, changed)])
        before, dice = pool.units.copy(), Dice(np.zeros(101), task.rng.uniform(0.6, 1.0, 101))
        make_moves(pool.options, pool.units, wall, dice, 2 * task.max_paths, before, 0)
        if pool.options.upkeep[pool.units > 0].sum() >= pool.options.upkeep[before > 0].sum() - 1e-9:
            break
        changed = pool.changed(pool.units)
    _shrink_weights(pool, above)
    return pool.changed(pool.units)


def _shortcuts(task: Task, changed: Flows) -> Flows:
    """The lists in use with one waypoint left out, where the rules cannot object."""
    problem, n = task.problem, len(task.problem.network.nodes)
    plain = np.zeros(len(problem.size), bool)
    for group in problem.groups:
        plain[group.batch.demand] = not group.rules.has_mandatory_stops
    flows = changed.select(plain[changed.demand])
    lists, graph = flows.lists, problem.fabric.table.graph
    link = np.maximum(lists - n * n, 0)
    starts = np.where(lists < n * n, lists % n, graph.source[link])
    ends = np.where(lists < n * n, lists // n, graph.target[link])
    parts = [flows.select(np.zeros(0, int))]
    for position in range(lists.shape[1] - 1):
        start, end = starts[:, position], ends[:, position + 1]
        shorter = widened(np.delete(lists, position + 1, axis=1), lists.shape[1])
        shorter[:, position] = problem.fabric.node_segments(start, end)
        possible = (lists[:, position + 1] != NO_SEGMENT) & (start != end)
        parts.append(flows._replace(lists=shorter).select(possible & task.delay.allows(flows.demand, shorter)))
    return Flows.joined(parts)


def _shrink_weights(pool: Pool, above: Floats) -> None:
    """Give each split demand the weights of the smallest sum that still fit. They are then no longer its units."""
    options = pool.options
    for demand in np.flatnonzero(np.bincount(pool.demand[pool.units > 0]) > 1):
        own = np.arange(*np.searchsorted(pool.demand, [demand, demand + 1]))
        units, effect = pool.units[own], options.effect.select(own)
        if (units == options.kept[own]).all():
            continue
        for total in range(1, units.sum() // np.gcd.reduce(units)):
            simpler = apportioned(units.astype(np.float64), total)
            change = effect.times(simpler / total - units / units.sum(), len(above))
            if (above + change <= np.maximum(above, 0)).all():
                pool.units[own] = simpler
                above += change
                break
