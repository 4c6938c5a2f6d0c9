"""How the loads under the configuration differ from the plan's."""

from collections.abc import Sequence
from dataclasses import replace

from qsr.evaluation.routing_loads import RoutingLoads
from qsr.exporting.translation import Translation
from qsr.model.identity import policies_for
from qsr.model.plan import Policy, TransitPolicy
from qsr.model.scenarios import Matrices
from qsr.segments.fabric import Fabric
from qsr.segments.policies import to_flows
from qsr.segments.routed_demands import RoutedDemands
from qsr.segments.steering import Steering


def utilizations(translation: Translation, matrices: Matrices) -> tuple[float, float]:
    """The maximum utilization in any matrix, with the plan's weights and with the routers'."""
    network, plan, demands = translation.network, translation.plan, matrices.demands
    written = tuple(each.written for each in translation.policies)
    if translation.transit:
        both = (plan.policies, plan.transit_policies), (written, translation.written_transit)
        diverted = (carried(translation, matrices, *each) for each in both)
        before, after = ((each.load / each.fabric.capacity).max() for each in diverted)
        return float(before), float(after)
    routed = RoutedDemands(Fabric(network), demands)
    plans = plan, replace(plan, policies=written)
    routings = (to_flows(routed, policies_for(network, demands, each)) for each in plans)
    before, after = (
        max((routed.loads(flows, size) / routed.capacity).max() for size in matrices.sizes) for flows in routings
    )
    return float(before), float(after)


def carried(
    translation: Translation, matrices: Matrices, policies: Sequence[Policy], transit: Sequence[TransitPolicy]
) -> RoutingLoads:
    """The traffic under these policies, in place of the plan's."""
    network, plan, demands = translation.network, translation.plan, matrices.demands
    routed = RoutedDemands(Fabric(network), demands)
    own = policies_for(network, demands, replace(plan, policies=tuple(policies)))
    return RoutingLoads(routed, Steering.of(routed, own, transit), routed.fabric, matrices.sizes, plan.monitored)


def weight_notice(translation: Translation, figures: tuple[float, float] | None) -> str | None:
    """What scaling the weights did, given the `utilizations` if the demands are known."""
    shift, growth, titles = 0.0, 1.0, dict[str, None]()
    for each in translation.every:
        total = sum(one.path.weight for one in each.lists)
        for one in each.lists:
            shift = max(shift, moved := abs(one.path.weight / total - one.planned_share))
            if moved >= 1e-12:
                titles[translation.fleet.of(each.planned.source).title] = None
            growth = max(growth, one.path.weight / total / max(one.planned_share, 1e-300))
    if not titles:
        return None
    scaled = f"weights were scaled for {' and '.join(titles)}, moving up to {100 * shift:.2g}% of a demand"
    if translation.plan.failures:
        scaled += ", which also moves the loads after failures"
    if figures:
        return f"{scaled}: max utilization {figures[0]:.6g} becomes {figures[1]:.6g}"
    if translation.transit:
        return f"{scaled}; give the demands to see the utilization"
    if growth > 2:
        return f"{scaled}, and one list carries {growth:.3g} times its share; give the demands to see the utilization"
    # No list carries more than `growth` times what it did, so no link does.
    claimed = translation.plan.max_utilization
    return (
        f"{scaled}: max utilization {claimed:.6g} becomes at most {claimed * growth:.6g}; "
        "give the demands for the exact figure"
    )
