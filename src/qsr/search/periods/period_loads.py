"""A routing for every period that changes one demand at a time, with its utilizations and its penalty.

Besides the entries, some *counters* have limits: for each period the cost of the changes into it, then for each period
its policies, and last the cost of all changes together.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qsr.evaluation.footprints import NO_PATH
from qsr.model.arrays import Floats, Ints, Offsets
from qsr.runtime.compiled import as_int, inlined_kernel, inner_kernel, lean_kernel
from qsr.search.penalties import step_cost
from qsr.search.periods.period_arrays import PeriodArrays
from qsr.segments.numbering import NO_SEGMENT
from qsr.segments.withdrawal import ARRIVES, WITHDRAWN, fate_if_broken


class PeriodLoads(NamedTuple):
    lists: Ints  # [period, demand, position]
    utilization: Floats  # [entry]
    counter: Offsets
    members: NDArray[np.int64]
    """A bit for each demand: in a row for each block and resource if it crosses that, then in one for each counter."""

    @staticmethod
    def of(arrays: PeriodArrays, lists: Ints) -> "PeriodLoads":
        resources, counter = len(arrays.per_unit), np.zeros(2 * len(lists) + 1, int)
        members = np.zeros((len(arrays.state) * resources + len(counter), (lists.shape[1] + 63) // 64), np.int64)
        live = PeriodLoads(lists.copy(), np.zeros(arrays.size.shape[1] * resources), counter, members)
        add_all_demands(arrays, live)
        return live


class StepPenalty(NamedTuple):
    """An entry costs its weight times the `step_cost` of its utilization over its limit.

    A counter costs its weight for each unit beyond its cap. Each unit of the last, which counts all changes, also costs
    `fee`.
    """

    inverse: Floats  # [entry]: 1 / its limit
    weight: Floats
    cap: Floats  # [counter]
    counter_weight: Floats
    soft: float
    slope: float
    linear: float
    """Times x, whatever the weight. It keeps lists short."""
    fee: float


@inlined_kernel
def entry_rise(penalty: StepPenalty, entry: int, utilization: float, more: float) -> float:
    """Return how much an entry's penalty rises if its utilization grows by `more`."""
    inverse = penalty.inverse[entry]
    old, new = utilization * inverse, (utilization + more) * inverse
    weighted = step_cost(new, penalty.soft, penalty.slope) - step_cost(old, penalty.soft, penalty.slope)
    return float(penalty.weight[entry] * weighted + penalty.linear * more * inverse)


@lean_kernel
def add_all_demands(arrays: PeriodArrays, live: PeriodLoads) -> None:
    """Count every demand's lists into a `live` that is still empty."""
    for demand in range(live.lists.shape[1]):
        add_demand(arrays, live, demand, as_int(0), as_int(len(live.lists)), as_int(1))


@inner_kernel
def add_demand(arrays: PeriodArrays, live: PeriodLoads, demand: int, begin: int, end: int, sign: int) -> None:
    """Count a demand's lists in the periods `begin:end`, or with `sign` −1 take them out."""
    spans, resources, periods = arrays.spans, len(arrays.per_unit), len(live.lists)
    counter_rows = len(arrays.state) * resources
    for period in range(begin, end):
        row, first = live.lists[period, demand], arrays.first_block[period]
        for block in range(first, arrays.first_block[period + 1] if arrays.has_traffic[demand, period] else first):
            state = arrays.state[block]
            fate, length = (ARRIVES, len(row)) if block == first else _travel(arrays, state, demand, row)
            for position in range(length):
                segment = arrays.direct[demand, 0] if fate == WITHDRAWN else row[position]
                for i in range(spans.span[state, segment, 0], spans.span[state, segment, 1]):
                    resource = spans.resource[i]
                    amount = sign * spans.share[i] * arrays.per_unit[resource]
                    for scenario in range(arrays.first_scenario[block], arrays.first_scenario[block + 1]):
                        live.utilization[scenario * resources + resource] += amount * arrays.size[demand, scenario]
                    _mark(live, block * resources + resource, demand, sign > 0)
        is_policy = not is_same_list(row, arrays.direct[demand])
        live.counter[periods + period] += sign * is_policy
        _mark(live, counter_rows + periods + period, demand, is_policy)
    has_change = False
    for period in range(periods):
        before = live.lists[period - 1, demand] if period else arrays.installed[demand]
        cost = change_cost(before, live.lists[period, demand], arrays.counts_segments)
        if begin <= period <= end:
            live.counter[period] += sign * cost
            live.counter[-1] += sign * cost
            _mark(live, counter_rows + period, demand, cost > 0)
        has_change |= cost > 0
    _mark(live, len(live.members) - 1, demand, has_change)


@inner_kernel
def list_penalty(
    arrays: PeriodArrays, live: PeriodLoads, penalty: StepPenalty, demand: int, begin: int, end: int, own: Floats
) -> float:
    """Return what a demand that is taken out in these periods would add to the penalty with the lists that it has.

    That is infinite if maintenance breaks one, or a failure makes it lose traffic needlessly. `own` is scratch space
    by resource, all 0 before and after.
    """
    spans, resources, total = arrays.spans, len(arrays.per_unit), 0.0
    for period in range(begin, end):
        row, first, direct = live.lists[period, demand], arrays.first_block[period], arrays.direct[demand, 0]
        for block in range(first, arrays.first_block[period + 1] if arrays.has_traffic[demand, period] else first):
            state = arrays.state[block]
            fate, length = _travel(arrays, state, demand, row)
            is_delivered = fate == ARRIVES or (block > first and fate == WITHDRAWN and arrays.falls_back[demand])
            if not is_delivered and (block == first or spans.span[state, direct, 0] != NO_PATH):
                return np.inf
            for position in range(length):
                segment = direct if fate == WITHDRAWN else row[position]
                for i in range(spans.span[state, segment, 0], spans.span[state, segment, 1]):
                    own[spans.resource[i]] += spans.share[i]
            for position in range(length):
                segment = direct if fate == WITHDRAWN else row[position]
                for i in range(spans.span[state, segment, 0], spans.span[state, segment, 1]):
                    resource = spans.resource[i]
                    amount, own[resource] = own[resource] * arrays.per_unit[resource], 0.0
                    for scenario in range(arrays.first_scenario[block], arrays.first_scenario[block + 1]):
                        entry, more = scenario * resources + resource, amount * arrays.size[demand, scenario]
                        total += entry_rise(penalty, entry, live.utilization[entry], more)
    periods, changes = len(live.lists), 0
    for period in range(begin, min(end + 1, periods)):
        before = live.lists[period - 1, demand] if period else arrays.installed[demand]
        cost = change_cost(before, live.lists[period, demand], arrays.counts_segments)
        total, changes = total + counter_rise(penalty, live, period, cost), changes + cost
        if period < end and not is_same_list(live.lists[period, demand], arrays.direct[demand]):
            total += counter_rise(penalty, live, periods + period, 1)
    return total + counter_rise(penalty, live, 2 * periods, changes)


@inlined_kernel
def _travel(arrays: PeriodArrays, state: int, demand: int, row: Ints) -> tuple[int, int]:
    """Return a list's fate in a state, and how many segments its traffic takes, of its own or else of the IGP's."""
    for position in range(len(row)):
        if arrays.spans.span[state, row[position], 0] == NO_PATH:
            fate = fate_if_broken(position, arrays.monitored)
            return fate, as_int(arrays.falls_back[demand]) if fate == WITHDRAWN else position
    return ARRIVES, len(row)


@inlined_kernel
def change_cost(old: Ints, new: Ints, counts_segments: bool) -> int:
    """Return what it costs to go from one list to the other: 1, or the segments that are in only one of them."""
    if is_same_list(old, new):
        return 0
    cost = 0 if counts_segments else 1
    for position in range(len(old) if counts_segments else 0):
        cost += (not holds(new, old[position])) + (not holds(old, new[position]))
    return cost


@inlined_kernel
def is_same_list(one: Ints, other: Ints) -> bool:
    differing = 0
    for position in range(len(one)):
        differing += one[position] != other[position]
    return differing == 0


@inlined_kernel
def holds(row: Ints, segment: int) -> bool:
    found = segment == NO_SEGMENT
    for position in range(len(row)):
        found |= row[position] == segment
    return found


@inlined_kernel
def copy_list(source: Ints, to: Ints) -> None:
    for position in range(len(to)):
        to[position] = source[position]


@inlined_kernel
def counter_rise(penalty: StepPenalty, live: PeriodLoads, i: int, more: float) -> float:
    """Return how much a counter's penalty rises if it grows by `more`."""
    above, fee = live.counter[i] - penalty.cap[i], penalty.fee if i == len(live.counter) - 1 else 0.0
    return float(fee * more + penalty.counter_weight[i] * (max(above + more, 0.0) - max(above, 0.0)))


@inlined_kernel
def _mark(live: PeriodLoads, row: int, demand: int, is_member: bool) -> None:
    bit = 1 << (demand & 63)
    live.members[row, demand >> 6] = (live.members[row, demand >> 6] & ~bit) | (bit if is_member else 0)
