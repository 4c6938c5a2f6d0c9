"""The LP over the columns of a `Splits`: a row for each resource, and one for each demand with several columns."""

from collections.abc import Iterable

import numpy as np

from qsr.model.arrays import Floats, Indices, grouped
from qsr.runtime.deadline import Deadline
from qsr.segments.effects import Effects
from qsr.segments.flows import Flows
from qsr.solvers.lp import Lp, NoOptimumError
from qsr.solvers.splits import Splits
from qsr.tasks.goals import Cost, Goal, Peak

_COST_OF_A_BREACH = 1e5
_WITHIN_LIMIT = 1 - 1e-8  # beyond the tolerance of HiGHS


class Master:
    """The LP, in units of `scale`. Columns may be added meanwhile; basic lists and active resources must stay."""

    def __init__(self, splits: Splits, goal: Goal, scale: float) -> None:
        self.splits = splits
        self._scale = scale
        on_basic = splits.problem.utilization(Flows.unsplit(splits.basic))
        self._resources = self._rows = len(on_basic)
        self._lp, limit = Lp(), goal.limit * _WITHIN_LIMIT
        if isinstance(goal, Peak):
            self._lp.add_rows((np.where(goal.counts, 0, limit) - on_basic) / scale)
            self._lp.add_columns(1.0, 0.0, np.inf, _relief([np.flatnonzero(goal.counts)]))
            self._first_share = 1
        elif isinstance(goal, Cost):
            self._lp.add_rows((goal.target - on_basic) / scale)
            first, rows = grouped(goal.item, len(goal.price))
            items = Effects(first, rows, -goal.gain[rows])
            self._lp.add_columns(goal.price, 0.0, goal.most / scale, items)
            self._lp.add_columns(goal.penalty, 0.0, np.where(goal.most < np.inf, np.inf, 0.0), items)
            self._first_share = 2 * len(goal.price)
        else:
            free = np.minimum(goal.target, limit)
            self._lp.add_rows((free - on_basic) / scale)
            room = np.subtract(limit, free, out=np.zeros(len(free)), where=free < np.inf)
            self._lp.add_columns(1.0, 0.0, room / scale, _relief(np.arange(self._rows)[:, None]))
            self._first_share = self._rows
        if len(limited := np.flatnonzero(limit < np.inf)):  # the columns so far may be unable to keep the limits
            self._lp.add_columns(_COST_OF_A_BREACH, 0.0, np.inf, _relief([limited]))
            self._first_share += 1
        self._columns = 0
        self._row = np.full(len(splits.basic), -1)

    def solve(self, deadline: Deadline) -> Floats | None:
        """Set the splits' shares and return the resources' duals, or None if time is up or HiGHS gives up."""
        try:
            self._add_demand_rows()
            self._add_new_columns()
            solution = self._lp.solve(deadline)
        except NoOptimumError:  # the search keeps the routing and the prices that it has, and tells their gap
            return None
        if solution is None:
            return None
        self.splits.share = np.clip(solution.values[self._first_share :], 0.0, 1.0)
        return np.maximum(solution.duals[: self._resources], 0.0)

    def _add_new_columns(self) -> None:
        effects, row = self.splits.effects(self._columns), self._row[self.splits.demand[self._columns :]]
        ends = effects.first[1:][row >= 0]
        entries = Effects(
            effects.first + np.concatenate([[0], np.cumsum(row >= 0)]),
            np.insert(effects.resource, ends, row[row >= 0]),
            np.insert(effects.value / self._scale, ends, 1.0),
        )
        self._lp.add_columns(0.0, 0.0, 1.0, entries)
        self._columns = len(self.splits)

    def _add_demand_rows(self) -> None:
        """Add a row for each demand that now has several columns. For one column, its upper limit is enough."""
        demand = self.splits.demand
        crowded = np.flatnonzero((np.bincount(demand, minlength=len(self._row)) > 1) & (self._row < 0))
        self._row[crowded] = self._rows + np.arange(len(crowded))
        earlier = np.flatnonzero(self._row[demand[: self._columns]] >= self._rows)
        earlier = earlier[np.argsort(demand[earlier])]
        first = np.append(np.searchsorted(demand[earlier], crowded), len(earlier))
        self._lp.add_rows(
            np.ones(len(crowded)), Effects(first, (earlier + self._first_share).astype(np.int32), np.ones(len(earlier)))
        )
        self._rows += len(crowded)


def _relief(columns: Iterable[Indices]) -> Effects:
    """Return columns that take a unit off each of their rows."""
    rows = list(columns)
    entries = np.concatenate(rows).astype(np.int32)
    return Effects(np.cumsum([0, *map(len, rows)]), entries, -np.ones(len(entries)))
