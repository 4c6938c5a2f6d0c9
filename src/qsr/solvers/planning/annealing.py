"""From the relaxation to whole lists: simulated annealing over a pool that the oracle keeps renewing."""

from collections.abc import Callable

import numpy as np

from qsr.fabric.flows import Flows, list_costs, same_lists
from qsr.model.arrays import Floats
from qsr.runtime.watch import Watch
from qsr.solvers.planning.moves import Dice, Penalty, make_moves
from qsr.solvers.planning.pool import Pool, apportioned
from qsr.solvers.planning.relaxation import Relaxed
from qsr.solvers.planning.task import Task

_PASSES = 20
# Each runs from its first value to its last: the temperature in changes, the margin as a fraction of the level.
_TEMPERATURE, _MARGIN = (0.08, 0.015), (0.08, 0.008)
# Small pools are cheap to search and hard to pack, so they get more rounds.
_FEWEST_ROUNDS, _MOST_ROUNDS, _WORK = 10, 60, 5e6


def anneal(
    task: Task, level: float, relaxed: Relaxed, enough: int, keep: Callable[[Flows], object], watch: Watch
) -> None:
    """Seek the fewest changes that stay under `level`, and stop at `enough`. `keep` is shown each good routing."""
    problem, rng, weights = task.problem, task.rng, relaxed.weights
    current = rounded(task, relaxed.splits.flows())
    spare = Flows(relaxed.splits.demand, relaxed.splits.share, relaxed.splits.lists)
    above = problem.utilization(task.whole(current)) - level
    typical = max(float(weights @ weights) / (float(weights.sum()) or 1.0), 1 / level)
    hinge, forced, fewest = 0.1 * weights, int(task.forced.sum()), len(problem.size) + 1
    noise, uniform = -rng.gumbel(size=20_011), rng.random(20_011)
    done = 0.0
    # The schedule ends at 1. If nothing fits by then, the hinges stop decaying and get half as long again.
    while done < (1.0 if fewest <= len(problem.size) else 1.5) and fewest + forced > enough and not watch.stop:
        if fewest > len(problem.size) and done > 0.6:  # among many tight links, relieving one keeps overfilling another
            hinge = np.maximum(hinge, 0.3 * 1e3 ** (done - 0.6) * (weights + 0.1 * typical))
        # Prices that differ a little each round bring different lists.
        near_full = np.exp(20 * np.minimum(above / level, 0)) * rng.exponential(size=len(above))
        prices = ((weights + hinge) * rng.uniform(0.8, 1.2, len(above)) + 0.02 * typical * near_full) / problem.capacity
        pool = Pool(task, current, [_promising(task, current, prices), spare])
        margin = level * _between(_MARGIN, done)
        penalty = Penalty(above, weights / (2 * margin), hinge, margin, 0.01 * typical, 0.99 if done < 1 else 1.0)
        shift, best = rng.integers(len(noise)), pool.units.copy()
        dice = Dice(np.roll(noise, shift) * _between(_TEMPERATURE, done), np.roll(uniform, shift))
        if (found := make_moves(pool.options, pool.units, penalty, dice, _PASSES, best, fewest)) < fewest:
            fewest = found
            keep(pool.changed(best))
        current, spare = pool.changed(pool.units), pool.unused()
        if fewest > len(problem.size):
            keep(current)
        done += min(max(len(pool.options.effect.value) / _WORK, 1 / _MOST_ROUNDS), 1 / _FEWEST_ROUNDS)


def rounded(task: Task, flows: Flows) -> Flows:
    """The demands that leave the baseline, each on its most used lists in whole units."""
    flows = flows.select(np.lexsort((-flows.weight, flows.demand)))
    flows = flows.select(np.arange(len(flows.demand)) - np.searchsorted(flows.demand, flows.demand) < task.max_paths)
    moved = ~task.is_free(flows.demand, flows.lists) & (flows.fractions() > 0.01)
    moved |= task.forced[flows.demand] & ~same_lists(flows.lists, task.home[flows.demand])
    flows = flows.select(np.isin(flows.demand, flows.demand[moved]))
    units = task.units[flows.demand].astype(np.float64)
    for demand in np.flatnonzero(np.bincount(flows.demand) > 1):
        rows = slice(*np.searchsorted(flows.demand, [demand, demand + 1]))
        units[rows] = apportioned(flows.weight[rows], task.units[demand])
    return flows._replace(weight=units).select(units > 0)


def _promising(task: Task, current: Flows, prices: Floats) -> Flows:
    """The cheapest list of each demand that has changed already, or that would nearly pay for a change."""
    quote = task.problem.quote(prices)
    cost, lists = task.delay.cheapest(quote, task.rng)
    saving = task.problem.size * (list_costs(task.home, quote.segment_costs) - cost)
    wanted = saving > np.where(task.forced, 0.0, 0.7)
    wanted[current.demand] = wanted[task.further.demand] = True
    return Flows.unsplit(lists).select(wanted & np.isfinite(cost) & (task.problem.size > 0))


def _between(ends: tuple[float, float], done: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** min(done, 1.0))
