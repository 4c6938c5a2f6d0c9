"""The search for SR-nodes, in the manner of Benders's decomposition.

Each solve leaves prices, which bound every other choice of nodes. The next choice to solve is one that no bound rules
out. It is found by swaps that lower the bounds' total excess over the best utilization so far. That excess falls with
each bottleneck relieved, so the search also finds nodes that raise the throughput only together.
"""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from itertools import combinations, takewhile
from typing import NamedTuple

import numpy as np

from qsr.runtime.deadline import Deadline
from qsr.solvers.placement.bounds import PriceBound
from qsr.solvers.trials import GAP, WORTHWHILE, Trial
from qsr.tasks.task import Task

Nodes = frozenset[int]

_BOUNDS_KEPT = 32
_FEW_ENOUGH_TO_LIST = 150
# For each solve of patience. It counts work, never seconds, so that a seed gives the same answer on every machine.
_WORK = 4e8


class Choice(NamedTuple):
    nodes: Nodes
    trial: Trial


class _Estimate(NamedTuple):
    """A choice as the bounds see it. Lower is better."""

    excess: float
    bound: float
    unpopularity: float
    nodes: Nodes


_NO_ESTIMATE = _Estimate(math.inf, math.inf, math.inf, frozenset())


class PlaceSearch:
    """`full` is the solved problem in which all `candidates` are SR-nodes."""

    def __init__(self, full: Trial, candidates: list[int]) -> None:
        self._task, self._candidates, self._rng = full.task, candidates, np.random.default_rng(full.task.seed)
        self.limit = full.max_utilization * (1 + GAP)
        """A choice that is this good leaves nothing to gain."""
        self._bounds: deque[PriceBound] = deque(maxlen=_BOUNDS_KEPT)
        self._solved: set[Nodes] = set()
        self._work = 0
        problem, flows = full.task.base, full.optimum.flows
        ends = problem.fabric.numbering.ends(flows.lists)
        waypoint = (ends >= 0) & (ends != problem.demands.target[flows.demand, None])
        amount = (problem.size[flows.demand] * flows.fractions())[np.nonzero(waypoint)[0]]
        self._popularity = np.bincount(ends[waypoint], amount, len(problem.network.nodes))

    def task_with(self, nodes: Nodes) -> Task:
        """Return the task with only these SR-nodes."""
        names = [self._task.network.nodes[node] for node in sorted(nodes)]
        return replace(self._task, rules=replace(self._task.rules, sr_nodes=names))

    def solve(self, nodes: Nodes, deadline: Deadline, cutoff: float = math.inf) -> Choice:
        """Solve one choice, and keep the bound that its prices give for all others."""
        trial = Trial.of(self.task_with(nodes), deadline, cutoff)
        self._solved.add(nodes)
        self._bounds.append(PriceBound(self._task.base, trial.optimum.prices))
        return Choice(nodes, trial)

    def grown(self, choice: Choice, deadline: Deadline) -> Choice:
        """Add the most promising node. The result is never worse, since the old routing stays allowed."""
        old = choice.trial
        if old.max_utilization <= self.limit or deadline.stop:
            spare = max((node for node in self._candidates if node not in choice.nodes), key=self._popularity.item)
            return Choice(choice.nodes | {spare}, old)
        new = self.solve(self._best_addition(choice.nodes, old.max_utilization / WORTHWHILE, False).nodes, deadline)
        return new if new.trial.max_utilization < old.max_utilization else Choice(new.nodes, old)

    def shrunk(self, choice: Choice, deadline: Deadline) -> Choice:
        """Leave out the node that the bounds miss least."""
        rests = [choice.nodes - {node} for node in sorted(choice.nodes)]
        return self.solve(min(rests, key=lambda rest: self._table(rest - {min(rest)})[:, min(rest)].max()), deadline)

    def improved(self, best: Choice, patience: int, deadline: Deadline) -> Choice:
        """Swap nodes, until `patience` solves in a row gain nothing or the bounds rule out all that is tried."""
        futile, last_work = 0, self._work + _WORK * patience
        while futile < patience and best.trial.max_utilization > self.limit:
            record = best.trial.max_utilization
            estimate = self._propose(best.nodes, record / (1 + 2 * GAP), 1 + patience // 4, last_work, deadline)
            if estimate.excess > 0 or deadline.stop:
                break
            tried = self.solve(estimate.nodes, deadline, cutoff=record)
            best = tried if tried.trial.max_utilization < record else best
            futile = 0 if best.trial.max_utilization * WORTHWHILE < record else futile + 1
        return best

    def _propose(self, nodes: Nodes, goal: float, restarts: int, last_work: float, deadline: Deadline) -> _Estimate:
        """Return an unsolved choice of as many nodes, with no excess over `goal` if one is found."""

        def while_allowed(items: Iterable[Iterable[int]]) -> Iterable[Nodes]:
            return map(frozenset, takewhile(lambda _: self._work < last_work and not deadline.stop, items))

        best = _NO_ESTIMATE
        for attempt in range(restarts):
            start, estimate = self._perturbed(nodes) if attempt else nodes, _NO_ESTIMATE
            while True:
                rests = while_allowed(start - {node} for node in self._rng.permutation(sorted(start)).tolist())
                estimates = (self._best_addition(rest, goal) for rest in rests)
                if (better := next((each for each in estimates if each[:3] < estimate[:3]), None)) is None:
                    break
                start, estimate = better.nodes, better
            if estimate.excess == 0:
                return estimate
        if math.comb(len(self._candidates), len(nodes) - 1) <= _FEW_ENOUGH_TO_LIST:
            rests = while_allowed(combinations(self._candidates, len(nodes) - 1))
            best = min((self._best_addition(rest, goal) for rest in rests), key=lambda each: each[:3], default=best)
        return best

    def _perturbed(self, nodes: Nodes) -> Nodes:
        """Put waypoints that help at some bottleneck, and a random node, in place of as many of `nodes`."""
        waypoints = self._bounds[int(self._rng.integers(len(self._bounds)))].draw_waypoints(self._rng)
        order = [*waypoints, int(self._rng.choice(self._candidates)), *self._rng.permutation(sorted(nodes)).tolist()]
        return frozenset([node for node in dict.fromkeys(order) if node in self._candidates][: len(nodes)])

    def _best_addition(self, chosen: Nodes, goal: float, unsolved: bool = True) -> _Estimate:
        """Return the choice with one more node that the bounds rate best."""
        table = self._table(chosen)
        keys = np.array([np.maximum(table - goal, 0).sum(axis=0), table.max(axis=0), -self._popularity])
        for position in np.lexsort(keys[::-1, self._candidates]).tolist():
            node = self._candidates[position]
            if node not in chosen and not (unsolved and chosen | {node} in self._solved):
                return _Estimate(keys[0, node], keys[1, node], keys[2, node], chosen | {node})
        return _NO_ESTIMATE

    def _table(self, chosen: Nodes) -> np.ndarray:
        """Return as `[bound, node]` the bounds when a node joins `chosen`, rounded so that equal ones tie."""
        before = sum(bound.work for bound in self._bounds)
        table = np.array([bound.with_each(chosen) for bound in self._bounds], np.float32)
        self._work += sum(bound.work for bound in self._bounds) - before
        return table
