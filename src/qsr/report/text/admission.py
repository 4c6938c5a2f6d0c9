"""A run of requests in a few lines of text."""

from collections import Counter

from qsr.model.naming import link_text
from qsr.model.network import Network
from qsr.model.words import counted, percent
from qsr.report.text.cells import printable, short_rate, table
from qsr.solvers.admission.summary import Summary

_FULL_LINKS_SHOWN = 3


def admission_text(network: Network, summary: Summary) -> str:
    sizes = counted(len(network.nodes), "node"), counted(len(network.links), "link")
    heading = f"{printable(network.name)}: {', '.join(sizes)}, {counted(len(summary.decisions), 'request')}"
    outcome = table([*admission_facts(summary).items(), *_rejections(network, summary)])
    return "\n\n".join([heading, admission_verdict(summary), outcome, _volumes(summary, network.unit)])


def admission_facts(summary: Summary) -> dict[str, str]:
    return {
        "Accepted": f"{summary.accepted:,} of {len(summary.decisions):,}",
        "Acceptance ratio": percent(summary.acceptance_ratio),
        "Highest load": percent(summary.violation_ratio),
    }


def admission_verdict(summary: Summary) -> str:
    verdict = f"Accepted {summary.accepted:,} of {counted(len(summary.decisions), 'request')}"
    if summary.hindsight_bound:
        verdict += (
            f", with {percent(summary.accepted_volume / summary.hindsight_bound)} of the hindsight bound on volume"
        )
    return f"{verdict}; the highest load, background included, is {percent(summary.violation_ratio)} of capacity."


def _rejections(network: Network, summary: Summary) -> list[tuple[str, str]]:
    reasons = Counter(decision.reason for decision in summary.decisions if decision.reason)
    links = Counter(decision.link for decision in summary.decisions if decision.link)
    where = ", ".join(f"{n:,} on {link_text(network, link)}" for link, n in links.most_common(_FULL_LINKS_SHOWN))
    where += ", ..." * (len(links) > _FULL_LINKS_SHOWN)
    return [
        (f"Rejected, {reason}", f"{count:,} ({where})" if reason == "no room" else f"{count:,}")
        for reason, count in reasons.most_common()
    ]


def _volumes(summary: Summary, unit: str | None) -> str:
    volumes = {
        "Expected": summary.expected_volume,
        "Offered": summary.offered_volume,
        "Accepted": summary.accepted_volume,
        "IGP-only admission": summary.igp_volume,
        "Hindsight bound": summary.hindsight_bound,
        "Dual bound": summary.dual_bound,
    }
    bound, gap = summary.hindsight_bound, summary.hindsight_gap or 0
    rows = [
        (name, short_rate(each, unit), percent(each / bound) if bound else "")
        for name, each in volumes.items()
        if each is not None
    ]
    loose = f"\nThe hindsight bound may be up to {percent(gap)} above the best in hindsight." if gap > 1e-3 else ""
    if bound is None and summary.igp_volume is not None:
        loose = "\nThere is no hindsight bound: HiGHS could not solve its LP."
    return table(rows, ("", "Volume", "Of the hindsight bound" if bound else "")) + loose
