"""What a report or a plot shows: the loads before and after a plan, as `check` recomputes them."""

from functools import cached_property

import numpy as np

from qsr.fabric.fabric import Fabric
from qsr.model.arrays import Floats
from qsr.model.demands import Demands
from qsr.model.network import Network
from qsr.model.plan import Plan, Policy
from qsr.report.scale import FULL
from qsr.routing.protocol import Routing
from qsr.studies.check import as_planned, check
from qsr.studies.results import Check


class Outcome:
    """Arrays are indexed by resource: the links, then the function instances, then the cost cap if there is one."""

    def __init__(
        self,
        network: Network,
        demands: Demands,
        plan: Plan | None = None,
        routing: str | Routing | None = None,
        checked: Check | None = None,
    ) -> None:
        self.check = checked or check(network, demands, plan, routing=routing)
        self.network = as_planned(network, plan).with_down(self.check.down)
        self.demands = demands
        self.plan = plan
        self.routing = routing or (plan.routing if plan else "ecmp")
        # With more links down, segments run elsewhere, and the plan's prices prove nothing.
        intact = plan is not None and set(self.check.down) == set(plan.down)
        self.lower_bound = self.check.lower_bound if intact else 0.0
        self.as_planned = intact and not self.check.violations
        """Whether what the plan says of itself still applies."""
        after = [each.utilization for each in (*self.check.links, *self.check.instances)]
        if self.network.max_cost is not None:
            after.append(self.check.cost / self.network.max_cost)
        self.after: Floats = np.array(after)
        self.before: Floats = np.zeros(len(after))
        self.before[: len(network.links)] = [each.utilization for each in self.check.igp_links]

    @cached_property
    def fabric(self) -> Fabric:
        return Fabric(self.network, self.routing, self.plan is not None and self.plan.adjacency)

    @cached_property
    def policies(self) -> list[tuple[Policy, float]]:
        """Each policy with the size of its demand, largest first. One without a demand is a violation, and left out."""
        demands, node = self.demands, self.network.node_index
        keys = zip(demands.names, demands.source.tolist(), demands.target.tolist(), strict=True)
        sizes = dict(zip(keys, demands.size.tolist(), strict=True))
        found = [
            (policy, size)
            for policy in (self.plan.policies if self.plan else ())
            if (size := sizes.get((policy.demand, node(policy.source), node(policy.target)))) is not None
        ]
        return sorted(found, key=lambda each: -each[1])

    def of_links(self, values: Floats) -> Floats:
        return values[: len(self.network.links)]

    def overloads(self, utilization: Floats) -> int:
        return int((self.of_links(utilization) > FULL).sum())

    def both_ways(self, resource: int) -> list[int]:
        """A resource and its opposite direction, if it has one. Capacity is bought for both at once."""
        reverse = self.network.reverse
        return [resource, reverse[resource]] if resource < len(reverse) and reverse[resource] >= 0 else [resource]

    def describe(self, resource: int, *, both_ways: bool = False) -> str:
        """A link by its ends, or what else the resource is."""
        network, m = self.network, len(self.network.links)
        if resource < m:
            sign = "↔" if both_ways and network.reverse[resource] >= 0 else "→"
            return f"{network.nodes[network.source[resource]]} {sign} {network.nodes[network.target[resource]]}"
        if resource < m + len(network.instances):
            return f"{network.instances[resource - m].function} at {network.instances[resource - m].node}"
        return "the cost cap"

    def describe_named(self, resource: str, *, both_ways: bool = False) -> str:
        return self.describe(self._positions[resource], both_ways=both_ways)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: i for i, name in enumerate(self.fabric.resources)}
