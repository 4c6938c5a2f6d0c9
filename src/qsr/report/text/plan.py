"""A plan in a few lines of text."""

import textwrap
from collections import defaultdict

from qsr.formats.tables.units import rate_text
from qsr.model.demands import Demands
from qsr.model.network import Network
from qsr.model.plan import Path, Plan, Policy, PolicyChanges
from qsr.model.scenarios import Matrices, Traffic
from qsr.model.words import counted, delay_text, percent
from qsr.oracle.fabric import Fabric
from qsr.report.text import goals
from qsr.report.text.cells import printable, table
from qsr.report.text.restrictions import delay_remark, rule_words
from qsr.report.text.scenarios import above_target_table, met_sentence, scenarios_text, targets_text
from qsr.routing.protocol import Routing

_BOTTLENECKS_SHOWN = 5
_INSTANCES_SHOWN = 30
_POLICIES_SHOWN = 5
_TRANSIT_POLICIES_SHOWN = 10
_MANY_POLICIES = 200
_NAMES_SHOWN = 20
_WIDTH = 110


def heading(network: Network, demands: Demands) -> str:
    sizes = counted(len(network.nodes), "node"), counted(len(network.links), "link"), counted(len(demands), "demand")
    return f"{printable(network.name)}: {', '.join(sizes)}"


def plan_summary(network: Network, traffic: Traffic, plan: Plan, routing: str | Routing | None = None) -> str:
    matrices = Matrices.of(traffic)
    demands, is_transit = matrices.demands, plan.transit or bool(plan.transit_policies)
    settings = [f"Q = {plan.rules.limit}", printable(plan.routing), *(["adjacency segments"] if plan.adjacency else [])]
    settings += map(printable, rule_words(plan.rules, network.delay_unit))
    scenarios = [scenarios_text(len(plan.matrices), len(plan.failures))] if plan.scenarios > 1 else []
    parts = ["; ".join([heading(network, demands), *scenarios, ", ".join(settings)])]
    parts += [table(_figures(plan))] if plan.worst_utilization is None else _over_scenarios(network, plan)
    if is_transit:
        parts.append("Lower bounds are those of multi-commodity flow, which no routing of any kind can beat.")
    if plan.bottlenecks and (plan.worst_utilization is None or goals.minimises_intact(plan)):
        parts.append(_bottlenecks(network, plan))
    if plan.transit_policies:
        parts.append(_transit_policies(network, matrices, plan, routing or plan.routing))
    if plan.policies and (plan.policy_lower_bound is not None or plan.changes or is_transit):  # few, and to be read
        parts.append(_policies(network, demands, plan))
        if len(plan.policies) >= _MANY_POLICIES and not is_transit:
            parts.append("Too many to install? With --transit a policy takes transit traffic too, so far fewer may do.")
    if plan.instances:
        parts.append(_instances(plan))
    if demands.receivers:
        parts.append(_multicast(demands, plan))
    if plan.changes:
        parts.append(_changes(plan.changes))
    if plan.curve:
        parts.append(table(plan.curve, ("Policies", "Max utilization")))
    remarks = filter(None, (*plan.remarks, delay_remark(network, plan)))
    return "\n\n".join([*parts, *map(printable, remarks), *goals.way_out(plan)])


def _over_scenarios(network: Network, plan: Plan) -> list[str]:
    """The answer, then the figures behind it and what stands in the way."""
    targets = targets_text(plan.target, plan.failure_target, bool(plan.failures))
    measures = [(each.label, each.igp, each.reached, each.bound, each.gap) for each in goals.measures(plan)]
    parts_of_gap = (
        [("Gap of the max utilization", goals.gap_text(plan.gap)), *own] if (own := _parts_of_gap(plan)) else []
    )
    rows = [*parts_of_gap, *_totals(plan), *([("Stopped early", plan.stopped)] if plan.stopped else [])]
    parts = [
        met_sentence(targets, plan.scenarios, plan.scenarios_met, plan.igp_scenarios_met or 0),
        "\n".join([table(measures, ("", "IGP", "Plan", "Lower bound", "Proven gap")), *goals.explanations(plan)]),
        table(rows),
    ]
    if plan.above_target:
        above = above_target_table(network, plan.above_target, plan.matrices, plan.failures)
        parts.append("\n".join([above, *goals.unavoidable(plan)]))
    if plan.holdout:
        parts.append(textwrap.fill(goals.holdout_sentence(plan, plan.holdout), _WIDTH))
    return parts


def _figures(plan: Plan) -> list[tuple[str, object]]:
    rows: list[tuple[str, object]] = [
        ("Max utilization, IGP", plan.igp_max_utilization),
        ("Max utilization, plan", plan.max_utilization),
        ("Target", plan.target),
        ("Lower bound", plan.lower_bound),
        ("Proven gap", goals.gap_text(plan.gap) + (f" (stopped early: {plan.stopped})" if plan.stopped else "")),
    ]
    return [row for row in rows if row[1] is not None] + _parts_of_gap(plan) + _totals(plan)


def _parts_of_gap(plan: Plan) -> list[tuple[str, object]]:
    split, unsplit = max(plan.lower_bound, plan.intact_lower_bound or 0), plan.unsplit_lower_bound or 0
    if not unsplit > split * (1 + goals.NEGLIGIBLE_GAP) > 0:  # less may only be what the prices fall short by
        return []
    rest = plan.max_utilization / unsplit - 1
    return [
        ("  from unsplit demands", f"{percent(unsplit / split - 1)} (one list each cannot get below {unsplit:.6g})"),
        ("  above that", "0 (optimal with one list each)" if rest < 1e-9 else percent(rest)),
    ]


def _totals(plan: Plan) -> list[tuple[str, object]]:
    rows: list[tuple[str, object]] = [
        ("Throughput, intact" if plan.failures else "Throughput", plan.throughput),
        ("Guaranteed throughput", plan.guaranteed_throughput),
        ("Phases", plan.phases),
        *policy_counts(plan, _policy_bound(plan)),
        ("Cost", _cost(plan) if plan.instances else None),
    ]
    return [row for row in rows if row[1] is not None]


def policy_counts(plan: Plan, bound: str = "") -> list[tuple[str, object]]:
    own, transit = len(plan.policies), len(plan.transit_policies)
    if not (plan.transit or transit):
        return [("Policies", f"{own:,}{bound}")]
    routes = f"{transit:,}, with {routes_text(plan)}"
    if not own:
        return [("Transit policies", routes + bound)]
    return [("Policies", f"{own + transit:,}{bound}"), ("  of single demands", f"{own:,}"), ("  transit", routes)]


def routes_text(plan: Plan) -> str:
    """Each destination of each transit policy is a route on its head-end."""
    return counted(sum(len(policy.destinations) for policy in plan.transit_policies), "route")


def _policy_bound(plan: Plan) -> str:
    if least := plan.unsplit_policy_lower_bound:
        proven = "proven the fewest" if least == len(plan.policies) else f"proven: at least {least:,}"
        return f" ({proven} with one list each)"
    if not plan.policy_lower_bound:
        return ""
    fewest = plan.policy_lower_bound == len(plan.policies) + len(plan.transit_policies)
    return " (proven the fewest)" if fewest else f" (proven: at least {plan.policy_lower_bound:,})"


def _changes(changes: PolicyChanges) -> str:
    return table(
        (kind.capitalize(), len(names), ", ".join(names[:_NAMES_SHOWN]) + _more(len(names) - _NAMES_SHOWN, " "))
        for kind, names in changes._asdict().items()
    )


def _policies(network: Network, demands: Demands, plan: Plan) -> str:
    size = defaultdict(float, zip(demands.names, demands.size.tolist(), strict=True))  # a policy may be idle
    largest = sorted(plan.policies, key=lambda policy: -size[policy.demand])[:_POLICIES_SHOWN]

    def delays(policy: Policy) -> list[str]:
        pair = plan.delays.get(policy.demand)
        return [delay_text(each, network.delay_unit) for each in pair] if pair else ["", ""] * bool(plan.delays)

    rows = [(each.demand, rate_text(size[each.demand], network.unit), *delays(each), _paths(each)) for each in largest]
    of_delays = ["IGP delay", "Delay"] if plan.delays else []
    header = "Policy", "Largest size" if plan.matrices else "Size", *of_delays, "Segments"
    return table(rows, header) + _more(len(plan.policies) - len(rows), "\n")


def _transit_policies(network: Network, matrices: Matrices, plan: Plan, routing: str | Routing) -> str:
    from qsr.report.transit import Taken  # other plans need none of its kernels

    taken = Taken(Fabric(network.with_down(plan.down), routing), matrices, plan, plan.monitored)
    largest = [(plan.transit_policies[i], taken.volume[i]) for i in taken.largest_first[:_TRANSIT_POLICIES_SHOWN]]
    rows = [
        (_lists(policy.source, policy.paths), len(policy.destinations), rate_text(volume, network.unit))
        for policy, volume in largest
    ]
    header = "Transit policy", "Destinations", "Most traffic taken" if plan.matrices else "Traffic taken"
    return table(rows, header) + _more(len(plan.transit_policies) - len(rows), "\n")


def _paths(policy: Policy) -> str:
    if policy.receivers:
        return f"{counted(len(policy.paths), 'tree')} from {policy.source} to {len(policy.receivers)} receivers"
    return _lists(policy.source, policy.paths)


def _lists(source: str, paths: tuple[Path, ...]) -> str:
    return "; ".join(
        " > ".join([source, *(segment.node or f"[{segment.link}]" for segment in path.segments)])
        + (f" (weight {path.weight})" if len(paths) > 1 else "")
        for path in paths
    )


def _more(count: int, separator: str) -> str:
    return f"{separator}and {count:,} more in the plan file" if count > 0 else ""


def _cost(plan: Plan) -> str:
    if plan.max_cost is None:
        return f"{plan.cost:.6g}"
    over = plan.cost > plan.max_cost * (1 + 1e-9)
    return f"{plan.cost:.6g}, {'OVER' if over else 'within'} the cap of {plan.max_cost:.6g}"


def _instances(plan: Plan) -> str:
    busiest = sorted(plan.instances, key=lambda instance: -instance.utilization)
    shown = table(busiest[:_INSTANCES_SHOWN], ("Function", "Node", "Load", "Utilization", "Cost"))
    lines = [shown + _more(len(busiest) - _INSTANCES_SHOWN, "\n")]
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


def _bottlenecks(network: Network, plan: Plan) -> str:
    ends = {
        link: f"{network.nodes[u]} -> {network.nodes[v]}"
        for link, u, v in zip(network.links, network.source, network.target, strict=True)
    }
    shown = plan.bottlenecks[:_BOTTLENECKS_SHOWN]
    rows = [(each.name, ends.get(each.name, ""), each.utilization, percent(each.share)) for each in shown]
    more = len(plan.bottlenecks) - len(shown)
    return table(
        rows, ("Bottleneck, intact" if plan.failures else "Bottleneck", "Ends", "Utilization", "Share of bound")
    ) + _more(more, "\n")
