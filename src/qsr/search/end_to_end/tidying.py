"""The last touches to a plan: no policy or list that the limit does not need, short detours and small weights.

Each policy is offered the IGP, its own list less one waypoint, and at first the shortest list that has room. The moves
of annealing then run without noise, and with a penalty that forbids any excess, so that only simpler lists which fit
are taken. That is repeated until nothing is gained.
"""

import numpy as np

from qsr.model.arrays import Floats
from qsr.runtime.deadline import Deadline
from qsr.search.end_to_end.baseline import Baseline
from qsr.search.end_to_end.enumeration import shortcuts
from qsr.search.end_to_end.pool import Pool, apportioned
from qsr.search.end_to_end.pool_moves import PART_MOVES, Draws, OverloadLimit, make_moves
from qsr.search.end_to_end.swapping import with_less_delay
from qsr.search.penalties import QuadraticPenalty
from qsr.segments.flows import Flows, padded
from qsr.tasks.goals import finite

_MOST_ROUNDS = 20
# A penalty weight high enough that no excess beyond rounding pays, and low enough not to drown the tie-breaks.
_PROHIBITIVE = 1e11
# Shortening takes one call of the oracle for each policy.
_SHORTENING_ROUNDS, _MOST_SHORTENED = 2, 400
_DRAWS = 101


def tidied(baseline: Baseline, changed: Flows, limit: Floats, deadline: Deadline) -> Flows:
    """Return a simpler routing. `changed` must stay under each active resource's `limit`, and so does the result."""
    utilization = baseline.problem.utilization(baseline.whole(changed))
    excess = utilization - finite(limit, utilization)
    penalty = QuadraticPenalty(excess, np.zeros(len(excess)), 0.0, np.full(len(excess), _PROHIBITIVE / limit.min()))
    for turn in range(_MOST_ROUNDS):
        candidates = [shortcuts(baseline.problem.base, changed)]
        if turn < _SHORTENING_ROUNDS and not deadline.stop:
            candidates.append(_short_lists(baseline, changed, excess))
        pool = Pool(
            baseline, changed, [each.select(baseline.problem.allows(each.demand, each.lists)) for each in candidates]
        )
        whole_lists_greedily = Draws(np.zeros(_DRAWS), baseline.rng.uniform(PART_MOVES, 1.0, _DRAWS))
        before = pool.units.copy()
        make_moves(
            pool.options,
            pool.units,
            penalty,
            OverloadLimit.none(),
            whole_lists_greedily,
            2 * baseline.max_paths,
            before,
            0,
        )
        gain = pool.options.tie_break[before > 0].sum() - pool.options.tie_break[pool.units > 0].sum()
        changed = pool.changed(pool.units)
        if gain < 1e-9 or deadline.stop:
            break
    if baseline.problem.base.has_delays and baseline.max_paths == 1 and not deadline.stop:
        return with_less_delay(baseline, changed, excess, deadline)
    _shrink_weights(pool, excess)
    return pool.changed(pool.units)


def _short_lists(baseline: Baseline, changed: Flows, excess: Floats) -> Flows:
    """Return for the largest changed demands the shortest list among those that seem to have room."""
    problem, fractions = baseline.problem, changed.fractions()
    amount = problem.size[changed.demand] * fractions
    most = baseline.affordable(_MOST_SHORTENED)
    own = np.flatnonzero(~problem.base.is_multicast[changed.demand] & (amount > 0))
    own = own[np.argsort(-amount[own], kind="stable")[:most]]
    if not len(own):
        return changed.select(own)
    held, rows = problem.effects(changed.demand[own], padded([[]] * len(own)), changed.lists[own]), []
    for column, row in enumerate(own):
        room = (held.select(np.array([column])).times(fractions[[row]], len(excess)) - excess) * problem.capacity
        rows.append(problem.shortest_list(changed.demand[row], np.maximum(1 - room / amount[row], 0)).tolist())
    return Flows(changed.demand[own], np.zeros(len(own)), padded(rows))


def _shrink_weights(pool: Pool, excess: Floats) -> None:
    """Give each split demand the weights of the smallest sum that still fit. They are then no longer its units."""
    options = pool.options
    for demand in np.flatnonzero(np.bincount(pool.demand[pool.units > 0]) > 1):
        own = np.arange(*np.searchsorted(pool.demand, [demand, demand + 1]))
        units, effect = pool.units[own], options.effects.select(own)
        if (units == options.kept[own]).all():
            continue
        for total in range(1, units.sum() // np.gcd.reduce(units)):
            simpler = apportioned(units.astype(np.float64), total)
            change = effect.times(simpler / total - units / units.sum(), len(excess))
            if (excess + change <= np.maximum(excess, 0)).all():
                pool.units[own] = simpler
                excess += change
                break
