"""A routing with transit policies that changes one destination at a time, in some scenarios at once.

Each step of such a routing leads closer to the destination, so nodes are taken from the farthest to the nearest. A
change takes time for the links where the old and the new way differ.
"""

from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Flags, Floats, Ints, Offsets
from qsr.routing.shares import Shares
from qsr.runtime.compiled import as_bool, as_int, inlined_kernel, inner_kernel, lean_kernel
from qsr.search.transit.loop_freedom import Eligibility, mark_destinations
from qsr.segments.breaks import is_broken
from qsr.segments.numbering import NO_SEGMENT, end_of, resource_of, start_of
from qsr.segments.withdrawal import ARRIVES, WITHDRAWN, fate_if_broken

NO_POLICY = -1
_ROUNDING = 1e-13


class StateGraphs(NamedTuple):
    """The active states. Row state · nodes + target belongs to that target's graph."""

    shares: Shares
    order: Ints  # [row, position]: nearest first
    position: Ints  # [row, node]
    far_end: Ints  # [link]
    per_unit: Floats  # [link]: 1 / capacity
    number: Offsets  # [state]: among all that `Eligibility` knows
    state: Offsets  # [scenario]


class Slots(NamedTuple):
    """Room for policies."""

    head: Offsets  # `NO_POLICY` where the slot is free
    tail: Offsets
    lists: Ints
    may_take: Flags  # [slot, destination]
    fate: Ints  # [slot, state]: of its traffic
    links: Ints  # [slot, state]: the number of links in its footprint
    link: Ints  # [slot, state, i]
    share: Floats


class TransitLoads(NamedTuple):
    slots: Slots
    at: Ints  # [destination, node]: the slot that takes the traffic there
    present: Floats  # [scenario, destination, node]: all traffic there that is outside any list
    utilization: Floats  # [scenario · links + link]
    entry: Offsets
    change: Floats
    """With `entry`, what `switch` found last."""
    amount: Floats  # [link]; this and the rest is scratch space
    touched: Ints
    arriving: Floats  # [node]
    pending: Ints
    sizes: Offsets  # of `touched` and `pending`, and the steps taken in all


@lean_kernel
def install(graphs: StateGraphs, eligibility: Eligibility, live: TransitLoads, slot: int) -> None:
    """Work out the rest of a slot from its ends and its list."""
    slots, n = live.slots, len(live.at)
    head, tail, segments = slots.head[slot], slots.tail[slot], slots.lists[slot]
    mark_destinations(eligibility, head, tail, segments, slots.may_take[slot])
    for state in range(len(graphs.number)):
        fate = ARRIVES
        for i in range(len(segments)):
            segment = as_int(segments[i])
            if segment == NO_SEGMENT or fate != ARRIVES:
                break
            if is_broken(eligibility.breaks, segment, graphs.number[state]):
                fate = fate_if_broken(i, eligibility.monitored)
            elif resource_of(n, segment) >= 0:
                _load(live, resource_of(n, segment), 1.0)
            else:
                _reach(graphs, live, state * n + end_of(n, segment), start_of(n, segment), 1.0)
                _spread(graphs, live, state, end_of(n, segment), as_bool(False), live.arriving[:0], 0.0)
        slots.fate[slot, state], slots.links[slot, state] = fate, live.sizes[0]
        for i in range(live.sizes[0]):
            link = live.touched[i]
            slots.link[slot, state, i], slots.share[slot, state, i], live.amount[link] = link, live.amount[link], np.nan
        live.sizes[0] = 0


@inner_kernel
def switch(graphs: StateGraphs, live: TransitLoads, target: int, head: int, slot: int, for_good: bool) -> int:
    """Work out the change in utilizations if `slot` takes the traffic for `target` at `head`.

    It returns how many entries of `live.change` hold that, which the caller may add. `for_good` also moves the traffic.
    """
    old, entries, links = as_int(live.at[target, head]), 0, len(graphs.per_unit)
    for scenario in range(len(graphs.state)):
        state, present = graphs.state[scenario], live.present[scenario, target]
        volume = present[head]
        if volume <= 0:
            continue
        _leave(graphs, live, state, target, head, old, -1.0)
        _leave(graphs, live, state, target, head, slot, 1.0)
        _spread(graphs, live, state, target, as_bool(True), present if for_good else present[:0], volume)
        for link in live.touched[: live.sizes[0]]:
            live.entry[entries], live.change[entries] = (
                scenario * links + link,
                live.amount[link] * volume * graphs.per_unit[link],
            )
            entries += abs(live.amount[link]) > _ROUNDING
            live.amount[link] = np.nan
        live.sizes[2] += 8 * live.sizes[0] + 20
        live.sizes[0] = 0
    if for_good:
        live.at[target, head] = slot
    return entries


@inlined_kernel
def add_change(live: TransitLoads, entries: int) -> None:
    for i in range(entries):
        live.utilization[live.entry[i]] += live.change[i]


@inner_kernel
def price_ways(
    graphs: StateGraphs, live: TransitLoads, state: int, prices: Floats, of_slot: Floats, onward: Floats
) -> None:
    """Set what a unit pays on each slot's list, and as `onward[destination, node]` from there to its destination."""
    slots, n = live.slots, len(live.at)
    for slot in range(len(slots.head)):
        of_slot[slot] = 0.0
        for i in range(slots.links[slot, state] if slots.head[slot] >= 0 else 0):
            of_slot[slot] += slots.share[slot, state, i] * prices[slots.link[slot, state, i]]
    for target in range(n):
        cost, row = onward[target], state * n + target
        for node in graphs.order[row]:
            slot = live.at[target, node]
            if slot >= 0 and slots.fate[slot, state] == ARRIVES:
                cost[node] = of_slot[slot] + cost[slots.tail[slot]]
            else:
                cost[node] = cost_on_igp(graphs, row, as_int(node), prices, cost)
    live.sizes[2] += 2 * n * n


@inlined_kernel
def cost_on_igp(graphs: StateGraphs, row: int, node: int, prices: Floats, onward: Floats) -> float:
    """Return the cost of one step by the IGP, and of all that follows it."""
    shares, rank, total = graphs.shares, graphs.shares.rank[row, node], 0.0
    if rank > 0:
        for arc in range(np.uint64(shares.first[row, rank]), np.uint64(shares.first[row, rank + 1])):
            link = np.uint32(shares.link[arc])
            total += shares.share[arc] * (prices[link] + onward[np.uint32(graphs.far_end[link])])
    return total


@inlined_kernel
def _spread(
    graphs: StateGraphs, live: TransitLoads, state: int, target: int, steered: bool, present: Floats, volume: float
) -> None:
    """Send on what is pending, and add `volume` times what passes each node to `present`, if that has room."""
    while live.sizes[1]:
        live.sizes[1] -= 1
        node = as_int(graphs.order[state * len(live.at) + target, live.pending[live.sizes[1]]])
        part, live.arriving[node] = live.arriving[node], np.nan
        if abs(part) > _ROUNDING:
            if len(present):
                present[node] += part * volume
            _leave(graphs, live, state, target, node, as_int(live.at[target, node]) if steered else NO_POLICY, part)


@inlined_kernel
def _leave(graphs: StateGraphs, live: TransitLoads, state: int, target: int, node: int, slot: int, part: float) -> None:
    """Send `part` one step on from a node: by the slot's list, or by the IGP if there is none or it is withdrawn."""
    slots, shares, row = live.slots, graphs.shares, state * len(live.at) + target
    if slot >= 0 and slots.fate[slot, state] != WITHDRAWN:
        for i in range(slots.links[slot, state]):
            _load(live, as_int(slots.link[slot, state, i]), part * slots.share[slot, state, i])
        if slots.fate[slot, state] == ARRIVES:
            _reach(graphs, live, row, slots.tail[slot], part)
    elif shares.rank[row, node] > 0:
        rank = shares.rank[row, node]
        for arc in range(shares.first[row, rank], shares.first[row, rank + 1]):
            link = as_int(shares.link[arc])
            _load(live, link, part * shares.share[arc])
            _reach(graphs, live, row, as_int(graphs.far_end[link]), part * shares.share[arc])


@inlined_kernel
def _load(live: TransitLoads, link: int, part: float) -> None:
    """Add `part` to a link. NaN stands for a link that is not yet listed, since parts may cancel to 0."""
    if np.isnan(live.amount[link]):
        live.amount[link], live.touched[live.sizes[0]] = 0.0, link
        live.sizes[0] += 1
    live.amount[link] += part


@inlined_kernel
def _reach(graphs: StateGraphs, live: TransitLoads, row: int, node: int, part: float) -> None:
    """Let `part` arrive at a node, which then waits its turn by its distance from the destination."""
    if np.isnan(live.arriving[node]):
        place, position, live.arriving[node] = live.sizes[1], graphs.position[row, node], 0.0
        while place and live.pending[place - 1] > position:
            live.pending[place] = live.pending[place - 1]
            place -= 1
        live.pending[place] = position
        live.sizes[1] += 1
    live.arriving[node] += part
