"""Chosen SR-nodes and metrics in a few lines of text."""

from qsr.model.demands import Demands
from qsr.model.naming import link_text
from qsr.model.network import Network
from qsr.model.words import counted, percent, target_text
from qsr.report.text.answers import fit_text, growth_text, peak_text, room_row
from qsr.report.text.cells import more, table
from qsr.report.text.goals import Measure
from qsr.report.text.plan import heading
from qsr.solvers.metrics.metrics import Metrics
from qsr.solvers.placement.place import Placement

_CHANGES_SHOWN = 20
_BOTH_ROUTED = "Before and after are with the best policies under the rules. With -Q 1, that is the IGP alone."


def placement_summary(network: Network, demands: Demands, result: Placement, share: float) -> str:
    reached, full = result.plan.max_utilization, 1 / result.full_throughput
    peak = peak_text(1 / result.curve[0].throughput if result.curve[0].throughput else reached, reached)
    answer = f"{fit_text(reached, None)}: with {counted(len(result.sr_nodes), 'SR-node')}, {peak}."
    fewest = counted(len(result.fewest.sr_nodes), "node") if result.fewest else "not reached"
    figures = [
        ("SR-nodes", " | ".join(result.sr_nodes) or "none"),
        room_row(reached),
        ("With every candidate", f"the busiest link runs at {percent(full, reached)}"),
        (f"Fewest found for {target_text(share)} of that throughput", fewest),
        *([("Stopped early", result.stopped)] if result.stopped else []),
    ]
    rows, previous = [], tuple[str, ...]()
    for nodes, throughput in result.curve:
        steps = [f"+{node}" for node in nodes if node not in previous]
        steps += [f"-{node}" for node in previous if node not in nodes]
        used = [percent(1 / throughput, full), growth_text(1 / throughput)] if throughput else ["", ""]
        rows.append((len(nodes), *used, percent(throughput / result.full_throughput, share), " ".join(steps)))
        previous = nodes
    header = "SR-nodes", "Max utilization", "Room to grow", "Of full throughput", "Nodes, against the row above"
    title = f"{heading(network, demands)}; Q = {result.plan.rules.limit}"
    return "\n\n".join([title, answer, table(figures), table(rows, header)])


def metrics_summary(demands: Demands, result: Metrics) -> str:
    network, before, after = result.network, result.max_utilization_before, result.max_utilization
    measure = Measure("Max utilization", before, after, result.flow_bound)
    changed = counted(len(result.changes), "metric") if result.changes else "no metric"
    figures = [
        ("", "Before", "After", "Multi-commodity-flow bound"),
        (measure.label, *measure.cells()),
        room_row(before, after),
        *([("Stopped early", "", result.stopped)] if result.stopped else []),
    ]
    answer = f"{fit_text(after, None)}: with {changed} changed, {peak_text(before, after)}."
    parts = [heading(network, demands), answer, f"{table(figures)}\n{_BOTH_ROUTED}"]
    if result.changes:
        rows = [
            (link_text(network, name, named=True), f"{old:.10g}", f"{new:.10g}")
            for name, old, new in result.changes[:_CHANGES_SHOWN]
        ]
        rest = more(len(result.changes) - len(rows), "\n", "see --json or -o")
        parts.append(table(rows, ("Link", "Metric before", "After")) + rest)
    return "\n\n".join(parts)
