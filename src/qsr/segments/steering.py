"""A whole routing by numbers: the demands' own lists, and any transit policies on top of them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Flags
from qsr.model.plan import Policy, TransitPolicy
from qsr.segments.flows import Flows
from qsr.segments.policies import to_flows
from qsr.segments.routed_demands import RoutedDemands
from qsr.segments.transit_policies import Transit, to_transit


class Steering(NamedTuple):
    flows: Flows
    transit: Transit | None = None
    has_policy: Flags | None = None
    """The demands that transit policies pass by. By default they are those that leave the IGP, but a plan may also
    give a demand a policy whose list is the IGP's path."""

    @staticmethod
    def of(routed: RoutedDemands, own: Sequence[Policy], transit: Sequence[TransitPolicy] = ()) -> "Steering":
        """Number a plan's policies. The `own` ones must go by the names of these demands."""
        flows = to_flows(routed, own)
        if not transit:
            return Steering(flows)
        named = {policy.demand for policy in own}
        has_policy = np.array([name in named for name in routed.demands.names])
        return Steering(flows, to_transit(routed.network, transit), has_policy)

    def policy_count(self, routed: RoutedDemands) -> int:
        return int(routed.steered(self.flows).sum()) + (len(self.transit.in_use().head) if self.transit else 0)
