"""One step towards a routing under all limits, by the breakout method (Morris, 1993).

A step draws a limit that is broken, raises its weight, and lets one of the demands behind it take a better list for
some periods in a row.
"""

import numpy as np

from qsr.oracle.periods.live import Penalty
from qsr.runtime.compiled import as_bool, as_int, inner_kernel
from qsr.runtime.randomness import below
from qsr.solvers.balance.moves import (
    Board,
    Pace,
    best_known,
    draw_member,
    draw_periods,
    find_best,
    lift,
    period_of,
    put,
)

_HEAVIEST = 1e9


@inner_kernel
def relieve(board: Board, broken: int) -> bool:
    """`broken` is an entry, or the number of entries plus a tally. Returns whether a list has changed."""
    ground, choices, live, penalty, responder, mover = board
    periods, resources, random = len(live.lists), len(mover.own), mover.random
    tally, scenario, link = broken - len(live.utilization), broken // resources, broken % resources
    period = tally % periods if tally >= 0 else period_of(ground, broken)
    row = period * resources + link if tally < 0 else periods * resources + tally
    demand, members = draw_member(ground, choices, live, random, row, scenario if tally < 0 else as_int(-1))
    responder.work[0] += live.members.shape[1] + 10 * members
    growth = 1 + mover.pace.growth / max(min(members, 100), 1) ** 0.5
    if tally < 0:
        penalty.weight[broken] = min(penalty.weight[broken] * growth, _HEAVIEST)
    else:
        penalty.tally_weight[tally] = min(penalty.tally_weight[tally] * growth, _HEAVIEST)
    if demand < 0:
        return False
    begin, end = draw_periods(ground, live, mover, demand, period)
    if tally >= 0:
        least, link = np.inf, as_int(-1)
        for _ in range(min(members, mover.pace.reverts_tried)):
            other = draw_member(ground, choices, live, random, row, as_int(-1))[0]
            first, last = draw_periods(
                ground, live, mover, other, period if tally < 2 * periods else below(random, periods)
            )
            move = lift(ground, live, penalty, mover, other, first, last, link)
            change = best_known(ground, choices, live, penalty, mover, move, np.inf) - move.cost
            put(ground, live, mover, move, as_bool(False))
            responder.work[0] += 600 * (last - first) + live.members.shape[1] + 10 * members
            if change < least:
                least, demand, begin, end = change, other, first, last
    move = lift(ground, live, penalty, mover, demand, begin, end, link)
    is_better = find_best(board, move)
    put(ground, live, mover, move, is_better)
    return is_better


@inner_kernel
def decay_weights(penalty: Penalty, pace: Pace, factor: float) -> None:
    for entry in range(len(penalty.weight)):
        penalty.weight[entry] = 1 + (penalty.weight[entry] - 1) * factor
    for tally in range(len(penalty.tally_weight)):
        penalty.tally_weight[tally] = pace.tally_weight + (penalty.tally_weight[tally] - pace.tally_weight) * factor
