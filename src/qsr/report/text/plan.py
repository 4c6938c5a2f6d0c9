"""A plan in a few lines of text."""

from qsr.model.demands import Demands
from qsr.model.naming import link_text
from qsr.model.network import Network
from qsr.model.plan import Plan
from qsr.model.resources import Resources
from qsr.model.scenarios import AT_TARGET, Matrices, Traffic
from qsr.model.words import ALL_DIGITS, DIGITS, counted, percent
from qsr.report.text import goals, policies
from qsr.report.text.answers import answer
from qsr.report.text.cells import more, printable, short_rate, table
from qsr.report.text.figures import Row, figures_table
from qsr.report.text.restrictions import delay_remark, rule_words
from qsr.report.text.scenarios import above_target_table, load_text, scenarios_text
from qsr.routing.protocol import Routing

_BOTTLENECKS_SHOWN = 5
_INSTANCES_SHOWN = 30
_MANY_POLICIES = 200
_IN_THE_FILE = "the plan file has all"


def heading(network: Network, demands: Demands) -> str:
    sizes = counted(len(network.nodes), "node"), counted(len(network.links), "link"), counted(len(demands), "demand")
    return f"{printable(network.name)}: {', '.join(sizes)}"


def plan_summary(
    network: Network,
    traffic: Traffic,
    plan: Plan,
    routing: str | Routing | None = None,
    previous: Plan | None = None,
) -> str:
    """What `plan` made is for installing: it shows its policies. What `solve` made gets all digits and bounds."""
    matrices = Matrices.of(traffic)
    demands, is_transit = matrices.demands, plan.transit or bool(plan.transit_policies)
    is_to_install = plan.policy_lower_bound is not None or bool(plan.changes) or is_transit
    digits = DIGITS if is_to_install else ALL_DIGITS
    parts = [_title(network, demands, plan), answer(network, plan, plan, digits), _figures(plan, is_to_install, digits)]
    if plan.above_target:
        parts.append(_above_target(network, plan))
    # Where a plan misses its target, the table above and the remarks name the links.
    if plan.bottlenecks and not (is_to_install and plan.above_target) and _shows_intact_bound(plan, is_to_install):
        parts.append(_bottlenecks(network, plan, digits))
    if plan.transit_policies:
        parts.append(policies.transit_table(network, matrices, plan, routing or plan.routing))
    if plan.policies and is_to_install:
        parts.append(policies.policies_table(network, demands, plan))
    if plan.instances:
        parts.append(_instances(network, plan, digits))
    if demands.receivers:
        parts.append(_multicast(demands, plan))
    if plan.changes:
        parts.append(policies.changes_table(network, demands, plan.changes, previous))
    if plan.curve:
        parts.append(_curve(plan))
    remarks = [*plan.remarks, plan.holdout and goals.holdout_sentence(plan, plan.holdout), delay_remark(network, plan)]
    if is_to_install and len(plan.policies) >= _MANY_POLICIES and not is_transit:
        remarks.append("Too many to install? With --transit a policy takes transit traffic too, so far fewer may do.")
    lines = [printable(each) for each in (*remarks, *goals.way_out(plan)) if each]
    return "\n\n".join([*parts, *lines])


def _title(network: Network, demands: Demands, plan: Plan) -> str:
    settings = [f"Q = {plan.rules.limit}", printable(plan.routing), *(["adjacency segments"] if plan.adjacency else [])]
    settings += map(printable, rule_words(plan.rules, network.delay_unit))
    scenarios = [scenarios_text(len(plan.matrices), len(plan.failures))] if plan.scenarios > 1 else []
    return "; ".join([heading(network, demands), *scenarios, ", ".join(settings)])


def _shows_intact_bound(plan: Plan, is_to_install: bool) -> bool:
    return goals.minimises_intact(plan) or (not is_to_install and plan.scenarios == 1)


def _figures(plan: Plan, is_to_install: bool, digits: int) -> str:
    rows: list[Row] = []
    if not is_to_install:
        igp = 1 / plan.igp_max_utilization if plan.igp_max_utilization else ""
        rows.append(("Throughput, intact" if plan.failures else "Throughput", igp, plan.throughput))
    totals = [
        ("Guaranteed throughput", plan.guaranteed_throughput),
        ("Phases", plan.phases),
        *policies.policy_counts(plan, policies.policy_bound(plan)),
        ("Cost", _cost(plan) if plan.instances else None),
        ("Stopped early", plan.stopped),
    ]
    rows += [(title, "", value) for title, value in totals if value is not None]
    text = figures_table(plan, plan, rows, digits, all_bounds=not is_to_install)
    return "\n".join([text, *_parts_of_gap(plan, digits)]) if _shows_intact_bound(plan, is_to_install) else text


def _parts_of_gap(plan: Plan, digits: int) -> list[str]:
    split, unsplit = max(plan.lower_bound, plan.intact_lower_bound or 0), plan.unsplit_lower_bound or 0
    if not unsplit > split * (1 + goals.NEGLIGIBLE_GAP) > 0:  # less may only be what the prices fall short by
        return []
    least = percent(unsplit, (split, plan.max_utilization, plan.target or 1), digits)
    is_optimal = plan.max_utilization < unsplit * AT_TARGET
    nearness = "optimal" if is_optimal else f"at most {percent(plan.max_utilization / unsplit - 1)} above the optimum"
    return [f"The bound lets demands split. With one list each, no plan gets below {least}, so this one is {nearness}."]


def _above_target(network: Network, plan: Plan) -> str:
    above = above_target_table(network, plan.above_target, plan.matrices, plan.failures)
    return "\n".join([above, *goals.unavoidable(plan)])


def _curve(plan: Plan) -> str:
    beside = [plan.target or 1, *(point.max_utilization for point in plan.curve)]
    return table(((count, percent(value, beside)) for count, value in plan.curve), ("Policies", "Max utilization"))


def _cost(plan: Plan) -> str:
    if plan.max_cost is None:
        return f"{plan.cost:.6g}"
    over = plan.cost > plan.max_cost * (1 + 1e-9)
    return f"{plan.cost:.6g}, {'OVER' if over else 'within'} the cap of {plan.max_cost:.6g}"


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
