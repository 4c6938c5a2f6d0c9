"""One step of the search for transit policies: open the best of some, tune destinations, and close the least missed.

A slot is open if it may differ from the installed plan, and then counts as one change. To close it is to give it back
its installed destinations: none, if it is new.
"""

from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Flags, Floats, Ints, Offsets
from qsr.oracle.transit.live import NO_POLICY, Ground, Live, add_change, cost_on_igp, install, price_ways, switch
from qsr.oracle.transit.proposals import Proposer, find_tails, price_lists, write_list
from qsr.runtime.compiled import as_bool, as_int, inlined_kernel, inner_kernel, lean_kernel
from qsr.runtime.randomness import below, uniform

_NO_GAIN, _HEAVIEST = 1e-12, 1e6


class Tuning(NamedTuple):
    """Utilizations are in parts of a typical one."""

    margin: float = 0.003
    """How far below a limit the penalty begins. It is quadratic over `bend`, and linear from there."""
    bend: float = 0.03
    weight_growth: float = 1.03
    weight_decay: float = 0.998
    """After a step, a weight above the limit is multiplied by the first. Any other falls back towards 1."""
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


class Penalty(NamedTuple):
    limit: Floats  # [scenario · links + link]
    weight: Floats
    target: Floats  # infinite where overload does not count
    most_overload: float
    scale: float
    tuning: Tuning


class Chain(NamedTuple):
    """One search."""

    live: Live
    penalty: Penalty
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
def take_steps(ground: Ground, chain: Chain, proposer: Proposer, most_changes: int, growth: float, work: int) -> int:
    """Search for so much work, or until the aim is met with at most `most_changes`. Returns the steps taken.

    With the chance `growth`, a step closes no slot unless it must.
    """
    live, penalty, steps, end = chain.live, chain.penalty, 0, chain.live.sizes[2] + work
    closes_next = False
    while True:
        if closes_next or _count(chain.is_open) > most_changes:
            _close_least_missed(ground, chain)
            closes_next = False
        elif live.sizes[2] >= end or meets_aim(penalty, live.utilization):
            return steps
        else:
            steps += 1
            adapt_weights(penalty, live.utilization)
            closes_next = _open_best(ground, chain, proposer) and uniform(chain.random) >= growth
        tune(ground, chain, 0.0)
        closes_next &= not meets_aim(penalty, live.utilization)


@lean_kernel
def meets_aim(penalty: Penalty, utilization: Floats) -> bool:
    overload = 0.0
    for i in range(len(utilization)):
        if utilization[i] > penalty.limit[i]:
            return False
        overload += max(utilization[i] - penalty.target[i], 0.0)
    return overload <= penalty.most_overload


@lean_kernel
def adapt_weights(penalty: Penalty, utilization: Floats) -> None:
    weight, tuning = penalty.weight, penalty.tuning
    for i in range(len(weight)):
        if utilization[i] > penalty.limit[i]:
            weight[i] = min(weight[i] * tuning.weight_growth, _HEAVIEST)
        else:
            weight[i] = 1 + (weight[i] - 1) * tuning.weight_decay


@lean_kernel
def assign(ground: Ground, live: Live, slot: int, takes: Flags) -> None:
    """Make an installed slot take these destinations, and no others."""
    head = live.slots.head[slot]
    for target in range(len(takes)):
        if takes[target] != (live.at[target, head] == slot):
            add_change(
                live, switch(ground, live, target, head, as_int(slot if takes[target] else NO_POLICY), as_bool(True))
            )


@lean_kernel
def tune(ground: Ground, chain: Chain, charge: float) -> None:
    """Let each open slot take or give up single destinations, where that pays. Each that it has costs `charge`."""
    live, slots, n = chain.live, chain.live.slots, len(chain.paid)
    scenario = _draw_entry(chain) // len(chain.prices)
    state = ground.state[scenario]
    _set_prices(ground, chain, 1e-9 * chain.penalty.scale / ground.per_unit[0])
    price_ways(ground, live, state, chain.prices, chain.of_slot, chain.onward)
    for slot in _from_random(chain.random, len(slots.head)):
        slot %= len(slots.head)
        head, tail = slots.head[slot], slots.tail[slot]
        for target in _from_random(chain.random, n) if chain.is_open[slot] else range(0, 0):
            target %= n
            now, onward = as_int(live.at[target, head]), chain.onward[target]
            if not slots.may_take[slot, target] or (now >= 0 and not chain.is_open[now]):
                continue
            new, cost, fee = slot, chain.of_slot[slot] + onward[tail], charge if now < 0 else 0.0
            if now == slot:
                new, cost, fee = NO_POLICY, cost_on_igp(ground, state * n + target, head, chain.prices, onward), -charge
            # The penalty is convex, so a move that does not pay to first order does not pay at all.
            if cost < onward[head] or fee < 0:
                change = _added_penalty(chain.penalty, live, switch(ground, live, target, head, new, as_bool(False)))
                if change + fee < -_NO_GAIN:
                    add_change(live, switch(ground, live, target, head, new, as_bool(True)))


@lean_kernel
def prune(ground: Ground, live: Live, penalty: Penalty, is_open: Flags) -> None:
    """Give up each destination that the aim does not need."""
    for slot in range(len(is_open)):
        head = live.slots.head[slot]
        for target in range(len(live.at) if is_open[slot] else 0):
            if live.at[target, head] == slot:
                add_change(live, switch(ground, live, target, head, as_int(NO_POLICY), as_bool(True)))
                if not meets_aim(penalty, live.utilization):
                    add_change(live, switch(ground, live, target, head, slot, as_bool(True)))


@inner_kernel
def _open_best(ground: Ground, chain: Chain, proposer: Proposer) -> bool:
    live, slots, tuning, n = chain.live, chain.live.slots, chain.penalty.tuning, len(chain.paid)
    entry, (least, most), free = _draw_entry(chain), tuning.trial_volumes, len(chain.installed)
    scenario, link = divmod(entry, len(chain.prices))
    while free < len(slots.head) and slots.head[free] >= 0:
        free += 1
    _set_prices(
        ground, chain, least * (most / least) ** uniform(chain.random) * chain.penalty.scale / ground.per_unit[link]
    )
    floor = tuning.noise * chain.prices[link]
    chain.prices[link] *= 1 + tuning.focus * uniform(chain.random)
    for i in range(len(chain.prices)):
        chain.prices[i] += floor * uniform(chain.random)
    price_ways(ground, live, ground.state[scenario], chain.prices, chain.of_slot, chain.onward)
    price_lists(ground, live, ground.state[scenario], chain.prices, proposer)
    present, total = live.present[scenario], 0.0
    for node in range(n):
        chain.paid[node] = 0.0
    for target in range(n):
        for node in range(n):
            chain.paid[node] += present[target, node] * chain.onward[target, node] * (proposer.terms.depth[node] > 0)
    for node in range(n):
        total += chain.paid[node]

    best, best_slot, best_head, best_tail = -_NO_GAIN, as_int(NO_POLICY), 0, 0
    for _ in range(tuning.tails if len(chain.installed) else 0):
        slot = below(chain.random, len(chain.installed))
        change = 0.0 if chain.is_open[slot] else _try(ground, chain, slot, as_bool(False))
        if change < best:
            best, best_slot = change, slot
    for _ in range(tuning.heads if free < len(slots.head) and total > 0 else 0):
        head, drawn = as_int(0), total * uniform(chain.random)
        while head < n - 1 and drawn >= chain.paid[head]:
            head, drawn = head + 1, drawn - chain.paid[head]
        depth = proposer.terms.depth[head]
        # Where failures break lists, often only the short ones are safe.
        segments = depth if uniform(chain.random) < 0.75 else 1 + below(chain.random, depth)
        find_tails(live, head, min(segments, depth), present, chain.onward, proposer)
        for _ in range(tuning.tails):
            tail, highest = as_int(0), 0.0
            for node in range(n):
                score = proposer.saving[node] * uniform(chain.random) ** 0.5 if proposer.saving[node] > highest else 0.0
                if score > highest:
                    tail, highest = node, score
            if highest > 0:
                proposer.saving[tail], slots.head[free], slots.tail[free] = 0.0, head, tail
                write_list(proposer, tail, slots.lists[free])
                install(ground, proposer.terms, live, free)
                chain.of_slot[free] = proposer.search.to_go[0, tail]
                change = _try(ground, chain, free, as_bool(False))
                if change < best:
                    best, best_slot, best_head, best_tail = change, free, head, tail
                    _copy(slots.lists[free], chain.best_list)
                slots.head[free] = NO_POLICY
    if best_slot == free:
        slots.head[free], slots.tail[free], chain.of_slot[free] = best_head, best_tail, 0.0
        _copy(chain.best_list, slots.lists[free])
        install(ground, proposer.terms, live, free)
    if best_slot != NO_POLICY:
        _try(ground, chain, best_slot, as_bool(True))
        chain.is_open[best_slot] = True
    return best_slot != NO_POLICY


@inner_kernel
def _try(ground: Ground, chain: Chain, slot: int, for_good: bool) -> float:
    """By how much the penalty changes if a closed slot takes or gives up each destination where that pays."""
    live, slots, total = chain.live, chain.live.slots, 0.0
    head, tail = slots.head[slot], slots.tail[slot]
    _copy(live.utilization, chain.saved)
    for target in range(len(live.at)):
        now, onward = live.at[target, head], chain.onward[target]
        new = NO_POLICY if now == slot else slot
        is_movable = now == slot or now < 0 or chain.is_open[now]
        if (
            slots.may_take[slot, target]
            and is_movable
            and (now == slot or chain.of_slot[slot] + onward[tail] < onward[head])
        ):
            entries = switch(ground, live, target, head, new, as_bool(False))
            change = _added_penalty(chain.penalty, live, entries)
            if change < -_NO_GAIN:
                add_change(live, switch(ground, live, target, head, new, as_bool(True)) if for_good else entries)
                total += change
    if not for_good:
        _copy(chain.saved, live.utilization)
    return total


@inner_kernel
def _close_least_missed(ground: Ground, chain: Chain) -> None:
    live, slots = chain.live, chain.live.slots
    least, chosen, chance = np.inf, as_int(NO_POLICY), chain.penalty.tuning.closings_tried / _count(chain.is_open)
    _copy(live.utilization, chain.saved)
    for slot in range(len(slots.head)):
        if chain.is_open[slot] and (chosen == NO_POLICY or uniform(chain.random) < chance):
            change = _close(ground, chain, slot, as_bool(False))
            if change < least:
                least, chosen = change, slot
            _copy(chain.saved, live.utilization)
    _close(ground, chain, chosen, as_bool(True))
    chain.is_open[chosen] = False
    if chosen >= len(chain.installed):
        slots.head[chosen] = NO_POLICY


@inner_kernel
def _close(ground: Ground, chain: Chain, slot: int, for_good: bool) -> float:
    live, head, total = chain.live, chain.live.slots.head[slot], 0.0
    for target in range(len(live.at)):
        takes = slot < len(chain.installed) and chain.installed[slot, target]
        if takes != (live.at[target, head] == slot):
            entries = switch(ground, live, target, head, as_int(slot if takes else NO_POLICY), for_good)
            total += _added_penalty(chain.penalty, live, entries)
            add_change(live, entries)
    return total


@inlined_kernel
def _penalty(penalty: Penalty, entry: int, utilization: float) -> float:
    tuning, scale = penalty.tuning, penalty.scale
    above = _bent(utilization - penalty.limit[entry] + tuning.margin * scale, tuning.bend * scale)
    return float(penalty.weight[entry] * above + _bent(utilization - penalty.target[entry], tuning.margin * scale))


@inlined_kernel
def _bent(x: float, bend: float) -> float:
    return 0.0 if x <= 0 else x * x / (2 * bend) if x < bend else x - bend / 2


@inlined_kernel
def _added_penalty(penalty: Penalty, live: Live, entries: int) -> float:
    total = 0.0
    for i in range(entries):
        entry = live.entry[i]
        now = live.utilization[entry]
        total += _penalty(penalty, entry, now + live.change[i]) - _penalty(penalty, entry, now)
    return total


@inner_kernel
def _set_prices(ground: Ground, chain: Chain, volume: float) -> None:
    """What each link's penalty rises by for each unit of this volume, in all scenarios together."""
    links = len(chain.prices)
    for link in range(links):
        chain.prices[link], more = 0.0, volume * ground.per_unit[link]
        for entry in range(link, len(chain.saved), links):
            now = chain.live.utilization[entry]
            chain.prices[link] += (
                _penalty(chain.penalty, entry, now + more) - _penalty(chain.penalty, entry, now)
            ) / volume
    chain.live.sizes[2] += 10 * len(chain.saved) + 2000


@inner_kernel
def _draw_entry(chain: Chain) -> int:
    """A link in a scenario, by its penalty."""
    total, drawn = 0.0, 0
    for entry in range(len(chain.saved)):
        own = _penalty(chain.penalty, entry, chain.live.utilization[entry])
        if own > 0:
            total += own
            drawn = entry if uniform(chain.random) * total < own else drawn
    return drawn


@inlined_kernel
def _from_random(random: Offsets, count: int) -> range:
    """Once round, modulo `count`."""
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
