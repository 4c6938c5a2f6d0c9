"""What any routing does in each of many scenarios.

It lets the IGP reconverge after each failure and sends the traffic again. So it shares no footprints with the solvers,
and can verify them.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from qsr.evaluation.reconvergence import Outage, reconvergence
from qsr.evaluation.routing_loads import RoutingLoads
from qsr.model.arrays import Floats, Ints
from qsr.model.scenarios import Scenarios
from qsr.runtime.deadline import Progress
from qsr.runtime.threads import in_slices
from qsr.segments.fabric import Fabric
from qsr.segments.routed_demands import RoutedDemands
from qsr.segments.steering import Steering

# Matrices are taken in batches that hold about this many sizes of segments or demands.
_SIZES_AT_ONCE = 2_000_000
_SCENARIOS_BETWEEN_REPORTS = 128


class StateLoads(NamedTuple):
    """What each of some routings does in one state of the network, for some of the matrices."""

    state: int
    matrices: slice
    load: Floats  # [routing, matrix, resource]
    lost: Floats  # [routing, matrix]


class Evaluator:
    """The network is routed once, and can then be asked about many routings.

    `fabric` is by default the one that the demands were routed on. It may have more links down.
    """

    def __init__(self, routed: RoutedDemands, scenarios: Scenarios, fabric: Fabric | None = None) -> None:
        self.routed, self.scenarios, self.fabric = routed, scenarios, fabric or routed.fabric
        self._down = [np.array(links, np.int32) for links in scenarios.down_links(self.fabric.network)]

    def batches(self, steering: Steering) -> list[slice]:
        """Return the matrices in parts that are small enough to evaluate at once."""
        count = len(self.scenarios.matrices)
        step = max(1, _SIZES_AT_ONCE // max(self.fabric.numbering.count, len(steering.flows.demand)))
        return [slice(first, min(first + step, count)) for first in range(0, count, step)]

    def loads(self, steering: Steering, matrices: slice = slice(None)) -> RoutingLoads:
        """Return the loads of one routing before any failure, from which those after each follow."""
        sizes = self.scenarios.matrices.sizes[matrices]
        return RoutingLoads(self.routed, steering, self.fabric, sizes, self.scenarios.monitored)

    def outage(self, state: int) -> Outage | None:
        """Return where segments go in a state, or None for the intact network."""
        return self._reconverge(self._down[state]) if state else None

    def each_state(
        self, steerings: Sequence[Steering], states: range | None = None, progress: Progress | None = None
    ) -> Iterator[StateLoads]:
        """Evaluate routings in some states, by default all: every state for one batch of matrices, then the next."""
        states, batches = states or range(len(self._down)), self.batches(steerings[-1])
        work = len(self.fabric.network.nodes) ** 2 * (20 if steerings[-1].transit else 1 / 8)
        for matrices in batches:
            loads = [self.loads(each, matrices) for each in steerings]
            step = max(8, _SCENARIOS_BETWEEN_REPORTS // (matrices.stop - matrices.start))
            for first in range(0, len(states), step):
                some = states[first : first + step]
                for part in in_slices(partial(self._evaluate, loads, matrices, some), len(some), len(some) * work):
                    yield from part
                if progress and some[-1]:
                    batch = f", from matrix {matrices.start + 1:,} of {len(self.scenarios.matrices):,}"
                    progress(f"{some[-1]:,} of {len(self._down) - 1:,} failures{batch if len(batches) > 1 else ''}")

    def utilizations(self, steerings: Sequence[Steering], states: range) -> Floats:
        """Return the utilizations of some routings in some states, as `[state, routing, matrix, resource]`."""
        found = np.empty((len(states), len(steerings), len(self.scenarios.matrices), len(self.fabric.capacity)))
        for state, matrices, load, _ in self.each_state(steerings, states):
            found[states.index(state), :, matrices] = load / self.fabric.capacity
        return found

    def survey(self, steering: Steering) -> Floats:
        """Return the utilization of every resource in every scenario, flat."""
        return self.utilizations([steering], range(len(self._down))).ravel()

    @cached_property
    def _reconverge(self) -> Callable[[Ints], Outage]:
        return reconvergence(self.fabric)

    def _evaluate(
        self, loads: Sequence[RoutingLoads], matrices: slice, states: range, begin: int, end: int
    ) -> list[StateLoads]:
        found = []
        for state in states[begin:end]:
            outage = self.outage(state)
            load, lost = zip(*(each.after(outage) for each in loads), strict=True)
            found.append(StateLoads(state, matrices, np.array(load), np.array(lost)))
        return found
