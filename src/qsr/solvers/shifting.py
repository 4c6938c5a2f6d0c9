"""Flow shifting: gradient projection as in traffic assignment (Jayakrishnan, Tsai, Prashker and Rajadhyaksha, 1994),
inside the method of multipliers (Hestenes; Powell, 1969).

A resource's dual is what a unit of its utilization costs, which is capacity · price. Here it is
max(0, multiplier + stiffness · (utilization − limit)), where the stiffness is the method's penalty parameter. Where
overload counts, a second such term for the target comes on top, up to the cost of a unit of overload.

Each pass moves every column to where it costs as much as its demand's basic list, by one Newton step that updates the
duals at once. Then the duals become the multipliers. A pass takes time for the columns only, so this gets close far
sooner than an LP, most of all where many links are tight.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Flags, Floats, Indices, Ints
from qsr.runtime.compiled import lean_kernel
from qsr.runtime.threads import side_by_side
from qsr.segments.effects import Effects
from qsr.solvers.splits import Splits
from qsr.tasks.goals import finite, grown


@dataclass(frozen=True)
class ShiftingParams:
    passes: int = 10
    """Over the columns, between two calls of the oracle."""
    full_pass_every: int = 3
    """Most columns stay where they are, so the passes between these skip those at rest."""
    rest_after: int = 1
    """A column is at rest once it has not moved for more than this many passes."""
    over_relaxation: float = 1.3
    """Each Newton step is lengthened by this factor, as in successive over-relaxation."""
    idle_rounds: int = 2
    """A column that has carried nothing for this many rounds is forgotten."""
    columns_for_two: int = 100_000
    """From so many columns on, two threads share a pass."""
    base_sharpness: float = 5.0
    """How strongly the base duals favour the fuller resources; see `softmax`."""


class Columns(NamedTuple):
    """The demands' side of a pass."""

    effects: Effects
    demand: Ints
    charge: Floats
    share: Floats
    basic_share: Floats  # [demand]
    rest: Ints  # for how many passes the column has not moved


class Constraints(NamedTuple):
    limit: Floats  # [resource]
    pooled: Flags
    budget: float
    """The limits of the pooled resources rise together, as far as it takes for their duals to sum to no more."""
    spends_budget: bool = False
    """They also fall until the duals sum to that much, which minimises the highest pooled utilization."""
    target: Floats | None = None
    overload_cost: float = 0.0
    relief: Callable[[Floats, float], Floats] | None = None
    """Where limits can be raised at a price: by how much, given the duals and the stiffness."""


class Pressure(NamedTuple):
    """The resources' side of a pass."""

    utilization: Floats
    excess: Floats  # the limit's dual before it is cut off at 0
    surplus: Floats  # the target's dual before it is cut off at 0 and at `cap`; empty without targets
    cap: float
    base: Floats  # a small dual on all, so that detours are short and keep off links that are nearly full
    dual: Floats  # the sum of the three
    stiffness: float


class Shifting:
    """The state between rounds."""

    def __init__(self, splits: Splits, params: ShiftingParams = ShiftingParams()) -> None:
        self.splits = splits
        self.utilization = splits.problem.utilization(splits.flows())
        self.multipliers, self.target_multipliers = np.zeros((2, len(self.utilization)))
        self._params = params
        self._idle = np.zeros(0, np.int32)

    def widen(self) -> None:
        """Take in the resources that the problem has made active."""
        problem = self.splits.problem
        self.utilization = problem.utilization(self.splits.flows())
        self.multipliers = grown(self.multipliers, problem)
        self.target_multipliers = grown(self.target_multipliers, problem)

    def fix(self, demands: Flags) -> None:
        """Put these demands whole on their most used list, and drop their columns."""
        self.splits.rebase()
        stays = ~demands[self.splits.demand]
        self._idle = np.pad(self._idle, (0, len(stays) - len(self._idle)))[stays]
        self.splits.keep(stays)
        self.utilization = self.splits.problem.utilization(self.splits.flows())

    def improve(self, charge: Floats, constraints: Constraints, stiffness: float, base_total: float) -> Floats:
        """Shift flow among the columns, each of which also costs `charge` · share, and return the duals."""
        splits, utilization, params, cap = self.splits, self.utilization, self._params, constraints.overload_cost
        parts, cheap = self._parts(charge), splits.problem.is_cheap_to_price
        constraints = constraints._replace(limit=finite(constraints.limit, utilization))
        target = None if constraints.target is None else finite(constraints.target, utilization)
        surplus, base = np.zeros(0), np.zeros(len(utilization))
        for turn in range(params.passes):
            excess = self._excess(constraints, stiffness)
            base[cheap] = base_total * softmax(utilization[cheap], params.base_sharpness)
            duals: Floats = np.maximum(excess, 0.0) + base
            if target is not None:
                surplus = self.target_multipliers + stiffness * (utilization - target)
                duals += np.clip(surplus, 0.0, cap)
            longest_rest = params.passes if turn % params.full_pass_every == 0 else params.rest_after
            pressure = Pressure(utilization, excess, surplus, cap, base, duals, stiffness)
            duals, surplus = self._shift([columns for _, columns in parts], pressure, longest_rest)
            self.multipliers = np.maximum(self._excess(constraints, stiffness), 0.0)
            if target is not None:
                self.target_multipliers = np.clip(surplus, 0.0, cap)
        for own, columns in parts:
            splits.share[own] = columns.share
        self._forget_idle()
        return duals

    def _parts(self, charge: Floats) -> list[tuple[Indices, Columns]]:
        """Return the columns in one part, or in two if they are many. Cores do not count, so all machines agree."""
        splits, basic_share = self.splits, self.splits.basic_share()
        count = 2 if len(splits) >= self._params.columns_for_two else 1

        def part(number: int) -> tuple[Indices, Columns]:
            own = np.flatnonzero(splits.demand % count == number)
            demand, rest = splits.demand[own], np.zeros(len(own), np.int32)
            effects = splits.problem.effects(demand, splits.basic[demand], splits.lists[own])
            return own, Columns(effects, demand, charge[own], splits.share[own], basic_share.copy(), rest)

        return side_by_side(part, count)

    def _shift(self, parts: list[Columns], pressure: Pressure, longest_rest: int) -> tuple[Floats, Floats]:
        """Make one pass, and return the duals and the surplus.

        Two parts do not see each other's moves, so each takes its own to count twice (Ma and others, 2015).
        """
        if len(parts) == 1:
            shift_flow(parts[0], pressure, longest_rest, self._params.over_relaxation)
            return pressure.dual, pressure.surplus
        utilization, excess, surplus, cap, base, dual, stiffness = pressure

        def moved(number: int) -> Floats:
            own = Pressure(0 * utilization, excess.copy(), surplus.copy(), cap, base, dual.copy(), 2 * stiffness)
            shift_flow(parts[number], own, longest_rest, self._params.over_relaxation)
            return own.utilization

        change = np.add(*side_by_side(moved, 2))
        utilization += change
        dual = base + np.maximum(excess + stiffness * change, 0)
        if len(surplus):
            surplus = surplus + stiffness * change
            dual += np.clip(surplus, 0.0, cap)
        return dual, surplus

    def _forget_idle(self) -> None:
        splits = self.splits
        splits.rebase()
        idle = np.where(splits.share > 0, 0, np.pad(self._idle, (0, len(splits) - len(self._idle))) + 1)
        splits.keep(idle < self._params.idle_rounds)
        self._idle = idle[idle < self._params.idle_rounds]

    def _excess(self, constraints: Constraints, stiffness: float) -> Floats:
        """Return the limits' duals before they are cut off at 0. Where the budget binds, all are lowered alike until
        they fit.
        """
        excess: Floats = self.multipliers + stiffness * (self.utilization - constraints.limit)
        if constraints.relief:
            excess -= stiffness * constraints.relief(excess, stiffness)
        if len(falling := np.sort(excess[constraints.pooled])[::-1]):
            cuts = (np.cumsum(falling) - constraints.budget) / np.arange(1, len(falling) + 1)
            cut = float(cuts[max(int(np.count_nonzero(falling > cuts)), 1) - 1])
            excess[constraints.pooled] -= cut if constraints.spends_budget else max(cut, 0.0)
        return excess


@lean_kernel
def shift_flow(columns: Columns, pressure: Pressure, longest_rest: int, over_relaxation: float) -> None:
    """Make one Newton step for each column, the newest first, unless it has rested for longer than `longest_rest`."""
    effects, demand, charge, share, basic_share, rest = columns
    utilization, excess, surplus, cap, base, dual, stiffness = pressure
    for column in range(len(share) - 1, -1, -1):
        if rest[column] > longest_rest:
            continue
        rest[column] += 1
        begin, end = np.uint64(effects.first[column]), np.uint64(effects.first[column + 1])
        slope, curvature = charge[column], 1e-150  # never 0, which it divides by
        for entry in range(begin, end):
            slope += effects.value[entry] * dual[np.uint32(effects.resource[entry])]
        if (share[column] if slope > 0 else basic_share[demand[column]]) <= 0:
            continue
        rest[column] = 0
        for entry in range(begin, end):  # over the resources that have a dual now, or would within the step
            value = effects.value[entry]
            curvature += value * value * (excess[np.uint32(effects.resource[entry])] + abs(value) * stiffness > 0)
        for entry in range(begin, end if len(surplus) else begin):
            value, now = effects.value[entry], surplus[np.uint32(effects.resource[entry])]
            curvature += value * value * (-abs(value) * stiffness < now < cap + abs(value) * stiffness)
        step = max(-share[column], min(-over_relaxation * slope / (curvature * stiffness), basic_share[demand[column]]))
        share[column] += step
        basic_share[demand[column]] -= step
        for entry in range(begin, end):
            resource, change = np.uint32(effects.resource[entry]), effects.value[entry] * step
            utilization[resource] += change
            excess[resource] += stiffness * change
            dual[resource] = base[resource] + 0.5 * (excess[resource] + abs(excess[resource]))
        for entry in range(begin, end if len(surplus) else begin):
            resource = np.uint32(effects.resource[entry])
            surplus[resource] += stiffness * effects.value[entry] * step
            dual[resource] += min(max(surplus[resource], 0.0), cap)


def softmax(utilization: Floats, sharpness: float) -> Floats:
    """Return duals that sum to 1. The fullest resource's is exp(`sharpness`) times an idle one's."""
    duals: Floats = np.exp(sharpness * (utilization / (utilization.max() or 1.0) - 1))
    duals /= duals.sum()
    return duals
