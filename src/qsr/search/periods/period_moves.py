"""Moving one demand to another list for some periods in a row, and the way back."""

from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Flags, Floats, Ints, Offsets
from qsr.runtime.compiled import as_int, inlined_kernel, inner_kernel
from qsr.runtime.randomness import State, below, uniform
from qsr.search.periods.best_response import Move, ResponseScratch, breaks_delay_limit, find_response
from qsr.search.periods.period_arrays import FIXED, AllowedLists, PeriodArrays
from qsr.search.periods.period_loads import PeriodLoads, StepPenalty, add_demand, copy_list, is_same_list, list_penalty


class StepParams(NamedTuple):
    """How the weights adapt, and which moves are drawn."""

    growth: float
    """Of a weight in a step, divided by the root of the number of demands that could relieve it."""
    forgetting: float
    """Every 32 steps, each weight falls this part of the way back to its first."""
    counter_weight: float
    exchanges: float
    """The chance of an exchange in a step for an entry whose weight is above `exchange_above`."""
    exchange_above: float = 3.0
    all_periods: float = 0.5
    """The chance that a move is for all periods."""
    reverts_tried: int = 12


class MoveScratch(NamedTuple):
    """Scratch space, and the way back to the last routing that was kept."""

    params: StepParams
    random: State
    kept: Ints  # like `PeriodLoads.lists`
    is_moved: Flags  # [demand]
    moved: Offsets  # their number, and then those demands
    old: Ints  # [period, position]
    rows: Ints  # [2, position]: a new list, and the best so far
    own: Floats  # [resource]

    @staticmethod
    def of(arrays: PeriodArrays, live: PeriodLoads, params: StepParams, rng: np.random.Generator) -> "MoveScratch":
        periods, demands, width = live.lists.shape
        return MoveScratch(
            params,
            rng.integers(2**62, size=1),
            live.lists.copy(),
            np.zeros(demands, bool),
            np.zeros(demands + 1, np.int64),
            np.empty((periods, width), np.int32),
            np.empty((2, width), np.int32),
            np.zeros(len(arrays.per_unit)),
        )


class SearchState(NamedTuple):
    """All that it takes to find a better list. A call copies its arguments, so kernels that need less take less."""

    arrays: PeriodArrays
    allowed: AllowedLists
    live: PeriodLoads
    penalty: StepPenalty
    scratch: ResponseScratch
    mover: MoveScratch


@inner_kernel
def keep_or_revert(arrays: PeriodArrays, live: PeriodLoads, mover: MoveScratch, keeps: bool) -> None:
    """Keep the routing as it is, or else go back to the last that was kept."""
    periods = as_int(len(live.lists))
    for demand in mover.moved[1 : 1 + mover.moved[0]]:
        mover.is_moved[demand] = False
        if not keeps:
            add_demand(arrays, live, demand, as_int(0), periods, as_int(-1))
        for period in range(periods):
            if keeps:
                copy_list(live.lists[period, demand], mover.kept[period, demand])
            else:
                copy_list(mover.kept[period, demand], live.lists[period, demand])
        if not keeps:
            add_demand(arrays, live, demand, as_int(0), periods, as_int(1))
    mover.moved[0] = 0


@inner_kernel
def draw_member(
    arrays: PeriodArrays, allowed: AllowedLists, live: PeriodLoads, random: State, row: int, scenario: int
) -> tuple[int, int]:
    """Draw one of the demands in a row of `members` that can move, and return it with their number.

    Given a scenario, it mostly draws by the demands' sizes there.
    """
    drawn, count, total = as_int(-1), 0, 0.0
    by_size = scenario >= 0 and uniform(random) < 0.7
    for word in range(live.members.shape[1]):
        bits = live.members[row, word]
        while bits:
            demand, bits = 64 * word + _lowest_bit(bits), bits & (bits - 1)
            if allowed.kind[demand] != FIXED:
                size = arrays.size[demand, scenario] if by_size else 1.0
                count, total = count + 1, total + size
                drawn = demand if uniform(random) * total < size else drawn
    return drawn, count


@inlined_kernel
def _lowest_bit(bits: int) -> int:
    """Return the position of the lowest bit that is set."""
    lowest, position = bits & -bits, 0
    for shift, mask in enumerate(
        (0x5555555555555555, 0x3333333333333333, 0x0F0F0F0F0F0F0F0F, 0x00FF00FF00FF00FF, 0x0000FFFF0000FFFF, 0xFFFFFFFF)
    ):
        position += ((lowest & mask) == 0) << shift
    return position


@inner_kernel
def draw_periods(
    arrays: PeriodArrays, live: PeriodLoads, mover: MoveScratch, demand: int, period: int
) -> tuple[int, int]:
    """Draw the periods of a move: all, or some around `period`.

    On each side the range ends at once, or where the demand's list changes, or anywhere. It is then widened to periods
    whose budgets allow a change.
    """
    periods, random, lists = as_int(len(live.lists)), mover.random, live.lists
    if uniform(random) < mover.params.all_periods:
        return as_int(0), periods
    begin, end, how = period, period + 1, below(random, 9) if periods > 2 else 0
    while how % 3 == 1 and begin > 0 and is_same_list(lists[begin - 1, demand], lists[period, demand]):
        begin -= 1
    while how // 3 == 1 and end < periods and is_same_list(lists[end, demand], lists[period, demand]):
        end += 1
    begin = below(random, begin + 1) if how % 3 == 2 else begin
    end += below(random, periods - end + 1) if how // 3 == 2 else 0
    while not arrays.may_change[begin]:
        begin -= 1
    while not arrays.may_change[end]:
        end += 1
    return begin, end


@inner_kernel
def take_out(
    arrays: PeriodArrays,
    live: PeriodLoads,
    penalty: StepPenalty,
    mover: MoveScratch,
    demand: int,
    begin: int,
    end: int,
    link: int,
) -> Move:
    """Take a demand out of the loads in some periods, and remember its lists and what they cost."""
    add_demand(arrays, live, demand, begin, end, as_int(-1))
    for period in range(begin, end):
        copy_list(live.lists[period, demand], mover.old[period])
    return Move(demand, begin, end, link, list_penalty(arrays, live, penalty, demand, begin, end, mover.own))


@inner_kernel
def try_neighbouring_lists(
    arrays: PeriodArrays,
    allowed: AllowedLists,
    live: PeriodLoads,
    penalty: StepPenalty,
    mover: MoveScratch,
    move: Move,
    cost: float,
) -> float:
    """Try the lists that save a change or a policy: those of the periods before and after, and the IGP's."""
    demand = move.demand
    before = live.lists[move.begin - 1, demand] if move.begin else arrays.installed[demand]
    cost = try_list(arrays, allowed, live, penalty, mover, move, before, cost)
    if move.end < len(live.lists):
        cost = try_list(arrays, allowed, live, penalty, mover, move, live.lists[move.end, demand], cost)
    if not is_same_list(mover.old[move.begin], mover.old[move.end - 1]):
        for period in (move.begin, move.end - 1):
            cost = try_list(arrays, allowed, live, penalty, mover, move, mover.old[period], cost)
    if arrays.may_go_direct[demand] and not is_same_list(before, arrays.direct[demand]):
        cost = try_list(arrays, allowed, live, penalty, mover, move, arrays.direct[demand], cost)
    return cost


@inner_kernel
def try_list(
    arrays: PeriodArrays,
    allowed: AllowedLists,
    live: PeriodLoads,
    penalty: StepPenalty,
    mover: MoveScratch,
    move: Move,
    row: Ints,
    least: float,
) -> float:
    """Make `row` the best list so far if it is new and costs less than `least`. Return the lower of the two costs."""
    is_new = False
    for period in range(move.begin, move.end):
        closure = allowed.closure[allowed.network[period], move.demand] * arrays.has_traffic[move.demand, period]
        for position in range(len(row) if closure else 0):
            if allowed.is_closed[closure, row[position]]:
                return least
        if arrays.has_traffic[move.demand, period] and breaks_delay_limit(
            allowed, allowed.network[period], move.demand, row
        ):
            return least
        is_new |= not is_same_list(row, mover.old[period])
        copy_list(row, live.lists[period, move.demand])
    cost = list_penalty(arrays, live, penalty, move.demand, move.begin, move.end, mover.own) if is_new else np.inf
    if cost < least:
        copy_list(row, mover.rows[1])
    return min(cost, least)


@inner_kernel
def put_back(arrays: PeriodArrays, live: PeriodLoads, mover: MoveScratch, move: Move, takes_best: bool) -> None:
    """Put a demand back into the loads, on the best list found or on its old ones."""
    for period in range(move.begin, move.end):
        copy_list(mover.rows[1] if takes_best else mover.old[period], live.lists[period, move.demand])
    add_demand(arrays, live, move.demand, move.begin, move.end, as_int(1))
    if takes_best and not mover.is_moved[move.demand]:
        mover.moved[0] += 1
        mover.is_moved[move.demand], mover.moved[mover.moved[0]] = True, move.demand


@inner_kernel
def find_best(search: SearchState, move: Move) -> bool:
    """Seek a list for a demand that is taken out, and return whether it beats what the demand had."""
    arrays, allowed, live, penalty, scratch, mover = search
    cost = np.inf
    if find_response(arrays, allowed, live, penalty, scratch, mover.random, move, mover.rows[0]):
        cost = try_list(arrays, allowed, live, penalty, mover, move, mover.rows[0], cost)
    return try_neighbouring_lists(arrays, allowed, live, penalty, mover, move, cost) < move.cost * (1 - 1e-9)


@inlined_kernel
def locate(arrays: PeriodArrays, entry: int) -> tuple[int, int]:
    """Return the period and the block of an entry."""
    period, block = as_int(0), as_int(0)
    while arrays.first_scenario[block + 1] * len(arrays.per_unit) <= entry:
        block += 1
    while arrays.first_block[period + 1] <= block:
        period += 1
    return period, block
