"""Many demands trade places at once, between an entry that is too full and the one that their detours fill.

Where two links share a cut, to balance them is to partition numbers, at which single moves are poor. So up to 12
demands on each of the two propose a trade: their best list if their own link were prohibitive and the other free. The
subset of trades that just relieves the first and adds least to the penalty is found by meeting in the middle (Horowitz
and Sahni, 1974), and made if it really lowers the penalty.
"""

from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Floats, Ints, Offsets
from qsr.runtime.compiled import as_bool, as_int, inlined_kernel, inner_kernel
from qsr.runtime.randomness import below
from qsr.search.periods.period_loads import PeriodLoads, StepPenalty, add_demand, copy_list, counter_rise, entry_rise
from qsr.search.periods.period_moves import (
    SearchState,
    draw_member,
    draw_periods,
    find_best,
    locate,
    put_back,
    take_out,
)

_HALF = 12
_CRITICAL = 6
_NEAREST = 3
_PROHIBITIVE = 1e4


class Trades(NamedTuple):
    """Scratch space. A limit is an entry, or the number of entries plus a counter."""

    move: Offsets  # [trade, 3]: a demand, and the periods from and until which it takes the list
    lists: Ints  # [trade, position]
    effect: Floats  # [trade, limit]
    total: Floats  # [limit]
    critical: Offsets
    """The limits that are counted exactly for every subset. The first is the entry that is too full."""
    subset: Offsets  # [half, i]: a bit for each trade, in rising order of the effect on that entry
    sums: Floats  # [half, subset, critical limit], and last the penalty that its trades add elsewhere, each alone
    merged: Offsets

    @staticmethod
    def of(live: PeriodLoads) -> "Trades":
        limits = len(live.utilization) + len(live.counter)
        return Trades(
            np.empty((2 * _HALF, 3), np.int64),
            np.empty((2 * _HALF, live.lists.shape[2]), np.int32),
            np.empty((2 * _HALF, limits)),
            np.empty(limits),
            np.empty(_CRITICAL, np.int64),
            np.empty((2, 2**_HALF), np.int64),
            np.empty((2, 2**_HALF, _CRITICAL + 1)),
            np.empty(2**_HALF, np.int64),
        )


@inner_kernel
def exchange(search: SearchState, trades: Trades, entry: int) -> bool:
    """Try an exchange for this entry, and return whether any list has changed."""
    arrays, _, live, penalty, scratch, mover = search
    weight, count, half, crowded = penalty.weight, as_int(0), 4 + below(mover.random, _HALF - 3), entry
    own_weight = weight[entry]
    for side in range(2):
        old = weight[crowded]
        weight[entry] = 0.0
        weight[crowded] = old * _PROHIBITIVE
        count = _collect(search, trades, crowded, count, (side + 1) * half)
        weight[crowded], weight[entry] = old, own_weight
        _find_critical(live, penalty, trades, entry, count)
        crowded = trades.critical[1]
        for i in range(2, _CRITICAL):
            crowded = crowded if crowded < len(weight) else trades.critical[i]
        if count == 0 or crowded >= len(weight) or crowded == entry:
            break
    scratch.work[0] += 6 * count * len(trades.total) + (300 << (count // 2))
    chosen = best_subset(live, penalty, trades, count)
    change = 0.0
    for limit in range(len(trades.total)):
        amount = 0.0
        for trade in range(count):
            amount += trades.effect[trade, limit] if chosen >> trade & 1 else 0.0
        change += _rise(live, penalty, limit, amount)
    if change > -1e-9:
        return False
    for trade in range(count):
        if chosen >> trade & 1:
            demand, begin, end = trades.move[trade, 0], trades.move[trade, 1], trades.move[trade, 2]
            move = take_out(arrays, live, penalty, mover, demand, begin, end, as_int(-1))
            copy_list(trades.lists[trade], mover.rows[1])
            put_back(arrays, live, mover, move, as_bool(True))
    return True


@inner_kernel
def best_subset(live: PeriodLoads, penalty: StepPenalty, trades: Trades, count: int) -> int:
    """Return as bits the trades that just relieve the first critical limit, and seem to add least to the penalty."""
    critical, sums, sizes = trades.critical, trades.sums, (1 << (count // 2), 1 << (count - count // 2))
    for half in range(2):
        _enumerate_half(live, penalty, trades, half, half * (count // 2), count if half else count // 2)
    room = 1 / penalty.inverse[critical[0]] - live.utilization[critical[0]]
    best, least, fitting = 0, 0.0, sizes[1]
    for one in trades.subset[0, : sizes[0]]:
        while fitting > 0 and sums[0, one, 0] + sums[1, trades.subset[1, fitting - 1], 0] > room:
            fitting -= 1
        for other in trades.subset[1, max(fitting - _NEAREST, 0) : fitting]:
            change = sums[0, one, _CRITICAL] + sums[1, other, _CRITICAL]
            for i in range(_CRITICAL):
                if i == 0 or critical[i] != critical[0]:
                    change += _rise(live, penalty, critical[i], sums[0, one, i] + sums[1, other, i])
            if change < least:
                best, least = one | other << (count // 2), change
    return best


@inner_kernel
def _enumerate_half(live: PeriodLoads, penalty: StepPenalty, trades: Trades, half: int, begin: int, end: int) -> None:
    """Sum up every subset of the trades `begin:end`, and order them by their effect on the first critical limit."""
    sums, subset, merged, critical = trades.sums[half], trades.subset[half], trades.merged, trades.critical
    subset[0] = 0
    for i in range(_CRITICAL + 1):
        sums[0, i] = 0.0
    for trade in range(begin, end):
        bit, effect, elsewhere = 1 << (trade - begin), trades.effect[trade], 0.0
        for limit in range(len(effect)):
            if effect[limit] != 0 and not _is_critical(critical, limit):
                elsewhere += _rise(live, penalty, limit, effect[limit])
        for known in range(bit):
            for i in range(_CRITICAL):
                sums[bit + known, i] = sums[known, i] + effect[critical[i]]
            sums[bit + known, _CRITICAL] = sums[known, _CRITICAL] + elsewhere
        without = with_it = 0
        for place in range(2 * bit):
            if with_it == bit or (without < bit and sums[subset[without], 0] <= sums[bit + subset[with_it], 0]):
                merged[place], without = subset[without], without + 1
            else:
                merged[place], with_it = bit + subset[with_it], with_it + 1
        for place in range(2 * bit):
            subset[place] = merged[place]


@inner_kernel
def _collect(search: SearchState, trades: Trades, entry: int, count: int, most: int) -> int:
    """Add trades by demands on this entry until there are about `most`, and return their new number."""
    arrays, allowed, live, penalty, _, mover = search
    resources, entries, (period, block) = len(mover.own), len(live.utilization), locate(arrays, entry)
    link = entry % resources
    for _ in range(2 * (most - count)):
        demand = draw_member(arrays, allowed, live, mover.random, block * resources + link, as_int(-1))[0]
        for trade in range(count):
            demand = -1 if trades.move[trade, 0] == demand else demand
        if demand < 0 or count == most:
            continue
        begin, end = draw_periods(arrays, live, mover, demand, period)
        move = take_out(arrays, live, penalty, mover, demand, begin, end, link)
        if find_best(search, move):
            trades.move[count, 0], trades.move[count, 1], trades.move[count, 2] = demand, begin, end
            copy_list(mover.rows[1], trades.lists[count])
            effect, count = trades.effect[count], count + 1
            for is_new in (True, False):
                put_back(arrays, live, mover, move, is_new)
                for limit in range(len(effect)):
                    now = live.utilization[limit] if limit < entries else live.counter[limit - entries]
                    effect[limit] = now if is_new else (effect[limit] - now) * (abs(effect[limit] - now) > 1e-6)
                if is_new:
                    add_demand(arrays, live, demand, begin, end, as_int(-1))
        else:
            put_back(arrays, live, mover, move, as_bool(False))
    return count


@inner_kernel
def _find_critical(live: PeriodLoads, penalty: StepPenalty, trades: Trades, entry: int, count: int) -> None:
    """Choose the limits where half of all that the trades add would cost most. `entry` fills any places left."""
    risk = trades.total
    for limit in range(len(risk)):
        risk[limit] = 0.0
    for trade in range(count):
        for limit in range(len(risk)):
            risk[limit] += max(trades.effect[trade, limit], 0.0) / 2
    for limit in range(len(risk)):
        risk[limit] = _rise(live, penalty, limit, risk[limit]) if limit != entry and risk[limit] > 0 else 0.0
    trades.critical[0] = entry
    for i in range(1, _CRITICAL):
        worst = entry
        for limit in range(len(risk)):
            worst = limit if risk[limit] > risk[worst] else worst
        trades.critical[i], risk[worst] = worst, 0.0


@inlined_kernel
def _rise(live: PeriodLoads, penalty: StepPenalty, limit: int, more: float) -> float:
    """Return how much the penalty of an entry or a counter rises if it grows by `more`."""
    counter = limit - len(live.utilization)
    if counter < 0:
        return entry_rise(penalty, limit, live.utilization[limit], more)
    return counter_rise(penalty, live, counter, more)


@inlined_kernel
def _is_critical(critical: Offsets, limit: int) -> bool:
    found = False
    for i in range(_CRITICAL):
        found |= critical[i] == limit
    return found
