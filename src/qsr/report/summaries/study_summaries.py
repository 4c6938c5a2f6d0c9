"""The summaries of chosen SR-nodes, of new metrics, and of a run of requests."""

from collections import Counter
from typing import TYPE_CHECKING

from qsr.model.naming import link_text
from qsr.model.network import Network
from qsr.model.words import counted, percent, target_text
from qsr.report.summaries.measures import Measure
from qsr.report.summaries.sentences import fit_text, peak_text, room_figure
from qsr.report.summaries.summary import Figure, Summary, Titles, aside

if TYPE_CHECKING:
    from qsr.solvers.admission.summary import Summary as Admitted
    from qsr.solvers.metrics.metrics import Metrics
    from qsr.solvers.placement.place import Placement

_BOTH_ROUTED = "Before and after are with the best policies under the rules. With -Q 1, that is the IGP alone."
_FULL_LINKS_SHOWN = 3


def placement_summary(result: "Placement", share: float | None = None) -> Summary:
    """`share` is the part of the full throughput for which the fewest nodes were sought."""
    reached, full = result.plan.max_utilization, 1 / result.full_throughput
    peak = peak_text(1 / result.curve[0].throughput if result.curve[0].throughput else reached, reached)
    figures = [
        Figure("SR-nodes", " | ".join(result.sr_nodes) or "none"),
        room_figure(reached),
        Figure("With every candidate", f"the busiest link runs at {percent(full, reached)}"),
    ]
    if share is not None:
        fewest = counted(len(result.fewest.sr_nodes), "node") if result.fewest else "not reached"
        figures.append(Figure(f"Fewest found for {target_text(share)} of that throughput", fewest))
    answer = f"{fit_text(reached, None)}: with {counted(len(result.sr_nodes), 'SR-node')}, {peak}."
    return Summary([answer], [*figures, *aside("Stopped early", result.stopped)])


def metrics_summary(result: "Metrics") -> Summary:
    measures = [Measure("Max utilization", result.max_utilization_before, result.max_utilization, result.flow_bound)]
    if worst := result.worst_utilization:
        before, bound = result.worst_utilization_before or 0.0, result.worst_flow_bound or 0.0
        measures = [
            measures[0]._replace(label="Max utilization, intact"),
            Measure("Worst utilization", before, worst, bound),
        ]
    _, before, after, *_ = measures[-1]
    figures = [each.figure()._replace(gap="") for each in measures]
    figures += [*([] if worst else [room_figure(before, after)]), *aside("Stopped early", result.stopped)]
    changed = counted(len(result.changes), "metric") if result.changes else "no metric"
    peak = peak_text(before, after) + (" in the worst case" if worst else "")
    titles = Titles("Before", "After", "Multi-commodity-flow bound")
    return Summary([f"{fit_text(after, None)}: with {changed} changed, {peak}."], figures, titles, [_BOTH_ROUTED])


def admission_summary(result: "Admitted", network: Network) -> Summary:
    answer, load = (
        f"Accepted {result.accepted:,} of {counted(len(result.decisions), 'request')}",
        percent(result.violation_ratio),
    )
    if result.hindsight_bound:
        answer += f", with {percent(result.accepted_volume / result.hindsight_bound)} of the hindsight bound on volume"
    figures = [
        Figure("Accepted", f"{result.accepted:,} of {len(result.decisions):,}"),
        Figure("Acceptance ratio", percent(result.acceptance_ratio)),
        Figure("Highest load", load),
    ]
    links = Counter(decision.link for decision in result.decisions if decision.link)
    where = [f"{count:,} on {link_text(network, link)}" for link, count in links.most_common(_FULL_LINKS_SHOWN)]
    where += ["..."] if len(links) > _FULL_LINKS_SHOWN else []
    for reason, count in Counter(decision.reason for decision in result.decisions if decision.reason).most_common():
        figures += aside(
            f"Rejected, {reason}", f"{count:,} ({', '.join(where)})" if reason == "no room" else f"{count:,}"
        )
    return Summary([f"{answer}; the highest load, background included, is {load} of capacity."], figures)
