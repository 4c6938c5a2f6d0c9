"""What a checked plan does in detail. A check itself keeps only the peaks, so this evaluates its scenarios again."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from qsr.checking.check import as_planned
from qsr.evaluation.evaluator import Evaluator
from qsr.model.arrays import Floats
from qsr.model.identity import match
from qsr.model.plan import Plan
from qsr.model.scenarios import Scenarios
from qsr.segments.fabric import Fabric
from qsr.segments.routed_demands import RoutedDemands
from qsr.segments.steering import Steering

_HELD_AT_ONCE = 10_000_000


class Replay:
    """Utilizations are `[routing, matrix, resource]`: the IGP first, then the plan if there is one.

    `fabric` may have more links down than the plan's own.
    """

    def __init__(self, fabric: Fabric, scenarios: Scenarios, plan: Plan | None) -> None:
        intact, demands = as_planned(fabric.network, plan), scenarios.matrices.demands
        own = fabric if set(intact.down) == set(fabric.network.down) else Fabric(intact, fabric.routing)
        routed = RoutedDemands(own, demands)
        self.evaluator, self.steerings = Evaluator(routed, scenarios, fabric), [Steering(routed.igp)]
        if plan:
            self.steerings.append(Steering.of(routed, match(intact, demands, plan).policies, plan.transit_policies))

    @cached_property
    def intact(self) -> Floats:
        return np.asarray(self.evaluator.utilizations(self.steerings, range(1))[0])

    def after_failures(self) -> Iterator[Floats]:
        """Yield the utilizations after each failure in turn."""
        states, step = range(1, len(self.evaluator.scenarios.down)), max(1, _HELD_AT_ONCE // self.intact.size)
        for first in range(0, len(states), step):
            yield from self.evaluator.utilizations(self.steerings, states[first : first + step])
