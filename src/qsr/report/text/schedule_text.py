"""A schedule, or its check, in a terminal."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from qsr.model.naming import link_text
from qsr.model.network import Network
from qsr.model.scenarios import Matrices, Traffic
from qsr.model.schedule import Schedule
from qsr.model.words import DIGITS, counted, percent
from qsr.report.cells import column_table, short_rate, table
from qsr.report.summaries.schedule_summary import (
    PeriodRow,
    period_rows,
    schedule_summary,
    schedule_targets,
    total_changes,
)
from qsr.report.summaries.sentences import down_text
from qsr.report.text.terminal import heading, laid_out, settings_text

if TYPE_CHECKING:
    from qsr.checking.periods import ScheduleCheck

_PERIODS_SHOWN = 30
_LOADS_SHOWN = 10


def schedule_as_text(
    network: Network, traffic: Traffic, schedule: Schedule, checked: "ScheduleCheck | None" = None
) -> str:
    rows, plan = period_rows(schedule, checked), schedule.periods[0].plan
    subject = [heading(network, counted(len(Matrices.of(traffic).demands), "demand")), counted(len(rows), "period")]
    details = [_periods(network, schedule, rows, [each or 1 for each in schedule_targets(schedule, checked)])]
    if not checked:
        subject.append(settings_text(plan, network.delay_unit))
        details += [_highest_loads(network, schedule)] if schedule.balance else []
    return laid_out("; ".join(subject), schedule_summary(schedule, checked), details)


def changes_text(row: PeriodRow, counts_segments: bool) -> str:
    if row.changes is None:
        return "-"
    allowed = "" if row.budget is None else f" of {row.budget:,}"
    return f"{row.changes:,} (cost {row.cost:,}{allowed})" if counts_segments else f"{row.changes:,}{allowed}"


def notable(rows: Sequence[PeriodRow], most: int) -> list[PeriodRow]:
    """The first and the busiest, then where links go down or come back, where policies change, and the next busiest."""
    busiest = max(rows, key=lambda row: row.worst.reached)

    def interest(row: PeriodRow) -> tuple[bool, bool, bool, float]:
        is_edge = row.down != rows[max(row.number - 1, 0)].down
        return row is busiest or not row.number, is_edge, bool(row.changes), row.worst.reached

    return sorted(sorted(rows, key=interest, reverse=True)[:most])


def _periods(network: Network, schedule: Schedule, rows: Sequence[PeriodRow], targets: Sequence[float]) -> str:
    shown = notable(rows, _PERIODS_SHOWN)
    igp, reached, bound = zip(*(row.worst.cells(targets) for row in shown), strict=True)
    columns: dict[str, Sequence[object]] = {"Period": [row.number for row in shown]}
    if any(row.label != str(row.number) for row in rows):
        columns["Label"] = [row.label for row in shown]
    if has_failures := any(row.has_failures for row in rows):
        columns["Plan, intact"] = [percent(row.intact.reached, targets) for row in shown]
    columns |= {
        "IGP alone, worst" if has_failures else "IGP alone": igp,
        "Plan, worst" if has_failures else "Plan": reached,
        "Lower bound": [text if row.worst.bound else "" for row, text in zip(shown, bound, strict=True)],
        "Policies": [row.policies for row in shown],
        "Changes": [changes_text(row, schedule.change_cost == "segments") for row in shown],
        "Cut off": [short_rate(row.cut_off, network.unit) if row.cut_off else "" for row in shown],
        "Down": [down_text(network, row.down) for row in shown],
    }
    text = column_table(columns)
    numbers = {row.number for row in shown}
    if rest := [row for row in rows if row.number not in numbers]:
        peak, changes = percent(max(row.worst.reached for row in rest), targets), total_changes(rest)
        text += f"\nand {counted(len(rest), 'more period')}, at up to {peak} and with {changes}; --json has all"
    return text


def _highest_loads(network: Network, schedule: Schedule) -> str:
    """With a resolution, they are cut to it, as they were for comparing."""
    step, shown = schedule.resolution, schedule.highest_loads[:_LOADS_SHOWN]
    values = [math.floor(each.utilization / step + 1e-7) * step if step else each.utilization for each in shown]
    digits = max(DIGITS, 1 + math.ceil(math.log10(max(*values, step) / step))) if step and shown else DIGITS
    rows = [
        (link_text(network, each.link), each.period, percent(value, values, digits))
        for each, value in zip(shown, values, strict=True)
    ]
    return table(rows, ("Highest loads", "Period", "Utilization"))
