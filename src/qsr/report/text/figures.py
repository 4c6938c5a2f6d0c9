"""The table that sets a plan, or its check, beside the IGP and the bounds."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from qsr.model.plan import Plan
from qsr.model.words import DIGITS
from qsr.report.text import goals
from qsr.report.text.answers import room_row, targets_of
from qsr.report.text.cells import table

if TYPE_CHECKING:
    from qsr.checking.results import Check

Row = Sequence[object]
"""A title, the IGP's cell and the plan's."""


def figures_table(
    result: "Plan | Check", plan: Plan | None, rows: Sequence[Row], digits: int = DIGITS, *, all_bounds: bool = False
) -> str:
    """The measures, then `rows`, then what needs explaining. Only goals show a bound, unless `all_bounds`."""
    shows_overload = bool(result.overload) and (result.scenarios > 1 or bool(result.overload_lower_bound))
    measures = [each for each in goals.measures(result, plan) if each.is_utilization or shows_overload]
    is_as_planned = plan is not None and set(result.down) == set(plan.down)  # bounds are for the plan's own network
    sought = [each for each in measures if is_as_planned and (all_bounds or each.is_goal)]
    bounded = [each for each in sought if each.bound or result is plan]
    lines: list[Row] = []
    for each in measures:
        shown = each if each in bounded else each._replace(bound=each.reached)
        igp, reached, bound = shown.cells(targets_of(result), digits)
        lines.append((each.label, igp, reached, *([bound, each.gap] if each in bounded else [])))
    if not result.failures:  # with them, room in the intact network says little
        peaks = result.igp_max_utilization or 0.0, result.max_utilization
        lines.append(room_row(*peaks, target=targets_of(result)[0], digits=digits))
    header = "", "IGP alone", "Plan", *(["Lower bound", "Proven gap"] if bounded else [])
    notes = [goals.overload_meaning(result.scenarios)] if shows_overload else []
    if any(each is not measures[0] for each in bounded):
        notes += goals.bounds_hold(result)
    if bounded and plan and (plan.transit or plan.transit_policies):
        notes.append("Lower bounds are those of multi-commodity flow, which no routing of any kind can beat.")
    return "\n".join([table(row if plan else row[:2] for row in (header, *lines, *rows)), *notes])
