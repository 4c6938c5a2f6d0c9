"""The lists that column generation has found so far, and how each demand is split over them."""

import numpy as np

from qsr.fabric.changes import Changes, utilization_changes
from qsr.fabric.flows import Flows, list_costs, widened
from qsr.fabric.problem import Problem
from qsr.model.arrays import Flags, Floats, Indices, Ints

# A new list must beat the known ones by more than rounding can explain.
_CLEARLY_CHEAPER = 1 - 1e-10
_NO_SHARE = 1e-12


class Splits:
    """Each demand has a home list. Column j moves the part `share[j]` of demand `demand[j]` from there to `lists[j]`.

    Most demands have no column, so a master problem sees only the few that are in play.
    """

    def __init__(self, problem: Problem, home: Ints) -> None:
        self.problem = problem
        self.home = home.copy()
        self.demand = np.zeros(0, np.int32)
        self.lists: Ints = np.zeros((0, home.shape[1]), np.int32)
        self.share: Floats = np.zeros(0)

    def __len__(self) -> int:
        return len(self.demand)

    def at_home(self) -> Floats:
        """The part of each demand that no column takes."""
        return np.clip(np.ones(len(self.home)) - np.bincount(self.demand, self.share, len(self.home)), 0.0, 1.0)

    def savings(self, cost: Floats, segment_costs: Floats) -> Floats:
        """What each demand would save on a list of this `cost`, against the cheapest that it has; 0 if nothing."""
        least = list_costs(self.home, segment_costs)
        np.minimum.at(least, self.demand, list_costs(self.lists, segment_costs))
        return np.where(cost < least * _CLEARLY_CHEAPER, self.problem.size * (least - cost), 0.0)

    def add(self, demand: Indices, lists: Ints) -> None:
        """New columns, after the others and still unused."""
        width = max(self.home.shape[1], lists.shape[1])
        self.home = widened(self.home, width)
        self.demand = np.concatenate([self.demand, demand.astype(np.int32)])
        self.lists = np.concatenate([widened(self.lists, width), widened(lists, width)])
        self.share = np.concatenate([self.share, np.zeros(len(demand))])

    def keep(self, columns: Indices | Flags) -> None:
        self.demand, self.lists, self.share = self.demand[columns], self.lists[columns], self.share[columns]

    def changes(self, begin: int = 0) -> Changes:
        """What the columns from `begin` on do to utilizations, each at a share of 1."""
        demand = self.demand[begin:]
        return utilization_changes(
            self.problem.fabric, self.home[demand], self.lists[begin:], self.problem.size[demand]
        )

    def move_homes(self) -> None:
        """Make each demand's most used list its home, so that every column has traffic to draw on."""
        at_home = self.at_home()
        larger = np.flatnonzero(self.share > at_home[self.demand])
        larger = larger[np.argsort(-self.share[larger], kind="stable")]
        demand, first = np.unique(self.demand[larger], return_index=True)
        column = larger[first]
        self.home[demand], self.lists[column] = self.lists[column], self.home[demand]
        self.share[column] = np.where(at_home[demand] > _NO_SHARE, at_home[demand], 0.0)

    def flows(self) -> Flows:
        at_home = self.at_home()
        homes = Flows(np.arange(len(at_home), dtype=np.int32), at_home, self.home).select(at_home > _NO_SHARE)
        return Flows.joined([homes, Flows(self.demand, self.share, self.lists).select(self.share > _NO_SHARE)])
