"""The routing from which changes are counted, and the limits on what may take its place."""

import numpy as np

from qsr.model.arrays import Flags, Floats, Indices, Ints
from qsr.model.errors import InputError
from qsr.oracle.problem import Problem
from qsr.segments.flows import Flows, merged, row_keys, same_lists, segment_counts
from qsr.tasks.installed import InstalledPlan
from qsr.tasks.task import Task

# Halves, thirds, quarters, fifths and sixths are all whole numbers of sixtieths.
_UNITS = 60
# In squares of the links.
_SEARCH_WORK = 10**9


class Baseline:
    """`flows` is the IGP, or what can stay of an installed plan. A search changes as few of its demands as possible.

    Weights are whole units, `units[d]` of them for demand d.
    """

    def __init__(self, task: Task, problem: Problem) -> None:
        self.problem = problem
        self.max_paths = task.max_paths
        self._seed = task.seed
        self.reseed()
        flows, self.forced = self._without_policies()
        """`forced`: the demands that change whatever is done, and so may take any list for free."""
        if task.previous:
            kept, broken = InstalledPlan(problem.base, task.previous).survivors(problem.allows, task.max_paths)
            stays = np.bincount(kept.demand, minlength=len(problem.size)) > 0
            flows = Flows.joined([flows.select(~stays), kept])
            self.forced = (self.forced | broken) & ~stays
        self.charge = np.where(self.forced, 0.0, 1.0)
        """What it costs each demand to leave the baseline."""
        total = np.bincount(flows.demand, flows.weight)
        self.units = (total * np.ceil(_UNITS / total)).astype(np.int32)
        self.flows = flows._replace(weight=flows.weight * (self.units / total)[flows.demand])
        first = np.diff(flows.demand, prepend=-1) > 0
        self.first_lists = flows.lists[first]
        """Each demand's first list in the baseline."""
        self.further = self.flows.select(~first)
        self._further_keys = row_keys(self.further.demand, self.further.lists)

    def reseed(self) -> None:
        """Start the random numbers again, so that a search does not depend on those before it."""
        self.rng = np.random.default_rng(self._seed)

    def affordable(self, searches: int) -> int:
        """Return how many of so many searches for one demand to make. On a large network each prices every segment."""
        problem = self.problem
        return min(searches, _SEARCH_WORK // len(problem.capacity) ** 2) if problem.is_large else searches

    def installable(self, lists: Flows) -> Flows:
        """Return the lists that the problem allows, each demand's simpler ones first so that they win ties."""
        lists = lists.select(self.problem.allows(lists.demand, lists.lists))
        return lists.select(np.lexsort((segment_counts(lists.lists), lists.demand)))

    def unsplit(self, lists: Flows) -> Flows:
        """Give each list all the units of its demand."""
        return lists._replace(weight=self.units[lists.demand].astype(np.float64))

    def detour(self, demand: Indices, lists: Ints) -> Floats:
        """Return the part of each list's length that the IGP path would save. A tree's gain is negative."""
        direct, length = (
            self.problem.base.lengths(self.problem.base.igp.lists[demand]),
            self.problem.base.lengths(lists),
        )
        return (length - direct) / np.maximum(np.maximum(length, direct), 1e-300)

    def is_free(self, demand: Indices, lists: Ints) -> Flags:
        """Return whether each list can be used without counting as a change."""
        free = self.forced[demand] | same_lists(lists, self.first_lists[demand])
        return free | np.isin(row_keys(demand, lists), self._further_keys) if len(self._further_keys) else free

    def whole(self, changed: Flows) -> Flows:
        """Return the baseline with these rows in place of those of their demands."""
        return Flows.joined([self.flows.select(~np.isin(self.flows.demand, changed.demand)), changed])

    def changes_to(self, flows: Flows) -> Flows:
        """Return the rows of a whole routing whose demands have traffic and differ from the baseline."""
        both = Flows.joined(
            [flows._replace(weight=flows.fractions()), self.flows._replace(weight=-self.flows.fractions())]
        )
        difference = merged(both)
        differing = difference.demand[np.abs(difference.weight) > 1e-12]
        return flows.select(np.isin(flows.demand, differing) & (self.problem.size[flows.demand] > 0))

    def back_to_igp(self) -> Flows:
        """Return the change that removes every policy of the baseline."""
        return self.unsplit(self.problem.base.igp).select(self.problem.base.steered(self.flows))

    def _without_policies(self) -> tuple[Flows, Flags]:
        """Return the IGP for the demands whose rules allow it and a short list for the others, and which those are."""
        problem, everyone = self.problem, np.arange(len(self.problem.size))
        if not problem.base.needs_list.any():
            return problem.base.igp, np.zeros(len(everyone), bool)
        fewest_segments = problem.quote(np.zeros(len(problem.capacity))).lists
        forced = ~same_lists(problem.start.lists, problem.base.igp.lists) & ~same_lists(
            fewest_segments, problem.base.igp.lists
        )
        return Flows.joined([problem.base.igp.select(~forced), problem.start.select(forced)]), forced


def require_enough_policies(max_policies: int | None, is_forced: Flags) -> None:
    if max_policies is not None and (needed := int(is_forced.sum())) > max_policies:
        raise InputError(f"max_policies is {max_policies}, but {needed} demands need a policy for their rules")


def in_lowest_terms(flows: Flows) -> Flows:
    divisor = np.zeros(flows.demand[-1] + 1, np.int64)
    np.gcd.at(divisor, flows.demand, flows.weight.astype(np.int64))
    return flows._replace(weight=flows.weight / divisor[flows.demand])
