"""The local search's inner loop: each demand in turn lifts some of its traffic and puts it on its best option."""

from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Floats, Ints
from qsr.runtime.compiled import as_int, lean_kernel
from qsr.solvers.planning.pool import Options


class Penalty(NamedTuple):
    """A resource that is x above the level costs `curve` · max(0, x + `margin`)² + `hinge` · max(0, x).

    The first part values room as the relaxation does, so that demands can trade places without a barrier between.
    The second grows for as long as the resource is over the level, until something gives way.
    """

    above: Floats  # [resource]: x
    curve: Floats
    hinge: Floats
    margin: float
    hinge_step: float
    hinge_decay: float


class Dice(NamedTuple):
    """Random numbers, used round and round."""

    noise: Floats  # added to each option's cost: Gumbel noise times the temperature
    uniform: Floats


@lean_kernel
def make_moves(
    options: Options, units: Ints, penalty: Penalty, dice: Dice, passes: int, best: Ints, fewest: int
) -> int:
    """Improve `units`. Whenever they fit with fewer than `fewest` changes, copy them to `best`; return that number.

    Forced demands are not counted.
    """
    above, changes, overfull, roll = penalty.above, 0, 0, 0
    for demand in range(len(options.total)):
        changes += _distance(options, units, demand) > 0
    for resource in range(len(above)):
        overfull += above[resource] > 0
    for _ in range(passes):
        for demand in range(len(options.total)):
            begin, end = options.first[demand], options.first[demand + 1]
            roll = (roll + 2) % (len(dice.uniform) - 1)
            source, amount = _lift(options, units, demand, dice.uniform[roll], dice.uniform[roll + 1])
            part = amount / options.total[demand]
            changes -= _distance(options, units, demand) > 0
            units[source] -= amount
            overfull += _apply(options, source, -part, above)
            distance, in_use = _distance(options, units, demand), 0
            for option in range(begin, end):
                in_use += units[option] > 0
            target, least = source, np.inf
            for option in range(begin, end):
                if units[option] > 0 or in_use < options.max_paths:
                    roll = roll + 1 if roll + 1 < len(dice.noise) else 0
                    restores = distance == amount and units[option] + amount == options.kept[option]
                    cost = dice.noise[roll] + (0.0 if restores or options.forced[demand] else 1.0)
                    cost += added_penalty(options, option, part, penalty) + (
                        0 if units[option] else options.upkeep[option]
                    )
                    if cost < least:
                        target, least = option, cost
            units[target] += amount
            overfull += _apply(options, target, part, above)
            changes += _distance(options, units, demand) > 0
            if overfull == 0 and changes < fewest:
                fewest = changes
                for option in range(len(units)):
                    best[option] = units[option]
        for resource in range(len(above)):
            if above[resource] > 0:
                penalty.hinge[resource] = min(1.1 * penalty.hinge[resource] + penalty.hinge_step, 1e30)
            else:
                penalty.hinge[resource] *= penalty.hinge_decay
    return fewest


@lean_kernel
def added_penalty(options: Options, option: int, part: float, penalty: Penalty) -> float:
    """By how much the penalty would rise if `part` of the demand took this option."""
    effect, total = options.effect, 0.0
    for entry in range(np.uint64(effect.first[option]), np.uint64(effect.first[option + 1])):
        resource = np.uint32(effect.resource[entry])
        old = penalty.above[resource]
        new = old + part * effect.value[entry]
        near_old, near_new = max(old + penalty.margin, 0.0), max(new + penalty.margin, 0.0)
        total += penalty.curve[resource] * (near_new * near_new - near_old * near_old)
        total += penalty.hinge[resource] * (max(new, 0.0) - max(old, 0.0))
    return total


@lean_kernel
def _lift(options: Options, units: Ints, demand: int, which: float, how_much: float) -> tuple[int, int]:
    """A list in use, drawn by weight, and how many of its units to move: all, or if it may split, often a few."""
    source, passed = options.first[demand], as_int(units[options.first[demand]])
    while passed <= which * options.total[demand]:
        source += 1
        passed += units[source]
    if options.max_paths == 1 or how_much >= 0.6:
        return source, as_int(units[source])
    return source, 1 + int((how_much / 0.6) ** 3 * (units[source] - 1))


@lean_kernel
def _apply(options: Options, option: int, part: float, above: Floats) -> int:
    """Returns how many more resources are over the level."""
    effect, more = options.effect, 0
    for entry in range(effect.first[option], effect.first[option + 1]):
        resource = effect.resource[entry]
        more -= above[resource] > 0
        above[resource] += part * effect.value[entry]
        more += above[resource] > 0
    return more


@lean_kernel
def _distance(options: Options, units: Ints, demand: int) -> int:
    """By how many units the demand differs from the baseline; 0 if it is forced."""
    distance = 0
    if not options.forced[demand]:
        for option in range(options.first[demand], options.first[demand + 1]):
            distance += abs(units[option] - options.kept[option])
    return distance
