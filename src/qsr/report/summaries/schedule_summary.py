"""The summary of a schedule, as it claims to be or as it was checked."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from qsr.model.scenarios import AT_TARGET
from qsr.model.schedule import Schedule
from qsr.model.words import counted
from qsr.report.summaries.measures import Measure, measures
from qsr.report.summaries.sentences import fit_text, peak_text, targets_text
from qsr.report.summaries.summary import Figure, Summary, Titles, aside

if TYPE_CHECKING:
    from qsr.checking.periods import ScheduleCheck


class PeriodRow(NamedTuple):
    number: int
    label: str
    intact: Measure
    worst: Measure
    """Before or after any failure. Without failures it is `intact`."""
    policies: int
    changes: int | None
    cost: int
    budget: int | None
    down: tuple[str, ...]
    cut_off: float

    @property
    def has_failures(self) -> bool:
        return self.worst is not self.intact


def period_rows(schedule: Schedule, checked: "ScheduleCheck | None" = None) -> list[PeriodRow]:
    rows = []
    for number, period in enumerate(schedule.periods):
        plan, own = period.plan, checked.periods[number] if checked else None
        figures, counts = own.check if own else plan, own or period
        found = [each for each in measures(figures, plan) if each.is_utilization]
        if set(figures.down) != set(plan.down):  # bounds are for the plan's own network
            found = [each._replace(bound=0.0) for each in found]
        rows.append(
            PeriodRow(
                number,
                period.label,
                found[0],
                found[-1],
                len(plan.policies),
                counts.changes if number or schedule.previous else None,
                counts.cost,
                period.budget,
                figures.down,
                own.check.igp_lost if own else period.cut_off,
            )
        )
    return rows


def schedule_targets(schedule: Schedule, checked: "ScheduleCheck | None") -> tuple[float | None, float | None]:
    """Return the target, and that after a failure: as given to the check, or else the schedule's own."""
    given = checked.periods[0].check if checked else schedule
    return given.target or schedule.target, given.failure_target or schedule.failure_target


def schedule_summary(schedule: Schedule, checked: "ScheduleCheck | None" = None) -> Summary:
    rows, (target, failure_target) = period_rows(schedule, checked), schedule_targets(schedule, checked)
    targets, has_failures = [target or 1, failure_target or 1], any(row.has_failures for row in rows)
    intact = _highest("Max utilization, intact" if has_failures else "Max utilization", [row.intact for row in rows])
    verdict, peak = fit_text(intact.reached, target), peak_text(intact.igp, intact.reached, targets)
    # Under a target, or with failures, the intact network only has to fit.
    only_fits = (schedule.target or schedule.worst_utilization) and intact.reached <= (schedule.target or 1) * AT_TARGET
    figures = [intact.figure(targets, with_bound=intact.bound > 0 and not only_fits)]
    if has_failures:
        worst = _highest("Worst utilization", [row.worst for row in rows])
        results = [each.check for each in checked.periods] if checked else [each.plan for each in schedule.periods]
        is_met = not any(each.above_target for each in results)
        verdict = f"The target of {targets_text(target, failure_target, True)} is {'met' if is_met else 'missed'}"
        peak = f"{peak_text(worst.igp, worst.reached, targets)} in the worst case"
        figures.append(worst.figure(targets, with_bound=worst.bound > 0 and not (schedule.failure_target and is_met)))
    means = f"with {total_changes(rows)} over {counted(len(rows), 'period')}"
    answer = f"{(checked and _trouble(checked)) or verdict}: {means}, {peak}."
    if any(row.cut_off for row in rows):
        answer += " Links that are down cut some traffic off."
    figures += _findings(checked) if checked else aside("Stopped early", schedule.stopped)
    return Summary([answer], figures, Titles("IGP alone", "Schedule"), remarks=() if checked else schedule.remarks)


def total_changes(rows: Sequence[PeriodRow]) -> str:
    return counted(sum(row.changes or 0 for row in rows), "change")


def _highest(label: str, of_periods: Sequence[Measure]) -> Measure:
    igp, reached, bound = (max(getattr(each, name) for each in of_periods) for name in ("igp", "reached", "bound"))
    return Measure(label, igp, reached, bound)


def _findings(checked: "ScheduleCheck") -> list[Figure]:
    checks, figures = [each.check for each in checked.periods], []
    if losing := sum(any(failure.needless_loss for failure in each.failures) for each in checks):
        figures.append(Figure("Needless loss after a failure", f"in {counted(losing, 'period')}"))
    if losing := sum(bool(each.needless_loss) for each in checks):
        figures.append(Figure("Lost needlessly", f"in {counted(losing, 'period')}"))
    held = f"{len(checked.violations)} broken" if checked.violations else "hold"
    figures += aside("Rules and budgets" if checked.other_traffic else "Claims, rules, budgets", held)
    if checks[0].target or checks[0].failure_target:
        figures += aside("Target", "missed" if checked.missed else "met")
    return figures + aside("Made for", "other traffic" if checked.other_traffic else None)


def _trouble(checked: "ScheduleCheck") -> str:
    """Return what matters more than whether the traffic fits, if anything does."""
    if checked.violations:
        return "The schedule fails its check"
    if any(each.check.needless_loss for each in checked.periods):
        return "The schedule loses traffic that the IGP would deliver"
    return "The schedule misses its target" if checked.missed else ""
