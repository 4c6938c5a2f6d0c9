"""A plan in a few lines of text."""

import math

from qsr.model.demands import Demands
from qsr.model.network import Network
from qsr.model.plan import Plan
from qsr.report.text import counted, percent, printable, table

_BOTTLENECKS_SHOWN = 5


def heading(network: Network, demands: Demands) -> str:
    sizes = counted(len(network.nodes), "node"), counted(len(network.links), "link"), counted(len(demands), "demand")
    return f"{printable(network.name)}: {', '.join(sizes)}"


def plan_summary(network: Network, demands: Demands, plan: Plan) -> str:
    settings = [f"Q = {plan.rules.limit}", printable(plan.routing), *(["adjacency segments"] if plan.adjacency else [])]
    parts = [f"{heading(network, demands)}; {', '.join(settings)}", table(_figures(plan))]
    if plan.bottlenecks:
        parts.append(_bottlenecks(network, plan))
    return "\n\n".join(parts)


def _figures(plan: Plan) -> list[tuple[str, object]]:
    gap = "none proven" if plan.gap == math.inf else "0 (optimal)" if plan.gap < 1e-9 else percent(plan.gap)
    rows: list[tuple[str, object]] = [
        ("Max utilization, IGP", plan.igp_max_utilization),
        ("Max utilization, plan", plan.max_utilization),
        ("Lower bound", plan.lower_bound),
        ("Proven gap", gap + (f" (stopped early: {plan.stopped})" if plan.stopped else "")),
        ("Throughput", plan.throughput),
        ("Guaranteed throughput", plan.guaranteed_throughput),
        ("Phases", plan.phases),
        ("Policies", f"{len(plan.policies):,}"),
    ]
    return [row for row in rows if row[1] is not None]


def _bottlenecks(network: Network, plan: Plan) -> str:
    ends = {
        link: f"{network.nodes[u]} -> {network.nodes[v]}"
        for link, u, v in zip(network.links, network.source, network.target, strict=True)
    }
    shown = plan.bottlenecks[:_BOTTLENECKS_SHOWN]
    rows = [(each.name, ends.get(each.name, ""), each.utilization, percent(each.share)) for each in shown]
    more = len(plan.bottlenecks) - len(shown)
    return table(rows, ("Bottleneck", "Ends", "Utilization", "Share of bound")) + (f"\nand {more} more" if more else "")
