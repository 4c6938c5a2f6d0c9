"""What the searches for SR-nodes and for metrics share: each solves many variants of one problem."""

import math
from typing import NamedTuple

from qsr.fabric.problem import Problem
from qsr.runtime.watch import Stop, Watch
from qsr.solvers.exact import Optimum, solve_exactly

GAP = 1e-4
"""Of every solve. It is the default of `solve`, which therefore repeats the figures."""

WORTHWHILE = 1.001
"""A smaller ratio of utilizations is not worth more search."""


class Trial(NamedTuple):
    problem: Problem
    optimum: Optimum

    @staticmethod
    def of(problem: Problem, watch: Watch, cutoff: float = math.inf) -> "Trial":
        return Trial(problem, solve_exactly(problem, GAP, watch, cutoff, polish=True))

    @property
    def max_utilization(self) -> float:
        return self.optimum.max_utilization


class StagedWatch(Watch):
    """Watches a computation whose stages may each be held to a share of the time that is left."""

    ran_short = False

    def stage(self, heading: str, share: float = 1.0) -> Watch:
        return _Stage(self, heading, share)

    @property
    def stopped(self) -> Stop | None:
        """Why the computation, or any stage of it, ended early."""
        return self.stop or ("time limit" if self.ran_short else None)


class _Stage(Watch):
    def __init__(self, whole: StagedWatch, heading: str, share: float) -> None:
        super().__init__(whole.seconds_left * share, lambda status: whole.report(f"{heading}; {status}"))
        self._whole = whole

    @property
    def stop(self) -> Stop | None:
        self._whole.ran_short |= (own := super().stop) is not None
        return self._whole.stop or own
