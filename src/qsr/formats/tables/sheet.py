"""Delimited text, from a CSV or TSV file or a worksheet: finds the header and reads the rows below it."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from qsr.formats.tables.columns import Column, Heading, Named, folded, is_named, match_headings
from qsr.formats.tables.table import Cells, Coded, Table, coder
from qsr.formats.tables.units import is_unit
from qsr.formats.tables.writing import unescaped
from qsr.model.arrays import Indices
from qsr.model.errors import InputError
from qsr.model.memory import Remembering
from qsr.model.options import Text, columns_option
from qsr.model.validation import Origin

SPACES = " "
"""The delimiter of columns that are lined up with any white space, and have no quotes."""

_HEADER_ROWS = 50
_STORAGE = {"text": object, "node": np.int32, "repeating": np.int32, "whole": np.int64, "number": np.float64}
_END = "\x00"


class Row(NamedTuple):
    line: int
    cells: list[str]


class Header(NamedTuple):
    row: Row
    delimiter: str
    headings: Mapping[str, Heading]


@dataclass(frozen=True)
class Sheet(Remembering):
    file: str
    text: str
    first_line: int = 1
    delimiters: str = ",\t;|" + SPACES
    title: str = ""
    """Of a worksheet."""
    is_hidden: bool = False
    named: Named = field(default_factory=dict)
    _headers: dict[tuple[Column, ...], Header | None] = field(default_factory=dict, init=False, compare=False)

    def match(self, cells: Sequence[str], columns: Sequence[Column]) -> dict[str, Heading]:
        return match_headings(cells, columns, self.named)

    def is_titled(self, *words: str) -> bool:
        return any(word in (self.title or self.file).lower() for word in words)

    @cached_property
    def lines(self) -> list[str]:
        lines = self.text.split("\n")
        while lines and not lines[-1].strip():
            lines.pop()
        return lines

    def top_rows(self, delimiter: str) -> Iterator[Row]:
        """The rows that may be the header. A title may hold a stray quote, so each line stands alone."""
        filled = (pair for pair in enumerate(self.lines, self.first_line) if pair[1].strip(",;\t "))
        return (Row(line, _split(text, delimiter)) for line, text in islice(filled, _HEADER_ROWS))

    def find_header(self, columns: Sequence[Column]) -> Header | None:
        """Return the first row that names all required columns. It is sought only once."""
        if (key := tuple(columns)) not in self._headers:
            self._headers[key] = self._first_header(columns)
        return self._headers[key]

    def _first_header(self, columns: Sequence[Column]) -> Header | None:
        required = {column.name for column in columns if column.required}
        for delimiter in self.delimiters:
            for row in self.top_rows(delimiter):
                headings = self.match(row.cells, columns)
                is_sentence = delimiter == SPACES and 2 * len(headings) <= len(row.cells)
                if headings and required <= headings.keys() and not is_sentence:
                    return Header(row, delimiter, headings)
        return None

    def table(self, columns: Sequence[Column], header: Header | None = None, *, tells_unused: bool = True) -> Table:
        header = header or self.find_header(columns)
        if header is None:
            raise self.missing_header(columns)
        self._require_distinct(header)
        header = self._with_row_of_units(header, columns)
        kinds = {header.headings[each.name].position: each.kind for each in columns if each.name in header.headings}
        table = self._read_in_bulk(header, kinds, True) or self._read_in_bulk(header, kinds, False)
        table = table or self._read_by_row(header)
        used = {heading.position for heading in header.headings.values()}
        ignored = ", ".join(repr(cell) for i, cell in enumerate(header.row.cells) if cell and i not in used)
        notes = [*table.notes, *([f"{self.file}: columns not used: {ignored}"] if ignored and tells_unused else [])]
        for column in columns:
            wanted = self.named.get(column.name, ())
            if wanted and all(wanted) and not is_named(column.name, header.row.cells, self.named):
                notes.append(f"{self.file} has no column {wanted[0]!r}, so --column {column.name} is not used there")
        return replace(
            table,
            headings={name: header.row.cells[heading.position] for name, heading in header.headings.items()},
            units={name: heading.unit for name, heading in header.headings.items()},
            header=tuple(filter(None, header.row.cells)),
            notes=tuple(notes),
            trust_point=header.delimiter != ";",
        )

    def missing_header(self, columns: Sequence[Column], can_name: bool = True) -> InputError:
        required = [column.name for column in columns if column.required]
        rows = [(row, delimiter) for delimiter in self.delimiters for row in self.top_rows(delimiter)]

        def likeness(candidate: tuple[Row, str]) -> tuple[int, bool, int, bool]:
            (_, cells), delimiter = candidate
            is_split = sum(map(bool, cells)) > 1
            names = self.match(cells, columns).keys()
            return len(names & set(required)), is_split and delimiter != SPACES, len(names), is_split

        nearest = max(rows, key=likeness, default=(Row(self.first_line, []), ""))[0]
        found = self.match(nearest.cells, columns)
        missing = [name for name in required if name not in found]
        complaint = f"found no column {' or '.join(map(repr, missing)) or 'names'}"
        remedy: Text = f"give a header such as {','.join(required)}"
        if missing and len(cells := list(filter(None, nearest.cells))) > 1:
            complaint += f" among {', '.join(repr(cell[:40]) for cell in cells[:60])}{' and more' * (len(cells) > 60)}"
            if can_name:
                remedy += ", or say which it is with " + columns_option(*missing)
        return InputError(f"{complaint}; " + remedy, self.file, nearest.line)

    def rows_below(self, line: int, delimiter: str) -> Iterator[Row]:
        """All rows that are not empty."""
        lines = self.lines[line + 1 - self.first_line :]
        if delimiter == SPACES:
            yield from (Row(at, text.split()) for at, text in enumerate(lines, line + 1) if text.strip())
            return
        reader = csv.reader(chain((text + "\n" for text in lines), [_END]), delimiter=delimiter, skipinitialspace=True)
        start = line + 1
        try:
            for cells in reader:
                if cells == [_END]:
                    return
                if cells and cells[-1].endswith(_END):
                    break
                if any(cells := [cell.strip() for cell in cells]):
                    yield Row(start, cells)
                start = line + 1 + reader.line_num
        except csv.Error:
            pass
        raise InputError("a quote is never closed, or a cell is too long; check the quotes", self.file, start)

    def _with_row_of_units(self, header: Header, columns: Sequence[Column]) -> Header:
        """A second row of the header may hold units or dashes, and nothing else."""
        below = next((row for row in self.top_rows(header.delimiter) if row.line > header.row.line), Row(0, []))
        units = {at: cell.strip("()[]") for at, cell in enumerate(below.cells) if cell.strip("-–")}
        nodes = {
            header.headings[each.name].position
            for each in columns
            if each.kind == "node" and each.name in header.headings
        }
        if not nodes or not below.cells or nodes & units.keys() or not all(map(is_unit, units.values())):
            return header
        headings = {name: Heading(at, units.get(at, unit)) for name, (at, unit) in header.headings.items()}
        return Header(header.row._replace(line=below.line), header.delimiter, headings)

    def _require_distinct(self, header: Header) -> None:
        # 1/11 is not 11/1, and a cost in € is not the IGP's.
        words = [(folded(cell), *re.findall(r"\d+|[€$£¥]", cell)) for cell in header.row.cells]
        copies = Counter(words)
        for name, heading in header.headings.items():
            if copies[words[heading.position]] > 1:
                raise InputError(f"two columns give the {name}; remove or rename one", self.file, header.row.line)

    def _read_by_row(self, header: Header) -> Table:
        width, rows, lines, comments = _filled_width(header.row.cells), [], [], 0
        for line, cells in self.rows_below(header.row.line, header.delimiter):
            if cells[0].startswith("#"):
                comments += 1
                continue
            if len(cells) != width:
                cells = self._fitted(Row(line, cells), width, header.delimiter)
            if cells != header.row.cells:  # joined files repeat their header
                rows.append(cells)
                lines.append(line)
        columns = {name: _cleaned([row[at] for row in rows], header) for name, (at, _) in header.headings.items()}
        notes = (f"{self.file}: rows left out as they begin with #: {comments}",) if comments else ()
        return Table(columns, len(rows), Origin(self.file, np.array(lines, int)), notes=notes)

    def _fitted(self, row: Row, width: int, delimiter: str) -> list[str]:
        found = _filled_width(row.cells)
        if found > width or delimiter == SPACES:
            remedy = (
                "give one for each" if delimiter == SPACES else f"put quotes around a cell that holds {delimiter!r}"
            )
            raise InputError(f"{found} values, but the header has {width} columns; " + remedy, self.file, row.line)
        return row.cells[:width] + [""] * (width - len(row.cells))

    def _read_in_bulk(self, header: Header, kinds: Mapping[int, str], parse_numbers: bool) -> Table | None:
        """What `_read_by_row` gives, several times faster; None unless each line is one full row."""
        delimiter = header.delimiter
        numeric = {position for position, kind in kinds.items() if kind in ("whole", "number")}
        if not numeric or (parse_numbers and delimiter == ";") or not self._is_plain():
            return None
        kinds = {position: kind for position, kind in kinds.items() if parse_numbers or position not in numeric}
        coders = {position: coder() for position, kind in kinds.items() if kind in ("node", "repeating")}
        lines, numbers = self._filled_lines(header.row.line)
        if not lines:
            return None
        try:
            body = np.loadtxt(
                lines,
                [(str(i), _STORAGE[kinds.get(i, "text")]) for i in range(_filled_width(header.row.cells))],
                comments=None,
                delimiter=None if delimiter == SPACES else delimiter,
                quotechar=None if delimiter == SPACES else '"',
                converters={position: code_of.__getitem__ for position, code_of in coders.items()},
                ndmin=1,
            )
        except ValueError:
            return None
        cells: dict[int, Cells] = {}
        for at, _ in header.headings.values():
            column = body[str(at)]
            if at in coders:
                cells[at] = Coded(_cleaned(list(coders[at]), header), column)
            else:
                cells[at] = _cleaned(column.tolist(), header) if column.dtype == object else column.astype(np.float64)
        if len(body) != len(lines) or not all(_are_values(cells[at], header.row.cells[at]) for at in numeric):
            return None
        columns = {name: cells[at] for name, (at, _) in header.headings.items()}
        return Table(columns, len(body), Origin(self.file, numbers))

    def _filled_lines(self, line: int) -> tuple[list[str], Indices]:
        """The lines below this one that are neither empty nor the header of a joined file, and their numbers."""
        lines = self.lines[line + 1 - self.first_line :]
        if lines and (header := self.lines[line - self.first_line]) in lines:
            lines = ["" if text == header else text for text in lines]
        if all(lines):
            return lines, np.arange(len(lines)) + line + 1
        return list(filter(None, lines)), np.flatnonzero(list(map(len, lines))) + line + 1

    def _is_plain(self) -> bool:
        """No comment rows, and no quotes that NumPy reads otherwise than `csv`."""
        if "#" in self.text and re.search(r'\n[^\S\n]*"?[^\S\n]*#', self.text):
            return False
        return '"' not in self.text or (' "' not in self.text and self.text.count('"') % 2 == 0)


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return line.split()
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return []


def _are_values(cells: Cells, heading: str) -> bool:
    """Whether a column of numbers shows that no row is empty or a second header, and holds no NaN or infinity."""
    return bool(np.isfinite(cells).all()) if isinstance(cells, np.ndarray) else all(cells) and heading not in cells


def _filled_width(cells: list[str]) -> int:
    return max(i for i, cell in enumerate(cells) if cell) + 1


def _cleaned(cells: list[str], header: Header) -> list[str]:
    if header.delimiter == SPACES:
        return cells
    stripped = list(map(str.strip, cells))
    return list(map(unescaped, stripped)) if "'" in "".join(stripped) else stripped
