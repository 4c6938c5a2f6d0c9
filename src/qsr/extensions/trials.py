"""What the searches for SR-nodes and for metrics share: each solves many variants of one problem."""

import math
from typing import NamedTuple

from qsr.fabric.problem import Problem
from qsr.runtime.watch import Stop, Watch
from qsr.solvers.exact.method import Optimum, solve_exactly

GAP = 1e-4
"""Of every solve. It is the default of `solve`, which therefore repeats the figures."""

WORTHWHILE = 1.001
"""A smaller ratio of utilizations is not worth more search."""


class Trial(NamedTuple):
    problem: Problem
    optimum: Optimum

    @staticmethod
    def of(problem: Problem, watch: Watch, cutoff: float = math.inf) -> "Trial":
        return Trial(problem, solve_exactly(problem, GAP, watch))

    @property
    def max_utilization(self) -> float:
        return self.optimum.max_utilization


class Stage(Watch):
    """A part of a longer computation. It may use a share of the time that is left, and reports under a heading."""

    def __init__(self, whole: Watch, heading: str, share: float = 1.0) -> None:
        super().__init__(whole.seconds_left * share, lambda status: whole.report(f"{heading}; {status}"))
        self._whole = whole

    @property
    def stop(self) -> Stop | None:
        return self._whole.stop or super().stop
