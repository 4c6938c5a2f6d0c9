"""Which links a table of maintenance windows takes down, and in which periods."""

import re

import pytest

import qsr
from qsr.formats.timetable import timetable_of
from tests.support import network_of

# L0 and L1 join a-1 and b, L2 and L3 b and c, and L4 and L5 c and a-1.
NETWORK = network_of(("a-1", "b"), ("b", "c"), ("c", "a-1"), two_way=True)
DAYS = [f"2026-03-{day:02}T{hour:02}:00" for day in (3, 4) for hour in (0, 6, 12, 18)]
NIGHT = ["22:00", "23:00", "00:00", "01:00"]
FILES = ["night.csv", "peak.csv", "evening.csv"]


@pytest.fixture
def slots(tmp_path):
    def read(text, labels):
        (tmp_path / "windows.csv").write_text(text)
        return timetable_of(NETWORK, labels, tmp_path / "windows.csv").slots

    return read


@pytest.mark.parametrize(
    ("text", "down"),
    [
        ("link,period\nL0,1", "L0 L1"),
        ('Link,Period\n"L0, L3",1', "L0 L1 L2 L3"),
        ("link,period\na-1-b,1", "L0 L1"),
        ("link,period\nb <-> a-1; L4,1", "L0 L1 L4 L5"),
        ("from,to,period\nc,b,1", "L2 L3"),
        ("link,from,to\nL2,1,1", "L2 L3"),
        ("router;period\nb;1", "L0 L1 L2 L3"),
        ("down,period\nb|L5,1", "L0 L1 L2 L3 L4 L5"),
        ("Works in March\n\nlink,period,status\nL0,1,Cancelled\nL2,1,approved", "L2 L3"),
    ],
)
def test_what_is_down(slots, text, down):
    assert [slot.down for slot in slots(text, FILES)] == [(), tuple(down.split()), ()]


@pytest.mark.parametrize(
    ("labels", "columns", "cells", "periods"),
    [
        (FILES, "period", "Peak", [1]),
        (FILES, "period", "0;evening.csv", [0, 2]),
        (FILES, "period", "1-2", [1, 2]),
        (FILES, "start,end", "night,peak", [0, 1]),
        (["1", "2", "3"], "period", "1", [0]),
        (DAYS, "period", "3", [3]),
        (DAYS, "period", "2026-03-04", [4, 5, 6, 7]),
        (DAYS, "period", "3 Mar 2026 07:00", [1]),
        (DAYS, "start,end", "2026-03-03 06:00,2026-03-03 18:00", [1, 2]),
        (DAYS, "start,end", "2026-03-03 05:59,2026-03-03 18:01", [0, 1, 2, 3]),
        (DAYS, "start,end", "2026-03-03 07:00,2026-03-03 07:10", [1]),
        (DAYS, "start,end", "2026-03-04 23:00,2026-03-09 00:00", [7]),
        (DAYS, "start,end", "2026-03-03,2026-03-03", [0, 1, 2, 3]),
        (DAYS, "start,end", "2026-03-04 00:00:00,2026-03-04 00:00:00", [4, 5, 6, 7]),
        (DAYS, "start,end", "03/04/2026 1:00 AM,03/04/2026 1:00 PM", [4, 5, 6]),
        (DAYS, "date,start,end", "03.03.2026,23:00,02:00", [3, 4]),
        (DAYS, "date,time", "2026-03-03,05:00-07:00", [0, 1]),
        ([f"{day}Z" for day in DAYS], "start,end", "2026-03-03T07:00+02:00,08:00", [0]),
        ([f"tm-{day[:10]}.csv" for day in DAYS[::4]], "start,end", "2026-03-04 02:00,04:00", [1]),
        (NIGHT, "start,end", "23:30,00:30", [1, 2]),
        (NIGHT, "period", "23:00-01:00", [1, 2]),
        (["03h", "10h", "15h"], "start,end", "23:00,04:00", [0]),
    ],
)
def test_when_it_is_down(slots, labels, columns, cells, periods):
    assert [i for i, slot in enumerate(slots(f"link,{columns}\nL0,{cells}", labels)) if slot.down] == periods


@pytest.mark.parametrize(
    ("text", "down"),
    [
        ("link,start,end\nL2,01:00,03:00\nL0,23:00,02:00", ["", "L0", "L0 L2", "L2", ""]),
        ("link,start,end\nL0,2026-03-03,2026-03-04\nL2,2026-03-05,2026-03-05", ["", "L0", "L2", ""]),
        ("link,period\nL0,1-2\nL2,2", ["", "L0", "L0 L2", ""]),
        ("link,period\nL0,Monday\nL2,Friday\nL4,monday", ["", "L0 L4", "L2", ""]),
        ("link,ticket\nL0,x\nL2,y\nL4,y", ["", "L0", "L2 L4", ""]),
    ],
)
def test_windows_make_the_periods_of_one_matrix(slots, text, down):
    assert [(slot.matrix, " ".join(slot.down[::2])) for slot in slots(text, ["one"])] == [(0, each) for each in down]


@pytest.mark.parametrize(
    ("labels", "text", "message"),
    [
        (FILES, "link,period\nL0,1\nL9,1", "windows.csv:3: unknown link or node 'L9'"),
        (FILES, "link,period\nb,1", "is a node, not a link"),
        (FILES, "link,period\n,1", "names nothing that is down"),
        (FILES, "link,period\nL0,3", "no period 3; give a number from 0 to 2"),
        (FILES, "link,period\nL0,peek", "did you mean 'peak.csv'"),
        (FILES, "link,period\nL0,", "does not say when"),
        (FILES, "link,start,end\nL0,01:00,02:00", "no matrix has the time"),
        (FILES, "link,start,end\nL0,2,1", "before its start"),
        (FILES, "ticket,period\nx,1", "lists no link or node"),
        (["1", "2"], "link,period\nL0,0", "unknown period '0'"),
        (DAYS, "link,start,end\nL0,2026-03-05 00:00,2026-03-05 02:00", "windows.csv:2: the window from"),
        (DAYS, "link,start,end\nL0,2026-03-04 02:00,2026-03-04 01:00", "not after its start"),
        (DAYS, "link,start,end\nL0,2026-03-04 02:00,", "has no end"),
        (DAYS, "link,start,end\nL0,02:00,03:00", "has no date"),
        (DAYS, "link,start,end\nL0,2026-03-04T02:00+01:00,2026-03-04T03:00+01:00", "not in one time zone"),
        (NIGHT, "link,start,end\nL0,2026-03-04 22:00,2026-03-04 23:00", "have no dates"),
        (["2026-03-01", "2026-04-01"], "link,period\nL0,03/04/2026", "day or the month"),
        (["one"], "link,start,end\nL0,01/02/2026,01/02/2026\nL2,02/01/2026,02/01/2026", "day or the month"),
        (["one"], "link,period\nL0,5000", "5,002 periods"),
    ],
)
def test_refusals(slots, labels, text, message):
    with pytest.raises(qsr.InputError, match=re.escape(message)):
        slots(text, labels)


def test_names_in_another_letter_case_are_matched_and_told(tmp_path):
    (tmp_path / "windows.csv").write_text("link,node,period\nl2,,0\n,A-1,1")
    timetable = timetable_of(NETWORK, FILES, tmp_path / "windows.csv")
    assert [slot.down for slot in timetable.slots] == [("L2", "L3"), ("L0", "L1", "L4", "L5"), ()]
    assert "names are matched loosely, such as 'A-1' to 'a-1'" in timetable.assumptions


def test_a_spreadsheets_day_numbers_become_dates(slots):
    labels = [slot.label for slot in slots("link,start,end\nL0,46084.125,46085", ["only"])]
    assert labels == ["before", "2026-03-03T03:00", "after 2026-03-04T00:00"]
