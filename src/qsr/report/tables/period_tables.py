"""The tables of a schedule: its periods, and the policies and link loads of each."""

from collections.abc import Sequence
from typing import NamedTuple

from qsr.checking.periods import check_period
from qsr.checking.results import Check
from qsr.model.errors import InputError
from qsr.model.inputs import Inputs, inputs_of
from qsr.model.plan import Plan
from qsr.model.schedule import Schedule
from qsr.model.table import FRACTION, Column, Table, columns_of, table_of
from qsr.report.tables.policy_table import policy_table

_PERIOD, _LABEL = Column("period", "Period"), Column("label", "Label")


def period_table(schedule: Schedule) -> Table:
    inputs, each = inputs_of(schedule), schedule.periods
    plans, unit = [period.plan for period in each], inputs.network.unit if inputs else None
    cut_off, budgets = [period.cut_off for period in each], [period.budget for period in each]
    has_budget = any(budget is not None for budget in budgets)
    return table_of(
        {
            _PERIOD: range(len(each)),
            _LABEL: [period.label for period in each],
            Column("links_down", "One-way links down"): [len(plan.down) for plan in plans],
            Column("igp_max_utilization", "IGP max utilization", FRACTION): [p.igp_max_utilization for p in plans],
            Column("max_utilization", "Max utilization", FRACTION): [plan.max_utilization for plan in plans],
            Column("lower_bound", "Lower bound", FRACTION): [plan.lower_bound for plan in plans],
            **(_after_failures(plans) if schedule.worst_utilization is not None else {}),
            Column("policies", "Policies"): [len(plan.policies) for plan in plans],
            Column("changes", "Changes"): [period.changes for period in each],
            Column("cost", "Cost", is_shown=schedule.change_cost != "policies"): [period.cost for period in each],
            Column("budget", "Budget", is_shown=has_budget): budgets,
            Column("cut_off", "Cut off", unit, any(cut_off)): cut_off,
        }
    )


def _after_failures(plans: Sequence[Plan]) -> dict[Column, list[float | None]]:
    return {
        Column("igp_worst_utilization", "IGP worst utilization", FRACTION): [p.igp_worst_utilization for p in plans],
        Column("worst_utilization", "Worst utilization", FRACTION): [plan.worst_utilization for plan in plans],
    }


class ByPeriod(NamedTuple):
    """A schedule with a check of each period."""

    schedule: Schedule
    checks: Sequence[Check]

    def policy_table(self) -> Table:
        """A check leaves out the policies that are cut off, but they stay installed."""
        pairs = zip(self.schedule.periods, self.checks, strict=True)
        return _joined(self.schedule, [policy_table(period.plan, inputs_of(check)) for period, check in pairs])

    def link_table(self) -> Table:
        return _joined(self.schedule, [check.link_table() for check in self.checks])


def policies_by_period(schedule: Schedule) -> Table:
    if inputs := inputs_of(schedule):
        return _checked(schedule, inputs).policy_table()
    return _joined(schedule, [period.plan.policy_table() for period in schedule.periods])


def links_by_period(schedule: Schedule) -> Table:
    if inputs := inputs_of(schedule):
        return _checked(schedule, inputs).link_table()
    fault = "this schedule does not know its network and traffic, as after reading or copying"
    raise InputError(f"{fault}; use qsr.check(network, demands, period.plan).link_table() for each period")


def _checked(schedule: Schedule, inputs: Inputs) -> ByPeriod:
    network, matrices, routing, _ = inputs
    numbers = range(len(schedule.periods))
    return ByPeriod(schedule, [check_period(network, matrices, schedule, n, routing=routing).check for n in numbers])


def _joined(schedule: Schedule, tables: Sequence[Table]) -> Table:
    """Each period's rows in turn, with every column that any of them has."""
    columns = dict[str, Column]()
    for column in (column for table in tables for column in columns_of(table)):
        if column.is_shown or column.name not in columns:
            columns[column.name] = column
    rows = (
        {"period": number, "label": period.label, **dict.fromkeys(columns), **row}
        for number, (period, table) in enumerate(zip(schedule.periods, tables, strict=True))
        for row in table
    )
    return Table(rows, [_PERIOD, _LABEL, *columns.values()])
