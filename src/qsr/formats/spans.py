"""Stretches of time, and the periods of a series that they overlap."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from qsr.formats.tables.times import DAY, Instant, instants
from qsr.model.errors import InputError

_ABSOLUTE = re.compile(r"Z|UTC|GMT|.*[-+]\d.*")


class Span(NamedTuple):
    """In seconds. The end is not part of it."""

    start: float
    end: float
    is_dated: bool
    zone: str

    def shifted(self, seconds: float) -> "Span":
        return self._replace(start=self.start + seconds, end=self.end + seconds)

    def zone_fits(self, other: str) -> bool:
        """Offsets are applied, so a time that has one cannot be compared with a local time."""
        zones = self.zone, other
        if self.zone == other or all(map(_ABSOLUTE.fullmatch, zones)):
            return True
        return "" in zones and not re.search("[1-9]", self.zone + other)


def spans_of(start: str, end: str | None) -> list[Span]:
    """Each way to read a window, or without `end` a moment or a day. There is none unless these are times."""
    readings = instants([start, end or start])
    if not readings:  # the two are written differently
        readings = [[*one, *other] for one in instants([start]) for other in instants([end or start])]
    spans = []
    for first, last in readings:
        until = last.seconds + (DAY if not last.has_clock else 0 if end else 1e-3)
        if not last.is_dated:  # the next time that the clock shows it
            until = first.seconds + (until - first.seconds - first.ahead) % DAY
        elif not first.is_dated:
            raise InputError(f"the end {end!r} has a date and the start {start!r} has none; give both a date")
        spans.append(Span(first.seconds, until, first.is_dated, first.zone))
    if spans and all(span.end <= span.start for span in spans):
        raise InputError(f"this window ends at {end!r}, which is not after its start at {start!r}; give a later end")
    return [span for span in spans if span.start < span.end]


class Series:
    """A matrix holds from its time until the next one's, and the last for as long as the one before it."""

    def __init__(self, labels: Sequence[str], notes: list[str]) -> None:
        self.labels, self._notes = labels, notes
        # Files are often named for their times, as in tm-2026-03-01.csv.
        readings = instants(labels) or instants([re.sub(r"^\D+|\.[a-z]+$", "", label) for label in labels])
        self._readings = [periods for each in readings if (periods := _periods(each))]
        self.has_times = bool(self._readings)

    def overlapped_by(self, spans: Sequence[Span], words: str) -> list[int]:
        """Of several ways to read the dates, the one counts under which the window meets the series."""
        found = {tuple(self._overlapped(periods, span)) for periods in self._readings for span in spans} - {()}
        if not found:
            raise InputError(
                f"the window {words} is outside the series, whose matrices run from {self.labels[0]} to "
                f"{self.labels[-1]}; give matrices for that time, or leave the row out"
            )
        if len(found) > 1:
            raise InputError(f"in the window {words}, the day or the month may come first; write dates like 2026-03-01")
        return list(found.pop())

    def _overlapped(self, periods: Sequence[Span], span: Span) -> list[int]:
        first = periods[0]
        if span.is_dated and not first.is_dated:
            raise InputError(f"the matrices have no dates, as in {self.labels[0]!r}; give times of day only")
        if not span.zone_fits(first.zone):
            raise InputError(
                f"this window and the matrix {self.labels[0]!r} are not in one time zone; give both their offsets"
            )
        if span.zone != first.zone and "" in (span.zone, first.zone):
            self._notes.append(f"times without a zone are taken as {span.zone or first.zone}, like the others")
        spans = [span]
        if not span.is_dated:
            if first.is_dated and periods[-1].start - first.start >= DAY:
                raise InputError("the matrices cover more than a day, and this window has no date; give it one")
            spans = [span.shifted(DAY * (first.start // DAY + days)) for days in (-1, 0, 1)]
        return [i for i, own in enumerate(periods) if any(s.start < own.end and own.start < s.end for s in spans)]


def _periods(times: Sequence[Instant]) -> list[Span]:
    """None unless they are in order. Times of day may run past midnight once."""
    starts = [each.seconds for each in times]
    if not times[0].is_dated:
        starts = [start + DAY * (start < starts[0]) for start in starts]
    if len(starts) < 2 or any(later <= earlier for earlier, later in pairwise(starts)):
        return []
    last = 2 * starts[-1] - starts[-2]
    ends = [*starts[1:], last if times[0].is_dated else min(last, starts[0] + DAY)]
    return [Span(start, end, each.is_dated, each.zone) for start, end, each in zip(starts, ends, times, strict=True)]
