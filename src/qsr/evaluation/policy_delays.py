"""What policies do to the delay of their demands."""

import numpy as np

from qsr.model.arrays import Floats
from qsr.segments.flows import Flows, list_costs
from qsr.segments.routed_demands import RoutedDemands


def policy_delays(routed: RoutedDemands, flows: Flows) -> dict[str, tuple[float, float]]:
    """Return each steered unicast demand's delay on the IGP and on its slowest list, unless a list is broken."""
    if not routed.fabric.restrictions.has_delays:
        return {}
    delays = routed.fabric.restrictions.delays
    before, after = list_costs(routed.igp.lists, delays), slowest_lists(flows, delays, len(routed.size))
    rows = np.flatnonzero(routed.steered(flows) & ~routed.is_multicast & np.isfinite(before + after))
    names = map(routed.demands.names.__getitem__, rows.tolist())
    # Rounding keeps the noise of sums out of the plan file.
    return dict(
        zip(names, zip(before[rows].round(9).tolist(), after[rows].round(9).tolist(), strict=True), strict=True)
    )


def slowest_lists(flows: Flows, delays: Floats, demands: int) -> Floats:
    """Return the delay of each demand's slowest list in use, or 0, given the delay of each segment."""
    slowest, used = np.zeros(demands), flows.select(flows.weight > 0)
    np.maximum.at(slowest, used.demand, list_costs(used.lists, delays))
    return slowest
