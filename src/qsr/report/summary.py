"""A plan in a few lines of text."""

import math

from qsr.model.demands import Demands
from qsr.model.network import Network
from qsr.model.plan import Plan, PolicyChanges
from qsr.report.text import counted, percent, printable, table

_BOTTLENECKS_SHOWN = 5
_INSTANCES_SHOWN = 30


def heading(network: Network, demands: Demands) -> str:
    sizes = counted(len(network.nodes), "node"), counted(len(network.links), "link"), counted(len(demands), "demand")
    return f"{printable(network.name)}: {', '.join(sizes)}"


def plan_summary(network: Network, demands: Demands, plan: Plan) -> str:
    settings = [f"Q = {plan.rules.limit}", printable(plan.routing), *(["adjacency segments"] if plan.adjacency else [])]
    parts = [f"{heading(network, demands)}; {', '.join(settings)}", table(_figures(plan))]
    if plan.bottlenecks:
        parts.append(_bottlenecks(network, plan))
    if plan.instances:
        parts.append(_instances(plan))
    if demands.receivers:
        parts.append(_multicast(demands, plan))
    if plan.changes:
        parts.append(_changes(plan.changes))
    if plan.curve:
        parts.append(table(plan.curve, ("Policies", "Max utilization")))
    return "\n\n".join([*parts, *map(printable, plan.remarks)])


def _figures(plan: Plan) -> list[tuple[str, object]]:
    gap = "none proven" if plan.gap == math.inf else "0 (optimal)" if plan.gap < 1e-9 else percent(plan.gap)
    rows: list[tuple[str, object]] = [
        ("Max utilization, IGP", plan.igp_max_utilization),
        ("Max utilization, plan", plan.max_utilization),
        ("Target", plan.target),
        ("Lower bound", plan.lower_bound),
        ("Proven gap", gap + (f" (stopped early: {plan.stopped})" if plan.stopped else "")),
        ("Throughput", plan.throughput),
        ("Guaranteed throughput", plan.guaranteed_throughput),
        ("Phases", plan.phases),
        ("Policies", f"{len(plan.policies):,}{_policy_bound(plan)}"),
        ("Cost", _cost(plan) if plan.instances else None),
    ]
    return [row for row in rows if row[1] is not None]


def _policy_bound(plan: Plan) -> str:
    if not plan.policy_lower_bound:
        return ""
    fewest = plan.policy_lower_bound == len(plan.policies)
    return " (proven the fewest)" if fewest else f" (at least {plan.policy_lower_bound:,} are needed)"


def _changes(changes: PolicyChanges) -> str:
    return table((kind.capitalize(), len(names), ", ".join(names)) for kind, names in changes._asdict().items())


def _cost(plan: Plan) -> str:
    if plan.max_cost is None:
        return f"{plan.cost:.6g}"
    over = plan.cost > plan.max_cost * (1 + 1e-9)
    return f"{plan.cost:.6g}, {'OVER' if over else 'within'} the cap of {plan.max_cost:.6g}"


def _instances(plan: Plan) -> str:
    busiest = sorted(plan.instances, key=lambda instance: -instance.utilization)
    lines = [table(busiest[:_INSTANCES_SHOWN], ("Function", "Node", "Load", "Utilization", "Cost"))]
    if len(busiest) > _INSTANCES_SHOWN:
        lines.append(f"and {len(busiest) - _INSTANCES_SHOWN} more in the plan file")
    if any(instance.load for instance in busiest):
        lines.append("The IGP's figure is for traffic that passes no function.")
    else:
        lines.append("No traffic passes a function; give demands a chain.")
    return "\n".join(lines)


def _multicast(demands: Demands, plan: Plan) -> str:
    from qsr.fabric.trees import MOST_EXACT_RECEIVERS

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


def _bottlenecks(network: Network, plan: Plan) -> str:
    ends = {
        link: f"{network.nodes[u]} -> {network.nodes[v]}"
        for link, u, v in zip(network.links, network.source, network.target, strict=True)
    }
    shown = plan.bottlenecks[:_BOTTLENECKS_SHOWN]
    rows = [(each.name, ends.get(each.name, ""), each.utilization, percent(each.share)) for each in shown]
    more = len(plan.bottlenecks) - len(shown)
    return table(rows, ("Bottleneck", "Ends", "Utilization", "Share of bound")) + (f"\nand {more} more" if more else "")
