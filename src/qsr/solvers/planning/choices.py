"""The lists that a mixed-integer program has to choose among: all, less those that cannot help to meet a limit."""

from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Flags, Floats, Indices
from qsr.search.end_to_end.baseline import Baseline
from qsr.segments.flows import Flows

_ROUNDING = 1e-9


class Choices(NamedTuple):
    """Ways for demands to leave the baseline, sorted by demand. Each demand takes one of them, or stays."""

    row: Indices  # [choice]: among the lists that they were made of
    demand: Indices  # [choice]
    charge: Floats  # [choice]: 1 if it counts as a change
    effect: Floats  # [choice, resource]: on utilizations

    @staticmethod
    def of(baseline: Baseline, lists: Flows) -> "Choices":
        """Make a choice of each list, with its effect on the active resources."""
        demand = lists.demand
        effects = baseline.problem.effects(demand, baseline.first_lists[demand], lists.lists)
        effect = np.zeros((len(demand), len(baseline.problem.active)))
        effect[effects.column_of_entries(), effects.resource] = effects.value
        return Choices(np.arange(len(demand)), demand, baseline.charge[demand], effect)

    def select(self, chosen: Indices | Flags) -> "Choices":
        return Choices._make(each[chosen] for each in self)

    @property
    def firsts(self) -> Indices:
        return np.flatnonzero(np.diff(self.demand, prepend=-1))

    @property
    def owner(self) -> Indices:
        """Each choice's demand, counting only those that have a choice."""
        return np.cumsum(np.diff(self.demand, prepend=-1) > 0) - 1

    def worth_their_price(self, room: Floats, duals: Floats, most_changes: float) -> "Choices":
        """Keep those that the Lagrangian bound under these duals leaves possible, with at most so many changes."""
        cost, priced = self.charge + self.effect @ duals, duals > 0
        least = np.minimum(np.minimum.reduceat(cost, self.firsts), 0)
        allowed = most_changes + duals[priced] @ room[priced] - least.sum()
        return self.select(cost - least[self.owner] <= allowed + _ROUNDING * (1 + duals.sum() - least.sum()))

    def fitting(self, room: Floats) -> "Choices":
        """Keep those that fit if all other demands make as much room as they can."""
        least = np.minimum(np.minimum.reduceat(self.effect, self.firsts), 0)
        return self.select((self.effect <= (room - least.sum(axis=0) + least + _ROUNDING)[self.owner]).all(axis=1))

    def can_fill(self, room: Floats) -> Flags:
        """Return whether any choices together take more than each resource's room."""
        return np.asarray(np.maximum(np.maximum.reduceat(self.effect, self.firsts), 0).sum(axis=0) > room)

    def undominated(self, resources: Flags, burden: Floats, most: int) -> "Choices | None":
        """Keep those that neither staying nor another choice matches on all these resources, or return None if over
        `most`.

        Of equal ones, that with the least `burden` stays.
        """
        effect, kept = self.effect[:, resources].round(12), list[int]()
        helpful = np.flatnonzero((effect < 0).any(axis=1))
        helpful = helpful[
            np.lexsort((burden[helpful].round(9), effect[helpful].sum(axis=1).round(10), self.demand[helpful]))
        ]
        for left in np.split(helpful, np.flatnonzero(np.diff(self.demand[helpful])) + 1):
            while len(left):
                kept.append(left[0])
                left = left[(effect[left] < effect[left[0]]).any(axis=1)]
            if len(kept) > most:
                return None
        return self.select(np.array(kept, int))
