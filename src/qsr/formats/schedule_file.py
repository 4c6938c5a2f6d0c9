"""The schedule file: JSON that holds a plan's document for each period."""

import json
import math
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any, cast, get_args

from qsr.files.atomic import atomic_text
from qsr.files.document import Document
from qsr.files.paths import FilePath
from qsr.files.records import Record
from qsr.formats.plan_reader import parse_plan, plan_of
from qsr.formats.plan_writer import plan_text
from qsr.model.errors import InputError, words_of
from qsr.model.plan import Plan
from qsr.model.public import public
from qsr.model.schedule import ChangeCost, Period, PeriodLoad, Schedule

FORMAT, VERSION = "qsr-schedule", 1


@public
def write_schedule(schedule: Schedule, path: FilePath) -> None:
    """Write a schedule as JSON, with each period's plan, for `read_schedule`. It is written whole or not at all."""
    with atomic_text(path) as stream:
        stream.writelines(schedule_text(schedule))


@public
def read_schedule(path: FilePath) -> Schedule:
    """The schedule in a file from `write_schedule` or `qsr schedule -o`.

    Only its form is checked: `qsr check` says whether its claims hold. Any other file raises `InputError`.
    """
    top = Document.open(path).json
    if top is None or top.text("format") != FORMAT:
        raise InputError(f'not a schedule: it lacks "format": "{FORMAT}"; give a file from qsr schedule', str(path))
    return _schedule(top)


def read_plan_or_schedule(path: FilePath) -> Plan | Schedule:
    document = Document.open(path)
    return _schedule(document.json) if document.json and document.json.text("format") == FORMAT else plan_of(document)


def schedule_text(schedule: Schedule) -> Iterator[str]:
    figures = {
        "format": FORMAT,
        "version": VERSION,
        "max_utilization": schedule.max_utilization,
        "lower_bound": schedule.lower_bound,
        "gap": schedule.gap if schedule.gap < math.inf else None,
        "igp_max_utilization": schedule.igp_max_utilization,
        "target": schedule.target,
        "failure_target": schedule.failure_target,
        "worst_utilization": schedule.worst_utilization,
        "worst_lower_bound": schedule.worst_lower_bound,
        "igp_worst_utilization": schedule.igp_worst_utilization,
        "change_cost": schedule.change_cost,
        "balance": schedule.balance,
        "resolution": schedule.resolution,
        "stopped": schedule.stopped,
        "assumptions": schedule.assumptions,
        "remarks": schedule.remarks,
    }
    yield "{\n" + "".join(f'  "{key}": {json.dumps(value)},\n' for key, value in figures.items())
    loads = ",".join(f"\n    {json.dumps(asdict(each))}" for each in schedule.highest_loads)
    yield f'  "highest_loads": [{loads}\n  ],\n'
    if schedule.previous:
        yield '  "previous": '
        yield from _nested(schedule.previous, "  ")
        yield ",\n"
    yield '  "periods": ['
    for number, period in enumerate(schedule.periods):
        own = {key: getattr(period, key) for key in ("label", "matrix", "cut_off", "changes", "cost", "budget")}
        yield f'{"," if number else ""}\n    {json.dumps(own)[:-1]}, "plan": '
        yield from _nested(period.plan, "    ")
        yield "}"
    yield "\n  ]\n}\n"


def _nested(plan: Plan, indent: str) -> Iterator[str]:
    held = ""
    for piece in plan_text(plan):
        yield held.replace("\n", f"\n{indent}")
        held = piece
    yield held.rstrip().replace("\n", f"\n{indent}")


def _schedule(top: Record) -> Schedule:
    if (version := top.whole("version")) != VERSION:
        raise top.error(f"schedule format version {version} is unknown to this qsr, which reads {VERSION}; upgrade qsr")
    if not (periods := top.records("periods")):
        raise top.error('"periods" is missing or empty; give a file from qsr schedule')
    if (cost := top.text("change_cost") or "policies") not in get_args(ChangeCost):
        raise top.error(f'"change_cost" is {cost!r:.40}; give "policies" or "segments"')
    return Schedule(
        periods=tuple(_period(each, number) for number, each in enumerate(periods)),
        max_utilization=_amount(top, "max_utilization"),
        lower_bound=_amount(top, "lower_bound", 0.0),
        highest_loads=tuple(
            PeriodLoad(each.whole("period") or 0, str(each.values.get("link")), _amount(each, "utilization"))
            for each in top.records("highest_loads")
        ),
        change_cost=cast(ChangeCost, cost),
        balance=top.values.get("balance") is True,
        resolution=_amount(top, "resolution", 0.0) or None,
        target=_amount(top, "target", 0.0) or None,
        previous=_plan(top, "previous", "the previous plan") if top.values.get("previous") else None,
        stopped=top.text("stopped") or None,
        assumptions=tuple(map(str, top.array("assumptions"))),
        remarks=tuple(map(str, top.array("remarks"))),
    )


def _period(record: Record, number: int) -> Period:
    matrix = record.whole("matrix")
    return Period(
        label=record.text("label") or str(number),
        matrix=number if matrix is None else matrix,
        plan=_plan(record, "plan", f"period {number}"),
        cut_off=_amount(record, "cut_off", 0.0),
        changes=record.whole("changes") or 0,
        cost=record.whole("cost") or 0,
        budget=record.whole("budget"),
    )


def _plan(record: Record, key: str, where: str) -> Plan:
    try:
        plan = parse_plan(record.record(key).values)
    except InputError as error:
        raise record.error(f"{where}: " + words_of(error)) from None
    if plan.transit_policies:
        raise record.error(f"{where}: a schedule cannot hold transit policies; give a file from qsr schedule")
    return plan


def _amount(record: Record, key: str, default: float | None = None) -> float:
    value: Any = record.values.get(key)
    if value is None and default is not None:
        return default
    if type(value) not in (int, float) or not 0 <= value < 1e300:
        raise record.error(f'"{key}" is {"missing" if value is None else repr(value)[:40]}; give a number, 0 or more')
    return float(value)
