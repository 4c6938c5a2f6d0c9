"""What the searches for SR-nodes and for metrics share: each solves many variants of one task."""

import math
from typing import NamedTuple

from qsr.oracle.problem import Problem
from qsr.runtime.deadline import Deadline
from qsr.solvers.exact import NO_LARGE_LP, ExactParams, Optimum, solve_exactly
from qsr.tasks.task import Task

GAP = 1e-4
"""The gap of every solve. It is the default of `solve`, which therefore repeats the figures."""

WORTHWHILE = 1.001
"""A smaller ratio of utilizations is not worth more search."""


class Trial(NamedTuple):
    """A variant, solved for the lowest utilization in any scenario with demands split freely."""

    task: Task
    problem: Problem
    optimum: Optimum

    @staticmethod
    def of(task: Task, deadline: Deadline, cutoff: float = math.inf) -> "Trial":
        """Solve the task, or stop once it is proven to stay at or above `cutoff`."""
        problem, is_one = task.new_problem(deadline), len(task.scenarios) == 1
        params = ExactParams() if is_one else NO_LARGE_LP
        return Trial(task, problem, solve_exactly(problem, GAP, deadline, cutoff, polish=is_one, params=params))

    @property
    def max_utilization(self) -> float:
        return self.optimum.value
