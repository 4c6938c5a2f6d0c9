"""The list that adds least to the true penalty, for one demand that is taken out in some periods.

Prices cannot find it, since a large demand's cost on a link is not linear in its share there. So a few likely waypoints
are chosen: the demand's present ones, those on a cheap path of links, some near the link that is too full, and now and
then all. Each segment between them is costed on its own, with a little noise. That makes a small network, on which the
oracle finds the cheapest list.
"""

from typing import NamedTuple

import numpy as np

from qsr.evaluation.footprints import NO_PATH
from qsr.model.arrays import Floats, Ints, Offsets
from qsr.oracle.cheapest import Search, search_to, trace_list
from qsr.routing.distances import fill_distances
from qsr.runtime.compiled import as_index, as_int, inlined_kernel, inner_kernel
from qsr.runtime.randomness import State, below, uniform
from qsr.search.periods.period_arrays import AllowedLists, PeriodArrays
from qsr.search.periods.period_loads import PeriodLoads, StepPenalty, entry_rise, holds
from qsr.segments.auxiliary import AuxiliaryGraph
from qsr.segments.numbering import NO_SEGMENT, end_of, node_segment, resource_of, resource_segment, start_of
from qsr.segments.withdrawal import is_checked

_MOST_WAYPOINTS = 512
_PER_SEGMENT = 1e-7
_DELAY_PRICES = 6
_UNSAFE = -2


class Move(NamedTuple):
    """A demand that is taken out for the periods `begin:end`."""

    demand: int
    begin: int
    end: int  # periods
    link: int
    """One that is too full, or −1."""
    cost: float
    """Of the lists that the demand has."""


class WaypointParams(NamedTuple):
    """Which waypoints are tried."""

    all_pairs: float = 600.0
    """All are, with a chance of this over the number of pairs of nodes."""
    neighbours: int = 3
    """So many near the demand's stops and near the link that is too full."""
    scanned: int = 48
    inserted: int = 2
    """Of so many nodes, so many that are best between two of its stops."""
    noise: float = 0.3
    drawn_lists: float = 0.2
    """With failures, the chance that a list is drawn at random among those waypoints."""


class ResponseScratch(NamedTuple):
    """Scratch space. The waypoints are numbered anew, as the nodes of a small network for the oracle."""

    waypoints: WaypointParams
    node: Ints  # [waypoint]
    waypoint: Ints  # [node], or -1
    whole: Floats  # [block, resource]: what all of the demand adds there
    busy: Offsets  # [period with traffic, 3]: its first block, that block's state, and the demand's closure
    metric: Floats
    distance: Floats
    heap_keys: Floats
    heap_nodes: Ints
    cost: Floats  # [segment of the small network]
    segment: Ints  # the same in the real one
    gate: Ints
    search: Search
    work: Offsets

    @staticmethod
    def on(arrays: PeriodArrays, allowed: AllowedLists, waypoints: WaypointParams) -> "ResponseScratch":
        n, m = allowed.gate.shape[1], len(allowed.adjacent)
        most, steps = min(n, _MOST_WAYPOINTS), int(np.diff(allowed.first_step).max(initial=0))
        gate, segments = np.empty((steps, most), np.int32), most * (most + steps) + 1
        largest = AuxiliaryGraph(
            int(allowed.enters.max(initial=0)) + 1,
            int(allowed.max_segments.max(initial=0)),
            allowed.leaves,
            allowed.enters,
            allowed.moves,
            gate,
        )
        return ResponseScratch(
            waypoints,
            np.empty(most, np.int32),
            np.full(n, -1, np.int32),
            np.empty((len(arrays.state), len(arrays.per_unit))),
            np.empty((len(arrays.first_block), 3), np.int64),
            np.empty(m),
            np.empty(n),
            np.empty(m + 1),
            np.empty(m + 1, np.int32),
            np.zeros(segments),
            np.full(segments, NO_SEGMENT, np.int32),
            gate,
            Search.on(largest),
            np.zeros(1, np.int64),
        )


@inner_kernel
def find_response(
    arrays: PeriodArrays,
    allowed: AllowedLists,
    live: PeriodLoads,
    penalty: StepPenalty,
    scratch: ResponseScratch,
    random: State,
    move: Move,
    row: Ints,
) -> bool:
    """Write a good list into `row`, and say whether there is one."""
    n, node, cost, demand = len(scratch.waypoint), scratch.node, scratch.cost, move.demand
    _price_whole(arrays, live, penalty, scratch, move)
    busy = scratch.busy[: _list_busy_periods(arrays, allowed, move, scratch.busy)]
    count = _choose_waypoints(arrays, allowed, live, penalty, scratch, busy, random, move)
    kind, noise = allowed.kind[demand], scratch.waypoints.noise * uniform(random)
    first, last = allowed.first_step[kind], allowed.first_step[kind + 1]
    is_plain = last - first == 3 and allowed.leaves[first] == allowed.enters[first]
    # What a failure does to a list is no sum over its segments, so some lists are drawn whatever they seem to cost.
    is_drawn = len(arrays.state) > len(live.lists) and uniform(random) < scratch.waypoints.drawn_lists
    if is_drawn:
        move = Move(demand, move.begin, move.end, move.link, np.inf)
    for end in range(count):
        for start in range(count):
            small, segment = node_segment(count, start, end), node_segment(n, as_int(node[start]), as_int(node[end]))
            scratch.segment[small], cost[small] = segment, np.inf
            if start != end and not (is_plain and (end == 0 or start == 1)):
                cost[small] = _segment_cost(arrays, allowed, live, penalty, scratch.whole, busy, move, segment)
                cost[small] *= 1 + noise * uniform(random)
                if is_drawn and cost[small] < np.inf:
                    cost[small] = uniform(random) ** 3
    for link in range(len(allowed.adjacent)):
        start, end = (
            scratch.waypoint[allowed.table.graph.source[link]],
            scratch.waypoint[allowed.table.graph.target[link]],
        )
        if allowed.adjacent[link] and start >= 0 and end >= 0:
            small, segment = node_segment(count, as_int(start), as_int(end)), resource_segment(n, link)
            own = _segment_cost(arrays, allowed, live, penalty, scratch.whole, busy, move, segment) * (1 + noise)
            if own < np.inf and (uniform(random) < 0.5 if is_drawn else own < cost[small]):
                scratch.segment[small], cost[small] = segment, uniform(random) ** 3 if is_drawn else own
    if arrays.counts_segments:
        _charge_changes(live, penalty, scratch, move, count)
    for step in range(last - first):
        for at in range(count):
            gate = allowed.gate[first + step, node[at]]
            if gate >= 0:
                small = resource_segment(count, step * count + at)
                cost[small] = _segment_cost(arrays, allowed, live, penalty, scratch.whole, busy, move, as_int(gate))
                scratch.segment[small], gate = gate, small
            scratch.gate[step, at] = gate
    steps = allowed.leaves[first:last], allowed.enters[first:last], allowed.moves[first:last]
    graph = AuxiliaryGraph(as_int(steps[0][0]) + 2, allowed.max_segments[kind], *steps, scratch.gate)
    s = scratch.search
    search = Search(s.to_go, s.improved, s.step, s.segment, s.frontier, s.offer, s.best[:count], s.via, s.history)
    target, zero = as_int(scratch.waypoint[arrays.ends[demand, 1]]), as_int(0)
    rate = 0.02 * min(move.cost, 1e6) * (0.1 + uniform(random))
    for _ in range(_DELAY_PRICES):  # delay gets a rising price, until the list is quick enough
        rounds = search_to(allowed.table, graph, cost, target, zero, as_int(1), search)
        trace_list(allowed.table, graph, search, rounds, zero, row)
        for position in range(len(row)):
            row[position] = scratch.segment[row[position]]
        late = -1
        for period in range(move.begin, move.end):
            if arrays.has_traffic[demand, period] and breaks_delay_limit(allowed, allowed.network[period], demand, row):
                late = allowed.network[period]
        if late < 0:
            break
        for small in range(count * count):
            cost[small] += (
                rate * allowed.delay[late, scratch.segment[small]] / (allowed.delay_limit[late, demand] + 1e-9)
            )
        rate *= 4
    for at in range(count):
        scratch.waypoint[node[at]] = -1
    scratch.work[0] += (
        (arrays.first_block[move.end] - arrays.first_block[move.begin]) * 12 * count * count
        + 12 * len(allowed.adjacent)
        + 500
    )
    return bool(search.to_go[0, 0] < np.inf)


@inlined_kernel
def breaks_delay_limit(allowed: AllowedLists, network: int, demand: int, row: Ints) -> bool:
    """Return whether this list is too slow for the demand."""
    delay = 0.0
    for position in range(len(row) if allowed.delay_limit[network, demand] < np.inf else 0):
        delay += allowed.delay[network, row[position]]
    return bool(delay > allowed.delay_limit[network, demand])


@inner_kernel
def _price_whole(
    arrays: PeriodArrays, live: PeriodLoads, penalty: StepPenalty, scratch: ResponseScratch, move: Move
) -> None:
    """Fill in `scratch.whole`, so that the links which a segment loads with all of the demand cost one look-up."""
    for block in range(arrays.first_block[move.begin], arrays.first_block[move.end]):
        whole = scratch.whole[block]
        for resource in range(len(whole)):
            whole[resource] = 0.0
        for scenario in range(arrays.first_scenario[block], arrays.first_scenario[block + 1]):
            size, first = arrays.size[move.demand, scenario], as_index(scenario * len(whole))
            for i in range(as_index(len(whole))):
                whole[i] += entry_rise(penalty, first + i, live.utilization[first + i], size * arrays.per_unit[i])
            scratch.work[0] += 2 * len(whole)


@inlined_kernel
def _segment_cost(
    arrays: PeriodArrays,
    allowed: AllowedLists,
    live: PeriodLoads,
    penalty: StepPenalty,
    whole: Floats,
    busy: Offsets,
    move: Move,
    segment: int,
) -> float:
    """Return what the demand would add to the penalty on one segment, or infinity if that is more than it pays now."""
    total = _PER_SEGMENT
    for i in range(as_index(len(busy))):
        block, state, closure = as_index(busy[i, 0]), as_index(busy[i, 1]), as_index(busy[i, 2])
        if arrays.spans.span[state, as_index(segment), 0] == NO_PATH or (
            closure and allowed.is_closed[closure, segment]
        ):
            return np.inf
        total = _with_block(arrays, live, penalty, whole, move.demand, block, state, as_index(segment), total)
        if total > move.cost:
            return np.inf
    if len(arrays.state) > len(live.lists):  # A call costs time, so only schedules with failures make it.
        return _cost_after_failures(arrays, allowed, live, penalty, whole, move, segment, total)
    return total


@inner_kernel
def _list_busy_periods(arrays: PeriodArrays, allowed: AllowedLists, move: Move, busy: Offsets) -> int:
    """Look up once what every segment's cost needs of the periods in which the demand has traffic, and count them."""
    count = 0
    for period in range(move.begin, move.end):
        if arrays.has_traffic[move.demand, period]:
            block = arrays.first_block[period]
            busy[count, 0], busy[count, 1] = block, arrays.state[block]
            busy[count, 2] = allowed.closure[allowed.network[period], move.demand]
            count += 1
    return count


@inner_kernel
def _cost_after_failures(
    arrays: PeriodArrays,
    allowed: AllowedLists,
    live: PeriodLoads,
    penalty: StepPenalty,
    whole: Floats,
    move: Move,
    segment: int,
    total: float,
) -> float:
    """Return a segment's cost with that of the periods' failures added to `total`, which is its cost before any."""
    for period in range(move.begin, move.end):
        if arrays.has_traffic[move.demand, period]:
            for block in range(arrays.first_block[period] + 1, arrays.first_block[period + 1]):
                state, taken = arrays.state[block], segment
                if arrays.spans.span[state, segment, 0] == NO_PATH:
                    taken = _stand_in(arrays, allowed, state, move.demand, segment)
                if taken == _UNSAFE or total > move.cost:
                    return np.inf
                if taken != NO_SEGMENT:
                    total = _with_block(
                        arrays,
                        live,
                        penalty,
                        whole,
                        move.demand,
                        as_index(block),
                        as_index(state),
                        as_index(taken),
                        total,
                    )
    return total if total <= move.cost else np.inf


@inlined_kernel
def _with_block(
    arrays: PeriodArrays,
    live: PeriodLoads,
    penalty: StepPenalty,
    whole: Floats,
    demand: int,
    block: int,
    state: int,
    segment: int,
    total: float,
) -> float:
    """Return `total` with what the demand adds to the penalty on this segment in one block's scenarios."""
    spans = arrays.spans
    for i in range(as_index(spans.span[state, segment, 0]), as_index(spans.span[state, segment, 1])):
        resource = as_index(spans.resource[i])
        if spans.share[i] == 1:
            total += whole[block, resource]
            continue
        amount = spans.share[i] * arrays.per_unit[resource]
        for scenario in range(arrays.first_scenario[block], arrays.first_scenario[block + as_index(1)]):
            entry = as_index(scenario * len(arrays.per_unit)) + resource
            total += entry_rise(penalty, entry, live.utilization[entry], amount * arrays.size[demand, scenario])
    return total


@inner_kernel
def _stand_in(arrays: PeriodArrays, allowed: AllowedLists, state: int, demand: int, segment: int) -> int:
    """Guess what a demand takes in place of a segment that a failure breaks, whatever else is in its list.

    If the head-end notices, it is the IGP's path. If the segment's start is out of reach, an earlier one is broken
    too and has paid for that.
    """
    span, n, source = arrays.spans.span[state], allowed.gate.shape[1], as_int(arrays.ends[demand, 0])
    link, direct = resource_of(n, segment), as_int(arrays.direct[demand, 0])
    start = start_of(n, segment) if link < 0 else as_int(allowed.table.graph.source[link])
    if span[direct, 0] == NO_PATH or span[node_segment(n, source, start), 0] == NO_PATH:
        return NO_SEGMENT
    is_noticed = is_checked(as_int(start != source), arrays.monitored)
    return direct if is_noticed and arrays.falls_back[demand] else _UNSAFE


@inner_kernel
def _charge_changes(live: PeriodLoads, penalty: StepPenalty, scratch: ResponseScratch, move: Move, count: int) -> None:
    """Charge for each segment that the neighbouring period's list lacks: for itself, and for one that it displaces."""
    for period in (move.begin, move.end):
        if 0 < period < len(live.lists):
            other = live.lists[period - 1 if period == move.begin else period, move.demand]
            room = penalty.cap[period] - live.counter[period]
            charge = 2 * (penalty.fee + penalty.counter_weight[period] * min(max(1 - room / len(other), 0.0), 1.0))
            for small in range(count * count):
                if scratch.cost[small] < np.inf and not holds(other, scratch.segment[small]):
                    scratch.cost[small] += charge


@inner_kernel
def _choose_waypoints(
    arrays: PeriodArrays,
    allowed: AllowedLists,
    live: PeriodLoads,
    penalty: StepPenalty,
    scratch: ResponseScratch,
    busy: Offsets,
    random: State,
    move: Move,
) -> int:
    """Fill `scratch.node` with the waypoints to try, and return their number. The source and target come first."""
    n, waypoints, graph, demand = len(scratch.waypoint), scratch.waypoints, allowed.table.graph, move.demand
    source, target = as_int(arrays.ends[demand, 0]), as_int(arrays.ends[demand, 1])
    count = _include(scratch, target, _include(scratch, source, as_int(0)))
    for period in range(max(move.begin - 1, 0), min(move.end + 1, len(live.lists))):
        for segment in live.lists[period, demand]:
            link = resource_of(n, as_int(segment))
            if segment != NO_SEGMENT and link < len(allowed.adjacent):
                count = _include(scratch, end_of(n, as_int(segment)) if link < 0 else graph.target[link], count)
    if uniform(random) * n * n < waypoints.all_pairs:
        offset, kept = below(random, n), 1.0 if uniform(random) < 0.5 else 0.8
        for at in range(n):
            if uniform(random) < kept:
                count = _include(scratch, (at + offset) % n, count)
        return count
    stops = count

    for link in range(len(scratch.metric)):
        scratch.metric[link] = _PER_SEGMENT if allowed.is_usable[link] else np.inf
    for block in range(arrays.first_block[move.begin], arrays.first_block[move.end]):
        for link in range(len(scratch.metric)):
            scratch.metric[link] += scratch.whole[block, link]
    spread = 4 * uniform(random) ** 2
    for link in range(len(scratch.metric)):
        scratch.metric[link] *= 1 + spread * uniform(random)
    fill_distances(graph, scratch.metric, target, source, scratch.distance, scratch.heap_keys, scratch.heap_nodes)
    at, hops = source, 0
    while at != target and scratch.distance[at] < np.inf and hops < n:
        onward, least, hops = at, np.inf, hops + 1
        for link in graph.links_out[graph.first_out[at] : graph.first_out[at + 1]]:
            if scratch.metric[link] + scratch.distance[graph.target[link]] < least:
                onward, least = graph.target[link], scratch.metric[link] + scratch.distance[graph.target[link]]
        at, count = onward, _include(scratch, onward, count)

    for _ in range(waypoints.neighbours):
        at = as_int(scratch.node[below(random, stops)])
        if 0 <= move.link < len(scratch.metric) and uniform(random) < 0.5:
            at = graph.source[move.link] if uniform(random) < 0.5 else graph.target[move.link]
        for _ in range(1 + below(random, 2)):
            if graph.first_out[at + 1] > graph.first_out[at]:
                chosen = graph.first_out[at] + below(random, graph.first_out[at + 1] - graph.first_out[at])
                at = graph.target[graph.links_out[chosen]]
        count = _include(scratch, at, count)

    for _ in range(waypoints.inserted):
        start, end = as_int(scratch.node[below(random, stops)]), as_int(scratch.node[below(random, stops)])
        if start == end or (start == target) | (end == source):
            start, end = source, target
        best, least = source, np.inf
        for _ in range(min(waypoints.scanned, n) // waypoints.inserted):
            at, total = below(random, n), 0.0
            for segment in (node_segment(n, start, at), node_segment(n, at, end)):
                total += _segment_cost(arrays, allowed, live, penalty, scratch.whole, busy, move, segment)
            if total < least and scratch.waypoint[at] < 0:
                best, least = at, total
        count = _include(scratch, best, count)
    scratch.work[0] += (arrays.first_block[move.end] - arrays.first_block[move.begin]) * 24 * min(waypoints.scanned, n)
    return count


@inlined_kernel
def _include(scratch: ResponseScratch, node: int, count: int) -> int:
    """Add a node to the waypoints if it is new and there is room, and return their number."""
    if scratch.waypoint[node] >= 0 or count == len(scratch.node):
        return count
    scratch.waypoint[node], scratch.node[count] = count, node
    return count + 1
