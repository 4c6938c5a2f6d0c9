"""Chosen SR-nodes, new metrics, and a run of requests in a terminal."""

from typing import TYPE_CHECKING

from qsr.model.demands import Demands
from qsr.model.naming import link_text
from qsr.model.network import Network
from qsr.model.scenarios import Traffic
from qsr.model.words import counted, percent
from qsr.report.cells import more, short_rate, table
from qsr.report.summaries.sentences import growth_text
from qsr.report.summaries.study_summaries import admission_summary, metrics_summary, placement_summary
from qsr.report.text.terminal import heading, laid_out, subject_text

if TYPE_CHECKING:
    from qsr.solvers.admission.summary import Summary as Admitted
    from qsr.solvers.metrics.metrics import Metrics
    from qsr.solvers.placement.place import Placement

_CHANGES_SHOWN = 20


def placement_as_text(network: Network, demands: Demands, result: "Placement", share: float) -> str:
    rows, previous, full = [], tuple[str, ...](), 1 / result.full_throughput
    for nodes, throughput in result.curve:
        steps = [f"+{node}" for node in nodes if node not in previous]
        steps += [f"-{node}" for node in previous if node not in nodes]
        used = [percent(1 / throughput, full), growth_text(1 / throughput)] if throughput else ["", ""]
        rows.append((len(nodes), *used, percent(throughput / result.full_throughput, share), " ".join(steps)))
        previous = nodes
    header = "SR-nodes", "Max utilization", "Room to grow", "Of full throughput", "Nodes, against the row above"
    subject = subject_text(network, demands, 0, f"Q = {result.plan.rules.limit}")
    return laid_out(subject, placement_summary(result, share), [table(rows, header)])


def metrics_as_text(traffic: Traffic, result: "Metrics") -> str:
    rows = [
        (link_text(result.network, name, named=True), f"{old:.10g}", f"{new:.10g}")
        for name, old, new in result.changes[:_CHANGES_SHOWN]
    ]
    rest = more(len(result.changes) - len(rows), "\n", "see --json or -o")
    details = [table(rows, ("Link", "Metric before", "After")) + rest] if rows else []
    return laid_out(subject_text(result.network, traffic, len(result.failures)), metrics_summary(result), details)


def admission_as_text(network: Network, result: "Admitted") -> str:
    subject = heading(network, counted(len(result.decisions), "request"))
    return laid_out(subject, admission_summary(result, network), [_volumes(result, network.unit)])


def _volumes(result: "Admitted", unit: str | None) -> str:
    volumes = {
        "Expected": result.expected_volume,
        "Offered": result.offered_volume,
        "Accepted": result.accepted_volume,
        "IGP-only admission": result.igp_volume,
        "Hindsight bound": result.hindsight_bound,
        "Dual bound": result.dual_bound,
    }
    bound, gap = result.hindsight_bound, result.hindsight_gap or 0
    rows = [
        (name, short_rate(each, unit), percent(each / bound) if bound else "")
        for name, each in volumes.items()
        if each is not None
    ]
    loose = f"\nThe hindsight bound may be up to {percent(gap)} above the best in hindsight." if gap > 1e-3 else ""
    if bound is None and result.igp_volume is not None:
        loose = "\nThere is no hindsight bound: HiGHS could not solve its LP."
    return table(rows, ("", "Volume", "Of the hindsight bound" if bound else "")) + loose
