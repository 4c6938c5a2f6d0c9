"""Which links are down in which period: maintenance windows, laid over a series of matrices or over one."""

import re
from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import PurePath

from qsr.files.paths import FilePath
from qsr.formats.named_links import both_ways, links_named, several
from qsr.formats.spans import Series, Span, spans_of
from qsr.formats.tables.times import DAY, find_time, has_clock, instants
from qsr.formats.windows import Window, read_windows
from qsr.model.errors import InputError, words_of
from qsr.model.network import Network
from qsr.model.schedule import Slot, Timetable
from qsr.model.validation import unknown_name
from qsr.model.words import counted, some

Windows = FilePath | Mapping[int, Sequence[str]] | Mapping[str, Sequence[str]] | Timetable
"""A table of windows, or the links and nodes that are down by a period's label or number."""

_MOST_NUMBERED = 1000
_WINDOWS_TOLD = 8
_RANGE = r"\s*(?:[-–]|\.\.|\bto\b)\s*"


def timetable_of(network: Network, labels: Sequence[str], windows: Windows | None) -> Timetable:
    """`labels` are those of the matrices."""
    if isinstance(windows, Timetable):
        return windows
    rows, notes = list[Window](), list[str]()
    if isinstance(windows, Mapping):
        for period, names in windows.items():
            links = [
                link for name in ([names] if isinstance(names, str) else names) for link in links_named(network, name)
            ]
            rows.append(Window(str(period), both_ways(network, links), str(period)))
    elif windows is not None:
        rows, notes = read_windows(windows, network)
    for row in rows:
        if bool(row.start) != bool(row.end):
            raise row.error(f"this window has no {'end' if row.start else 'start'}; give both, or a period")
    is_series = len(labels) > 1 or not rows
    if is_series:
        series = Series(labels, notes)
        taken = [_periods_of(row, series) for row in rows]
    else:
        labels, taken = _own_periods(rows)
        notes.append(f"there is one matrix, so the windows make the periods: {some(labels)}")
    down: list[set[str]] = [set() for _ in labels]
    for row, periods in zip(rows, taken, strict=True):
        for number in periods:
            down[number].update(row.links)
    if is_series and not isinstance(windows, Mapping):
        told = [f"{row.name}: {_run_text(own, labels)}" for row, own in zip(rows, taken, strict=True)]
        more = f"; and {len(told) - _WINDOWS_TOLD:,} more" * (len(told) > _WINDOWS_TOLD)
        notes += [f"the windows take these periods: {'; '.join(dict.fromkeys(told[:_WINDOWS_TOLD]))}{more}"] * bool(
            told
        )
    slots = (
        Slot(label, number * is_series, tuple(sorted(own, key=network.link_index)))
        for number, (label, own) in enumerate(zip(labels, down, strict=True))
    )
    return Timetable(tuple(slots), tuple(dict.fromkeys(notes)))


def _periods_of(row: Window, series: Series) -> list[int]:
    try:
        if row.start:
            return _between(row.start, row.end, series)
        if not row.period:
            raise InputError("this row does not say when; give a period, or a start and an end")
        return _named(row.period, series)
    except InputError as error:
        raise row.error(words_of(error)) from None


def _between(start: str, end: str, series: Series) -> list[int]:
    if series.has_times and (spans := spans_of(start, end)):
        return series.overlapped_by(spans, f"from {start} to {end}")
    first, last = _one(start, series.labels), _one(end, series.labels)
    if last < first:
        raise InputError(f"this window ends at {end!r}, before its start at {start!r}; swap them, or split it in two")
    return list(range(first, last + 1))


def _named(text: str, series: Series) -> list[int]:
    """One period, the one that holds a time, a range, or several of these."""
    labels = series.labels
    if (position := _position(text, labels)) is not None and not re.search(r"\d(?::\d\d|h)\s*[-–]\s*\d\d?[:h]", text):
        return [position]
    if len(parts := several(text)) > 1 and not instants([text]):
        return sorted({number for part in parts for number in _named(part, series)})
    for cut in re.finditer(_RANGE, text):
        start, end = text[: cut.start()], text[cut.end() :]
        are_periods = _position(start, labels) is not None and _position(end, labels) is not None
        if are_periods or (series.has_times and all(map(_is_clock, (start, end))) and spans_of(start, end)):
            return _between(start, end, series)
    if series.has_times and (spans := spans_of(text, None)):
        return series.overlapped_by(spans, f"at {text}")
    return [_one(text, labels)]


def _is_clock(text: str) -> bool:
    return has_clock(text) or bool(re.search(r"\d ?(?:h|[ap]m)\b", text, re.IGNORECASE))


def _one(text: str, labels: Sequence[str]) -> int:
    if (position := _position(text, labels)) is not None:
        return position
    if spans_of(text, None):
        raise InputError(f"no matrix has the time {text!r}; name the periods by their labels, such as {labels[0]!r}")
    if _number(text) is not None and not any(_number(label) is not None for label in labels):
        raise InputError(f"there is no period {text}; give a number from 0 to {len(labels) - 1}, or a label")
    raise InputError(unknown_name("period", text, labels))


def _position(text: str, labels: Sequence[str]) -> int | None:
    """Where the labels are numbers themselves, a number is never a position."""
    if (number := _number(text)) is not None:
        numbers = list(map(_number, labels))
        if any(each is not None for each in numbers):
            return numbers.index(number) if number in numbers else None
        if number < len(labels):
            return number
    for spelled in (
        labels,
        [label.casefold() for label in labels],
        [PurePath(each).stem.casefold() for each in labels],
    ):
        if len(found := [i for i, label in enumerate(spelled) if label in (text, text.casefold())]) == 1:
            return found[0]
    return find_time(text, labels) if text and not instants([text]) else None


def _number(text: str) -> int | None:
    match = re.fullmatch(r"(\d{1,7})(?:\.0+)?", text)
    return int(match[1]) if match else None


def _own_periods(rows: Sequence[Window]) -> tuple[list[str], list[list[int]]]:
    """The labels of the periods that windows make of one matrix, and those that each window takes."""
    texts = [text for row in rows for text in ((row.start, row.end) if row.start else (row.period,))]
    numbers = [_number(part) for text in texts for each in several(text) or [""] for part in re.split(_RANGE, each)]
    if None not in numbers and not any(instants([text]) for text in texts):
        if (count := max(filter(None, numbers), default=0) + 2) > _MOST_NUMBERED:
            raise rows[0].error(f"the windows make {count:,} periods; number them from 0 to {_MOST_NUMBERED - 2}")
        series = Series(list(map(str, range(count))), [])
        return list(series.labels), [_periods_of(row, series) for row in rows]
    if any(row.start for row in rows):
        return _periods_in_time(rows)
    own = [[row.period] if instants([row.period]) else several(row.period) or [row.name] for row in rows]
    named = {name.casefold(): name for names in own for name in names}
    taken = [[1 + list(named).index(name.casefold()) for name in names] for names in own]
    return ["before", *named.values(), "after"], taken


def _periods_in_time(rows: Sequence[Window]) -> tuple[list[str], list[list[int]]]:
    spans = _one_reading(rows)
    if not spans[0].is_dated:  # the day starts where it leaves the windows closest together

        def from_on(origin: float) -> list[Span]:
            return [span.shifted(DAY * (span.start < origin)) for span in spans]

        spans = min((from_on(span.start) for span in spans), key=_extent)
    label = {span.end: f"after {row.end}" for row, span in zip(rows, spans, strict=True)}
    label |= {span.start: row.start for row, span in zip(rows, spans, strict=True)}
    times = sorted(label)
    taken = [[i + 1 for i, time in enumerate(times) if span.start <= time < span.end] for span in spans]
    return ["before", *(label[time] for time in times)], taken


def _extent(spans: Sequence[Span]) -> float:
    return max(span.end for span in spans) - min(span.start for span in spans)


def _one_reading(rows: Sequence[Window]) -> list[Span]:
    """With no series to compare them with, only the order of the times matters."""
    readings = []
    for row in rows:
        try:
            readings.append(spans_of(row.start, row.end) if row.start else [])
        except InputError as error:
            raise row.error(words_of(error)) from None
        if not readings[-1]:
            raise row.error("this row has no start and end that are times; write them like 2026-03-01 02:00")
        if readings[-1][0].is_dated != readings[0][0].is_dated:
            raise row.error("some windows have a date and others none; give all a date")
        if not readings[-1][0].zone_fits(readings[0][0].zone):
            raise row.error("the windows are in different time zones; give each its offset, as in 02:00+01:00")
    day_first, month_first = ([each[side] for each in readings] for side in (0, -1))
    orders = [[time for span in spans for time in (span.start, span.end)] for spans in (day_first, month_first)]
    if len({tuple(sorted(range(len(times)), key=times.__getitem__)) for times in orders}) > 1:
        row = next(row for row, each in zip(rows, readings, strict=True) if len(each) > 1)
        raise row.error(f"in {row.start!r}, the day or the month may come first; write it like 2026-03-01 02:00")
    return day_first


def _run_text(periods: Sequence[int], labels: Sequence[str]) -> str:
    runs = [[number for _, number in run] for _, run in groupby(enumerate(periods), lambda each: each[1] - each[0])]
    if len(runs) > 3:
        return counted(len(periods), "period")
    return ", ".join(labels[run[0]] + f" to {labels[run[-1]]}" * (len(run) > 1) for run in runs)
