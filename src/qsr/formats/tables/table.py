"""Named columns of cells that remember their lines: what every reader's rows become."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import NamedTuple

import numpy as np

from qsr.files.records import Record
from qsr.formats.tables.columns import Column, match_headings
from qsr.formats.tables.numbers import Quantities, parse_quantities
from qsr.formats.tables.units import Units, no_unit, rate_unit
from qsr.model.arrays import Floats, Indices
from qsr.model.errors import InputError
from qsr.model.options import Text
from qsr.model.validation import Origin
from qsr.model.words import number_text


class Coded(NamedTuple):
    """A column of few distinct texts: row i holds `texts[codes[i]]`."""

    texts: list[str]
    codes: Indices

    def first_row(self, text: str) -> int:
        return int(np.argmax(self.codes == self.texts.index(text)))


Cells = list[str] | Coded | Floats


@dataclass(frozen=True, eq=False)
class Table:
    """A column that the table lacks reads as empty cells."""

    columns: Mapping[str, Cells]
    length: int
    origin: Origin
    units: Mapping[str, str] = field(default_factory=dict)
    """The unit of a column's bare numbers, where the file gives one."""
    notes: tuple[str, ...] = ()
    """What was guessed or left out, for the reader to pass on as assumptions."""
    trust_point: bool = True
    """Whether `1.234` is surely a fraction."""
    headings: Mapping[str, str] = field(default_factory=dict)
    """What a sheet calls each column."""
    header: tuple[str, ...] = ()
    """All of a sheet's headings."""

    @classmethod
    def of(cls, file: str | None = None, **columns: list[str]) -> "Table":
        return cls(columns, len(next(iter(columns.values()))), Origin(file))

    @classmethod
    def of_records(cls, records: Sequence[Record], columns: Sequence[Column], file: str | None) -> "Table":
        """One row a record, whose keys are matched like headings."""
        keys = list(dict.fromkeys(key for record in records for key in record.values))
        headings = match_headings([str(key) for key in keys], columns)
        cells = {name: [record.text(keys[at]) for record in records] for name, (at, _) in headings.items()}
        lines = np.array([record.line for record in records]) if records and records[0].line else None
        return cls(cells, len(records), Origin(file, lines), {name: unit for name, (_, unit) in headings.items()})

    def __len__(self) -> int:
        return self.length

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def with_columns(self, **columns: Cells) -> "Table":
        return replace(self, columns={**self.columns, **columns})

    def without(self, *columns: str) -> "Table":
        gone = set(columns)
        return replace(self, columns={name: cells for name, cells in self.columns.items() if name not in gone})

    def select(self, rows: Indices) -> "Table":
        columns = {name: _selected(cells, rows) for name, cells in self.columns.items()}
        return replace(self, columns=columns, length=len(rows), origin=self.origin.select(rows))

    def error(self, row: int, message: Text) -> InputError:
        return self.origin.error(row, message if self.origin.lines is not None else f"entry {row + 1}: {message}")

    def texts(self, column: str) -> list[str]:
        cells = self.columns.get(column)
        if isinstance(cells, Coded):
            return [cells.texts[code] for code in cells.codes.tolist()]
        if isinstance(cells, np.ndarray):
            return list(map(number_text, cells.tolist()))
        return [""] * self.length if cells is None else cells

    def coded(self, column: str) -> Coded:
        if isinstance(cells := self.columns.get(column), Coded):
            return cells
        code_of = coder()
        codes = np.fromiter(map(code_of.__getitem__, self.texts(column)), np.int32, self.length)
        return Coded(list(code_of), codes)

    def numbers(self, column: str, default: float | None = None, units: Units = no_unit) -> Floats:
        """Finite numbers. An empty cell gives `default`, or without one an error."""
        return self.quantities(column, default, units).values

    def rates(self, column: str, default: float | None = None) -> tuple[Floats, bool]:
        """Amounts of traffic, and whether they had units, in which case they are now in bit/s."""
        values, has_unit = self.quantities(column, default, rate_unit)
        return values, bool(has_unit.any())

    def quantities(self, column: str, default: float | None, units: Units) -> Quantities:
        def error(row: int, remedy: str) -> InputError:
            cell = self.texts(column)[row]
            return self.error(row, f"the {column} is {f'{cell[:40]!r}' if cell else 'missing'}; {remedy}")

        if isinstance(cells := self.columns.get(column), np.ndarray):
            values, has_unit = cells.copy(), np.zeros(self.length, bool)
        else:
            values, has_unit = parse_quantities(self.texts(column), units, error, trust_point=self.trust_point)
        empty = np.isnan(values)
        if factor := units(self.units.get(column, "")):
            with np.errstate(over="ignore"):
                values, has_unit = np.where(has_unit, values, values * factor), ~empty
        elif has_unit.any() and (bare := ~has_unit & ~empty & (values != 0)).any():
            raise error(int(np.argmax(bare)), "that is ambiguous, as other rows have a unit: give this one a unit too")
        if default is None and empty.any():
            raise error(int(np.argmax(empty)), "give a number")
        values[empty] = default
        return Quantities(values, has_unit)


def _selected(cells: Cells, rows: Indices) -> Cells:
    if isinstance(cells, Coded):
        kept, codes = np.unique(cells.codes[rows], return_inverse=True)
        return Coded([cells.texts[code] for code in kept.tolist()], codes)
    return cells[rows] if isinstance(cells, np.ndarray) else [cells[row] for row in rows.tolist()]


def coder() -> defaultdict[str, int]:
    """Numbers each text when it is first looked up."""
    return defaultdict(count().__next__)
