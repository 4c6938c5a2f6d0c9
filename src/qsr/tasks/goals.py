"""What a solver minimises, while it keeps resources under their limits. Arrays run over a survey.

There are three goals: the highest utilization (`Peak`), the sum of all utilization above the targets (`Overload`), and
the price of the capacity that is lacking (`Cost`). Each can value a survey, and turn what the demands pay under some
duals into a bound on that value (`line`).
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from qsr.model.arrays import Flags, Floats, Indices
from qsr.model.words import percent
from qsr.oracle.problem import Problem

ROUNDING = 1e-12
"""A link that is exactly at its limit must not seem to be over it."""

NEAR_TARGET = 1.002
"""A split routing that is this near a target meets it, within the gap that it was solved to."""

# An overload is a sum of many differences, so rounding leaves more of it.
NO_OVERLOAD = 1e-9
# An overload or a cost below this counts as so much in a relative gap.
_SMALL_OVERLOAD = 1e-3


class Line(NamedTuple):
    """Under some duals, a routing whose value is v and that keeps its limits pays at most `offset` + `slope` · v."""

    offset: float
    slope: float

    def bound(self, paid: float) -> float:
        """Return a bound on the value of any routing, given the least that all demands pay."""
        return max(0.0, (paid - self.offset) / self.slope) if self.slope > 0 else 0.0


@dataclass(frozen=True, eq=False)
class Peak:
    """The highest utilization among the resources that count. The others have a limit, which may be infinite."""

    counts: Flags
    limit: Floats

    name = "max utilization"

    def text(self, value: float) -> str:
        return percent(value, digits=5)

    @staticmethod
    def of_all(problem: Problem) -> "Peak":
        return Peak(np.ones(problem.survey_count, bool), np.full(problem.survey_count, np.inf))

    @staticmethod
    def of_intact(problem: Problem) -> "Peak":
        return replace(Peak.of_all(problem), counts=np.arange(problem.survey_count) < problem.intact_count)

    def value(self, utilization: Floats) -> float:
        return float(utilization.max(where=self.counts, initial=0))

    def scale(self, value: float) -> float:
        """Return a typical utilization, in which stiffnesses and margins are measured."""
        return value

    def limits_at(self, value: float) -> Floats:
        return np.where(self.counts, value, self.limit)

    def gap(self, value: float, bound: float) -> float:
        return value / bound - 1 if bound else np.inf if value else 0.0

    def meets(self, value: float, level: float) -> bool:
        return value <= level * (1 + ROUNDING)

    def admissible(self, duals: Floats) -> Floats:
        """Return the nearest duals for which `line` holds."""
        return duals

    def unevenness(self, duals: Floats, utilization: Floats) -> float:
        """Return how far the duals and the utilizations are from complementary slackness."""
        priced = duals > 0
        return float(duals[priced] @ np.abs(self.limits_at(self.value(utilization)) - utilization)[priced])

    def line(self, duals: Floats, cap: float = 1.0) -> Line:
        held = ~self.counts & (duals > 0)
        return Line(float(duals[held] @ self.limit[held]), float(duals[self.counts].sum()))

    def activate(self, problem: Problem, survey: Floats, value: float) -> bool:
        # Of two that are equally near, the one that counts must be seen.
        return problem.activate(survey / self.limits_at(max(value, 1e-300) * (1 - 1e-6)))

    def on_active(self, problem: Problem) -> Self:
        return replace(self, counts=self.counts[problem.active], limit=self.limit[problem.active])


@dataclass(frozen=True, eq=False)
class _AboveTargets:
    """A goal that is 0 while every resource meets its target."""

    target: Floats
    limit: Floats
    """At least the target."""

    def text(self, value: float) -> str:
        return f"{value:.5g}"

    def scale(self, value: float) -> float:
        return float(self.target.min())

    def limits_at(self, value: float) -> Floats:
        return self.limit

    def gap(self, value: float, bound: float) -> float:
        return (value - bound) / max(bound, _SMALL_OVERLOAD)

    def meets(self, value: float, level: float) -> bool:
        return value <= level + NO_OVERLOAD


@dataclass(frozen=True, eq=False)
class Overload(_AboveTargets):
    """The sum of all utilization above the targets. An infinite target leaves a resource out."""

    name = "overload"

    def value(self, utilization: Floats) -> float:
        above = utilization - self.target
        return float(above.sum(where=above > 0))

    def admissible(self, duals: Floats) -> Floats:
        return np.where(self.limit < np.inf, duals, np.minimum(duals, 1.0))

    def unevenness(self, duals: Floats, utilization: Floats) -> float:
        above, breach = utilization - self.target, utilization - self.limit
        of_limit, of_target = np.maximum(duals - 1, 0) * (self.limit < np.inf), np.minimum(duals, 1)
        wasted = np.where(above > 0, (1 - of_target) * above, -of_target * np.where(of_target > 0, above, 0))
        return float(wasted.sum() + of_limit[of_limit > 0] @ np.abs(breach[of_limit > 0]) + np.maximum(breach, 0).sum())

    def line(self, duals: Floats, cap: float = 1.0) -> Line:
        """Return the line of these duals. A unit of overload costs `cap`, and a dual above that is the limit's."""
        priced, beyond = duals > 0, duals > cap
        offset = np.minimum(duals[priced], cap) @ self.target[priced] + (duals[beyond] - cap) @ self.limit[beyond]
        return Line(float(offset), cap)

    def activate(self, problem: Problem, survey: Floats, value: float) -> bool:
        return problem.activate(survey / self.target, all_above=True)

    def on_active(self, problem: Problem) -> Self:
        return replace(self, target=self.target[problem.active], limit=self.limit[problem.active])


@dataclass(frozen=True, eq=False)
class Cost(_AboveTargets):
    """What it costs to raise the targets until every resource meets its own. No limit is finite.

    Resources are raised by items: each unit of an item raises the target of all its resources by their `gain`.
    """

    item: Indices
    gain: Floats
    price: Floats  # [item]
    most: Floats  # [item]: it may be infinite
    penalty: float
    """The price beyond `most`, which is above all others."""

    name = "relative cost"

    def amounts(self, utilization: Floats) -> Floats:
        """Return the least amount of each item under which every resource meets its target."""
        amounts, above = np.zeros(len(self.price)), np.flatnonzero(utilization > self.target * (1 + ROUNDING))
        np.maximum.at(amounts, self.item[above], (utilization[above] - self.target[above]) / self.gain[above])
        return amounts

    def raised(self, amounts: Floats) -> Floats:
        return self.target + self.gain * amounts[self.item]

    def total(self, amounts: Floats) -> float:
        return float(
            self.price @ np.minimum(amounts, self.most) + self.penalty * np.maximum(amounts - self.most, 0).sum()
        )

    def value(self, utilization: Floats) -> float:
        return self.total(self.amounts(utilization))

    def worth(self, duals: Floats) -> Floats:
        """Return what a unit of each item is worth under these duals."""
        return self._by_item(self.item, duals * self.gain)

    def admissible(self, duals: Floats) -> Floats:
        dearest, worth = np.where(self.most < np.inf, self.penalty, self.price), self.worth(duals)
        return duals * np.divide(dearest, worth, out=np.ones(len(worth)), where=worth > dearest)[self.item]

    def unevenness(self, duals: Floats, utilization: Floats) -> float:
        duals = self.admissible(duals)
        return max(self.value(utilization) - float(duals @ utilization) + self.line(duals).offset, 0.0)

    def line(self, duals: Floats, cap: float = 1.0) -> Line:
        capped = self.most < np.inf
        saved = self.most[capped] @ np.maximum(self.worth(duals) - self.price, 0)[capped]
        return Line(float(duals @ self.target + saved), 1.0)

    def relief(self, duals: Floats, stiffness: float) -> Floats:
        """Return how far the targets rise until no item is worth more than it costs. Duals fall by `stiffness` for each
        unit.
        """
        amounts = np.minimum(self._sold(duals, stiffness, self.price), self.most)
        if (amounts == self.most).any():
            amounts = np.maximum(amounts, self._sold(duals, stiffness, np.full(len(amounts), self.penalty)))
        return self.gain * amounts[self.item]

    def activate(self, problem: Problem, survey: Floats, value: float) -> bool:
        return problem.activate(survey / self.raised(self.on_active(problem).amounts(survey[problem.active])))

    def on_active(self, problem: Problem) -> Self:
        own = problem.active
        return replace(self, target=self.target[own], limit=self.limit[own], item=self.item[own], gain=self.gain[own])

    def _sold(self, duals: Floats, stiffness: float, price: Floats) -> Floats:
        """Return the amounts at which each item is worth its price.

        This is Newton's method. A step is exact for the resources that still have a dual, so it ends once all of them
        stay.
        """
        amounts, priced = np.zeros(len(price)), np.flatnonzero(duals > 0)
        while len(priced):
            item, gain = self.item[priced], self.gain[priced]
            surplus, slope = self._by_item(item, gain * duals[priced]) - price, self._by_item(item, gain * gain)
            np.maximum(amounts, surplus / np.where(slope > 0, stiffness * slope, np.inf), out=amounts)
            if (stays := duals[priced] > stiffness * gain * amounts[item]).all():
                break
            priced = priced[stays]
        return amounts

    def _by_item(self, item: Indices, values: Floats) -> Floats:
        return np.bincount(item, values, len(self.price)).astype(np.float64, copy=False)


Goal = Peak | Overload | Cost


class Aim(NamedTuple):
    """To bring a goal down to a level."""

    goal: Goal
    level: float
    floor: float
    """The lowest level that seems possible."""

    @property
    def scale(self) -> float:
        return self.goal.scale(self.level)


def keeps_limits(goal: Goal, utilization: Floats) -> bool:
    return bool((utilization <= goal.limit * (1 + ROUNDING)).all())


def finite(limits: Floats, utilization: Floats) -> Floats:
    """Return the limits with infinity replaced by one that no routing comes near, since kernels subtract them."""
    return np.where(limits < np.inf, limits, 1e3 * utilization.max())


def grown(values: Floats, problem: Problem) -> Floats:
    """Return an array by resource with a 0 for each that has become active since it was made."""
    missing = len(problem.active) - len(values)
    return np.pad(values, (0, missing)) if missing else values
