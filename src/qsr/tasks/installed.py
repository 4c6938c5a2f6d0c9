"""An installed plan: which of its policies can stay, and how a new plan differs from it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from qsr.evaluation.conformance import rule_breakers
from qsr.model.arrays import Flags, Indices, Ints
from qsr.model.changes import list_shares, policy_changes
from qsr.model.errors import InputError
from qsr.model.identity import match, with_colors_of
from qsr.model.plan import Plan, Policy, TransitPolicy
from qsr.segments.breaks import is_whole
from qsr.segments.flows import Flows, padded
from qsr.segments.policies import to_numbers, tree_numbers
from qsr.segments.routed_demands import RoutedDemands
from qsr.segments.transit_policies import transit_name

_LARGEST_WEIGHT = 2**16


class InstalledPlan:
    """The policies of an earlier plan, each with the demand that it now steers."""

    def __init__(self, routed: RoutedDemands, plan: Plan) -> None:
        self._routed, self._plan = routed, plan
        self._matched = matched = match(routed.network, routed.demands, plan, across_names=True)
        position = {name: i for i, name in enumerate(routed.demands.names)}
        self._policies = {position[policy.demand]: policy for policy in matched.policies}

    def succeeded_by(self, plan: Plan) -> Plan:
        """Return the new plan with its changes, and with the colours that its policies have on the routers."""
        old = {policy.demand: list_shares(policy) for policy in self._policies.values()}
        new = {policy.demand: list_shares(policy) for policy in plan.policies}
        old |= {transit_name(policy): _what_it_does(policy) for policy in self._plan.transit_policies}
        new |= {transit_name(policy): _what_it_does(policy) for policy in plan.transit_policies}
        changes = policy_changes(old, new)
        changes = changes._replace(removed=(*changes.removed, *(policy.demand for policy in self._matched.idle)))
        return replace(with_colors_of(self._plan, plan, self._matched.former_names), changes=changes)

    def survivors(self, allows: Callable[[Indices, Ints], Flags], max_paths: int) -> tuple[Flows, Flags]:
        """Return the lists of the policies that can stay as they are, and for each demand whether its policy cannot."""
        routed = self._routed
        numbers = {demand: self._numbers(demand, policy, max_paths) for demand, policy in self._policies.items()}
        readable = {demand: self._policies[demand] for demand, rows in numbers.items() if rows}
        breakers = rule_breakers(routed, readable.values())
        usable = [demand for demand, policy in readable.items() if policy.demand not in breakers]
        flows = Flows(
            np.array([demand for demand in usable for _ in numbers[demand]], np.int32),
            np.array([weight for demand in usable for weight in _weights(readable[demand])], np.float64),
            padded([row for demand in usable for row in numbers[demand]]),
        )
        usable_rows = is_whole(routed.fabric, flows.lists) & allows(flows.demand, flows.lists)
        broken = np.zeros(len(routed.size), bool)
        broken[list(self._policies.keys() - set(usable))] = True
        broken[flows.demand[~usable_rows]] = True
        return flows.select(~broken[flows.demand]), broken

    def _numbers(self, demand: int, policy: Policy, max_paths: int) -> list[list[int]]:
        """Return the policy's lists, or none if it has too many, weights that no router takes, or unknown names."""
        network, demands = self._routed.network, self._routed.demands
        installable = all(weight == int(weight) and weight <= _LARGEST_WEIGHT for weight in _weights(policy))
        if len(list_shares(policy)) < len(policy.paths) or len(policy.paths) > max_paths or not installable:
            return []
        source, target, receivers = demands.source[demand], demands.target[demand], demands.receivers.get(demand)
        try:
            if receivers:
                return [tree_numbers(network, int(source), receivers, tree) for tree in policy.paths]
            return [to_numbers(network, int(source), int(target), path) for path in policy.paths]
        except InputError:
            return []


def _what_it_does(policy: TransitPolicy) -> dict[object, float]:
    return list_shares(policy) | dict.fromkeys(policy.destinations, 1.0)


def _weights(policy: Policy) -> list[float]:
    return [path.weight for path in policy.paths] if len(policy.paths) > 1 else [1]
