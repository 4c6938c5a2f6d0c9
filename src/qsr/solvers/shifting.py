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
# Most columns stay where they are, so only every third pass looks at those that have not moved in two.
_FULL_PASS_EVERY, _REST = 3, 1
_OVERSHOOT = 1.3
_IDLE_ROUNDS = 2


class Columns(NamedTuple):
    """The demands' side of a pass."""

    changes: Changes
    demand: Ints
    charge: Floats
    share: Floats
    at_home: Floats  # [demand]
    rest: Ints  # for how many passes the column has not moved


class Pressure(NamedTuple):
    """The resources' side of a pass."""

    utilization: Floats
    excess: Floats  # the weight before it is cut off at 0
    background: Floats  # a small weight on all, so that detours are short and keep off links that are nearly full
    weight: Floats  # the background, plus the excess where that is positive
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
        rest = np.zeros(len(splits), np.int32)
        columns = Columns(splits.changes(), splits.demand, charge, splits.share, splits.at_home(), rest)
        for turn in range(_PASSES):
            excess, floor = self._excess(budget, stiffness), background * softmax(utilization, 5.0)
            weights: Floats = np.maximum(excess, 0.0) + floor
            longest_rest = _PASSES if turn % _FULL_PASS_EVERY == 0 else _REST
            shift_flow(columns, Pressure(utilization, excess, floor, weights, stiffness), longest_rest)
            self.multipliers = np.maximum(self._excess(budget, stiffness), 0.0)
        splits.move_homes()
        idle = np.where(splits.share > 0, 0, np.pad(self._idle, (0, len(splits) - len(self._idle))) + 1)
        splits.keep(idle < _IDLE_ROUNDS)
        self._idle = idle[idle < _IDLE_ROUNDS]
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
def shift_flow(columns: Columns, pressure: Pressure, longest_rest: int) -> None:
    """One Newton step for each column, the newest first, except those that have rested longer than `longest_rest`."""
    changes, demand, charge, share, at_home, rest = columns
    utilization, excess, background, weight, stiffness = pressure
    for column in range(len(share) - 1, -1, -1):
        if rest[column] > longest_rest:
            continue
        rest[column] += 1
        begin, end = np.uint64(changes.first[column]), np.uint64(changes.first[column + 1])
        slope, curvature = charge[column], 1e-150
        for entry in range(begin, end):
            slope += changes.value[entry] * weight[np.uint32(changes.resource[entry])]
        if (share[column] if slope > 0 else at_home[demand[column]]) <= 0:
            continue
        rest[column] = 0
        for entry in range(begin, end):
            value = changes.value[entry]
            curvature += value * value * (excess[np.uint32(changes.resource[entry])] + abs(value) * stiffness > 0)
        step = max(-share[column], min(-_OVERSHOOT * slope / (curvature * stiffness), at_home[demand[column]]))
        share[column] += step
        at_home[demand[column]] -= step
        for entry in range(begin, end):
            resource, change = np.uint32(changes.resource[entry]), changes.value[entry] * step
            utilization[resource] += change
            excess[resource] += stiffness * change
            weight[resource] = background[resource] + 0.5 * (excess[resource] + abs(excess[resource]))


def softmax(utilization: Floats, sharpness: float) -> Floats:
    """Weights that sum to 1 and favour the fuller resources."""
    weights: Floats = np.exp(sharpness * (utilization / utilization.max() - 1))
    weights /= weights.sum()
    return weights
