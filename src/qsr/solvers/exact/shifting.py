"""The first master: flow shifting, as in traffic assignment, under the method of multipliers.

A resource's weight is max(0, multiplier + stiffness · (utilization − level)), with the level set so that the weights
sum to 1. Each pass moves every column to where it costs as much as its home, by one Newton step that updates the
weights at once. Then the weights become the multipliers. A pass takes time for the columns only, so this master gets
close far sooner than an LP, most of all where many links are tight.
"""

from typing import NamedTuple

import numpy as np

from qsr.fabric.changes import Changes
from qsr.model.arrays import Floats, Ints
from qsr.runtime.compiled import lean_kernel
from qsr.solvers.splits import Splits

_PASSES = 10
_OVERSHOOT = 1.3
_IDLE_ROUNDS = 2
_SOFTEST, _STIFFEST = 3.0, 1e5
_MOST_BACKGROUND = 0.01


class Pressure(NamedTuple):
    """The resources' side of a pass."""

    utilization: Floats
    excess: Floats  # the weight before it is cut off at 0
    background: Floats  # a small weight on all, so that detours are short and keep off links that are nearly full
    stiffness: float


class Shifting:
    def __init__(self, splits: Splits) -> None:
        self.splits = splits
        self.utilization = splits.problem.utilization(splits.flows())
        self.weights = _softmax(self.utilization, _SOFTEST)
        """Capacity · price of each resource. They sum to 1."""
        self._multipliers = np.zeros(len(self.utilization))
        self._stiffness = _SOFTEST
        self._background = _MOST_BACKGROUND
        self._idle = np.zeros(0, np.int32)

    def adapt(self, bound: float, gap: float) -> None:
        """Balance the two parts of the gap, given the `bound` that the present weights prove.

        One part is traffic on lists that are too dear, which softer weights cure. The other is weight on resources
        that are not the fullest, which stiffer ones cure.
        """
        average = float(self.weights @ self.utilization)
        too_dear, uneven = max(average - bound, 1e-15 * average), max(self.utilization.max() - average, 0.0)
        factor = np.clip(np.sqrt(uneven / too_dear), 1 / 1.2, 3)
        self._stiffness = float(np.clip(self._stiffness * factor, _SOFTEST, _STIFFEST))
        self._background = min(self._background, 0.3 * gap)

    def improve(self) -> None:
        """Shift flow among the columns, then forget those that have long been unused."""
        splits, utilization = self.splits, self.utilization
        changes, at_home = splits.changes(), splits.at_home()
        spread = max(float(self._multipliers @ self._multipliers), 1 / len(utilization))
        stiffness = float(self._stiffness * spread / utilization.max())
        for _ in range(_PASSES):
            excess = _levelled(self._multipliers + stiffness * utilization)
            pressure = Pressure(utilization, excess, self._background * _softmax(utilization, 5.0), stiffness)
            shift_flow(changes, splits.demand, splits.share, at_home, pressure)
            self._multipliers = np.maximum(_levelled(self._multipliers + stiffness * utilization), 0.0)
        weights = np.maximum(pressure.excess, 0.0) + pressure.background
        self.weights = weights / weights.sum()
        splits.move_homes()
        idle = np.where(splits.share > 0, 0, np.pad(self._idle, (0, len(splits) - len(self._idle))) + 1)
        splits.keep(idle < _IDLE_ROUNDS)
        self._idle = idle[idle < _IDLE_ROUNDS]


@lean_kernel
def shift_flow(changes: Changes, demand: Ints, share: Floats, at_home: Floats, pressure: Pressure) -> None:
    """One Newton step for each column, the newest first."""
    utilization, excess, background, stiffness = pressure
    for column in range(len(share) - 1, -1, -1):
        begin, end = np.uint64(changes.first[column]), np.uint64(changes.first[column + 1])
        slope, curvature = 0.0, 1e-300
        for entry in range(begin, end):
            resource, value = np.uint32(changes.resource[entry]), changes.value[entry]
            slope += value * (max(excess[resource], 0.0) + background[resource])
            curvature += value * value * (stiffness if excess[resource] + abs(value) * stiffness > 0 else 0.0)
        step = max(-share[column], min(-_OVERSHOOT * slope / curvature, at_home[demand[column]]))
        if step != 0:
            share[column] += step
            at_home[demand[column]] -= step
            for entry in range(begin, end):
                resource, change = np.uint32(changes.resource[entry]), changes.value[entry] * step
                utilization[resource] += change
                excess[resource] += stiffness * change


def _levelled(values: Floats) -> Floats:
    """The values less the one amount that makes the positive ones sum to 1."""
    values = values - values.max()
    falling = np.sort(values)[::-1]
    levels = (np.cumsum(falling) - 1) / np.arange(1, len(values) + 1)
    return values - float(levels[np.count_nonzero(falling > levels) - 1])


def _softmax(utilization: Floats, sharpness: float) -> Floats:
    weights: Floats = np.exp(sharpness * (utilization / utilization.max() - 1))
    return weights / weights.sum()
