"""Numbers as people write them: with a decimal comma, grouped digits or a unit."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from qsr.formats.tables.units import Units
from qsr.model.arrays import Flags, Floats
from qsr.model.words import number_text

_QUANTITY = re.compile(r"([-+−]?)([\d.,](?:[\d.,]|[\s'’](?=\d{3}))*+)([eE][-+]?\d+)?\s*(.*)")
_NO_VALUE = re.compile(r"(?i)[-–—?]+|#?n/a|tb[acd]|none|null|unknown")
_SPACING = re.compile(r"[\s'’]")
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_WELL_FORMED = {
    decimal: re.compile(rf"(?=.*\d)(\d*|[1-9]\d{{0,2}}([{group}]\d{{2,3}})*[{group}]\d{{3}})([{decimal}]\d*)?")
    for decimal, group in (".,", ",.")
}


class Quantities(NamedTuple):
    values: Floats
    """NaN for an empty cell."""
    has_unit: Flags


def parse_quantities(
    cells: Sequence[str], units: Units, error: Callable[[int, str], Exception], *, trust_point: bool = True
) -> Quantities:
    """One column's numbers. `error(row, remedy)` is raised for the first cell that is no finite number.

    `1,234` is read as the rest of the column shows, and refused if nothing does. So is `1.234`, unless `trust_point`.
    """
    if (plain := _plain_numbers(cells, trust_point)) is not None:
        return Quantities(plain, np.zeros(len(cells), bool))
    matches = {cell: _QUANTITY.fullmatch(unicodedata.normalize("NFKC", cell)) for cell in cells if cell}
    marks = {_decimal_mark(match[2]) for match in matches.values() if match} - {None}
    parsed = {"": (np.nan, False)}
    for cell, match in matches.items():
        try:
            parsed[cell] = _quantity(match, _column_mark(cell, marks, trust_point), units)
        except ValueError as remedy:
            raise error(cells.index(cell), str(remedy)) from None
    values, has_unit = np.array([parsed[cell] for cell in cells]).reshape(-1, 2).T
    return Quantities(values.copy(), has_unit > 0)


def number_cell(value: float | None) -> str:
    return "" if value is None else number_text(value)


def is_no_value(cell: str) -> bool:
    """Whether it is what people write in place of leaving a cell empty."""
    return _NO_VALUE.fullmatch(cell) is not None


def ungrouped(cells: list[str]) -> list[str]:
    """Of a column of whole numbers, in which `16,001` can mean only one thing."""
    return [re.sub("[.,]", "", cell) if _EITHER_WAY.fullmatch(cell) else cell for cell in cells]


def _plain_numbers(cells: Sequence[str], trust_point: bool) -> Floats | None:
    """The quick way, for a full column without units or grouping whose decimal mark is beyond doubt."""
    text = "".join(cells)
    marks = [mark for mark in ".," if mark in text]
    if len(marks) == 2:
        return None
    if marks and (marks == [","] or not trust_point):
        if not any(_decimal_mark(cell) == marks[0] for cell in cells[:1000]):
            return None
        cells = [cell.replace(",", ".") for cell in cells]
    try:
        values = np.fromiter(map(float, cells), np.float64, len(cells))
    except ValueError:
        return None
    return values if np.isfinite(values).all() else None


def _decimal_mark(digits: str) -> str | None:
    """The decimal mark that these digits can only be read with."""
    if digits.isdecimal():
        return None
    fitting = [mark for mark, form in _WELL_FORMED.items() if form.fullmatch(_SPACING.sub("", digits))]
    if len(fitting) == 2 and _SPACING.search(digits):
        return next((mark for mark in fitting if mark in digits), None)
    return fitting[0] if len(fitting) == 1 else None


def _column_mark(cell: str, marks: set[str | None], trust_point: bool) -> str | None:
    """The decimal mark to assume for a cell that fits either, given those that other cells need."""
    if trust_point and "." in cell:
        return None if "," in marks else "."
    return next(iter(marks)) if len(marks) == 1 else None


def _quantity(match: re.Match[str] | None, column_mark: str | None, units: Units) -> tuple[float, bool]:
    if not match:
        raise ValueError("give a finite number")
    sign, digits, exponent, unit = match.groups("")
    mark = _decimal_mark(digits)
    if either := _EITHER_WAY.fullmatch(digits):
        mark = either[1] if exponent else column_mark
        if mark is None:
            whole = digits.replace(either[1], "")
            raise ValueError(f"that is ambiguous: write {whole} for thousands, or {digits}0 for a fraction")
    mark, digits = mark or ".", _SPACING.sub("", digits)
    if not _WELL_FORMED[mark].fullmatch(digits):
        raise ValueError("give a number such as 1234.5")
    factor = units(unit) if unit else 1.0
    if factor is None:
        raise ValueError(
            f"the unit {unit!r} is not known here: give a plain number" + " or one like 10G" * bool(units("G"))
        )
    value = float(digits.replace("." if mark == "," else ",", "").replace(",", ".") + exponent) * factor
    if not np.isfinite(value):
        raise ValueError("give a finite number")
    return -value if sign in ("-", "−") else value, bool(unit)
