"""Which rows of a table of demands belong to which time."""

import math
from typing import NamedTuple

import numpy as np

from qsr.formats.assembly.drafts import RULE_COLUMNS
from qsr.formats.tables.columns import Column, Heading, folded
from qsr.formats.tables.sheet import Header, Sheet
from qsr.formats.tables.table import Coded, Table
from qsr.formats.tables.times import has_clock, has_date, is_moment, readable, time_order
from qsr.model.arrays import Indices, grouped
from qsr.model.names import distinct
from qsr.model.words import some

# From coarse to fine. Together, those that a table has give a row's time.
TIME_COLUMNS = (
    Column("year", kind="repeating"),
    Column("month", kind="repeating"),
    Column("week", kind="repeating"),
    Column("date", "day weekday day_of_week", kind="repeating"),
    Column(
        "time",
        "timestamp datetime date_and_time time_of_day time_utc utc_time timestamp_utc datetime_utc date_utc utc "
        "local_time epoch epoch_seconds epoch_time unix_time unix_timestamp unix ts sample_time poll_time "
        "start_time time_start timestamp_start interval_start period_start stamp_inserted "
        "end_time time_end interval_end period_end",
        kind="repeating",
    ),
    Column("hour", "hours hr hour_of_day", kind="repeating"),
    Column("minute", kind="repeating"),
    Column(
        "sample",
        "sample_id sample_no period time_period slot time_slot time_step step snapshot matrix matrix_id tm scenario "
        "interval time_interval t",
        kind="repeating",
    ),
)

# A few matrices may well have no demand in common. More than that are no series.
_FEW_TIMES = 3


class Times(NamedTuple):
    labels: list[str]
    rows: list[Indices]
    """Those of each time, in the file's order."""
    table: Table
    """Without names that only number its rows."""
    notes: list[str]


def with_unnamed_times(sheet: Sheet, header: Header) -> Header:
    """Where no heading says time, the columns whose first cell is one, such as `Datum` and `Uhrzeit`."""
    used = {heading.position for heading in header.headings.values()}
    if len(used) == len(header.row.cells) or any(column.name in header.headings for column in TIME_COLUMNS):
        return header
    if "" in sheet.named.get("time", ()):
        return header
    cells = next((row.cells for row in sheet.top_rows(header.delimiter) if row.line > header.row.line), [])
    found = dict[str, Heading]()
    for position, (heading, cell) in enumerate(zip(header.row.cells, cells, strict=False)):
        if heading and position not in used and len(cell) < 80 and is_moment(cell):
            found.setdefault("time" if has_clock(cell) else "date", Heading(position, ""))
    return header._replace(headings={**header.headings, **found})


def times_of(sheet: Sheet, table: Table, header: Header) -> Times:
    """Without labels if the rows are one matrix."""
    columns, file = _telling_columns(table), table.origin.file
    found = [column.name for column in TIME_COLUMNS if column.name in table]
    heading = {name: header.row.cells[header.headings[name].position] for name in found}
    unused = [heading[name] for name in found if name not in columns]
    notes = [f"{file}: columns not used: {some(unused)}"] if unused else []
    if not columns:
        return Times([], [], table, notes)
    labels, time, is_told = _combined(columns)
    headings = " and ".join(repr(heading[name]) for name in columns)
    empty = [(cells.first_row(""), name) for name, cells in columns.items() if "" in cells.texts]
    pair = _pairs(table)
    listed = np.sort(pair * len(labels) + time)
    pairs, entries = (1 + np.count_nonzero(np.diff(each)) for each in (listed // len(labels), listed))
    is_many = len(labels) > _FEW_TIMES or bool(empty)
    is_sparse = 2 * entries <= pairs * len(labels)
    is_doubtful = (is_sparse or empty) and not sheet.match(header.row.cells, TIME_COLUMNS)
    if is_doubtful or (is_many and entries == pairs) or (labels[1:] and _lists_requests(table, header, len(labels))):
        notes.append(f"{file}: demands do not repeat from one {headings} to the next: taking all rows as one matrix")
        return Times([], [], table, notes)
    if empty:
        raise table.error(empty[0][0], f"the {heading[empty[0][1]]} is missing; give one in every row")
    if len(labels) > 1:
        order = "in time order" if is_told else "in the file's order"
        notes.append(f"{file}: taking each {headings} as a matrix of its own, {order}")
    if entries > pairs and _has_only_distinct_names(table):
        table = table.without("name")
        notes.append(f"{file}: no name is listed at two times, so demands go by their ends")
    if is_sparse:
        notes.append(
            f"{file}: a time has only {entries / len(labels):.3g} of the {pairs:,} pairs on average; if rows of "
            "different times belong to one matrix, give them one time, or remove the column"
        )
    if len(labels) > 1 and entries < len(table) and "name" not in table:
        notes.append(_repeated_pairs(table, header, pair, time, labels))
    first, members = grouped(time, len(labels))
    return Times(labels, np.split(members, first[1:-1]), table, notes)


def rows_by_time(table: Table) -> tuple[list[str], list[Indices]]:
    """The times in order, and the rows of each, where a table's times are surely those of samples."""
    columns = _telling_columns(table)
    if not columns:
        return [], []
    for name, cells in columns.items():
        if "" in cells.texts:
            raise table.error(cells.first_row(""), f"the {table.headings[name]} is missing; give one in every row")
    labels, time, _ = _combined(columns)
    first, members = grouped(time, len(labels))
    return labels, np.split(members, first[1:-1])


def _telling_columns(table: Table) -> dict[str, Coded]:
    columns = {}
    for name in (column.name for column in TIME_COLUMNS if column.name in table):
        texts, codes = table.coded(name)
        if any(texts):
            columns[name] = Coded(readable(texts, are_days=name == "date"), codes)
    varying = {name for name, cells in columns.items() if len(cells.texts) > 1}
    if "time" in varying and has_date(columns["time"].texts[0]):
        return {name: cells for name, cells in columns.items() if name == "time" or _divides(name, columns)}
    # Beside a clock, or the same in all rows, an interval is more likely the length of a sample.
    if "sample" not in varying or varying & {"time", "hour"}:
        columns.pop("sample", None)
    return columns


def _divides(name: str, columns: dict[str, Coded]) -> bool:
    """Whether it is an hour or a minute that tells apart rows of one `time`, which is then only a day."""
    if name not in ("hour", "minute"):
        return False
    days, cells = columns["time"], columns[name]
    return len(np.unique(days.codes.astype(np.int64) * len(cells.texts) + cells.codes)) > len(days.texts)


def _combined(columns: dict[str, Coded]) -> tuple[list[str], Indices, bool]:
    """The times in order, each row's position among them, and whether that is the order of time."""
    count = len(next(iter(columns.values())).codes)
    time, first_rows, is_told = np.zeros(count, np.int64), np.zeros(1, np.int64), True
    for cells in columns.values():
        order = time_order(cells.texts, alone=len(columns) == 1)
        key = time * len(cells.texts) + order.rank[cells.codes]
        _, first_rows, time = np.unique(key, return_index=True, return_inverse=True)
        is_told &= order.is_told
    labels = (" ".join(cells.texts[cells.codes[row]] for cells in columns.values()) for row in first_rows)
    return distinct(labels), time, is_told


def _pairs(table: Table) -> Indices:
    """A number for each row's ends, below the number of rows or of pairs of nodes."""
    ends = [table.coded(column) for column in ("source", "target", "receivers") if column in table]
    sizes = [len(cells.texts) for cells in ends]
    pair = np.ravel_multi_index([cells.codes for cells in ends], sizes)
    return pair if math.prod(sizes) < 2**31 else np.unique(pair, return_inverse=True)[1]


def _has_only_distinct_names(table: Table) -> bool:
    return "name" in table and len(table.coded("name").texts) == len(table)


def _lists_requests(table: Table, header: Header, times: int) -> bool:
    """Whether each row is a request of its own, and the time that of its arrival. A bare number may be a row's id."""
    if not _has_only_distinct_names(table):
        return False
    if folded(header.row.cells[header.headings["name"].position]).startswith("request"):
        return True
    return times > max(_FEW_TIMES, len(table) / 2) and not all(map(str.isdecimal, table.coded("name").texts))


def _repeated_pairs(table: Table, header: Header, pair: Indices, time: Indices, labels: list[str]) -> str:
    """A note, for rows may repeat a pair. But a time that comes round again is a second sample, and an error."""
    by_pair = np.argsort(pair, kind="stable")
    key = (pair * len(labels) + time)[by_pair]
    starts = np.flatnonzero(np.diff(key, prepend=-1))
    again = np.delete(starts, np.unique(key[starts], return_index=True)[1])
    has_other_columns = sum(map(bool, header.row.cells)) > len(header.headings)
    if len(again) and not has_other_columns and not any(column.name in table for column in RULE_COLUMNS):
        row = int(by_pair[again].min())
        remedy = "if it is another sample, add a date or a zone; if another demand, add a column of names"
        raise table.error(row, f"this pair comes back to the time {labels[time[row]]!r}; {remedy}")
    return f"{table.origin.file}: some pairs have several rows at one time: taking each as a demand, so they add up"
