"""A plan in a terminal."""

from qsr.model.demands import Demands
from qsr.model.naming import link_text
from qsr.model.network import Network
from qsr.model.plan import FailureCurvePoint, Plan
from qsr.model.resources import Resources
from qsr.model.scenarios import Matrices, Traffic
from qsr.model.words import ALL_DIGITS, DIGITS, counted, figure, percent
from qsr.report.cells import column_table, more, short_rate, table
from qsr.report.summaries.measures import unavoidable
from qsr.report.summaries.routing_summaries import is_to_install, plan_summary, shows_intact_bound
from qsr.report.text.excesses import above_target_table, load_text
from qsr.report.text.policy_listings import changes_table, policies_table, transit_table
from qsr.report.text.terminal import laid_out, settings_text, subject_text
from qsr.routing.protocol import Routing

_BOTTLENECKS_SHOWN = 5
_INSTANCES_SHOWN = 30
_IN_THE_FILE = "the plan file has all"


def plan_as_text(
    network: Network,
    traffic: Traffic,
    plan: Plan,
    routing: str | Routing | None = None,
    previous: Plan | None = None,
) -> str:
    matrices, details = Matrices.of(traffic), []
    demands, digits = matrices.demands, DIGITS if is_to_install(plan) else ALL_DIGITS
    if plan.above_target:
        details.append(_above_target(network, plan))
    # Where a plan misses its target, the table above and the remarks name the links.
    if plan.bottlenecks and not (is_to_install(plan) and plan.above_target) and shows_intact_bound(plan):
        details.append(_bottlenecks(network, plan, digits))
    if plan.transit_policies:
        details.append(transit_table(network, matrices, plan, routing or plan.routing))
    if plan.policies and is_to_install(plan):
        details.append(policies_table(network, demands, plan))
    if plan.instances:
        details.append(_instances(network, plan, digits))
    if demands.receivers:
        details.append(_multicast(demands, plan))
    if plan.changes:
        details.append(changes_table(network, demands, plan.changes, previous))
    if plan.curve:
        details.append(column_table(curve_columns(plan)))
    subject = subject_text(network, traffic, len(plan.failures), settings_text(plan, network.delay_unit))
    return laid_out(subject, plan_summary(plan, network), details)


def _above_target(network: Network, plan: Plan) -> str:
    above = above_target_table(network, plan.above_target, plan.matrices, plan.failures)
    return "\n".join([above, *unavoidable(plan)])


def curve_columns(plan: Plan) -> dict[str, list[str]]:
    def percents(values: list[float], target: float | None) -> list[str]:
        return [percent(each, [target or 1, *values]) for each in values]

    columns = {"Changes" if plan.changes else "Policies": [f"{point.policies:,}" for point in plan.curve]}
    label = "Max utilization, intact" if plan.failures else "Max utilization"
    columns[label] = percents([point.max_utilization for point in plan.curve], plan.target)
    if points := [point for point in plan.curve if isinstance(point, FailureCurvePoint)]:
        columns["Worst utilization"] = percents([point.worst_utilization for point in points], plan.failure_target)
        columns["Overload"] = [figure(point.overload, [each.overload for each in points]) for point in points]
    return columns


def _instances(network: Network, plan: Plan, digits: int) -> str:
    busiest = sorted(plan.instances, key=lambda instance: -instance.utilization)
    rows = [
        (function, node, short_rate(load, network.unit), percent(utilization, plan.target or 1, digits), cost)
        for function, node, load, utilization, cost in busiest[:_INSTANCES_SHOWN]
    ]
    shown = table(rows, ("Function", "Node", "Load", "Utilization", "Cost"))
    lines = [shown + more(len(busiest) - len(rows), "\n", _IN_THE_FILE)]
    if any(instance.load for instance in busiest):
        lines.append("The IGP's figure is for traffic that passes no function.")
    else:
        lines.append("No traffic passes a function; give demands a chain.")
    return "\n".join(lines)


def _multicast(demands: Demands, plan: Plan) -> str:
    from qsr.oracle.trees import MOST_EXACT_RECEIVERS

    trees = sum(bool(policy.receivers) for policy in plan.policies)
    groups = counted(len(demands.receivers), "multicast demand")
    text = f"{groups}, {trees:,} on trees. The IGP sends one copy to each receiver."
    large = sum(len({*group} - {demands.source[i]}) > MOST_EXACT_RECEIVERS for i, group in demands.receivers.items())
    if large and plan.rules.limit > 1:
        text += (
            f"\nTrees are heuristic for the {large:,} with more than {MOST_EXACT_RECEIVERS} receivers; "
            "the lower bound holds all the same."
        )
    return text


def _bottlenecks(network: Network, plan: Plan, digits: int) -> str:
    shown, resources = plan.bottlenecks[:_BOTTLENECKS_SHOWN], Resources(network)
    rows = []
    for name, utilization, share in shown:
        capacity = float(resources.capacity[resources.index(name)])
        amounts = (load_text(network, name, each) for each in (utilization * capacity, capacity))
        used = percent(utilization, plan.target or 1, digits)
        rows.append((link_text(network, name), *amounts, used, f"{100 * share:.3g}%"))
    header = (
        "Bottleneck, intact" if plan.failures else "Bottleneck",
        "Load",
        "Capacity",
        "Utilization",
        "Share of bound",
    )
    return table(rows, header) + more(len(plan.bottlenecks) - len(shown), "\n", _IN_THE_FILE)
