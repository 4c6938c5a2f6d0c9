"""One step of the search for transit policies: open the best of some, tune destinations, and close the least missed.

A slot is open if it may differ from the installed plan, and then counts as one change. To close it is to give it back
its installed destinations: none, if it is new.
"""

from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Flags, Floats, Ints, Offsets
from qsr.runtime.compiled import as_bool, as_int, inlined_kernel, inner_kernel, lean_kernel
from qsr.runtime.randomness import below, uniform
from qsr.search.penalties import WeightRule, adapted_weight, huber_cost
from qsr.search.transit.proposals import Proposer, find_tails, price_lists, write_list
from qsr.search.transit.transit_loads import (
    NO_POLICY,
    StateGraphs,
    TransitLoads,
    add_change,
    cost_on_igp,
    install,
    price_ways,
    switch,
)

_NO_GAIN = 1e-12


class StepParams(NamedTuple):
    """Utilizations are in parts of a typical one."""

    margin: float = 0.003
    """How far below a limit the penalty begins. It is quadratic over `bend`, and linear from there."""
    bend: float = 0.03
    weights: WeightRule = WeightRule(growth=1.03, decay=0.998, rest=1.0, most=1e6)
    """They adapt after every step."""
    heads: int = 4
    tails: int = 3
    """So many are tried in a step, and so many for each head-end."""
    closings_tried: int = 40
    trial_volumes: tuple[float, float] = (0.003, 0.3)
    """Links are priced for taking on some volume, drawn from this range, in parts of one that is too full."""
    focus: float = 1.0
    """That link's price is raised by up to this multiple."""
    noise: float = 0.002
    """Every link costs up to this part of that price more, which keeps lists short and varies them."""


class HuberPenalty(NamedTuple):
    limit: Floats  # [scenario · links + link]
    weight: Floats
    target: Floats  # infinite where overload does not count
    most_overload: float
    scale: float
    params: StepParams


class Replica(NamedTuple):
    """One replica's routing, weights and scratch space."""

    live: TransitLoads
    penalty: HuberPenalty
    installed: Flags  # [slot, destination], for the first slots
    is_open: Flags  # [slot]
    random: Offsets
    prices: Floats  # [link]; this and the rest is scratch space
    of_slot: Floats
    onward: Floats  # [destination, node]
    paid: Floats  # [node]
    saved: Floats  # like `live.utilization`
    best_list: Ints


@lean_kernel
def take_steps(
    graphs: StateGraphs, replica: Replica, proposer: Proposer, most_changes: int, growth: float, work: int
) -> int:
    """Search for so much work, or until the aim is met with at most `most_changes`. Returns the steps taken.

    With the chance `growth`, a step closes no slot unless it must.
    """
    live, penalty, steps, end = replica.live, replica.penalty, 0, replica.live.sizes[2] + work
    closes_next = False
    while True:
        if closes_next or _count(replica.is_open) > most_changes:
            _close_least_missed(graphs, replica)
            closes_next = False
        elif live.sizes[2] >= end or meets_aim(penalty, live.utilization):
            return steps
        else:
            steps += 1
            adapt_weights(penalty, live.utilization)
            closes_next = _open_best(graphs, replica, proposer) and uniform(replica.random) >= growth
        adjust_destinations(graphs, replica, 0.0)
        closes_next &= not meets_aim(penalty, live.utilization)


@lean_kernel
def meets_aim(penalty: HuberPenalty, utilization: Floats) -> bool:
    """Return whether all links keep their limits, and the overload its own."""
    overload = 0.0
    for i in range(len(utilization)):
        if utilization[i] > penalty.limit[i]:
            return False
        overload += max(utilization[i] - penalty.target[i], 0.0)
    return overload <= penalty.most_overload


@lean_kernel
def adapt_weights(penalty: HuberPenalty, utilization: Floats) -> None:
    """Raise the weight of each link that is above its limit, and let the others decay."""
    for i in range(len(utilization)):
        penalty.weight[i] = adapted_weight(penalty.weight[i], utilization[i] > penalty.limit[i], penalty.params.weights)


@lean_kernel
def assign(graphs: StateGraphs, live: TransitLoads, slot: int, takes: Flags) -> None:
    """Make an installed slot take these destinations, and no others."""
    head = live.slots.head[slot]
    for target in range(len(takes)):
        if takes[target] != (live.at[target, head] == slot):
            add_change(
                live, switch(graphs, live, target, head, as_int(slot if takes[target] else NO_POLICY), as_bool(True))
            )


@lean_kernel
def adjust_destinations(graphs: StateGraphs, replica: Replica, charge: float) -> None:
    """Let each open slot take or give up single destinations, where that pays. Each that it has costs `charge`."""
    live, slots, n = replica.live, replica.live.slots, len(replica.paid)
    scenario = _draw_entry(replica) // len(replica.prices)
    state = graphs.state[scenario]
    _set_prices(graphs, replica, 1e-9 * replica.penalty.scale / graphs.per_unit[0])
    price_ways(graphs, live, state, replica.prices, replica.of_slot, replica.onward)
    for slot in _from_random(replica.random, len(slots.head)):
        slot %= len(slots.head)
        head, tail = slots.head[slot], slots.tail[slot]
        for target in _from_random(replica.random, n) if replica.is_open[slot] else range(0, 0):
            target %= n
            now, onward = as_int(live.at[target, head]), replica.onward[target]
            if not slots.may_take[slot, target] or (now >= 0 and not replica.is_open[now]):
                continue
            new, cost, fee = slot, replica.of_slot[slot] + onward[tail], charge if now < 0 else 0.0
            if now == slot:
                new, cost, fee = (
                    NO_POLICY,
                    cost_on_igp(graphs, state * n + target, head, replica.prices, onward),
                    -charge,
                )
            # The penalty is convex, so a move that does not pay to first order does not pay at all.
            if cost < onward[head] or fee < 0:
                change = _added_penalty(replica.penalty, live, switch(graphs, live, target, head, new, as_bool(False)))
                if change + fee < -_NO_GAIN:
                    add_change(live, switch(graphs, live, target, head, new, as_bool(True)))


@lean_kernel
def prune(graphs: StateGraphs, live: TransitLoads, penalty: HuberPenalty, is_open: Flags) -> None:
    """Give up each destination that the aim does not need."""
    for slot in range(len(is_open)):
        head = live.slots.head[slot]
        for target in range(len(live.at) if is_open[slot] else 0):
            if live.at[target, head] == slot:
                add_change(live, switch(graphs, live, target, head, as_int(NO_POLICY), as_bool(True)))
                if not meets_aim(penalty, live.utilization):
                    add_change(live, switch(graphs, live, target, head, slot, as_bool(True)))


@inner_kernel
def _open_best(graphs: StateGraphs, replica: Replica, proposer: Proposer) -> bool:
    """Try a few new policies and a few installed ones, open the one that lowers the penalty most, and say if any does.

    Links are priced by the penalty's slope. Head-ends are drawn by what their traffic pays, and tails by what they
    would save.
    """
    live, slots, params, n = replica.live, replica.live.slots, replica.penalty.params, len(replica.paid)
    entry, (least, most), free = _draw_entry(replica), params.trial_volumes, len(replica.installed)
    scenario, link = divmod(entry, len(replica.prices))
    while free < len(slots.head) and slots.head[free] >= 0:
        free += 1
    _set_prices(
        graphs,
        replica,
        least * (most / least) ** uniform(replica.random) * replica.penalty.scale / graphs.per_unit[link],
    )
    floor = params.noise * replica.prices[link]
    replica.prices[link] *= 1 + params.focus * uniform(replica.random)
    for i in range(len(replica.prices)):
        replica.prices[i] += floor * uniform(replica.random)
    price_ways(graphs, live, graphs.state[scenario], replica.prices, replica.of_slot, replica.onward)
    price_lists(graphs, live, graphs.state[scenario], replica.prices, proposer)
    present, total = live.present[scenario], 0.0
    for node in range(n):
        replica.paid[node] = 0.0
    for target in range(n):
        for node in range(n):
            replica.paid[node] += (
                present[target, node] * replica.onward[target, node] * (proposer.eligibility.depth[node] > 0)
            )
    for node in range(n):
        total += replica.paid[node]

    best, best_slot, best_head, best_tail = -_NO_GAIN, as_int(NO_POLICY), 0, 0
    for _ in range(params.tails if len(replica.installed) else 0):
        slot = below(replica.random, len(replica.installed))
        change = 0.0 if replica.is_open[slot] else _try(graphs, replica, slot, as_bool(False))
        if change < best:
            best, best_slot = change, slot
    for _ in range(params.heads if free < len(slots.head) and total > 0 else 0):
        head, drawn = as_int(0), total * uniform(replica.random)
        while head < n - 1 and drawn >= replica.paid[head]:
            head, drawn = head + 1, drawn - replica.paid[head]
        depth = proposer.eligibility.depth[head]
        # Where failures break lists, often only the short ones are safe.
        segments = depth if uniform(replica.random) < 0.75 else 1 + below(replica.random, depth)
        find_tails(live, head, min(segments, depth), present, replica.onward, proposer)
        for _ in range(params.tails):
            tail, highest = as_int(0), 0.0
            for node in range(n):
                score = (
                    proposer.saving[node] * uniform(replica.random) ** 0.5 if proposer.saving[node] > highest else 0.0
                )
                if score > highest:
                    tail, highest = node, score
            if highest > 0:
                proposer.saving[tail], slots.head[free], slots.tail[free] = 0.0, head, tail
                write_list(proposer, tail, slots.lists[free])
                install(graphs, proposer.eligibility, live, free)
                replica.of_slot[free] = proposer.search.to_go[0, tail]
                change = _try(graphs, replica, free, as_bool(False))
                if change < best:
                    best, best_slot, best_head, best_tail = change, free, head, tail
                    _copy(slots.lists[free], replica.best_list)
                slots.head[free] = NO_POLICY
    if best_slot == free:
        slots.head[free], slots.tail[free], replica.of_slot[free] = best_head, best_tail, 0.0
        _copy(replica.best_list, slots.lists[free])
        install(graphs, proposer.eligibility, live, free)
    if best_slot != NO_POLICY:
        _try(graphs, replica, best_slot, as_bool(True))
        replica.is_open[best_slot] = True
    return best_slot != NO_POLICY


@inner_kernel
def _try(graphs: StateGraphs, replica: Replica, slot: int, for_good: bool) -> float:
    """Return the change in the penalty if a closed slot takes or gives up each destination where that pays."""
    live, slots, total = replica.live, replica.live.slots, 0.0
    head, tail = slots.head[slot], slots.tail[slot]
    _copy(live.utilization, replica.saved)
    for target in range(len(live.at)):
        now, onward = live.at[target, head], replica.onward[target]
        new = NO_POLICY if now == slot else slot
        is_movable = now == slot or now < 0 or replica.is_open[now]
        if (
            slots.may_take[slot, target]
            and is_movable
            and (now == slot or replica.of_slot[slot] + onward[tail] < onward[head])
        ):
            entries = switch(graphs, live, target, head, new, as_bool(False))
            change = _added_penalty(replica.penalty, live, entries)
            if change < -_NO_GAIN:
                add_change(live, switch(graphs, live, target, head, new, as_bool(True)) if for_good else entries)
                total += change
    if not for_good:
        _copy(replica.saved, live.utilization)
    return total


@inner_kernel
def _close_least_missed(graphs: StateGraphs, replica: Replica) -> None:
    """Close the slot whose loss raises the penalty least, among all or some drawn at random."""
    live, slots = replica.live, replica.live.slots
    least, chosen, chance = np.inf, as_int(NO_POLICY), replica.penalty.params.closings_tried / _count(replica.is_open)
    _copy(live.utilization, replica.saved)
    for slot in range(len(slots.head)):
        if replica.is_open[slot] and (chosen == NO_POLICY or uniform(replica.random) < chance):
            change = _close(graphs, replica, slot, as_bool(False))
            if change < least:
                least, chosen = change, slot
            _copy(replica.saved, live.utilization)
    _close(graphs, replica, chosen, as_bool(True))
    replica.is_open[chosen] = False
    if chosen >= len(replica.installed):
        slots.head[chosen] = NO_POLICY


@inner_kernel
def _close(graphs: StateGraphs, replica: Replica, slot: int, for_good: bool) -> float:
    """Put a slot's installed destinations back in the utilizations, and return the change in the penalty."""
    live, head, total = replica.live, replica.live.slots.head[slot], 0.0
    for target in range(len(live.at)):
        takes = slot < len(replica.installed) and replica.installed[slot, target]
        if takes != (live.at[target, head] == slot):
            entries = switch(graphs, live, target, head, as_int(slot if takes else NO_POLICY), for_good)
            total += _added_penalty(replica.penalty, live, entries)
            add_change(live, entries)
    return total


@inlined_kernel
def _penalty(penalty: HuberPenalty, entry: int, utilization: float) -> float:
    params, scale = penalty.params, penalty.scale
    above = huber_cost(utilization - penalty.limit[entry] + params.margin * scale, params.bend * scale)
    return float(penalty.weight[entry] * above + huber_cost(utilization - penalty.target[entry], params.margin * scale))


@inlined_kernel
def _added_penalty(penalty: HuberPenalty, live: TransitLoads, entries: int) -> float:
    """Return how much the penalty rises by the changes that `switch` has found last."""
    total = 0.0
    for i in range(entries):
        entry = live.entry[i]
        now = live.utilization[entry]
        total += _penalty(penalty, entry, now + live.change[i]) - _penalty(penalty, entry, now)
    return total


@inner_kernel
def _set_prices(graphs: StateGraphs, replica: Replica, volume: float) -> None:
    """Price each link by how much its penalty rises for each unit of this volume, in all scenarios together."""
    links = len(replica.prices)
    for link in range(links):
        replica.prices[link], more = 0.0, volume * graphs.per_unit[link]
        for entry in range(link, len(replica.saved), links):
            now = replica.live.utilization[entry]
            replica.prices[link] += (
                _penalty(replica.penalty, entry, now + more) - _penalty(replica.penalty, entry, now)
            ) / volume
    replica.live.sizes[2] += 10 * len(replica.saved) + 2000


@inner_kernel
def _draw_entry(replica: Replica) -> int:
    """Draw a link in a scenario, in proportion to its penalty."""
    total, drawn = 0.0, 0
    for entry in range(len(replica.saved)):
        own = _penalty(replica.penalty, entry, replica.live.utilization[entry])
        if own > 0:
            total += own
            drawn = entry if uniform(replica.random) * total < own else drawn
    return drawn


@inlined_kernel
def _from_random(random: Offsets, count: int) -> range:
    """Return `count` numbers in a row from a random start. Modulo `count`, they are each position once."""
    first = below(random, count)
    return range(first, first + count)


@inner_kernel
def _count(flags: Flags) -> int:
    count = 0
    for flag in flags:
        count += flag
    return count


@inner_kernel
def _copy(source: Floats | Ints, to: Floats | Ints) -> None:
    for i in range(len(source)):
        to[i] = source[i]
