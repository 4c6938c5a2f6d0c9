"""The lists that column generation has found so far, and how each demand is split over them."""

import numpy as np

from qsr.model.arrays import Flags, Floats, Indices, Ints
from qsr.oracle.problem import Problem, Quote
from qsr.segments.effects import Effects
from qsr.segments.flows import Flows, widened
from qsr.segments.rounding import CLEARLY_CHEAPER

_NO_SHARE = 1e-12


class Splits:
    """Each demand has a basic list, as in gradient projection, which carries all that no column takes.

    Column j moves the part `share[j]` of demand `demand[j]` from there to `lists[j]`. Most demands have no column, so a
    master problem sees only the few that are in play.
    """

    def __init__(self, problem: Problem, basic: Ints) -> None:
        self.problem = problem
        self.basic = basic.copy()
        self.demand = np.zeros(0, np.int32)
        self.lists: Ints = np.zeros((0, basic.shape[1]), np.int32)
        self.share: Floats = np.zeros(0)

    @staticmethod
    def of(problem: Problem, flows: Flows) -> "Splits":
        """Take a routing, with each demand's first list as its basic one."""
        first = np.diff(flows.demand, prepend=-1) > 0
        splits = Splits(problem, flows.lists[first])
        splits.add(flows.demand[~first], flows.lists[~first])
        splits.share = flows.fractions()[~first]
        return splits

    def __len__(self) -> int:
        return len(self.demand)

    def basic_share(self) -> Floats:
        """Return the part of each demand that no column takes."""
        return np.clip(np.ones(len(self.basic)) - np.bincount(self.demand, self.share, len(self.basic)), 0.0, 1.0)

    def savings(self, quote: Quote) -> Floats:
        """Return what each demand would save on its quoted list against the cheapest that it has, or 0."""
        least = quote.cost_of(np.arange(len(self.basic)), self.basic)
        np.minimum.at(least, self.demand, quote.cost_of(self.demand, self.lists))
        return np.where(quote.cost < least * CLEARLY_CHEAPER, self.problem.size * (least - quote.cost), 0.0)

    def add(self, demand: Indices, lists: Ints) -> None:
        """Add columns after the others. They carry nothing yet."""
        width = max(self.basic.shape[1], lists.shape[1])
        self.basic = widened(self.basic, width)
        self.demand = np.concatenate([self.demand, demand.astype(np.int32)])
        self.lists = np.concatenate([widened(self.lists, width), widened(lists, width)])
        self.share = np.concatenate([self.share, np.zeros(len(demand))])

    def keep(self, columns: Indices | Flags) -> None:
        self.demand, self.lists, self.share = self.demand[columns], self.lists[columns], self.share[columns]

    def effects(self, begin: int = 0) -> Effects:
        """Return what the columns from `begin` on do to utilizations, each at a share of 1."""
        demand = self.demand[begin:]
        return self.problem.effects(demand, self.basic[demand], self.lists[begin:])

    def rebase(self) -> None:
        """Make each demand's most used list its basic one, so that every column has traffic to draw on."""
        basic_share = self.basic_share()
        larger = np.flatnonzero(self.share > basic_share[self.demand])
        larger = larger[np.argsort(-self.share[larger], kind="stable")]
        demand, first = np.unique(self.demand[larger], return_index=True)
        column = larger[first]
        self.basic[demand], self.lists[column] = self.lists[column], self.basic[demand]
        self.share[column] = np.where(basic_share[demand] > _NO_SHARE, basic_share[demand], 0.0)

    def flows(self) -> Flows:
        share = self.basic_share()
        basic = Flows(np.arange(len(share), dtype=np.int32), share, self.basic).select(share > _NO_SHARE)
        return Flows.joined([basic, Flows(self.demand, self.share, self.lists).select(self.share > _NO_SHARE)])
