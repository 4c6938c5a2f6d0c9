"""Between plans with equally many policies, prefer the one that adds less delay.

The policies are taken in turn, those that add most delay first. Each is removed on trial, and a few other demands that
cross the link which then overflows are given their shortest list with room. If one of them fits and adds less delay, it
takes the policy's place.
"""

import numpy as np

from qsr.model.arrays import Flags, Floats, Indices
from qsr.runtime.deadline import Deadline
from qsr.search.end_to_end.baseline import Baseline
from qsr.segments.flows import Flows, padded, widened

# Each try is a call of the oracle.
_MOST_TRIES, _TRIES_FOR_A_POLICY = 120, 6


def with_less_delay(baseline: Baseline, changed: Flows, excess: Floats, deadline: Deadline) -> Flows:
    """Return the routing with such swaps made, and update `excess`, each resource's utilization above its limit."""
    problem, tries = baseline.problem, 0
    added = problem.base.lengths(changed.lists) - problem.base.lengths(baseline.first_lists[changed.demand])
    is_free = ~(baseline.forced | problem.base.is_multicast)
    for row in np.lexsort((-problem.size[changed.demand], -added)).tolist():
        demand, own = changed.demand[[row]], changed.lists[[row]]
        if tries >= baseline.affordable(_MOST_TRIES) or deadline.stop or added[row] <= 0:
            break
        without = excess + problem.effects(demand, own, baseline.first_lists[demand]).times(np.ones(1), len(excess))
        if not is_free[demand[0]] or without.max() <= 0:
            continue
        may_replace = is_free.copy()
        may_replace[changed.demand] = False
        best, tries = (added[row], problem.size[demand[0]]), tries + 1
        for other in _relievers(baseline, without, may_replace)[:, None]:
            tries, first = tries + 1, baseline.first_lists[other]
            room = (
                problem.effects(other, padded([[]]), first).times(np.ones(1), len(excess)) - without
            ) * problem.capacity
            new = padded([problem.shortest_list(other[0], np.maximum(1 - room / problem.size[other], 0)).tolist()])
            after = without + problem.effects(other, first, new).times(np.ones(1), len(excess))
            rank = (problem.base.lengths(new) - problem.base.lengths(first))[0], problem.size[other[0]]
            if rank < best and new[0, 0] >= 0 and after.max() <= 0 and baseline.problem.allows(other, new)[0]:
                best, excess[:] = rank, after
                width = max(changed.lists.shape[1], new.shape[1])
                changed = Flows(changed.demand.copy(), changed.weight.copy(), widened(changed.lists, width).copy())
                changed.demand[row], changed.weight[row], changed.lists[row] = (
                    other[0],
                    baseline.units[other[0]],
                    widened(new, width)[0],
                )
    return Flows.joined([changed])


def _relievers(baseline: Baseline, excess: Floats, may_replace: Flags) -> Indices:
    """Return some of the demands that put enough on the fullest resource, from the smallest to the largest."""
    problem, fullest = baseline.problem, int(excess.argmax())
    only_there = np.eye(1, len(excess), fullest)[0] / problem.capacity
    candidates = np.flatnonzero(may_replace & (problem.size >= excess[fullest] * problem.capacity[fullest]))
    load = problem.size[candidates] * problem.costs(only_there)(candidates, baseline.first_lists[candidates])
    enough = candidates[load >= excess[fullest]]
    spread = np.linspace(0, len(enough) - 1, min(len(enough), _TRIES_FOR_A_POLICY)).astype(int)
    return np.asarray(enough[np.argsort(problem.size[enough], kind="stable")[spread]])
