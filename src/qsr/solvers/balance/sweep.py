"""Down the ranks: lower the highest utilization for as long as that succeeds, then the second highest, and so on.

To lower rank r, the r higher values are allowances that any entries may hold, and all others must get under the level
of that rank. Allowances far above it stay with their entries, which are then fixed.
"""

from typing import NamedTuple, TypeVar

import numpy as np

from qsr.model.arrays import Flags, Floats, Offsets
from qsr.oracle.periods.ground import Ground
from qsr.oracle.periods.live import Live, Penalty, shape
from qsr.runtime.compiled import as_bool, as_int, formula, inner_kernel, lean_kernel
from qsr.runtime.randomness import below, uniform
from qsr.solvers.balance.breakout import decay_weights, relieve
from qsr.solvers.balance.exchange import Offers, exchange
from qsr.solvers.balance.moves import Board, period_of, settle

U = TypeVar("U", float, Floats)

ALLOWANCES = 40
RANK, FREE, IDLE, STEPS, SUCCESSES = range(5)
"""In `Sweep.at`: the rank, the allowances that are not fixed, the steps since a success, all steps, successes."""

# Of the resolution. Rounding must not put a utilization that is a whole multiple into the step below.
_HAIR = 1e-4


class Course(NamedTuple):
    """How far a sweep goes, and how hard it tries."""

    patience: float
    """The steps without success that the first rank gets, for each demand that has moved meanwhile."""
    half_rank: float
    """At this rank it is a quarter."""
    depth: int
    """The ranks, or with 0 none: then all entries are fixed, and each success has fewer changes than the last."""
    floor: float
    by_period: bool
    """Whether only each period's highest has a rank."""


class Sweep(NamedTuple):
    at: Offsets
    is_fixed: Flags  # [entry]
    levels: Floats  # [free allowance, and then the level], as in the routing that was kept last
    holder: Offsets  # [the same]: an entry
    highest: Offsets  # scratch space like `holder`
    broken: Offsets  # scratch space for entries and tallies

    @staticmethod
    def of(live: Live) -> "Sweep":
        holder, highest = np.zeros((2, ALLOWANCES + 2), np.int64)
        entries, levels = len(live.utilization), np.zeros(ALLOWANCES + 2)
        broken = np.zeros(entries + len(live.tally), np.int64)
        return Sweep(np.zeros(5, np.int64), np.zeros(entries, bool), levels, holder, highest, broken)


@formula
def step_of(utilization: U) -> U:
    return (utilization + _HAIR) // 1


@formula
def limit_of(step: U) -> U:
    """The highest utilization in that step."""
    return step + 1 - 2 * _HAIR


@lean_kernel
def go_on(board: Board, offers: Offers, sweep: Sweep, course: Course, work: int) -> bool:
    """For about so much work. Returns whether the sweep has ended; `mover.kept` is then the routing."""
    ground, _, live, penalty, responder, mover = board
    at, end, broken, has_changed = sweep.at, responder.work[0] + work, as_int(0), True
    if at[STEPS] == 0 and course.depth > 0:
        _set_limits(live, penalty, sweep)
    while responder.work[0] < end:
        if course.depth > 0 and (at[RANK] >= course.depth or sweep.levels[at[FREE]] <= course.floor):
            return True
        at[STEPS] += 1
        if has_changed:
            broken, is_better = _review(live, penalty, sweep, course.depth > 0)
            responder.work[0] += len(live.utilization)
            if is_better:
                settle(ground, live, mover, as_bool(True))
                at[IDLE], at[SUCCESSES] = 0, at[SUCCESSES] + 1
                if course.depth > 0:
                    _set_limits(live, penalty, sweep)
                elif live.tally[-1] <= course.floor:
                    return True
                else:
                    penalty.cap[-1] = live.tally[-1] - 1
                responder.work[0] += 3 * len(live.utilization)
                continue
        patience = course.patience / (1 + at[RANK] / course.half_rank) ** 2
        at[IDLE] += 1
        if broken == 0 or at[IDLE] > 8 + patience * min(2 + mover.moved[0], 30):
            settle(ground, live, mover, as_bool(False))
            if course.depth == 0:
                return True
            _give_up_rank(ground, live, penalty, sweep, course)
            decay_weights(penalty, mover.pace, 0.0)
            at[IDLE], has_changed = 0, True
            responder.work[0] += 4 * len(live.utilization)
            continue
        if at[STEPS] % 32 == 0:
            decay_weights(penalty, mover.pace, 1 - mover.pace.forgetting)
        chosen = sweep.broken[below(mover.random, broken)]
        has_changed = chosen < len(live.utilization) and _trade_allowance(live, penalty, sweep, chosen)
        is_resistant = chosen < len(live.utilization) and penalty.weight[chosen] > mover.pace.resistant
        if is_resistant and not has_changed and uniform(mover.random) < mover.pace.exchanges:
            has_changed = exchange(board, offers, chosen)
        has_changed = has_changed or relieve(board, chosen)
    return False


@inner_kernel
def _review(live: Live, penalty: Penalty, sweep: Sweep, has_ranks: bool) -> tuple[int, bool]:
    """List the limits that are broken. Returns their number, and whether the routing beats the one that was kept."""
    utilization, free, broken, is_allowed, ranked = live.utilization, sweep.at[FREE], 0, True, as_int(0)
    level = limit_of(sweep.levels[free] - 1) if has_ranks else 0.0
    for entry in range(len(utilization)):
        if utilization[entry] > level:
            if utilization[entry] * penalty.inverse[entry] > 1:
                sweep.broken[broken], broken = entry, broken + 1
                is_allowed &= not sweep.is_fixed[entry]
            if not sweep.is_fixed[entry]:
                ranked = _rank(utilization, sweep.highest, ranked, free + 1, entry)
    for tally in range(len(live.tally)):
        if live.tally[tally] > penalty.cap[tally]:
            sweep.broken[broken], broken, is_allowed = len(utilization) + tally, broken + 1, False
    if not (is_allowed and has_ranks):
        return broken, is_allowed
    for i in range(ranked):
        step = step_of(utilization[sweep.highest[i]])
        if step != sweep.levels[i]:
            return broken, bool(step < sweep.levels[i] and utilization[sweep.highest[i]] <= limit_of(step))
    return broken, ranked <= free


@inner_kernel
def _rank(utilization: Floats, highest: Offsets, ranked: int, most: int, entry: int) -> int:
    """Insert an entry into the `most` highest, and return their number."""
    place = ranked
    while place > 0 and utilization[highest[place - 1]] < utilization[entry]:
        highest[place], place = highest[place - 1], place - 1
    highest[place] = entry
    return min(ranked + 1, most)


@inner_kernel
def _set_limits(live: Live, penalty: Penalty, sweep: Sweep) -> None:
    free, ranked = sweep.at[FREE], as_int(0)
    for entry in range(len(live.utilization)):
        is_high = ranked <= free or live.utilization[entry] > live.utilization[sweep.holder[free]]
        if is_high and not sweep.is_fixed[entry]:
            ranked = _rank(live.utilization, sweep.holder, ranked, free + 1, entry)
    for i in range(free + 1):
        sweep.levels[i] = step_of(live.utilization[sweep.holder[i]]) if i < ranked else 0.0
    inverse = 1 / limit_of(max(sweep.levels[free] - 1, 0.0))
    for entry in range(len(live.utilization)):
        penalty.inverse[entry] = penalty.inverse[entry] if sweep.is_fixed[entry] else inverse
    for i in range(min(free, ranked)):
        penalty.inverse[sweep.holder[i]] = 1 / limit_of(sweep.levels[i])


@inner_kernel
def _give_up_rank(ground: Ground, live: Live, penalty: Penalty, sweep: Sweep, course: Course) -> None:
    _set_limits(live, penalty, sweep)
    at, first, resources = sweep.at, sweep.holder[0], len(ground.paths.per_unit)
    at[RANK] += 1
    if course.by_period:
        for entry in range(len(live.utilization)):  # of equals, the one that resisted most
            is_equal = not sweep.is_fixed[entry] and step_of(live.utilization[entry]) == sweep.levels[0]
            first = entry if is_equal and penalty.weight[entry] > penalty.weight[first] else first
        period = period_of(ground, first)
        for entry in range(ground.first_scenario[period] * resources, ground.first_scenario[period + 1] * resources):
            sweep.is_fixed[entry], penalty.inverse[entry] = True, 1 / limit_of(sweep.levels[0])
    elif at[FREE] < ALLOWANCES:
        at[FREE] += 1
    else:
        sweep.is_fixed[first] = True
    _set_limits(live, penalty, sweep)


@inner_kernel
def _trade_allowance(live: Live, penalty: Penalty, sweep: Sweep, entry: int) -> bool:
    """Exchange limits with the holder of an allowance, if that lowers the penalty."""
    inverse, best, least, own = penalty.inverse, -1, -1e-9, -1
    for i in range(0 if sweep.is_fixed[entry] else sweep.at[FREE]):
        other, change = sweep.holder[i], 0.0
        own = i if other == entry else own
        for one, two in ((entry, other), (other, entry)):
            old, new = live.utilization[one] * inverse[one], live.utilization[one] * inverse[two]
            change += penalty.weight[one] * (shape(new, 0.0, penalty.slope) - shape(old, 0.0, penalty.slope))
        if change < least:
            best, least = i, change
    if best >= 0:
        other = sweep.holder[best]
        inverse[entry], inverse[other], sweep.holder[best] = inverse[other], inverse[entry], entry
        if own >= 0:
            sweep.holder[own] = other
    return best >= 0
