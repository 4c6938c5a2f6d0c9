"""Flow shifting, as in traffic assignment, under the method of multipliers.

It minimises Σ charge · share + budget · (how far the fullest resource is above a level). A resource's weight is
max(0, multiplier + stiffness · (utilization − level)), with the level raised if the weights would sum to more than the
budget. Each pass moves every column to where it costs as much as its home, by one Newton step that updates the weights
at once. Then the weights become the multipliers. A pass takes time for the columns only, so this gets close far sooner
than an LP, most of all where many links are tight.
"""

import math
from typing import NamedTuple

import numpy as np

from qsr.fabric.changes import Changes
from qsr.model.arrays import Floats, Ints
from qsr.runtime.compiled import lean_kernel
from qsr.solvers.splits import Splits

_PASSES = 10
_OVERSHOOT = 1.3
_IDLE_ROUNDS = 2


class Pressure(NamedTuple):
    """The resources' side of a pass."""

    utilization: Floats
    excess: Floats  # the weight before it is cut off at 0
    background: Floats  # a small weight on all, so that detours are short and keep off links that are nearly full
    stiffness: float


class Shifting:
    """The state between rounds. With the default level, it minimises the maximum utilization."""

    def __init__(self, splits: Splits, level: float = -math.inf) -> None:
        self.splits = splits
        self.level = level
        self.utilization = splits.problem.utilization(splits.flows())
        self.multipliers = np.zeros(len(self.utilization))
        self._idle = np.zeros(0, np.int32)

    def improve(self, charge: Floats, budget: float, stiffness: float, background: float) -> Floats:
        """Shift flow among the columns, and forget those that have long been unused.

        Returns the weights: capacity · price for each resource.
        """
        splits, utilization = self.splits, self.utilization
        changes, at_home = splits.changes(), splits.at_home()
        for _ in range(_PASSES):
            excess = self._excess(budget, stiffness)
            pressure = Pressure(utilization, excess, background * softmax(utilization, 5.0), stiffness)
            shift_flow(changes, splits.demand, charge, splits.share, at_home, pressure)
            self.multipliers = np.maximum(self._excess(budget, stiffness), 0.0)
        splits.move_homes()
        idle = np.where(splits.share > 0, 0, np.pad(self._idle, (0, len(splits) - len(self._idle))) + 1)
        splits.keep(idle < _IDLE_ROUNDS)
        self._idle = idle[idle < _IDLE_ROUNDS]
        weights: Floats = np.maximum(pressure.excess, 0.0) + pressure.background
        return weights

    def _excess(self, budget: float, stiffness: float) -> Floats:
        fullest = float(self.utilization.max())
        excess: Floats = self.multipliers + stiffness * (self.utilization - fullest)
        falling = np.sort(excess)[::-1]
        cuts = (np.cumsum(falling) - budget) / np.arange(1, len(excess) + 1)
        spends_budget = float(cuts[max(int(np.count_nonzero(falling > cuts)), 1) - 1])
        excess -= max(spends_budget, stiffness * (self.level - fullest))
        return excess


@lean_kernel
def shift_flow(
    changes: Changes, demand: Ints, charge: Floats, share: Floats, at_home: Floats, pressure: Pressure
) -> None:
    """One Newton step for each column, the newest first."""
    utilization, excess, background, stiffness = pressure
    for column in range(len(share) - 1, -1, -1):
        begin, end = np.uint64(changes.first[column]), np.uint64(changes.first[column + 1])
        slope, curvature = charge[column], 1e-300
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


def softmax(utilization: Floats, sharpness: float) -> Floats:
    """Weights that sum to 1 and favour the fuller resources."""
    weights: Floats = np.exp(sharpness * (utilization / utilization.max() - 1))
    weights /= weights.sum()
    return weights
