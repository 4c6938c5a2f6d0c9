"""Simulated annealing over the metrics, for fixed traffic under ECMP in a few scenarios.

A move changes one metric just enough to divert some traffic from a busy link (`metric_moves`), and is kept by
Metropolis's rule. The energy is the logarithm of a norm of the utilizations, which unlike their maximum rewards relief
on every busy link, plus a charge for each changed metric. As the temperature falls, the norm rises towards the maximum.
The metrics with the lowest maximum met are the result.
"""

import math
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Floats
from qsr.runtime.compiled import lean_kernel
from qsr.runtime.deadline import Deadline
from qsr.search.driver import Budget, Effort, LocalSearch, Review, drive
from qsr.search.metrics.live_ecmp import LiveEcmp
from qsr.search.metrics.metric_limits import MetricLimits
from qsr.search.metrics.metric_moves import DRAWS_PER_MOVE, Move, make_move, undo_move

# Temperatures times the number of links: the fewer links, the more one move changes the norm.
_HOT, _COLD = 0.4, 0.03
_MOVES_A_ROUND = 64
_ROUNDING = 1 + 1e-9


class _Settings(NamedTuple):
    temperature: float
    charge: float  # for each unit of deviation
    squarings: int  # the norm is 2 to this power
    ceiling: float  # on the maximum utilization


class _Record(NamedTuple):
    capacity: Floats
    terms: Floats  # [2, link]: each link's term of the norm, in the present state and in the one on trial
    best_metric: Floats
    best: Floats  # its maximum utilization, and its deviation


class MetricAnnealing(LocalSearch):
    """Each search leaves `metric` at the lowest maximum utilization met, and among equals at the least deviation.

    Work is counted in `LiveEcmp.visits`.
    """

    def __init__(self, live: LiveEcmp, capacity: Floats, limits: MetricLimits, rng: np.random.Generator) -> None:
        self._live, self._limits, self._rng, self._move = live, limits, rng, Move.on(live)
        self.metric, capacity = live.metric.copy(), np.tile(capacity, len(live.metric_in))
        best = np.array([(live.load / capacity).max(), _deviation(self.metric, limits.baseline)])
        self._record = _Record(capacity, np.zeros((2, len(capacity))), self.metric, best)
        self._progress, self._boost = 0.0, 1.0

    def cool(self, work: float, begin: float, goal: float, deadline: Deadline) -> None:
        """Anneal from `begin`, where 0 is hot and 1 cold, until cold or at `goal`."""
        self._is_cooling, self._begin, self._goal, self._deadline = True, begin, goal, deadline
        if self._record.best[0] > goal:
            drive(self, Budget(work), deadline)

    def simplify(self, work: float, deadline: Deadline) -> None:
        """Wander among metrics that are as good as the best, towards fewer and smaller changes."""
        self._is_cooling, self._goal, self._deadline = False, -math.inf, deadline
        drive(self, Budget(work), deadline)

    def run_round(self, replica: int) -> Effort:
        live, visits = self._live, int(self._live.visits[0])
        if not self._is_cooling:
            self._try(_Settings(1.0, 2 + 4 * self._progress, 2, self._record.best[0] * _ROUNDING))
        else:
            cold = self._begin + self._progress * (1 - self._begin)
            temperature = _HOT * (_COLD / _HOT) ** cold / len(self.metric)
            climbs = self._try(_Settings(self._boost * temperature, temperature / 2, int(2 + 5 * cold**1.5), np.inf))
            # Where demands are few and large, every step is steep, and it takes a higher temperature to climb any.
            self._boost = float(np.clip(self._boost * np.exp(0.05 * (3 * (1 - cold) ** 2 - climbs)), 1, 20))
        return Effort(int(live.visits[0]) - visits + _MOVES_A_ROUND * (4 + len(live.load) / 16))

    def review(self, budget: Budget) -> Review:
        self._progress = budget.spent / budget.work
        self._deadline.report(f"annealing, {min(self._progress, 1):.0%} done, at {self._record.best[0]:.6g}")
        return Review.DONE if self._record.best[0] <= self._goal else Review.GO_ON

    def _try(self, settings: _Settings) -> int:
        draws = self._rng.random((_MOVES_A_ROUND, DRAWS_PER_MOVE))
        return _try_moves(self._live, self._limits, self._record, self._move, settings, draws)


@lean_kernel
def _try_moves(
    live: LiveEcmp, limits: MetricLimits, record: _Record, move: Move, settings: _Settings, draws: Floats
) -> int:
    """Make one move for each row of `draws`, and keep it by Metropolis's rule. Returns how often the norm rose."""
    present, climbs, best = 0, 0, record.best
    norm, _ = _norm(live.load, record.capacity, settings.squarings, record.terms[present])
    deviation = _deviation(live.metric, limits.baseline)
    for i in range(len(draws)):
        steps = make_move(live, limits, record.terms[present], draws[i], move)
        if steps == 0:
            continue
        new_norm, top = _norm(live.load, record.capacity, settings.squarings, record.terms[1 - present])
        new_deviation = _deviation(live.metric, limits.baseline)
        if top * _ROUNDING < best[0] or (top <= best[0] * _ROUNDING and new_deviation < best[1]):
            best[0], best[1] = min(top, best[0]), new_deviation
            for link in range(len(live.metric)):
                record.best_metric[link] = live.metric[link]
        rise = new_norm - norm + settings.charge * (new_deviation - deviation)
        if top <= settings.ceiling and rise <= -settings.temperature * np.log(draws[i, -1]):
            climbs += new_norm > norm + 1e-9
            norm, deviation, present = new_norm, new_deviation, 1 - present
        else:
            undo_move(live, move, steps)
    return climbs


@lean_kernel
def _deviation(metric: Floats, baseline: Floats) -> float:
    """Return the number of changed metrics, and a little more for those that have moved far."""
    total = 0.0
    for link in range(len(metric)):
        if baseline[link] != metric[link] < np.inf:
            total += 1 + abs(np.log(metric[link] / baseline[link])) / 4
    return total


@lean_kernel
def _norm(load: Floats, capacity: Floats, squarings: int, terms: Floats) -> tuple[float, float]:
    """Return the logarithm of the utilizations' norm, and their maximum. `terms` receives each link's term."""
    top, total = 1e-300, 0.0
    for link in range(len(terms)):
        terms[link] = load[link] / capacity[link]
    for link in range(len(terms)):
        top = max(top, terms[link])
    for link in range(len(terms)):
        terms[link] = max(terms[link] / top, 0.01)  # lower powers would underflow, which is slow
    for _ in range(squarings):
        for link in range(len(terms)):
            terms[link] *= terms[link]
    for link in range(len(terms)):
        total += terms[link]
    return np.log(top) + np.log(total) / (1 << squarings), top
