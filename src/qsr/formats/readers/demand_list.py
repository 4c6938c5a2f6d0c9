"""A row for each demand: one matrix, or many, told apart by a column of times or by a size column for each time."""

import re
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from qsr.formats.assembly.drafts import DEMAND_COLUMNS, DURATION, LINK_COLUMNS, SIZE, DemandsDraft, Sample
from qsr.formats.readers.matrix import or_zero
from qsr.formats.readers.time_columns import TIME_COLUMNS, times_of, with_unnamed_times
from qsr.formats.tables.columns import Column, Heading, folded, is_named, match_headings, split_unit
from qsr.formats.tables.sheet import Header, Row, Sheet
from qsr.formats.tables.table import Cells, Table
from qsr.formats.tables.times import has_clock, names_a_time, readable, time_order
from qsr.formats.tables.totals import without_totals
from qsr.formats.tables.units import rate_unit, volume_unit
from qsr.model.errors import InputError

_BESIDE_SIZES = [column for column in DEMAND_COLUMNS if column is not SIZE]
_SIZE_WORD = re.compile(r"(?i)(?<![a-z])(?:size|demand|traffic|volume|bandwidth|bw|rate|load|at)(?![a-z])")
_RATE = re.compile(
    r"(?i)(?<![a-z])(?:in )?([kmgt]?(?:bits?|bytes?|b)(?:/s|/sec|ps)|[kmg]bits?|(?-i:[KMGT]i?B)|bytes)(?![a-z])"
)
_PARTS_OF_A_DAY = {"morning", "noon", "midday", "afternoon", "evening", "night", "peak", "offpeak", "busyhour"}


class _SizeColumn(NamedTuple):
    label: str
    heading: Heading


class Layout(NamedTuple):
    header: Header
    sizes: list[_SizeColumn]
    """Empty unless there is one for each time."""


def find_layout(sheet: Sheet, timed: bool = True) -> Layout | None:
    """Unless `timed`, a column of times is one that is not used."""
    times = TIME_COLUMNS if timed else ()
    if header := sheet.find_header((*DEMAND_COLUMNS, *times)):
        header = _with_duration(sheet, header)
        sizes = _size_columns(header.row)
        is_chosen = is_named("size", header.row.cells, sheet.named)
        if (
            is_chosen
            or len(sizes) < 2
            or all(each.heading.position != header.headings["size"].position for each in sizes)
        ):
            return Layout(with_unnamed_times(sheet, header) if timed else header, [])
    for delimiter in sheet.delimiters:
        for row in sheet.top_rows(delimiter):
            headings = sheet.match(row.cells, (*_BESIDE_SIZES, *times))
            if "source" in headings and "target" in headings and (sizes := _size_columns(row)):
                taken = {each.heading.position for each in sizes}
                headings = {name: heading for name, heading in headings.items() if heading.position not in taken}
                is_links = not header and sheet.match(row.cells, LINK_COLUMNS).keys() & {"capacity", "metric"}
                return None if is_links else Layout(Header(row, delimiter, headings), sizes)
    return None


def _with_duration(sheet: Sheet, header: Header) -> Header:
    """Only a volume has a use for one. Its column then tells no samples apart, though it be called `interval`."""
    duration = sheet.match(header.row.cells, [DURATION]).get("duration")
    if duration is None or not volume_unit(header.headings["size"].unit):
        return header
    is_vague = split_unit(header.row.cells[duration.position])[0] == "interval" and not duration.unit
    below = next((row.cells for row in sheet.top_rows(header.delimiter) if row.line > header.row.line), [])
    if is_vague and not re.fullmatch(r"\d+ ?(?:s|sec|m|min)", "".join(below[duration.position :][:1])):
        return header
    others = {name: heading for name, heading in header.headings.items() if heading.position != duration.position}
    return header._replace(headings={**others, "duration": duration})


def list_draft(sheet: Sheet, layout: Layout) -> DemandsDraft:
    header, sizes = layout
    names = [f"size at {each.label}" for each in sizes]
    by_time = {name: each.heading for name, each in zip(names, sizes, strict=True)}
    header = header._replace(headings={**header.headings, **by_time})
    columns = [*DEMAND_COLUMNS, *TIME_COLUMNS, *(Column(name, kind="number") for name in names)]
    if any(column.name in header.headings for column in TIME_COLUMNS):
        columns = [column._replace(kind="repeating") if column.kind == "text" else column for column in columns]
    if len(by_time) < len(names):
        twice = next(name for name, each in zip(names, sizes, strict=True) if by_time[name] != each.heading)
        raise InputError(f"two columns give the {twice}; remove or rename one", sheet.file, header.row.line)
    labels, rows, table, notes = times_of(sheet, without_totals(sheet.table(columns, header)), header)
    if not sizes:
        return DemandsDraft(table, samples=list(map(Sample, labels, rows)), notes=notes)
    if len({rate_unit(each.heading.unit) for each in sizes}) > 1:
        raise InputError("the times' columns differ in their units; give all the same", sheet.file, header.row.line)
    order = time_order([each.label for each in sizes]).rank
    samples = [
        Sample(f"{day} {sizes[column].label}".strip(), members, column * len(table))
        for day, members in zip(labels or [""], rows or [np.arange(len(table))], strict=True)
        for column in np.argsort(order, kind="stable").tolist()
    ]
    notes.append(f"{sheet.file}: taking each time's column as a matrix of its own, and an empty cell as 0")
    stacked = _stacked(table, names, sizes[0].heading.unit)
    return DemandsDraft(table.without(*names), samples=samples, sizes=stacked, notes=notes)


def _size_columns(row: Row) -> list[_SizeColumn]:
    """The columns that are headed by a time, such as `00:05`, `traffic 2026 (Gbps)` or `night`."""
    taken = {heading.position for heading in match_headings(row.cells, _BESIDE_SIZES).values()}
    offered = []
    for position, cell in enumerate(row.cells):
        if position not in taken and len(cell) < 80:
            unit = _RATE.search(cell)
            label = _SIZE_WORD.sub("", _RATE.sub("", cell)).strip(" _-,@()[]")
            offered.append(_SizeColumn(label, Heading(position, unit[1] if unit else "")))
    found = [each for each in offered if names_a_time(each.label)]
    if not found:
        words = _PARTS_OF_A_DAY | ({"day"} if any(folded(each.label) == "night" for each in offered) else set())
        found = [each for each in offered if folded(each.label) in words]
    if len(found) < 2 and not any(has_clock(each.label) for each in found):
        return []
    labels = readable([each.label for each in found], are_days=True)
    return [each._replace(label=label) for each, label in zip(found, labels, strict=True)]


def _stacked(table: Table, names: list[str], unit: str) -> Table:
    """The columns one below the other, so that all of them show what `1,234` means."""
    numbers = [cells for name in names if isinstance(cells := table.columns[name], np.ndarray)]
    size: Cells = np.concatenate(numbers) if numbers else or_zero(chain.from_iterable(map(table.texts, names)))
    origin = table.origin.select(np.tile(np.arange(len(table)), len(names)))
    return replace(table, columns={"size": size}, length=len(size), origin=origin, units={"size": unit})
