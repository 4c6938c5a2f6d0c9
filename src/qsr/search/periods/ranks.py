"""A descent: lower the highest utilization for as long as that succeeds, then the second highest, and so on.

To lower rank r, the r higher values are *allowances* that any entries may hold, and all other entries must get one step
under the value of that rank. Each step draws a broken limit. It trades allowances if that helps, now and then tries an
`exchange`, and otherwise moves one demand (`relief`). Once the sorted utilizations beat those of the routing that was
kept, the new routing is kept and the limits fall. After too many steps without that, it returns to the kept routing and
goes on to the next rank. Allowances far above the rank stay with their entries, which are then fixed.
"""

from typing import NamedTuple, TypeVar

import numpy as np

from qsr.model.arrays import Flags, Floats, Offsets
from qsr.runtime.compiled import as_bool, as_int, formula, inlined_kernel, inner_kernel, lean_kernel
from qsr.runtime.randomness import below, uniform
from qsr.search.penalties import step_cost
from qsr.search.periods.exchange import Trades, exchange
from qsr.search.periods.period_arrays import PeriodArrays
from qsr.search.periods.period_loads import PeriodLoads, StepPenalty
from qsr.search.periods.period_moves import SearchState, keep_or_revert, locate
from qsr.search.periods.relief import decay_weights, relieve

U = TypeVar("U", float, Floats)

ALLOWANCES = 40
RANK, FREE, IDLE, STEPS, SUCCESSES = range(5)
"""In `Descent.at`: the rank, the allowances that are not fixed, the steps since a success, all steps, successes."""

# Of the resolution. Rounding must not put a utilization that is a whole multiple into the step below.
_STEP_ROUNDING = 1e-4


class DescentSettings(NamedTuple):
    """How far a descent goes, and how hard it tries."""

    patience: float
    """The steps without success that the first rank gets, for each demand that has moved meanwhile."""
    half_rank: float
    """At this rank it is a quarter."""
    depth: int
    """The ranks, or with 0 none: then all entries are fixed, and each success has fewer changes than the last."""
    floor: float
    by_period: bool
    """Whether only each period's highest has a rank."""


class Descent(NamedTuple):
    at: Offsets
    is_fixed: Flags  # [entry]
    ceiling: Floats  # [entry]: a limit that holds whatever its rank
    levels: Floats  # [free allowance, and then the level], as in the routing that was kept last
    holder: Offsets  # [the same]: an entry
    highest: Offsets  # scratch space like `holder`
    broken: Offsets  # scratch space for entries and counters

    @staticmethod
    def of(live: PeriodLoads, ceiling: Floats) -> "Descent":
        holder, highest = np.zeros((2, ALLOWANCES + 2), np.int64)
        entries, levels = len(live.utilization), np.zeros(ALLOWANCES + 2)
        broken = np.zeros(entries + len(live.counter), np.int64)
        return Descent(np.zeros(5, np.int64), np.zeros(entries, bool), ceiling, levels, holder, highest, broken)


@formula
def step_of(utilization: U) -> U:
    """Return the step of the resolution that a utilization is in."""
    return (utilization + _STEP_ROUNDING) // 1


@formula
def limit_of(step: U) -> U:
    """Return the highest utilization in that step of the resolution."""
    return step + 1 - 2 * _STEP_ROUNDING


@lean_kernel
def continue_descent(
    search: SearchState, trades: Trades, descent: Descent, settings: DescentSettings, work: int
) -> bool:
    """Go on for about so much work, and return whether the descent has ended. `mover.kept` is then its routing."""
    arrays, _, live, penalty, scratch, mover = search
    at, end, broken, has_changed = descent.at, scratch.work[0] + work, as_int(0), True
    if at[STEPS] == 0 and settings.depth > 0:
        _set_limits(live, penalty, descent)
    while scratch.work[0] < end:
        if settings.depth > 0 and (at[RANK] >= settings.depth or descent.levels[at[FREE]] <= settings.floor):
            return True
        at[STEPS] += 1
        if has_changed:
            broken, is_better = _review(live, penalty, descent, settings.depth > 0)
            scratch.work[0] += len(live.utilization)
            if is_better:
                keep_or_revert(arrays, live, mover, as_bool(True))
                at[IDLE], at[SUCCESSES] = 0, at[SUCCESSES] + 1
                if settings.depth > 0:
                    _set_limits(live, penalty, descent)
                elif live.counter[-1] <= settings.floor:
                    return True
                else:
                    penalty.cap[-1] = live.counter[-1] - 1
                scratch.work[0] += 3 * len(live.utilization)
                continue
        patience = settings.patience / (1 + at[RANK] / settings.half_rank) ** 2
        at[IDLE] += 1
        if broken == 0 or at[IDLE] > 8 + patience * min(2 + mover.moved[0], 30):
            keep_or_revert(arrays, live, mover, as_bool(False))
            if settings.depth == 0:
                return True
            _give_up_rank(arrays, live, penalty, descent, settings)
            decay_weights(penalty, mover.params, 0.0)
            at[IDLE], has_changed = 0, True
            scratch.work[0] += 4 * len(live.utilization)
            continue
        if at[STEPS] % 32 == 0:
            decay_weights(penalty, mover.params, 1 - mover.params.forgetting)
        chosen = descent.broken[below(mover.random, broken)]
        has_changed = chosen < len(live.utilization) and _trade_allowance(live, penalty, descent, chosen)
        is_heavy = chosen < len(live.utilization) and penalty.weight[chosen] > mover.params.exchange_above
        if is_heavy and not has_changed and uniform(mover.random) < mover.params.exchanges:
            has_changed = exchange(search, trades, chosen)
        has_changed = has_changed or relieve(search, chosen)
    return False


@inner_kernel
def _review(live: PeriodLoads, penalty: StepPenalty, descent: Descent, has_ranks: bool) -> tuple[int, bool]:
    """List the limits that are broken. Returns their number, and whether the routing beats the one that was kept."""
    utilization, free, broken, is_allowed, ranked = live.utilization, descent.at[FREE], 0, True, as_int(0)
    level = limit_of(descent.levels[free] - 1) if has_ranks else 0.0
    for entry in range(len(utilization)):
        if utilization[entry] > min(level, descent.ceiling[entry]):
            if utilization[entry] * penalty.inverse[entry] > 1:
                descent.broken[broken], broken = entry, broken + 1
                is_allowed &= not descent.is_fixed[entry] and utilization[entry] <= descent.ceiling[entry]
            if not descent.is_fixed[entry] and utilization[entry] > level:
                ranked = _rank(utilization, descent.highest, ranked, free + 1, entry)
    for counter in range(len(live.counter)):
        if live.counter[counter] > penalty.cap[counter]:
            descent.broken[broken], broken, is_allowed = len(utilization) + counter, broken + 1, False
    if not (is_allowed and has_ranks):
        return broken, is_allowed
    for i in range(ranked):
        step = step_of(utilization[descent.highest[i]])
        if step != descent.levels[i]:
            return broken, bool(step < descent.levels[i] and utilization[descent.highest[i]] <= limit_of(step))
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
def _set_limits(live: PeriodLoads, penalty: StepPenalty, descent: Descent) -> None:
    """Give the highest entries their present values as allowances, and all others a limit one step below the next."""
    free, ranked = descent.at[FREE], as_int(0)
    for entry in range(len(live.utilization)):
        is_high = ranked <= free or live.utilization[entry] > live.utilization[descent.holder[free]]
        if is_high and not descent.is_fixed[entry]:
            ranked = _rank(live.utilization, descent.holder, ranked, free + 1, entry)
    for i in range(free + 1):
        descent.levels[i] = step_of(live.utilization[descent.holder[i]]) if i < ranked else 0.0
    inverse = 1 / limit_of(max(descent.levels[free] - 1, 0.0))
    for entry in range(len(live.utilization)):
        if not descent.is_fixed[entry]:
            _set_limit(penalty, descent, entry, inverse)
    for i in range(min(free, ranked)):
        _set_limit(penalty, descent, descent.holder[i], 1 / limit_of(descent.levels[i]))


@inlined_kernel
def _set_limit(penalty: StepPenalty, descent: Descent, entry: int, inverse: float) -> None:
    """Give an entry the limit 1 / `inverse`, or its ceiling if that is lower."""
    penalty.inverse[entry] = max(inverse, 1 / descent.ceiling[entry])


@inner_kernel
def _give_up_rank(
    arrays: PeriodArrays, live: PeriodLoads, penalty: StepPenalty, descent: Descent, settings: DescentSettings
) -> None:
    """Go on to the next rank. Where only periods have ranks, fix the period that holds this one."""
    _set_limits(live, penalty, descent)
    at, first, resources = descent.at, descent.holder[0], len(arrays.per_unit)
    at[RANK] += 1
    if settings.by_period:
        for entry in range(len(live.utilization)):  # of equals, the one that resisted most
            is_equal = not descent.is_fixed[entry] and step_of(live.utilization[entry]) == descent.levels[0]
            first = entry if is_equal and penalty.weight[entry] > penalty.weight[first] else first
        period = locate(arrays, first)[0]
        begin, end = (
            arrays.first_scenario[arrays.first_block[period]],
            arrays.first_scenario[arrays.first_block[period + 1]],
        )
        for entry in range(begin * resources, end * resources):
            descent.is_fixed[entry] = True
            _set_limit(penalty, descent, entry, 1 / limit_of(descent.levels[0]))
    elif at[FREE] < ALLOWANCES:
        at[FREE] += 1
    else:
        descent.is_fixed[first] = True
    _set_limits(live, penalty, descent)


@inner_kernel
def _trade_allowance(live: PeriodLoads, penalty: StepPenalty, descent: Descent, entry: int) -> bool:
    """Exchange limits with the holder of an allowance, if that lowers the penalty."""
    inverse, best, least, own = penalty.inverse, -1, -1e-9, -1
    for i in range(0 if descent.is_fixed[entry] else descent.at[FREE]):
        other, change = descent.holder[i], 0.0
        own = i if other == entry else own
        for one, two in ((entry, other), (other, entry)):
            old, new = live.utilization[one] * inverse[one], live.utilization[one] * inverse[two]
            change += penalty.weight[one] * (step_cost(new, 0.0, penalty.slope) - step_cost(old, 0.0, penalty.slope))
        # Neither may get a limit above its ceiling.
        if (
            change < least
            and min(inverse[other] * descent.ceiling[entry], inverse[entry] * descent.ceiling[other]) >= 1
        ):
            best, least = i, change
    if best >= 0:
        other = descent.holder[best]
        inverse[entry], inverse[other], descent.holder[best] = inverse[other], inverse[entry], entry
        if own >= 0:
            descent.holder[own] = other
    return best >= 0
