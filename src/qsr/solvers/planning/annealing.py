"""From the relaxation to whole lists: simulated annealing over a pool of lists that the oracle keeps renewing.

The moves are those of the heat bath: a demand is taken off its list, and put on one drawn by cost. The utilization
limit is a soft constraint, whose penalty weights adapt as in the breakout method (Morris, 1993).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from qsr.model.arrays import ranks
from qsr.oracle.flows import Flows, same_lists
from qsr.oracle.penalty import Penalty
from qsr.runtime.watch import Watch
from qsr.solvers.goals import NO_OVERLOAD, ROUNDING, Aim, Overload, finite, grown
from qsr.solvers.planning.moves import Allowance, Draws, make_moves
from qsr.solvers.planning.offers import fitting, promising
from qsr.solvers.planning.pool import Pool, in_units
from qsr.solvers.planning.relaxation import Relaxed
from qsr.solvers.planning.task import Task

_DRAWS = 20_011  # a prime, so that no demand meets the same numbers in each pass
_LEAST_SHARE_KEPT = 0.01
# Of a round, for each demand that has changed.
_SECONDS_PER_DEMAND = 1e-5


@dataclass(frozen=True)
class AnnealingParams:
    """Costs are in changes. Progress runs from 0 to 1, and a pair of values runs geometrically along with it.

    "Typical" is the relaxation's mean dual, each weighted by itself.
    """

    temperature: tuple[float, float] = (0.1, 0.006)
    margin: tuple[float, float] = (0.12, 0.01)
    """How far below the limit the quadratic penalty begins, as a part of the limit."""
    passes: int = 20
    """Over the pool, before it is renewed."""
    work_of_passes: float = 2e8
    """In entries of the pool. A larger pool gets fewer passes."""
    rounds: tuple[int, int] = (10, 60)
    work: float = 5e6
    """A round advances by its pool's entries / `work`, within `rounds`: small pools are quick, but hard to pack.

    There are no more rounds than demands, unless that is fewer than the least.
    """

    first_weight: float = 0.1
    """Each penalty weight starts at this part of its resource's dual."""
    weight_growth: float = 1.1
    weight_step: float = 0.01
    """After a pass above the limit, a weight is multiplied by the first, and gains the second in typical duals."""
    weight_decay: float = 0.99
    """What it is multiplied by after any other pass."""

    rescue_from: float = 0.6
    """Among many tight links, relieving one keeps overfilling another. If nothing fits by now, all weights rise."""
    rescue_weight: float = 0.3
    rescue_typical: float = 0.1
    rescue_growth: float = 1e3
    """They are then at least weight · (dual + so many typical duals), times growth for each unit of progress."""
    overtime: float = 1.5
    """If nothing fits at 1, the search goes on up to this progress, and the weights no longer decay."""

    ramp: tuple[float, float] = (0.1, 0.004)
    """Over how much utilization the cost of overload sets in, as a part of the target."""
    overload_cost_growth: float = 1.005
    """After a pass, the cost of overload is multiplied by this if there is too much, and else divided."""

    price_noise: tuple[float, float] = (0.8, 1.2)
    """Each round multiplies the prices by factors in this range, so that the oracle brings different lists."""
    near_limit_price: float = 0.02
    near_limit_sharpness: float = 20.0
    """A resource at the limit costs so many typical duals more; that falls off this sharply below it."""
    least_saving: float = 0.7
    """A demand that is still on the baseline joins the pool if its cheapest list saves this much."""
    fitting_every: tuple[int, int] = (2, 10)
    """Large demands are offered lists that fit every so many rounds: while nothing meets the aim, and afterwards."""
    wariness: float = 1.0
    """Where a large demand's lists are scored, every weight is so many typical duals higher."""


def anneal(
    task: Task,
    aim: Aim,
    relaxed: Relaxed,
    enough: int,
    keep: Callable[[Flows], bool],
    watch: Watch,
    params: AnnealingParams = AnnealingParams(),
) -> None:
    """Seek the fewest changes that meet the aim, and stop at `enough`.

    `keep` is shown each good routing, and says whether it meets the aim on the resources that are not watched too.
    """
    problem, rng, scale, cost = task.problem, task.rng, aim.scale, np.array([relaxed.overload_cost])
    current = rounded(task, relaxed.splits.flows())
    spare = Flows(relaxed.splits.demand, relaxed.splits.share, relaxed.splits.lists)
    duals = np.maximum(relaxed.duals - cost, 0.0)  # the limits' part
    on_ramp = np.minimum(relaxed.duals / (cost[0] or np.inf), 1.0)
    typical = max(float(duals @ duals) / (float(duals.sum()) or 1.0), 1 / scale, cost[0])
    weights, forced = params.first_weight * duals, int(task.forced.sum())
    fewest = none_fits = len(problem.size) + 1
    turn = 0
    noise, uniform = -rng.gumbel(size=_DRAWS), rng.random(_DRAWS)
    done, excess, most_rounds = 0.0, np.zeros(0), min(params.rounds[1], int(np.count_nonzero(problem.size)))
    while done < (params.overtime if fewest == none_fits else 1.0) and fewest + forced > enough:
        if watch.ends_within(_SECONDS_PER_DEMAND * len(current.demand)):
            break
        if len(excess) < problem.survey_count:
            aim.goal.watch(problem, survey := problem.survey(task.whole(current)), aim.level)
            duals, weights, on_ramp = (grown(each, problem) for each in (duals, weights, on_ramp))
            goal, utilization = aim.goal.watched(problem), survey[problem.watched]
            limit = finite(goal.limits_at(aim.level) * (1 + ROUNDING / 2), utilization)
            excess = utilization - limit
        if fewest == none_fits and done > params.rescue_from:
            factor = params.rescue_weight * params.rescue_growth ** (done - params.rescue_from)
            weights = np.maximum(weights, factor * (duals + params.rescue_typical * typical))
        nearness = np.exp(params.near_limit_sharpness * np.minimum(excess / limit, 0))
        surcharge = params.near_limit_price * typical * (nearness * rng.exponential(size=len(excess)))
        marginal, allowance = duals + weights, Allowance.none()
        if isinstance(goal, Overload):
            width, headroom = scale * _between(params.ramp, done), limit - finite(goal.target, utilization)
            most = aim.level + NO_OVERLOAD / 2
            allowance = Allowance(headroom, headroom + width * on_ramp, width, most, cost, params.overload_cost_growth)
            marginal += cost * np.clip((excess + allowance.onto_ramp) / width, on_ramp / 2, 1.0)
        prices = (marginal * rng.uniform(*params.price_noise, len(excess)) + surcharge) / problem.capacity
        margin, decay = scale * _between(params.margin, done), params.weight_decay if done < 1 else 1.0
        adaptation = params.weight_growth, params.weight_step * typical, decay
        penalty = Penalty(excess, duals / (2 * margin), margin, weights, *adaptation)
        quote, turn = problem.guess(prices), turn + 1
        offers = [promising(task, current, quote, params.least_saving)]
        if turn % params.fitting_every[fewest < none_fits] == 0:
            wary = penalty._replace(weight=weights + params.wariness * typical)
            offers.append(fitting(task, current, quote, wary, allowance))
        pool = Pool(task, current, [*offers, spare])
        passes = int(np.clip(params.work_of_passes / max(len(pool.options.effects.value), 1), 4, params.passes))
        shift, best = rng.integers(_DRAWS), pool.units.copy()
        draws = Draws(np.roll(noise, shift) * _between(params.temperature, done), np.roll(uniform, shift))
        found = make_moves(pool.options, pool.units, penalty, allowance, draws, passes, best, fewest)
        if found < fewest and keep(pool.changed(best)):
            fewest = found

        current, spare = pool.changed(pool.units), pool.unused()
        if fewest == none_fits:
            keep(current)
        done += min(max(len(pool.options.effects.value) / params.work, 1 / most_rounds), 1 / params.rounds[0])


def rounded(task: Task, flows: Flows) -> Flows:
    """The demands that leave the baseline, each on its most used lists in whole units."""
    flows = flows.select(np.lexsort((-flows.weight, flows.demand)))
    flows = flows.select(ranks(flows.demand) < task.max_paths)
    moved = ~task.is_free(flows.demand, flows.lists) & (flows.fractions() > _LEAST_SHARE_KEPT)
    moved |= task.forced[flows.demand] & ~same_lists(flows.lists, task.first_lists[flows.demand])
    return in_units(task, flows.select(np.isin(flows.demand, flows.demand[moved])))


def _between(ends: tuple[float, float], done: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** min(done, 1.0))
