"""Utilization as colour and width. Each class is darker and wider than the last, so no reader depends on hue."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Floats, Indices
from qsr.model.scenarios import AT_TARGET
from qsr.model.words import percent

EDGES = (0.3, 0.5, 0.7, 0.8, 0.9, 1.0)
"""Between the classes. They are the same on every map, and so a colour always means the same."""
COLOURS = ("#d0d6dc", "#a6c0d8", "#dd9a26", "#dd6b1d", "#c62f35", "#8f1150", "#33064a")
WIDTHS = (1.4, 1.9, 2.5, 3.1, 3.7, 4.4, 5.4)
LEGEND = (*(f"{100 * low:.0f}–{high:.0%}" for low, high in pairwise((0, *EDGES))), f"over {EDGES[-1]:.0%}")
IGP_COLOUR, PLAN_COLOUR = "#7b8794", "#0b62b0"
FULL = AT_TARGET
"""A utilization above this is an overload, not rounding."""


def classes(utilization: Floats, edges: tuple[float, ...] = EDGES) -> Indices:
    return np.searchsorted(np.multiply(edges, FULL), utilization)


class Widths(NamedTuple):
    """A link's width goes with its colour, unless the colours would hardly tell the links apart."""

    widest: float | None = None
    """Then widths are in even steps up to this utilization."""

    @staticmethod
    def fitting(before: Floats, after: Floats, highest: float = 0.0) -> "Widths":
        """For two maps of links. `highest` is the maximum of any further scenarios that they can show."""
        peak = float(max(before.max(), after.max()))
        if 0 < max(peak, highest) <= EDGES[0]:
            return Widths(max(peak, highest))
        return Widths(peak if 2 * (after > FULL).sum() > (after > 0).sum() > 0 and peak > 2 else None)

    @property
    def edges(self) -> tuple[float, ...]:
        if self.widest is None:
            return EDGES
        return tuple(self.widest * step / len(WIDTHS) for step in range(1, len(WIDTHS)))

    @property
    def note(self) -> str:
        if self.widest is None:
            return ""
        cause = f"No link is above {EDGES[0]:.0%}" if self.widest <= EDGES[0] else "Most links in use are overloaded"
        return f"{cause}, so widths tell them apart: the widest is at {percent(self.widest)}."

    def styles(self, utilization: Floats, shown: Indices) -> list[tuple[int, int, Indices]]:
        """Each colour and width that some of the `shown` links have, with those links. The fullest come last."""
        pairs = np.column_stack([classes(utilization[shown]), classes(utilization[shown], self.edges)])
        return [(*pair, shown[(pairs == pair).all(axis=1)]) for pair in np.unique(pairs, axis=0).tolist()]


def round_up(value: float, steps: tuple[float, ...] = (1, 2, 2.5, 5, 10)) -> float:
    """The least of `steps` times a power of ten that is no less than `value`."""
    power = 10.0 ** math.floor(math.log10(value))
    return next(step * power for step in steps if step * power * FULL >= value)
