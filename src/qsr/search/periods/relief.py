"""One step towards a routing that keeps all limits.

It takes a limit that is broken and raises its weight, less so the more demands could relieve it. Then one of those
demands is taken out for some periods in a row, and gets the list that adds least to the penalty, if that beats its own.
For a counter, the demand is the one among a few that loses least by going back to a list which saves a change.
"""

import numpy as np

from qsr.runtime.compiled import as_bool, as_int, inner_kernel
from qsr.runtime.randomness import below
from qsr.search.penalties import decayed_weight, raised_weight
from qsr.search.periods.period_loads import StepPenalty
from qsr.search.periods.period_moves import (
    SearchState,
    StepParams,
    draw_member,
    draw_periods,
    find_best,
    locate,
    put_back,
    take_out,
    try_neighbouring_lists,
)

_HEAVIEST = 1e9


@inner_kernel
def relieve(search: SearchState, broken: int) -> bool:
    """Make one step, and return whether a list has changed. `broken` is an entry, or the number of entries plus a
    counter.
    """
    arrays, allowed, live, penalty, scratch, mover = search
    periods, resources, random = len(live.lists), len(mover.own), mover.random
    counter, scenario, link = broken - len(live.utilization), broken // resources, broken % resources
    period, block = (counter % periods, len(arrays.state)) if counter >= 0 else locate(arrays, broken)
    row = block * resources + (link if counter < 0 else counter)
    demand, members = draw_member(arrays, allowed, live, random, row, scenario if counter < 0 else as_int(-1))
    scratch.work[0] += live.members.shape[1] + 10 * members
    growth = 1 + mover.params.growth / max(min(members, 100), 1) ** 0.5
    if counter < 0:
        penalty.weight[broken] = raised_weight(penalty.weight[broken], growth, 0.0, _HEAVIEST)
    else:
        penalty.counter_weight[counter] = raised_weight(penalty.counter_weight[counter], growth, 0.0, _HEAVIEST)
    if demand < 0:
        return False
    begin, end = draw_periods(arrays, live, mover, demand, period)
    if counter >= 0:
        least, link = np.inf, as_int(-1)
        for _ in range(min(members, mover.params.reverts_tried)):
            other = draw_member(arrays, allowed, live, random, row, as_int(-1))[0]
            first, last = draw_periods(
                arrays, live, mover, other, period if counter < 2 * periods else below(random, periods)
            )
            move = take_out(arrays, live, penalty, mover, other, first, last, link)
            change = try_neighbouring_lists(arrays, allowed, live, penalty, mover, move, np.inf) - move.cost
            put_back(arrays, live, mover, move, as_bool(False))
            scratch.work[0] += 600 * (last - first) + live.members.shape[1] + 10 * members
            if change < least:
                least, demand, begin, end = change, other, first, last
    move = take_out(arrays, live, penalty, mover, demand, begin, end, link)
    is_better = find_best(search, move)
    put_back(arrays, live, mover, move, is_better)
    return is_better


@inner_kernel
def decay_weights(penalty: StepPenalty, params: StepParams, factor: float) -> None:
    """Let all weights fall back towards their first values, so that this factor of the difference is left."""
    for entry in range(len(penalty.weight)):
        penalty.weight[entry] = decayed_weight(penalty.weight[entry], factor, 1.0)
    for counter in range(len(penalty.counter_weight)):
        penalty.counter_weight[counter] = decayed_weight(penalty.counter_weight[counter], factor, params.counter_weight)
