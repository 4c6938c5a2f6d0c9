"""The last touches to a plan: no policy or list that the level does not need, short detours and small weights."""

import numpy as np

from qsr.fabric.changes import list_utilizations
from qsr.fabric.cheapest import Search, search_to, trace_list
from qsr.fabric.flows import Flows, widened
from qsr.fabric.policies import padded
from qsr.fabric.segments import NO_SEGMENT
from qsr.model.arrays import Floats
from qsr.runtime.watch import Watch
from qsr.solvers.planning.moves import Dice, Penalty, make_moves
from qsr.solvers.planning.pool import Pool, apportioned
from qsr.solvers.planning.task import Task

_MOST_ROUNDS = 20
# High enough that no overload beyond rounding pays, and low enough not to drown the upkeep in rounding.
_WALL = 1e11
# Shortening takes one call of the oracle for each policy.
_SHORTENING_ROUNDS, _MOST_SHORTENED = 2, 400


def tidied(task: Task, changed: Flows, level: float, watch: Watch) -> Flows:
    """`changed` must stay under `level`, and so does the result."""
    above = task.problem.utilization(task.whole(changed)) - level
    wall = Penalty(above, np.zeros(len(above)), np.full(len(above), _WALL / level), 0.0, 0.0, 1.0)
    for turn in range(_MOST_ROUNDS):
        offers = [_shortcuts(task, changed)]
        if turn < _SHORTENING_ROUNDS and not watch.stop:
            offers.append(_short_lists(task, changed, above))
        pool = Pool(task, changed, offers)
        before, dice = pool.units.copy(), Dice(np.zeros(101), task.rng.uniform(0.6, 1.0, 101))
        make_moves(pool.options, pool.units, wall, dice, 2 * task.max_paths, before, 0)
        gain = pool.options.upkeep[before > 0].sum() - pool.options.upkeep[pool.units > 0].sum()
        changed = pool.changed(pool.units)
        if gain < 1e-9 or watch.stop:
            break
    _shrink_weights(pool, above)
    return pool.changed(pool.units)


def _short_lists(task: Task, changed: Flows, above: Floats) -> Flows:
    """For the largest changed demands, the list that is shortest by the metrics among those that seem to have room."""
    problem, fabric = task.problem, task.problem.fabric
    amount = problem.size[changed.demand] * changed.fractions()
    crowding, owners, rows = 100 * fabric.metric_prices.max(), [], []
    for group in problem.groups:
        own = np.flatnonzero(np.isin(changed.demand, group.batch.demand))
        own = own[np.argsort(-amount[own], kind="stable")[:_MOST_SHORTENED]]
        held = list_utilizations(fabric, changed.lists[own], amount[own])
        search, found = Search.on(group.graph), np.empty(group.graph.max_segments + group.graph.stages, np.int32)
        for column, row in enumerate(own):
            room = (held.select(np.array([column])).times(np.ones(1), len(above)) - above) * problem.capacity
            costs = fabric.segment_costs(fabric.metric_prices + crowding * np.maximum(1 - room / amount[row], 0))
            demand = changed.demand[row]
            source, target = int(problem.demands.source[demand]), int(problem.demands.target[demand])
            rounds = search_to(fabric.table, group.graph, costs, target, source, source + 1, search)
            rows.append(found[: trace_list(fabric.table, group.graph, search, rounds, source, found)].tolist())
            owners.append(demand)
    offers = Flows(np.array(owners, np.int32), np.zeros(len(owners)), padded(rows))
    return offers.select(task.delay.allows(offers.demand, offers.lists))


def _shortcuts(task: Task, changed: Flows) -> Flows:
    """The lists in use with one waypoint left out, where the rules cannot object."""
    problem, n = task.problem, len(task.problem.network.nodes)
    flows = changed.select(
        ~problem.has_stops[changed.demand] & ~np.isin(changed.demand, list(problem.demands.receivers))
    )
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
