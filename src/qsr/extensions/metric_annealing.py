"""Simulated annealing over the metrics, for fixed traffic under ECMP.

The energy is the logarithm of a norm of the utilizations, which unlike their maximum rewards relief on every busy
link, plus a charge for each changed metric. As the temperature falls, the norm rises towards the maximum.
"""

from typing import NamedTuple

import numpy as np

from qsr.extensions.live_ecmp import LiveEcmp, set_metric
from qsr.extensions.metric_limits import MetricLimits
from qsr.extensions.metric_moves import DICE_PER_MOVE, Move, make_move, mark_changes, undo_move
from qsr.model.arrays import Floats
from qsr.runtime.compiled import lean_kernel
from qsr.runtime.watch import Watch

# Temperatures times the number of links: the fewer links, the more one move changes the norm.
_HOT, _COLD = 0.4, 0.03
_MOVES_BETWEEN_LOOKS = 64


class Cooling(NamedTuple):
    effort: float  # in `LiveEcmp.visits`
    goal: float  # a maximum utilization that ends it early
    begin: float  # 0 is hot and 1 cold
    charge: float  # for each changed metric, in temperatures


class _Walk(NamedTuple):
    capacity: Floats
    charge: float
    heat: Floats  # [2, link]: each link's term of the norm, in the present state and in the one on trial
    best_metric: Floats
    best_utilization: Floats  # [1]


def anneal(
    live: LiveEcmp, capacity: Floats, limits: MetricLimits, cooling: Cooling, rng: np.random.Generator, watch: Watch
) -> None:
    """Cool once, and leave `live` at the metrics that had the lowest maximum utilization."""
    top = np.array([(live.load / capacity).max()])
    walk, move = _Walk(capacity, cooling.charge, np.zeros((2, len(capacity))), live.metric.copy(), top), Move.on(live)
    began, moves = int(live.visits[0]), 0
    while top[0] > cooling.goal and not watch.stop:
        done = (live.visits[0] - began + moves * (4 + len(capacity) / 16)) / cooling.effort
        if done >= 1:
            break
        dice = rng.random((_MOVES_BETWEEN_LOOKS, DICE_PER_MOVE))
        cold = cooling.begin + done * (1 - cooling.begin)
        temperature = _HOT * (_COLD / _HOT) ** cold / len(capacity)
        _try_moves(live, limits, walk, move, temperature, int(2 + 5 * cold**1.5), dice)
        moves += len(dice)
        watch.report(f"annealing, {done:.0%} done, at {top[0]:.6g}")
    for link in np.flatnonzero(live.metric != walk.best_metric).tolist():
        set_metric(live, link, walk.best_metric[link])
    _undo_needless(live, capacity, limits, top[0] * (1 + 1e-9), watch)


def _undo_needless(live: LiveEcmp, capacity: Floats, limits: MetricLimits, ceiling: float, watch: Watch) -> None:
    """Take home each metric that can go there without a utilization rising above `ceiling`."""
    undone = True
    while undone:
        undone = False
        for link in limits.changed(live.metric).tolist():
            if watch.stop:
                return
            old = {each: live.metric[each] for each in (link, int(limits.twin[link]))}
            for each in old:
                set_metric(live, each, limits.home[each])
            if (live.load / capacity).max() <= ceiling:
                undone = True
            else:
                for each, value in old.items():
                    set_metric(live, each, value)


@lean_kernel
def _try_moves(
    live: LiveEcmp, limits: MetricLimits, walk: _Walk, move: Move, temperature: float, squarings: int, dice: Floats
) -> None:
    """Make one move for each row of `dice`, and keep it by Metropolis's rule. The norm is 2 to the `squarings`."""
    present, charge = 0, temperature * walk.charge
    energy, _ = _norm(live.load, walk.capacity, squarings, walk.heat[present])
    energy += charge * mark_changes(live.metric, limits.home, move.odds)
    for i in range(len(dice)):
        steps = make_move(live, limits, walk.heat[present], dice[i], move)
        if steps == 0:
            continue
        trial, top = _norm(live.load, walk.capacity, squarings, walk.heat[1 - present])
        trial += charge * mark_changes(live.metric, limits.home, move.odds)
        if top < walk.best_utilization[0] * (1 - 1e-9):
            walk.best_utilization[0] = top
            for link in range(len(live.metric)):
                walk.best_metric[link] = live.metric[link]
        if trial - energy <= -temperature * np.log(dice[i, -1]):
            energy, present = trial, 1 - present
        else:
            undo_move(live, move, steps)


@lean_kernel
def _norm(load: Floats, capacity: Floats, squarings: int, heat: Floats) -> tuple[float, float]:
    """The logarithm of the utilizations' norm, and their maximum. `heat` receives each link's term."""
    top, total = 1e-300, 0.0
    for link in range(len(heat)):
        heat[link] = load[link] / capacity[link]
    for link in range(len(heat)):
        top = max(top, heat[link])
    for link in range(len(heat)):
        heat[link] = max(heat[link] / top, 0.01)  # lower powers would underflow, which is slow
    for _ in range(squarings):
        for link in range(len(heat)):
            heat[link] *= heat[link]
    for link in range(len(heat)):
        total += heat[link]
    return np.log(top) + np.log(total) / (1 << squarings), top
