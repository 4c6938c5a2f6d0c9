"""Results as a notebook shows them: the headline figures, and the main table."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from qsr.checking.results import Check
from qsr.model.plan import Plan
from qsr.model.provenance import inputs_of
from qsr.model.schedule import Schedule
from qsr.model.table import Table
from qsr.model.upgrade import Upgrade
from qsr.model.words import amount_text, and_more, counted, percent
from qsr.report.tables.display import html_table, html_text, table_html
from qsr.report.text.upgrade import capacity_text

if TYPE_CHECKING:
    from qsr.solvers.metrics.metrics import Metrics
    from qsr.solvers.placement.place import Placement

_NOTES_SHOWN = 5

Figures = dict[str, float | str | None]
"""By heading. A float is a fraction, and None is left out."""


def plan(result: Plan) -> str:
    figures: Figures = {
        "IGP max utilization": result.igp_max_utilization,
        "Max utilization": result.max_utilization,
        "Target": result.target,
        "Lower bound": max(result.lower_bound, result.intact_lower_bound or 0) or None,
        # A plan for a target or for failures does not aim at the bound.
        "Proven gap": result.gap if result.target is None and not result.failures else None,
    }
    if result.failures:
        figures |= _after_failures(result)
    title = f"Plan: {counted(len(result.policies) + len(result.transit_policies), 'policy', 'policies')}"
    return _html(title, figures, [*_stopped(result.stopped), *result.remarks], result.policy_table())


def check(result: Check) -> str:
    figures: Figures = {"IGP max utilization": result.igp_max_utilization, "Max utilization": result.max_utilization}
    figures |= {"Target": result.target, "Lower bound": result.lower_bound or None}
    if result.failures:
        figures |= _after_failures(result)
    notes = [*result.violations, *result.missed]
    notes += ["The plan was made for other traffic, so its own figures cannot be verified."] * result.other_traffic
    table = None if not inputs_of(result) else result.failure_table() if result.failures else result.link_table()
    return _html(f"Check: {counted(len(result.violations), 'violation')}", figures, notes, table)


def upgrade(result: Upgrade) -> str:
    def capacity(amount: float) -> str:
        return capacity_text(amount, result.network.unit)

    own = result.plan
    cost = amount_text if result.has_prices else capacity
    figures: Figures = {
        "Traffic": None if result.scale == 1 else f"{result.scale:g} times",
        "Add": capacity(result.added),
        "The IGP needs": capacity(result.igp_added),
        "Cost": cost(result.cost) if result.has_prices else None,
        "Lower bound": None if result.is_impossible else cost(result.lower_bound),
        "Short by": capacity(result.short) if result.short else None,
        "Max utilization": own.max_utilization,
        "Worst utilization": own.worst_utilization if own.failures else None,
        "Policies": f"{len(own.policies):,}",
    }
    notes = [*_stopped(result.stopped), *["The targets are missed under the ceilings."] * bool(result.short)]
    return _html(f"Upgrade: {counted(len(result.links), 'link')}", figures, notes, result.purchase_table())


def schedule(result: Schedule) -> str:
    figures: Figures = {
        "IGP max utilization": result.igp_max_utilization,
        "Max utilization": result.max_utilization,
        "Target": result.target,
        "Lower bound": result.lower_bound,
    }
    notes = [*_stopped(result.stopped), *result.remarks]
    return _html(f"Schedule: {counted(len(result.periods), 'period')}", figures, notes, result.period_table())


def placement(result: "Placement") -> str:
    figures: Figures = {
        "Max utilization": result.plan.max_utilization,
        "With every candidate": 1 / result.full_throughput,
        "Of full throughput": result.throughput / result.full_throughput,
    }
    notes = [*_stopped(result.stopped), f"SR-nodes: {' | '.join(result.sr_nodes) or 'none'}"]
    return _html(f"Placement: {counted(len(result.sr_nodes), 'SR-node')}", figures, notes, result.curve_table())


def metrics(result: "Metrics") -> str:
    figures: Figures = {
        "Max utilization before": result.max_utilization_before,
        "Max utilization": result.max_utilization,
        "Lower bound": result.flow_bound or None,
    }
    title = f"Metrics: {counted(len(result.changes), 'change')}"
    return _html(title, figures, _stopped(result.stopped), result.change_table())


def _after_failures(result: Plan | Check) -> Figures:
    return {
        "IGP worst utilization": result.igp_worst_utilization,
        "Worst utilization": result.worst_utilization,
        "Failure target": result.failure_target,
        "Scenarios met": None if result.scenarios_met is None else f"{result.scenarios_met:,} of {result.scenarios:,}",
    }


def _stopped(reason: str | None) -> list[str]:
    return [f"Stopped early: {reason}."] if reason else []


def _html(title: str, figures: Figures, notes: Sequence[str], table: Table | None) -> str:
    texts = {
        heading: value if isinstance(value, str) else percent(value)
        for heading, value in figures.items()
        if value is not None and value != math.inf
    }
    shown = [*notes[:_NOTES_SHOWN], *filter(None, [and_more(len(notes) - _NOTES_SHOWN)])]
    parts = [
        f"<p><strong>{html_text(title)}</strong></p>",
        html_table(list(texts), [list(texts.values())]),
        *(f"<p>{html_text(note)}</p>" for note in shown),
        table_html(table) if table else "",
    ]
    return f"<div>{''.join(parts)}</div>"
