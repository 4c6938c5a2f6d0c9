"""What a report or a plot shows: the loads before and after a plan, as `check` recomputes them."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from qsr.checking.check import as_planned, check
from qsr.checking.replay import Replay
from qsr.checking.results import Check
from qsr.model.arrays import Floats
from qsr.model.identity import match
from qsr.model.network import Network
from qsr.model.plan import Plan, Policy
from qsr.model.resources import Resources
from qsr.model.scenarios import Matrices, Scenarios, Targets, Traffic
from qsr.report.scale import FULL
from qsr.routing.protocol import Routing
from qsr.segments.fabric import Fabric

_RECOMPUTED = [
    *(f"{whose}{figure}" for whose in ("", "igp_") for figure in ("max_utilization", "worst_utilization", "overload")),
    *(f"{figure}lower_bound" for figure in ("", "intact_", "worst_", "overload_")),
    "intact_limit",
]


class Outcome:
    """Arrays are by resource. With several matrices, they hold each one's peak before any failure."""

    def __init__(
        self,
        network: Network,
        demands: Traffic,
        plan: Plan | None = None,
        routing: str | Routing | None = None,
        checked: Check | None = None,
    ) -> None:
        self.check = checked or check(network, demands, plan, routing=routing)
        self.network = as_planned(network, plan).with_down(self.check.down)
        self.asked = self.check
        """The check of the scenarios that the user asked about. A page may try further failures in `check`."""
        self.matrices = Matrices.of(demands)
        self.demands = self.matrices.demands
        self.plan = plan
        self.routing = routing or (plan.routing if plan else "ecmp")
        # With more links down, segments run elsewhere, and the plan's prices prove nothing.
        intact = plan is not None and set(self.check.down) == set(plan.down)
        self.lower_bound = max(self.check.lower_bound, self.check.intact_lower_bound) if intact else 0.0
        self.as_planned = intact and not self.check.violations and not self.check.other_traffic
        """Whether what the plan says of itself still applies."""
        self.resources = resources = Resources(self.network)
        loads = np.array([each.load for each in (*self.check.links, *self.check.instances)])
        self.after: Floats = resources.with_cost(loads) / resources.capacity
        self.before = resources.from_links(np.array([each.utilization for each in self.check.igp_links]))
        if len(self.matrices) > 1:
            highest = self.replay.intact.max(axis=1)
            self.before, self.after = resources.from_links(self.of_links(highest[0])), highest[-1]
        self.targets = Targets(*self.check.targets)
        self.peaks, self.igp_peaks = np.array(self.check.peaks), np.array(self.check.igp_peaks)

    @property
    def has_scenarios(self) -> bool:
        return self.asked.scenarios > 1

    @cached_property
    def proven(self) -> Plan | None:
        """The plan with the check's figures in place of its own, if those are for the same scenarios and targets."""
        plan, asked = self.plan, self.asked
        if not (plan and self.as_planned) or plan.worst_utilization is None:
            return None
        same_failures = {each.name for each in asked.failures} == set(plan.failures)
        if not same_failures or asked.targets != (plan.target or 1, plan.failure_target or 1):
            return None
        return replace(plan, **{name: getattr(asked, name) for name in _RECOMPUTED})

    @cached_property
    def replay(self) -> Replay:
        failures = {each.name: each.down for each in self.check.failures}
        return Replay(self.fabric, Scenarios(self.matrices, failures, self.check.monitored), self.plan)

    @cached_property
    def fabric(self) -> Fabric:
        return Fabric(self.network, self.routing, self.plan is not None and self.plan.adjacency)

    @cached_property
    def policies(self) -> list[tuple[Policy, float]]:
        """Each policy that has a demand, with its size, largest first."""
        sizes = dict(zip(self.demands.names, self.demands.size.tolist(), strict=True))
        policies = match(self.network, self.demands, self.plan).policies if self.plan else []
        return sorted([(policy, sizes[policy.demand]) for policy in policies], key=lambda each: -each[1])

    def bound_shares(self) -> Floats:
        """Each resource's part of Σ capacity · price."""
        if not (self.plan and self.lower_bound and self.check.lower_bound):
            return np.zeros(len(self.after))
        worth = self.resources.capacity * self.resources.prices_of(self.plan)
        return np.asarray(worth / worth.sum())

    def of_links(self, values: Floats) -> Floats:
        return values[self.resources.links]

    def overloads(self, utilization: Floats) -> int:
        return int((self.of_links(utilization) > FULL).sum())

    def describe_failure(self, name: str) -> str:
        """That of one link by its ends."""
        down = self.check.failures[self._positions[name]].down
        return self.describe_named(name, both_ways=len(down) > 1) if name in down else name

    def worst_matrix(self, failure: str) -> int:
        return int(self.peaks[1 + self._positions[failure]].argmax())

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {failure.name: position for position, failure in enumerate(self.check.failures)}

    def describe_named(self, resource: str, *, both_ways: bool = False) -> str:
        return self.resources.describe(self.resources.index(resource), both_ways=both_ways)
