"""One replica of the search over periods: a routing for every period, and the descent that it is on."""

from dataclasses import dataclass, field

import numpy as np

from qsr.model.arrays import Floats, Ints
from qsr.search.periods.best_response import ResponseScratch, WaypointParams
from qsr.search.periods.exchange import Trades
from qsr.search.periods.period_arrays import AllowedLists, PeriodArrays
from qsr.search.periods.period_loads import PeriodLoads, StepPenalty
from qsr.search.periods.period_moves import MoveScratch, SearchState, StepParams
from qsr.search.periods.ranks import SUCCESSES, Descent, DescentSettings, continue_descent

Range = tuple[float, float]


@dataclass(frozen=True)
class ReplicaParams:
    """No setting suits all networks, so each descent draws its own from these ranges.

    `StepPenalty` and `StepParams` explain them.
    """

    soft: Range = (0.03, 0.6)
    slope: Range = (4.0, 25.0)
    fee: Range = (0.002, 0.03)
    growth: Range = (0.08, 0.5)
    forgetting: Range = (0.02, 0.2)
    counter_weight: Range = (0.1, 0.4)
    exchanges: Range = (0.003, 0.1)
    linear: float = 0.01
    waypoints: WaypointParams = field(default_factory=WaypointParams)


class Replica:
    def __init__(
        self, arrays: PeriodArrays, allowed: AllowedLists, caps: Floats, rng: np.random.Generator, params: ReplicaParams
    ) -> None:
        """`caps` are those of the counters."""
        self._arrays, self._allowed, self._caps, self._rng, self._params = arrays, allowed, caps, rng, params
        self._scratch = ResponseScratch.on(arrays, allowed, params.waypoints)

    def begin(self, lists: Ints, settings: DescentSettings, ceiling: Floats) -> None:
        """Begin a descent from these lists. No entry may end above its `ceiling`."""
        params, arrays, draw = self._params, self._arrays, self._draw
        step = StepParams(
            draw(params.growth), draw(params.forgetting), draw(params.counter_weight), draw(params.exchanges)
        )
        live = PeriodLoads.of(arrays, lists)
        mover, self._trades, self._descent = (
            MoveScratch.of(arrays, live, step, self._rng),
            Trades.of(live),
            Descent.of(live, ceiling),
        )
        self._descent.is_fixed[:] = settings.depth == 0
        weight, counter_weight = np.ones(len(live.utilization)), np.full(len(live.counter), step.counter_weight)
        shape = draw(params.soft), draw(params.slope), params.linear, draw(params.fee)
        penalty = StepPenalty(1 / ceiling, weight, self._caps.copy(), counter_weight, *shape)
        self._state = SearchState(arrays, self._allowed, live, penalty, self._scratch, mover)
        self.settings, self.has_ended = settings, False

    def continue_descent(self, work: float) -> None:
        if not self.has_ended:
            self.has_ended = continue_descent(self._state, self._trades, self._descent, self.settings, int(work))

    @property
    def lists(self) -> Ints:
        """The best so far."""
        return self._state.mover.kept

    @property
    def has_succeeded(self) -> bool:
        return bool(self._descent.at[SUCCESSES])

    def _draw(self, ends: Range) -> float:
        return float(ends[0] * (ends[1] / ends[0]) ** self._rng.random())
