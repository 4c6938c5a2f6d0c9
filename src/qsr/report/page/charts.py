"""What the templates need to draw the charts as SVG."""

import math
import re
from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from qsr.model.arrays import Floats
from qsr.report.scale import FULL, round_up

_MOST_ON_LINEAR_AXIS = 200  # beyond it, the few links that matter would be a sliver
_LETTERS_ON_AN_AXIS, _SHORT_TICK, _LONGEST_TICK = 48, 8, 19


class _Chart:
    """Utilization as stairs. Both axes run from 0 to 100, and y runs down."""

    _edges: Floats

    def __init__(self, peak: float) -> None:
        step = round_up((peak or 1) / 6)
        self.levels = [step * i for i in range(math.ceil((peak or 1) / step / FULL) + 1)]

    def x(self, rank: int) -> float:
        """The middle of a step, counted from 1."""
        return round(float(self._edges[rank - 1 : rank + 1].mean()), 2)

    def y(self, utilization: float) -> float:
        return round(100 * (1 - utilization / self.levels[-1]), 2)

    def stairs(self, utilization: Floats) -> str:
        """An SVG path with one step for each value."""
        heights = [self.y(each) for each in utilization.tolist()]
        return f"M0 {heights[0]}" + "".join(f"V{y}H{x:.2f}" for x, y in zip(self._edges[1:], heights, strict=True))


class TimeChart(_Chart):
    """One step for each matrix."""

    def __init__(self, names: Sequence[str], peak: float, targets: Sequence[float]) -> None:
        # A target far above all loads would flatten them.
        super().__init__(max([peak, *(target for target in targets if target <= 2 * peak)]))
        self._edges = np.linspace(0, 100, len(names) + 1)
        labels = _distinguishing(names)
        every = math.ceil(len(names) / max(2, _LETTERS_ON_AN_AXIS // (max(map(len, labels)) + 3)))
        self.ticks = [(self.x(i + 1), labels[i]) for i in range(every // 2, len(names), every)]


def _distinguishing(names: Sequence[str]) -> list[str]:
    """Long names without the words that all of them start or end with, such as a date, then cut short."""
    if max(map(len, names)) > _SHORT_TICK:
        start, end = _shared_words(names), _shared_words([name[::-1] for name in names])
        names = [name[start : len(name) - end] or name for name in names]
    return [name if len(name) <= _LONGEST_TICK else f"{name[: _LONGEST_TICK - 1]}…" for name in names]


def _shared_words(names: Sequence[str]) -> int:
    """The length of the whole words that all names start with."""
    shared = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    return len(re.sub(r"[^ #/._]*$", "", "".join(letters[0] for letters in shared)))


class LoadChart(_Chart):
    """One step for each link, the busiest first."""

    def __init__(self, links: int, peak: float) -> None:
        super().__init__(peak)
        self.logarithmic = links > _MOST_ON_LINEAR_AXIS
        if self.logarithmic:
            self._edges = 100 * np.log1p(np.arange(links + 1)) / np.log1p(links)
            self.ranks = [rank * 10**power for power in range(6) for rank in (1, 3) if rank * 10**power <= links]
        else:
            self._edges = np.linspace(0, 100, links + 1)
            every = math.ceil(round_up(links / 6, (1, 2, 5, 10)))
            self.ranks = sorted({1, *range(every, links + 1, every)})

    def stairs(self, utilization: Floats) -> str:
        return super().stairs(np.sort(utilization)[::-1])
