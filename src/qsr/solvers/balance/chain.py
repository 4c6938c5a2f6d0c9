"""One search: a routing for every period, and the sweep that it is on."""

from dataclasses import dataclass, field

import numpy as np

from qsr.model.arrays import Floats, Ints
from qsr.oracle.periods.ground import Terrain
from qsr.oracle.periods.live import Live, Penalty
from qsr.oracle.periods.response import Breadth, Responder
from qsr.solvers.balance.exchange import Offers
from qsr.solvers.balance.moves import Board, Mover, Pace
from qsr.solvers.balance.sweep import SUCCESSES, Course, Sweep, go_on

Range = tuple[float, float]


@dataclass(frozen=True)
class ChainParams:
    """No setting suits all networks, so each sweep draws its own from these ranges. See `Penalty` and `Pace`."""

    soft: Range = (0.03, 0.6)
    slope: Range = (4.0, 25.0)
    fee: Range = (0.002, 0.03)
    growth: Range = (0.08, 0.5)
    forgetting: Range = (0.02, 0.2)
    tally_weight: Range = (0.1, 0.4)
    exchanges: Range = (0.003, 0.1)
    linear: float = 0.01
    breadth: Breadth = field(default_factory=Breadth)


class Chain:
    def __init__(self, terrain: Terrain, caps: Floats, rng: np.random.Generator, params: ChainParams) -> None:
        """`caps` are those of the tallies."""
        self._terrain, self._caps, self._rng, self._params = terrain, caps, rng, params
        self._responder = Responder.on(terrain, params.breadth)

    def begin(self, lists: Ints, course: Course, limit: Floats | None = None) -> None:
        """A course without ranks needs each entry's `limit`."""
        params, ground, draw = self._params, self._terrain.ground, self._draw
        pace = Pace(draw(params.growth), draw(params.forgetting), draw(params.tally_weight), draw(params.exchanges))
        live = Live.of(ground, lists)
        mover, self._offers, self._sweep = Mover.of(ground, live, pace, self._rng), Offers.of(live), Sweep.of(live)
        self._sweep.is_fixed[:] = limit is not None
        weight, tally_weight = np.ones(len(live.utilization)), np.full(len(live.tally), pace.tally_weight)
        shape = draw(params.soft), draw(params.slope), params.linear, draw(params.fee)
        inverse = weight.copy() if limit is None else 1 / limit
        penalty = Penalty(inverse, weight, self._caps.copy(), tally_weight, *shape)
        self._board = Board(ground, self._terrain.choices, live, penalty, self._responder, mover)
        self.course, self.has_ended = course, False

    def go_on(self, work: float) -> None:
        if not self.has_ended:
            self.has_ended = go_on(self._board, self._offers, self._sweep, self.course, int(work))

    @property
    def lists(self) -> Ints:
        """The best so far."""
        return self._board.mover.kept

    @property
    def has_succeeded(self) -> bool:
        return bool(self._sweep.at[SUCCESSES])

    def _draw(self, ends: Range) -> float:
        return float(ends[0] * (ends[1] / ends[0]) ** self._rng.random())
