"""The inner loop of annealing: each demand in turn takes some of its traffic off a list, and puts it on its best
option.
"""

from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Flags, Floats, Ints
from qsr.runtime.compiled import as_int, inner_kernel, lean_kernel
from qsr.search.end_to_end.pool import Options
from qsr.search.penalties import QuadraticPenalty, adapted_weight, huber_cost, quadratic_rise
from qsr.segments.effects import Effects

# So often a demand that may split moves only some of a list's units, and then mostly few of them.
PART_MOVES = 0.6


class OverloadLimit(NamedTuple):
    """Overload costs `cost[0]` a unit, and all of it together must not exceed `most`. Without arrays, none counts.

    So that demands can trade places across a target, the cost sets in gradually: on a ramp of utilization that is
    `width` wide, and on which each resource's target lies where the relaxation put it.
    """

    headroom: Floats  # [resource]: from its target to its limit
    onto_ramp: Floats  # [resource]: from the ramp's foot to its limit
    width: float
    most: float
    cost: Floats
    growth: float = 1.0  # after a pass with too much overload, its cost is multiplied by this, and else divided

    @staticmethod
    def none() -> "OverloadLimit":
        return OverloadLimit(np.zeros(0), np.zeros(0), 1.0, 0.0, np.zeros(1))


class Draws(NamedTuple):
    """Random numbers, used round and round."""

    noise: Floats  # added to each option's cost: Gumbel noise times the temperature
    uniform: Floats


@lean_kernel
def make_moves(
    options: Options,
    units: Ints,
    penalty: QuadraticPenalty,
    overload_limit: OverloadLimit,
    draws: Draws,
    passes: int,
    best: Ints,
    fewest: int,
) -> int:
    """Improve `units`. Whenever they fit with fewer than `fewest` changes, copy them to `best`; return that number.

    Forced demands are not counted.
    """
    excess, changes, overfull, drawn = penalty.excess, 0, 0, 0
    for demand in range(len(options.total)):
        changes += _units_changed(options, units, demand) > 0
    for resource in range(len(excess)):
        overfull += excess[resource] > 0
    for _ in range(passes):
        overload = 0.0
        for resource in range(len(overload_limit.headroom)):
            overload += max(excess[resource] + overload_limit.headroom[resource], 0.0)
        for demand in range(len(options.total)):
            begin, end = options.first[demand], options.first[demand + 1]
            drawn = (drawn + 2) % (len(draws.uniform) - 1)
            source, amount = _draw_units(options, units, demand, draws.uniform[drawn], draws.uniform[drawn + 1])
            part = amount / options.total[demand]
            changes -= _units_changed(options, units, demand) > 0
            units[source] -= amount
            overload += _added_overload(options, source, -part, excess, overload_limit)
            overfull += _add_effect(options, source, -part, excess)
            distance, in_use = _units_changed(options, units, demand), 0
            for option in range(begin, end):
                in_use += units[option] > 0
            target, least = source, np.inf
            for option in range(begin, end):
                if units[option] > 0 or in_use < options.max_paths:
                    drawn = drawn + 1 if drawn + 1 < len(draws.noise) else 0
                    restores = distance == amount and units[option] + amount == options.kept[option]
                    cost = draws.noise[drawn] + (0.0 if restores or options.forced[demand] else 1.0)
                    cost += added_penalty(options.effects, option, part, penalty, overload_limit) + (
                        0 if units[option] else options.tie_break[option]
                    )
                    if cost < least:
                        target, least = option, cost
            units[target] += amount
            overload += _added_overload(options, target, part, excess, overload_limit)
            overfull += _add_effect(options, target, part, excess)
            changes += _units_changed(options, units, demand) > 0
            if overfull == 0 and overload <= overload_limit.most and changes < fewest:
                fewest = changes
                for option in range(len(units)):
                    best[option] = units[option]
        for resource in range(len(excess)):
            penalty.weight[resource] = adapted_weight(penalty.weight[resource], excess[resource] > 0, penalty.rule)
        overload_limit.cost[0] *= overload_limit.growth if overload > overload_limit.most else 1 / overload_limit.growth
    return fewest


@lean_kernel
def score_moves(
    effects: Effects, part: Floats, penalty: QuadraticPenalty, overload_limit: OverloadLimit, score: Floats
) -> None:
    for move in range(len(score)):
        score[move] = added_penalty(effects, move, part[move], penalty, overload_limit)


@lean_kernel
def take_gains(effects: Effects, penalty: QuadraticPenalty, overload_limit: OverloadLimit, is_taken: Flags) -> None:
    """Make each move in turn if it lowers the penalty."""
    for move in range(len(is_taken)):
        is_taken[move] = added_penalty(effects, move, 1.0, penalty, overload_limit) < 0
        for entry in range(effects.first[move], effects.first[move + 1] if is_taken[move] else 0):
            penalty.excess[effects.resource[entry]] += effects.value[entry]


@inner_kernel
def added_penalty(
    effects: Effects, option: int, part: float, penalty: QuadraticPenalty, overload_limit: OverloadLimit
) -> float:
    """Return how much the penalty would rise if `part` of the demand took this option."""
    total, width = 0.0, overload_limit.width
    for entry in range(np.uint64(effects.first[option]), np.uint64(effects.first[option + 1])):
        resource = np.uint32(effects.resource[entry])
        old = penalty.excess[resource]
        new = old + part * effects.value[entry]
        total += quadratic_rise(penalty, resource, old, new)
        if len(overload_limit.onto_ramp):
            foot = overload_limit.onto_ramp[resource]
            total += overload_limit.cost[0] * (huber_cost(new + foot, width) - huber_cost(old + foot, width))
    return total


@inner_kernel
def _added_overload(options: Options, option: int, part: float, excess: Floats, overload_limit: OverloadLimit) -> float:
    """Return how much the overload would rise if `part` of the demand took this option."""
    effects, total = options.effects, 0.0
    for entry in range(effects.first[option], effects.first[option + 1] if len(overload_limit.headroom) else 0):
        old = excess[effects.resource[entry]] + overload_limit.headroom[effects.resource[entry]]
        total += max(old + part * effects.value[entry], 0.0) - max(old, 0.0)
    return total


@inner_kernel
def _draw_units(options: Options, units: Ints, demand: int, which: float, how_much: float) -> tuple[int, int]:
    """Draw a list in use by its weight, and how many of its units to move: all, or if it may split, often a few."""
    source, passed = options.first[demand], as_int(units[options.first[demand]])
    while passed <= which * options.total[demand]:
        source += 1
        passed += units[source]
    if options.max_paths == 1 or how_much >= PART_MOVES:
        return source, as_int(units[source])
    return source, 1 + int((how_much / PART_MOVES) ** 3 * (units[source] - 1))


@inner_kernel
def _add_effect(options: Options, option: int, part: float, excess: Floats) -> int:
    """Put `part` of the demand on this option, and return how many more resources are then above their limit."""
    effects, more = options.effects, 0
    for entry in range(effects.first[option], effects.first[option + 1]):
        resource = effects.resource[entry]
        more -= excess[resource] > 0
        excess[resource] += part * effects.value[entry]
        more += excess[resource] > 0
    return more


@inner_kernel
def _units_changed(options: Options, units: Ints, demand: int) -> int:
    """Return by how many units the demand differs from the baseline, or 0 if it has to change anyway."""
    distance = 0
    if not options.forced[demand]:
        for option in range(options.first[demand], options.first[demand + 1]):
            distance += abs(units[option] - options.kept[option])
    return distance
