"""Results as a notebook shows them: the summary, and the main table."""

from qsr.checking.results import Check
from qsr.model.inputs import inputs_of
from qsr.model.plan import Plan
from qsr.model.schedule import Schedule
from qsr.model.table import Table
from qsr.model.upgrade import Upgrade
from qsr.model.words import and_more
from qsr.report.summaries.routing_summaries import bare_check_summary, check_summary, plan_summary
from qsr.report.summaries.schedule_summary import schedule_summary
from qsr.report.summaries.study_summaries import metrics_summary, placement_summary
from qsr.report.summaries.summary import Summary
from qsr.report.summaries.upgrade_summary import upgrade_summary
from qsr.report.tables.display import html_table, html_text, table_html
from qsr.solvers.metrics.metrics import Metrics
from qsr.solvers.placement.place import Placement

_REMARKS_SHOWN = 5


def result_html(result: object) -> str:
    summary, main = _contents(result)
    header, rows = summary.grid()
    remarks = [*summary.remarks[:_REMARKS_SHOWN], and_more(len(summary.remarks) - _REMARKS_SHOWN)]
    parts = [
        f"<p><strong>{html_text(' '.join(summary.answer))}</strong></p>",
        html_table(header, rows),
        *(f"<p>{html_text(text)}</p>" for text in (*summary.notes, *remarks) if text),
        table_html(main) if main else "",
    ]
    return f"<div>{''.join(parts)}</div>"


def _contents(result: object) -> tuple[Summary, Table | None]:
    match result:
        case Plan():
            inputs = inputs_of(result)
            return plan_summary(result, inputs.network if inputs else None), result.policy_table()
        case Check():
            summary, main = bare_check_summary(result), None
            if inputs := inputs_of(result):
                summary = check_summary(result, inputs.plan, inputs.network, inputs.matrices.sizes.sum())
                main = result.failure_table() if result.failures else result.link_table()
            return summary._replace(remarks=[*result.violations, *result.missed]), main
        case Upgrade():
            return upgrade_summary(result), result.purchase_table()
        case Schedule():
            return schedule_summary(result), result.period_table()
        case Placement():
            return placement_summary(result), result.curve_table()
        case Metrics():
            return metrics_summary(result), result.change_table()
    raise TypeError(f"{type(result).__name__} is no result")
