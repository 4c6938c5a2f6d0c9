"""From the relaxation to whole lists: simulated annealing over a pool of lists that the oracle keeps renewing.

It starts from the relaxation's lists, rounded. In each round the oracle is asked for cheap lists at prices that follow
the penalty's slope, and these join a pool with the lists in use (`pool`). Then some passes are made over the pool
(`pool_moves`): each demand is taken off its list, and put on the one with the least sum of the penalty that it adds, 1
if it is a change, and Gumbel noise times the temperature. That is the heat bath. Limits are soft: each resource has a
quadratic penalty that begins a margin below its limit, and a weight that grows after each pass above it. Temperature
and margin fall from round to round. Whenever all limits hold with fewer changes than before, the routing is kept. If
none has held late in the search, all weights rise.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Floats, ranks
from qsr.runtime.deadline import Deadline
from qsr.search.driver import Budget, Effort, LocalSearch, Review, drive
from qsr.search.end_to_end.baseline import Baseline
from qsr.search.end_to_end.candidates import cheapest_candidates, fitting_candidates
from qsr.search.end_to_end.pool import Pool, in_units
from qsr.search.end_to_end.pool_moves import Draws, OverloadLimit, make_moves
from qsr.search.penalties import QuadraticPenalty, WeightRule
from qsr.segments.flows import Flows, same_lists
from qsr.tasks.goals import NO_OVERLOAD, ROUNDING, Aim, Overload, finite, grown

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
    extra_weight: float = 1.0
    """Where a large demand's lists are scored, every weight is so many typical duals higher."""


class Relaxed(NamedTuple):
    """Where annealing starts: the optimum if demands could change in part."""

    flows: Flows
    columns: Flows
    """The further lists that the relaxation has tried."""
    duals: Floats
    overload_cost: float
    """The changes that a unit of overload is worth; 0 where the goal is a peak."""


def anneal(
    baseline: Baseline,
    aim: Aim,
    relaxed: Relaxed,
    enough: int,
    keep: Callable[[Flows], bool],
    deadline: Deadline,
    params: AnnealingParams = AnnealingParams(),
) -> None:
    """Seek the fewest changes that meet the aim, and stop at `enough`.

    `keep` is shown each good routing, and says whether it meets the aim on the resources that are not active too.
    """
    if enough <= len(baseline.problem.size) + baseline.forced.sum():
        drive(_Annealing(baseline, aim, relaxed, enough, keep, params), Budget(params.overtime), deadline)


class _Annealing(LocalSearch):
    """Its work is its progress. `_current` holds the demands that differ from the baseline."""

    def __init__(
        self,
        baseline: Baseline,
        aim: Aim,
        relaxed: Relaxed,
        enough: int,
        keep: Callable[[Flows], bool],
        params: AnnealingParams,
    ) -> None:
        self._baseline, self._problem, self._aim = baseline, baseline.problem, aim
        self._enough, self._keep, self._params = enough, keep, params
        self._current, self._spare = rounded(baseline, relaxed.flows), relaxed.columns
        # A dual pays for overload first. Only the rest belongs to the limit.
        self._overload_cost = np.array([relaxed.overload_cost])
        self._duals = duals = np.maximum(relaxed.duals - relaxed.overload_cost, 0.0)
        self._on_ramp = np.minimum(relaxed.duals / (relaxed.overload_cost or np.inf), 1.0)
        self._typical = max(float(duals @ duals) / (float(duals.sum()) or 1.0), 1 / aim.scale, relaxed.overload_cost)
        self._weights, self._excess = params.first_weight * duals, np.zeros(0)
        self._noise, self._uniform = -baseline.rng.gumbel(size=_DRAWS), baseline.rng.random(_DRAWS)
        self._fewest, self._has_met = len(self._problem.size) + 1, False
        self._progress, self._rounds = 0.0, 0

    @property
    def round_seconds(self) -> float:
        return _SECONDS_PER_DEMAND * len(self._current.demand)

    def run_round(self, replica: int) -> Effort:
        """Renew the pool, and make some passes over it."""
        baseline, params = self._baseline, self._params
        if len(self._excess) < self._problem.survey_count:
            self._activate()
        penalty, overload_limit = self._penalty(), self._overload_limit()
        pool = Pool(baseline, self._current, [*self._candidates(penalty, overload_limit), self._spare])
        entries = len(pool.options.effects.value)
        passes = int(np.clip(params.work_of_passes / max(entries, 1), 4, params.passes))
        shift, best = baseline.rng.integers(_DRAWS), pool.units.copy()
        draws = Draws(np.roll(self._noise, shift) * self._now(params.temperature), np.roll(self._uniform, shift))
        found = make_moves(pool.options, pool.units, penalty, overload_limit, draws, passes, best, self._fewest)
        if found < self._fewest and self._keep(pool.changed(best)):
            self._fewest, self._has_met = found, True
        self._current, self._spare = pool.changed(pool.units), pool.unused()
        most_rounds = min(params.rounds[1], int(np.count_nonzero(self._problem.size)))
        return Effort(min(max(entries / params.work, 1 / most_rounds), 1 / params.rounds[0]))

    def review(self, budget: Budget) -> Review:
        self._progress = budget.spent
        if self._has_met:
            budget.work = 1.0
        else:
            self._keep(self._current)  # It may be the lowest that will be found.
        return Review.DONE if self._fewest + self._baseline.forced.sum() <= self._enough else Review.GO_ON

    def _activate(self) -> None:
        """Activate the resources that the current routing brings near their limits, and measure all active ones."""
        problem, aim = self._problem, self._aim
        aim.goal.activate(problem, survey := problem.survey(self._baseline.whole(self._current)), aim.level)
        self._duals, self._weights, self._on_ramp = (
            grown(each, problem) for each in (self._duals, self._weights, self._on_ramp)
        )
        self._goal, self._utilization = aim.goal.on_active(problem), survey[problem.active]
        self._limit = finite(self._goal.limits_at(aim.level) * (1 + ROUNDING / 2), self._utilization)
        self._excess = self._utilization - self._limit

    def _penalty(self) -> QuadraticPenalty:
        """Return this round's penalty. Its arrays are the search's own, which the moves update."""
        params, typical = self._params, self._typical
        if not self._has_met and self._progress > params.rescue_from:
            factor = params.rescue_weight * params.rescue_growth ** (self._progress - params.rescue_from)
            self._weights = np.maximum(self._weights, factor * (self._duals + params.rescue_typical * typical))
        margin, decay = self._aim.scale * self._now(params.margin), params.weight_decay if self._progress < 1 else 1.0
        rule = WeightRule(params.weight_growth, params.weight_step * typical, decay)
        return QuadraticPenalty(self._excess, self._duals / (2 * margin), margin, self._weights, rule)

    def _overload_limit(self) -> OverloadLimit:
        """Return this round's terms for the overload, if the goal counts it."""
        if not isinstance(self._goal, Overload):
            return OverloadLimit.none()
        width = self._aim.scale * self._now(self._params.ramp)
        headroom = self._limit - finite(self._goal.target, self._utilization)
        most, growth = self._aim.level + NO_OVERLOAD / 2, self._params.overload_cost_growth
        return OverloadLimit(headroom, headroom + width * self._on_ramp, width, most, self._overload_cost, growth)

    def _candidates(self, penalty: QuadraticPenalty, overload_limit: OverloadLimit) -> list[Flows]:
        """Ask the oracle for new lists, at prices that follow the penalty's slope and are a little random."""
        baseline, params, rng, excess = self._baseline, self._params, self._baseline.rng, self._excess
        nearness = np.exp(params.near_limit_sharpness * np.minimum(excess / self._limit, 0))
        surcharge = params.near_limit_price * self._typical * (nearness * rng.exponential(size=len(excess)))
        slope = self._duals + self._weights
        if len(overload_limit.onto_ramp):
            up_the_ramp = (excess + overload_limit.onto_ramp) / overload_limit.width
            slope += self._overload_cost * np.clip(up_the_ramp, self._on_ramp / 2, 1.0)
        prices = (slope * rng.uniform(*params.price_noise, len(excess)) + surcharge) / self._problem.capacity
        quote, self._rounds = self._problem.guess(prices), self._rounds + 1
        candidates = [cheapest_candidates(baseline, self._current, quote, params.least_saving)]
        if self._rounds % params.fitting_every[self._has_met] == 0:
            cautious = penalty._replace(weight=self._weights + params.extra_weight * self._typical)
            candidates.append(fitting_candidates(baseline, self._current, quote, cautious, overload_limit))
        return candidates

    def _now(self, ends: tuple[float, float]) -> float:
        """Return the present value of a parameter that runs geometrically from one end to the other."""
        return float(ends[0] * (ends[1] / ends[0]) ** min(self._progress, 1.0))


def rounded(baseline: Baseline, flows: Flows) -> Flows:
    """Return the demands that leave the baseline, each on its most used lists in whole units."""
    flows = flows.select(np.lexsort((-flows.weight, flows.demand)))
    flows = flows.select(ranks(flows.demand) < baseline.max_paths)
    moved = ~baseline.is_free(flows.demand, flows.lists) & (flows.fractions() > _LEAST_SHARE_KEPT)
    moved |= baseline.forced[flows.demand] & ~same_lists(flows.lists, baseline.first_lists[flows.demand])
    return in_units(baseline, flows.select(np.isin(flows.demand, flows.demand[moved])))
