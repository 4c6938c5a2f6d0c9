"""The titled tables of a plan. A simple plan leaves out the tables and columns that hold only defaults."""

import csv
import math
import re
from collections import defaultdict
from contextlib import suppress
from typing import NamedTuple

from qsr.files.document import Document
from qsr.formats.tables.columns import folded
from qsr.formats.tables.numbers import parse_quantities
from qsr.formats.tables.units import no_unit
from qsr.model.errors import InputError
from qsr.model.options import Text

UNIT = "Mbit/s"

_TITLE = re.compile(r'(?m)^[ "]*+<([\w:]++)>[\t,; "]*+$')
_FLAGS = {"t": True, "true": True, "yes": True, "1": True, "f": False, "false": False, "no": False, "0": False}

Key = tuple[str, ...]


class Row(NamedTuple):
    cells: dict[str, str]
    """By heading in lower case."""
    file: str
    line: int | None = None

    def error(self, message: Text) -> InputError:
        return InputError(message, self.file, self.line)

    def text(self, column: str) -> str:
        return self.cells.get(column.lower(), "")

    def key(self, *columns: str) -> Key:
        return tuple(map(self.text, columns))

    def number(self, column: str) -> float | None:
        cell = self.text(column)
        if cell.lower() in ("", "na"):
            return None
        with suppress(ValueError):
            if math.isfinite(value := float(cell)):
                return value
        parsed = parse_quantities([cell], no_unit, lambda _, remedy: self.error(f"{column} is {cell!r:.40}; {remedy}"))
        return float(parsed.values[0])

    def whole(self, column: str) -> int | None:
        value = self.number(column)
        if value is not None and not (value.is_integer() and 0 <= value < 2**32):
            raise self.error(f"{column} is {self.text(column)!r:.40}; give a whole number, 0 or more")
        return None if value is None else int(value)

    def flag(self, column: str, default: bool) -> bool:
        cell = self.text(column).lower()
        if cell not in ("", "na", *_FLAGS):
            raise self.error(f"{column} is {self.text(column)!r:.40}; give T or F")
        return _FLAGS.get(cell, default)

    @property
    def is_up(self) -> bool:
        return self.flag("Active", True) and not self.flag("Failed", False)


class Plan:
    """A table is only taken apart when it is asked for: most of a collected plan is of no use here."""

    def __init__(self, document: Document) -> None:
        self.file, text = document.file, document.text
        self.absent = Row({}, self.file)
        self._texts: dict[str, list[tuple[int, str]]] = defaultdict(list)
        self._rows: dict[str, list[Row]] = {}
        titles, line, counted = list(_TITLE.finditer(text)), 1, 0
        for title, end in zip(titles, [*(each.start() for each in titles[1:]), len(text)], strict=False):
            line, counted = line + text.count("\n", counted, title.end()), title.end()
            self._texts[title[1].lower()].append((line, text[title.end() : end]))

    def rows(self, table: str, *required: str) -> list[Row]:
        if table not in self._rows:
            self._rows[table] = [row for part in self._texts[table.lower()] for row in self._parsed(*part)]
        for row in self._rows[table] if required else ():
            for column in required:
                if not row.text(column):
                    raise row.error(f"a row of <{table}> has no {column}; give one, with tabs between the cells")
        return self._rows[table]

    def keyed(self, table: str, *columns: str) -> dict[Key, Row]:
        found: dict[Key, Row] = {}
        for row in self.rows(table, *columns):
            if found.setdefault(row.key(*columns), row).cells != row.cells:
                raise row.error(f"<{table}> lists {' '.join(row.key(*columns))!r} twice; keep one")
        return found

    def grouped(self, table: str, *columns: str) -> dict[Key, list[Row]]:
        found = defaultdict(list)
        for row in self.rows(table):
            found[row.key(*columns)].append(row)
        return found

    def _parsed(self, first_line: int, text: str) -> list[Row]:
        lines = [pair for pair in enumerate(text.split("\n"), first_line) if pair[1].strip("\t,; ")[:1] not in "#"]
        if not lines:
            return []
        delimiter = next((each for each in "\t;," if each in lines[0][1]), "\t")
        headings, rows = [folded(cell) for cell in _cells(lines[0][1], delimiter)], []
        for line, each in lines[1:]:
            cells = _cells(each, delimiter)
            if any(cells[len(headings) :]):
                raise InputError(f"has more cells than its {len(headings)} headings; remove a tab", self.file, line)
            rows.append(Row(dict(zip(headings, cells, strict=False)), self.file, line))
        return rows


def _cells(line: str, delimiter: str) -> list[str]:
    """The tools write no quotes, but a spreadsheet adds them."""
    cells = line.split(delimiter)
    if '"' in line:
        with suppress(csv.Error):
            cells = next(csv.reader([line], delimiter=delimiter, strict=True))
    return [cell.strip() for cell in cells]
