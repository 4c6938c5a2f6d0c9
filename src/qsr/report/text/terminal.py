"""How any result stands in a terminal: its subject, its summary, and its details before the remarks."""

from collections.abc import Iterable

from qsr.model.network import Network
from qsr.model.plan import Plan
from qsr.model.scenarios import Matrices, Traffic
from qsr.model.words import counted
from qsr.report.cells import printable, table
from qsr.report.summaries.rule_words import rule_words
from qsr.report.summaries.sentences import scenarios_text
from qsr.report.summaries.summary import Summary


def laid_out(subject: str, summary: Summary, details: Iterable[str] = ()) -> str:
    header, rows = summary.grid()
    figures = "\n".join([table(rows, header), *summary.notes])
    answer = "\n".join(map(printable, summary.answer))
    return "\n\n".join([subject, answer, figures, *details, *map(printable, summary.remarks)])


def subject_text(network: Network, traffic: Traffic, failures: int = 0, *settings: str) -> str:
    """Return a line on the network and its scenarios, and then any settings."""
    matrices = Matrices.of(traffic)
    scenarios = [scenarios_text(len(matrices), failures)] if len(matrices) > 1 or failures else []
    return "; ".join([heading(network, counted(len(matrices.demands), "demand")), *scenarios, *settings])


def heading(network: Network, traffic: str) -> str:
    sizes = counted(len(network.nodes), "node"), counted(len(network.links), "link"), traffic
    return f"{printable(network.name)}: {', '.join(sizes)}"


def settings_text(plan: Plan, delay_unit: str | None) -> str:
    settings = [f"Q = {plan.rules.limit}", plan.routing, *(["adjacency segments"] if plan.adjacency else [])]
    return printable(", ".join([*settings, *rule_words(plan.rules, delay_unit)]))
