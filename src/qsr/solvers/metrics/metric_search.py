"""The search for metrics: annealing and a descent propose them, and the exact solver judges under the real rules.

Annealing is quick, but sees only ECMP and fixed traffic: the segments of the best routing so far, in the scenarios that
have been critical. It runs in rounds of doubling length, and a round whose metrics make another scenario critical is
repeated with that one too. Where segments can do more than the IGP, a descent makes small moves around the priced links
and solves each, unless the prices of recent solves rule it out. In the end, changes that gain nothing are undone.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Floats
from qsr.model.errors import InputError
from qsr.oracle.matrix import MatrixProblem
from qsr.oracle.proof import Prover, named_prices
from qsr.routing.ecmp import Ecmp
from qsr.runtime.deadline import Deadline
from qsr.search.metrics.live_ecmp import LiveEcmp
from qsr.search.metrics.metric_annealing import MetricAnnealing
from qsr.search.metrics.metric_limits import MetricLimits
from qsr.search.metrics.metric_moves import DRAWS_PER_MOVE, Move, make_move, undo_move
from qsr.segments.flows import Flows
from qsr.segments.steering import Steering
from qsr.solvers.trials import GAP, WORTHWHILE, Trial
from qsr.tasks.goals import grown
from qsr.tasks.task import Task

# Budgets count work, never seconds, so that a seed gives the same answer on every machine.
_LONGEST_ANNEALING = 3e8
_EFFORT = 2e7
_TRIES_PER_SOLVE = 5
# So many scenarios become critical at a time, and a round is repeated at most so often.
_NEWLY_CRITICAL, _REPEATS = 6, 4
_WARM = 0.6


class _Round(NamedTuple):
    length: float
    begin: float  # see `MetricAnnealing.cool`
    afresh: int = 0  # if all metrics may change, start from balanced ones of about this size


# They take turns to explore and to refine the best so far.
_ROUNDS = (
    _Round(1 / 16, 0.0),
    _Round(1 / 8, 0.0, afresh=10),
    _Round(1 / 4, _WARM),
    _Round(1 / 2, 0.0, afresh=5),
    _Round(1, _WARM),
)


class MetricSearch:
    """Improves `best`, which starts at the baseline, until it is at `goal` or the search gains no more."""

    def __init__(self, given: Trial, limits: MetricLimits, goal: float, deadline: Deadline) -> None:
        self._given, self._limits, self._goal, self._deadline = given.task, limits, goal, deadline
        self._rng, self._bounds = np.random.default_rng(given.task.seed), deque([_bound_from(given)], maxlen=8)
        self._nodes, self._links = len(given.task.network.nodes), len(given.task.network.links)
        self._tries_left, self._ample = 0, 3e4 * self._links * self._nodes * min(len(given.task.scenarios), 4)
        is_legal = limits.allows(given.task.network.metric)
        self.best = given if is_legal else Trial.of(self._with_metric(limits.baseline), deadline)
        self._critical = list[int]()
        self._add_critical(self.best.task, self.best.optimum.flows)

    def run(self) -> None:
        if not self._limits.changes:
            return
        base = self._given.base
        is_steered = self._given.adjacency or any(group.graph.max_segments > 1 for group in base.groups)
        if is_steered or base.demands.receivers or base.restricted.is_set or not isinstance(base.fabric.routing, Ecmp):
            # Annealing sees only part of this problem, and changes more metrics than a descent does.
            self._descend()
            self._anneal(_LONGEST_ANNEALING / 4)
            self._descend()
            self._undo_needless()
        else:
            self._anneal(_LONGEST_ANNEALING)
            self._simplify()

    @property
    def _is_finished(self) -> bool:
        return self.best.max_utilization <= self._goal or self._deadline.stop is not None

    @property
    def _stage(self) -> Deadline:
        return self._deadline.stage(f"best max utilization {self.best.max_utilization:.6g}")

    def _anneal(self, most: float) -> None:
        """Make rounds of doubling length, until two in a row gain nothing and the next would take long."""
        longest, futile = min(most, self._ample), 0
        for length, begin, afresh in _ROUNDS:
            if self._is_finished or (futile >= 2 and longest * length > most / 4):
                return
            before, task, flows = self.best.max_utilization, self.best.task, self.best.optimum.flows
            if afresh and self._limits.changes >= self._links:
                task = self._balanced(afresh)
                self._offer(task.network.metric, before / WORTHWHILE)
            flows = _without_policies(task) if afresh else flows
            for repeat in range(_REPEATS):
                annealing = self._annealing(task, flows)
                annealing.cool(
                    longest * length / (2 if repeat else 1), _WARM if repeat else begin, self._goal, self._stage
                )
                self._offer(annealing.metric, self.best.max_utilization / WORTHWHILE)
                if not self._add_critical(task := self._with_metric(annealing.metric), flows):
                    break
            futile = 0 if self.best.max_utilization * WORTHWHILE < before else futile + 1

    def _simplify(self) -> None:
        """Anneal towards fewer changes, without raising the utilization."""
        for _ in range(_REPEATS if len(self._limits.changed(self.best.task.network.metric)) else 0):
            flows, annealing = self.best.optimum.flows, self._annealing(self.best.task, self.best.optimum.flows)
            annealing.simplify(min(_LONGEST_ANNEALING / 8, self._ample / 2), self._stage)
            self._offer(annealing.metric, self.best.max_utilization * (1 + 1e-8))
            if not self._add_critical(self._with_metric(annealing.metric), flows):
                return

    def _annealing(self, task: Task, flows: Flows) -> MetricAnnealing:
        live = LiveEcmp.of(task, flows, self._critical)
        return MetricAnnealing(live, task.network.capacity, self._limits, self._rng)

    def _add_critical(self, task: Task, flows: Flows) -> bool:
        """Make critical the scenarios that are worse than all critical ones, and return whether there were any.

        Each is some link's worst, since most failures leave the fullest link as it is.
        """
        if len(self._critical) == len(task.scenarios) or (self._critical and self._deadline.stop):
            return False
        used = task.evaluator.survey(Steering(flows)).reshape(len(task.scenarios), -1).round(12)
        links = np.flatnonzero(used.max(axis=0) > used[self._critical].max(initial=-1))
        worst = used.argmax(axis=0)[links[np.argsort(-used.max(axis=0)[links], kind="stable")]]
        self._critical += list(dict.fromkeys(worst.tolist()))[:_NEWLY_CRITICAL]
        return len(links) > 0

    def _balanced(self, typical: int) -> Task:
        """Make metrics from scratch: all start equal, and those of busy links grow, as prices do in Algorithm 1.

        They are rounded to small numbers around `typical`, since ECMP splits traffic only where paths tie.
        """
        steps = int(np.clip(_EFFORT / (self._nodes * self._links), 20, 100))
        length, best, least, stage = np.ones(self._links), self.best.task, np.inf, self._stage
        for step in range(steps):
            if stage.stop:
                break
            task = self._with_metric(np.clip(np.rint(typical * length / np.median(length)), 1, self._limits.highest))
            utilization = task.base.utilization(_without_policies(task))[: self._links]
            top = utilization.max() or 1.0
            if top < least:
                best, least = task, top
            busy = np.maximum(utilization, utilization[self._limits.twin]) / top
            length *= np.exp(20 / steps * (1 - step / steps) * busy**3)
            stage.report(f"balancing, {step / steps:.0%} done, at {least:.6g}")
        return best

    def _offer(self, metric: Floats, ceiling: float) -> None:
        self.best = self._trial(metric, ceiling) or self.best

    def _descend(self) -> None:
        """Make moves around the priced links. One that only trades a bottleneck for an equal one is taken too."""
        self._renew_budget()
        (live, weights), bottleneck = self._at_bottlenecks(self.best), _bound_from(self.best)
        patience, futile = max(400, 20 * self._links), 0
        while not self._is_finished and futile < patience and self._tries_left > 0:
            moves, futile = [], futile + 1
            for uniform in self._rng.random((self._rng.geometric(0.5), DRAWS_PER_MOVE)):  # Some help only together.
                move = Move.on(live)
                moves.append((move, make_move(live, self._limits, weights, uniform, move)))
            moved = any(steps for _, steps in moves)
            if moved and (trial := self._trial(live.metric, self.best.max_utilization * (1 + GAP), bottleneck)):
                (live, weights), bottleneck = self._at_bottlenecks(trial), _bound_from(trial)
                if trial.max_utilization * (1 + 2 * GAP) < self.best.max_utilization:
                    self.best, futile = trial, 0
            else:
                for move, steps in reversed(moves):
                    undo_move(live, move, steps)

    def _at_bottlenecks(self, trial: Trial) -> tuple[LiveEcmp, Floats]:
        """Return the loads in the scenarios that have prices, and each link's dual there."""
        task, problem, optimum = trial
        duals = np.bincount(problem.active, grown(optimum.prices, problem) * problem.capacity, problem.survey_count)
        duals = duals.reshape(len(task.scenarios), -1)[:, : self._links]
        priced = np.flatnonzero(duals.any(axis=1)).tolist() or [0]
        return LiveEcmp.of(task, optimum.flows, priced), duals[priced].astype(np.float64).ravel()

    def _undo_needless(self) -> None:
        """Restore metrics in ever smaller groups, as long as the result stays as good."""
        self._renew_budget()
        limits, ceiling = self._limits, self.best.max_utilization * (1 + GAP)
        changed = limits.changed(self.best.task.network.metric)
        groups = deque([np.unique(np.minimum(changed, limits.twin[changed]))])
        while groups and self._tries_left > 0 and not self._deadline.stop:
            if (group := groups.popleft()).size:
                metric, links = self.best.task.network.metric.copy(), np.append(group, limits.twin[group])
                metric[links] = limits.baseline[links]
                if trial := self._trial(metric, ceiling):
                    self.best = trial
                elif len(group) > 1:
                    groups.extend(np.array_split(group, 2))

    def _trial(self, metric: Floats, ceiling: float, bottleneck: Callable[[Task], float] | None = None) -> Trial | None:
        """Solve these metrics, if they stay below `ceiling` and loosen the bound of `bottleneck`.

        The prices of recent solves bound any metrics, and so dismiss most without a solve.
        """
        self._tries_left -= 1
        task = self._with_metric(metric)
        if self._limits.drained.any() and not _drains_as_well(task.base, self._given.base):
            return None
        try:
            _ = task.base.start
            if bottleneck and bottleneck(task) * (1 + 4 * GAP) > ceiling:
                return None
            if any(bound(task) > ceiling for bound in self._bounds):
                return None
            self._tries_left -= _TRIES_PER_SOLVE
            trial = Trial.of(task, self._stage, ceiling)
        except InputError:  # These metrics leave some demand without a list that keeps its rules.
            return None
        self._bounds.appendleft(_bound_from(trial))
        return trial if trial.max_utilization <= ceiling else None

    def _renew_budget(self) -> None:
        work_of_a_try = self._nodes * self._links * len(self._given.scenarios)
        self._tries_left = int(np.clip(_EFFORT / work_of_a_try, 50, 3000))

    def _with_metric(self, metric: Floats) -> Task:
        network, is_free = self._given.network, self._given.network.up & ~self._limits.drained
        return replace(self._given, network=replace(network, metric=np.where(is_free, metric, self._limits.baseline)))


def _bound_from(trial: Trial) -> Callable[[Task], float]:
    """Return a function that tells what this trial's prices prove of the same task with other metrics."""
    prices = trial.optimum.prices
    if len(trial.task.scenarios) == 1:
        return lambda task: task.base.quote(prices).lower_bound
    named = named_prices(trial.problem, prices)
    return lambda task: Prover(task.base, task.scenarios).proof(named).worst(None)


def _without_policies(task: Task) -> Flows:
    """Return the IGP, by way of any mandatory stops. Rules on delay and links to avoid are left to the solver."""
    return task.base.igp if task.base.restricted.is_set else task.base.start


def _drains_as_well(new: MatrixProblem, old: MatrixProblem) -> bool:
    """Return whether the same links are drained, and no demand's IGP path crosses one that it did not."""
    if (new.network.drained != old.network.drained).any():
        return False
    before = {link: old.crosses(link) for link in old.fabric.drains.links.tolist()}
    return not any((new.crosses(link) > before.get(link, False)).any() for link in new.fabric.drains.links.tolist())
