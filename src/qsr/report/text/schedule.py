"""A schedule, or its check, in a few lines of text."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from qsr.model.naming import link_text
from qsr.model.network import Network
from qsr.model.scenarios import AT_TARGET, Matrices, Traffic
from qsr.model.schedule import Schedule
from qsr.model.words import DIGITS, counted, percent
from qsr.report.text.answers import fit_text, peak_text
from qsr.report.text.cells import column_table, printable, short_rate, table
from qsr.report.text.goals import Measure
from qsr.report.text.plan import heading
from qsr.report.text.scenarios import down_text

if TYPE_CHECKING:
    from qsr.checking.periods import ScheduleCheck

_PERIODS_SHOWN = 30
_LOADS_SHOWN = 10


class Row(NamedTuple):
    """A period's figures, as claimed or as checked."""

    number: int
    label: str
    igp: float
    reached: float
    bound: float
    policies: int
    changes: int | None
    cost: int
    budget: int | None
    down: tuple[str, ...]
    cut_off: float


def period_rows(schedule: Schedule, checked: "ScheduleCheck | None" = None) -> list[Row]:
    rows = []
    for number, period in enumerate(schedule.periods):
        plan, own = period.plan, checked.periods[number] if checked else None
        figures, counts = own.check if own else plan, own or period
        rows.append(
            Row(
                number,
                period.label,
                figures.igp_max_utilization or 0.0,
                figures.max_utilization,
                figures.lower_bound if set(figures.down) == set(plan.down) else 0.0,
                len(plan.policies),
                counts.changes if number or schedule.previous else None,
                counts.cost,
                period.budget,
                figures.down,
                own.check.igp_lost if own else period.cut_off,
            )
        )
    return rows


def schedule_summary(network: Network, traffic: Traffic, schedule: Schedule) -> str:
    rows, plan = period_rows(schedule), schedule.periods[0].plan
    settings = [f"Q = {plan.rules.limit}", printable(plan.routing), *["adjacency segments"] * plan.adjacency]
    stopped = [("Stopped early", schedule.stopped)] * bool(schedule.stopped)
    parts = [f"{_heading(network, traffic, rows)}; {', '.join(settings)}"]
    parts += _answer(rows, schedule, schedule.target, stopped)
    parts.append(_periods(network, schedule, rows, schedule.target))
    if schedule.balance:
        parts.append(_highest_loads(network, schedule))
    return "\n\n".join([*parts, *filter(None, ["\n".join(map(printable, schedule.remarks))])])


def schedule_check_summary(network: Network, traffic: Traffic, schedule: Schedule, checked: "ScheduleCheck") -> str:
    rows, checks = period_rows(schedule, checked), [each.check for each in checked.periods]
    target, figures = checks[0].target or schedule.target, list[tuple[str, str]]()
    if any(each.failures for each in checks):
        worst = max(checked.periods, key=lambda each: each.check.worst_utilization)
        losing = sum(any(failure.needless_loss for failure in each.failures) for each in checks)
        peak = percent(worst.check.worst_utilization, worst.check.targets)
        figures.append(("Worst after a failure", f"{peak} in period {worst.number}"))
        figures += [("Needless loss after one", f"in {counted(losing, 'period')}")] * bool(losing)
    if losing := sum(bool(each.needless_loss) for each in checks):
        figures.append(("Lost needlessly", f"in {counted(losing, 'period')}"))
    verdict = f"{len(checked.violations)} broken" if checked.violations else "hold"
    figures.append(("Rules and budgets" if checked.other_traffic else "Claims, rules, budgets", verdict))
    if checks[0].target or checks[0].failure_target:
        figures.append(("Target", "missed" if checked.missed else "met"))
    figures += [("Made for", "other traffic")] * checked.other_traffic
    answer = _answer(rows, schedule, target, figures, _verdict(checked))
    return "\n\n".join([_heading(network, traffic, rows), *answer, _periods(network, schedule, rows, target)])


def changes_text(row: Row, counts_segments: bool) -> str:
    if row.changes is None:
        return "-"
    allowed = "" if row.budget is None else f" of {row.budget:,}"
    return f"{row.changes:,} (cost {row.cost:,}{allowed})" if counts_segments else f"{row.changes:,}{allowed}"


def notable(rows: Sequence[Row], most: int) -> list[Row]:
    """The first and the busiest, then where links go down or come back, where policies change, and the next busiest."""
    busiest = max(rows, key=lambda row: row.reached)

    def interest(row: Row) -> tuple[bool, bool, bool, float]:
        is_edge = row.down != rows[max(row.number - 1, 0)].down
        return row is busiest or not row.number, is_edge, bool(row.changes), row.reached

    return sorted(sorted(rows, key=interest, reverse=True)[:most])


def _heading(network: Network, traffic: Traffic, rows: Sequence[Row]) -> str:
    return f"{heading(network, Matrices.of(traffic).demands)}; {counted(len(rows), 'period')}"


def _verdict(checked: "ScheduleCheck") -> str:
    """What matters more than whether the traffic fits."""
    if checked.violations:
        return "The schedule fails its check"
    if any(each.check.needless_loss for each in checked.periods):
        return "The schedule loses traffic that the IGP would deliver"
    return "The schedule misses its target" if checked.missed else ""


def _changes(rows: Sequence[Row]) -> str:
    return counted(sum(row.changes or 0 for row in rows), "change")


def _measure(rows: Sequence[Row]) -> Measure:
    return Measure("Max utilization", *(max(getattr(row, key) for row in rows) for key in ("igp", "reached", "bound")))


def _answer(
    rows: Sequence[Row],
    schedule: Schedule,
    target: float | None,
    figures: Sequence[tuple[str, object]],
    verdict: str = "",
) -> list[str]:
    """A sentence, and the figures behind it. A schedule that meets its own target did not seek the bound."""
    measure, targets = _measure(rows), [target or 1]
    is_sought = measure.bound > 0 and not (schedule.target and measure.reached <= schedule.target * AT_TARGET)
    measure = measure if is_sought else measure._replace(bound=measure.reached)
    means = f"with {_changes(rows)} over {counted(len(rows), 'period')}"
    peak = peak_text(measure.igp, measure.reached, targets)
    lines = [
        ("", "IGP alone", "Schedule", "Lower bound", "Proven gap"),
        (measure.label, *measure.cells(targets), measure.gap),
        *((title, "", value) for title, value in figures),
    ]
    text = table(line if is_sought else line[:3] for line in lines)
    cut_off = " Links that are down cut some traffic off." * any(row.cut_off for row in rows)
    return [f"{verdict or fit_text(measure.reached, target)}: {means}, {peak}.{cut_off}", text]


def _periods(network: Network, schedule: Schedule, rows: Sequence[Row], target: float | None) -> str:
    shown, targets = notable(rows, _PERIODS_SHOWN), [target or 1]
    igp, reached, bound = zip(*(_measure([row]).cells(targets) for row in shown), strict=True)
    columns: dict[str, Sequence[object]] = {"Period": [row.number for row in shown]}
    if any(row.label != str(row.number) for row in rows):
        columns["Label"] = [row.label for row in shown]
    columns |= {
        "IGP alone": igp,
        "Plan": reached,
        "Lower bound": [text if row.bound else "" for row, text in zip(shown, bound, strict=True)],
        "Policies": [row.policies for row in shown],
        "Changes": [changes_text(row, schedule.change_cost == "segments") for row in shown],
        "Cut off": [short_rate(row.cut_off, network.unit) if row.cut_off else "" for row in shown],
        "Down": [down_text(network, row.down) for row in shown],
    }
    text = column_table(columns)
    numbers = {row.number for row in shown}
    if rest := [row for row in rows if row.number not in numbers]:
        peak, changes = percent(max(row.reached for row in rest), targets), _changes(rest)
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
