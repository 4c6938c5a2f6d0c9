"""The LP over the columns of a `Splits`: a row for each resource, and one for each demand with several columns."""

from typing import NamedTuple

import numpy as np

from qsr.fabric.changes import Changes
from qsr.model.arrays import Floats
from qsr.runtime.watch import Watch
from qsr.solvers.lp import Lp
from qsr.solvers.splits import Splits


class MasterSolution(NamedTuple):
    objective: float
    weights: Floats  # [resource]: the duals, per unit of utilization
    level: float  # how far the fullest resource is beyond its room


class Master:
    """Minimises Σ cost · share + `level_cost` · level, with each resource's change at most its room + level.

    Homes must stay as they are while it is in use. It works in units of `scale`, a typical utilization.
    """

    def __init__(self, splits: Splits, room: Floats, scale: float, level_cost: float, least_level: float) -> None:
        self.splits = splits
        self._scale = scale
        self._resources = len(room)
        self._lp = Lp()
        self._lp.add_rows(room / scale)
        everywhere = np.arange(len(room), dtype=np.int32)
        level = Changes(np.array([0, len(room)]), everywhere, -np.ones(len(room)))
        self._lp.add_columns(level_cost * scale, least_level / scale, np.inf, level)
        self._columns = 0
        self._rows = len(room)
        self._row = np.full(len(splits.home), -1)

    def extend(self, cost: Floats | float) -> Changes:
        """Take in the columns that were added to the splits since the last call, and return their changes."""
        demand, known = self.splits.demand, self._columns
        self._add_demand_rows()
        changes, row = self.splits.changes(known), self._row[demand[known:]]
        ends = changes.first[1:][row >= 0]
        entries = Changes(
            changes.first + np.concatenate([[0], np.cumsum(row >= 0)]),
            np.insert(changes.resource, ends, row[row >= 0]),
            np.insert(changes.value / self._scale, ends, 1.0),
        )
        self._lp.add_columns(cost, 0.0, 1.0, entries)
        self._columns = len(demand)
        return changes

    def solve(self, watch: Watch) -> MasterSolution | None:
        """Also sets the splits' shares. None if the watch says stop, or HiGHS gives up."""
        if (solution := self._lp.solve(watch)) is None:
            return None
        self.splits.share = np.clip(solution.values[1:], 0.0, 1.0)
        weights = np.maximum(solution.duals[: self._resources], 0.0) / self._scale
        return MasterSolution(solution.objective, weights, float(solution.values[0]) * self._scale)

    def _add_demand_rows(self) -> None:
        """A demand with one column needs no row: the column's upper limit does."""
        demand = self.splits.demand
        crowded = np.flatnonzero((np.bincount(demand, minlength=len(self._row)) > 1) & (self._row < 0))
        self._row[crowded] = self._rows + np.arange(len(crowded))
        earlier = np.flatnonzero(self._row[demand[: self._columns]] >= self._rows)
        earlier = earlier[np.argsort(demand[earlier])]
        first = np.append(np.searchsorted(demand[earlier], crowded), len(earlier))
        self._lp.add_rows(np.ones(len(crowded)), Changes(first, (earlier + 1).astype(np.int32), np.ones(len(earlier))))
        self._rows += len(crowded)
