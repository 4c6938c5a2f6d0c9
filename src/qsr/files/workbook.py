"""The worksheets of an xlsx file as tab-separated text, so that they are read like any other table."""

import csv
import io
import warnings
import zipfile
from itertools import islice
from typing import Any

import openpyxl

from qsr.files.limits import require_size
from qsr.model.errors import InputError
from qsr.model.words import number_text

_MAX_ROWS = 1 << 20


def worksheet_texts(data: bytes, file: str) -> dict[str, tuple[str, bool]]:
    """By title, each text and whether its sheet is hidden; those come last. Line i of a text is row i of its sheet."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            require_size(sum(member.file_size for member in archive.infolist()), file)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no data
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False)
            )
            sheets = sorted(values.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
            return {
                sheet.title: (_text(sheet, formulas[sheet.title], file), sheet.sheet_state != "visible")
                for sheet in sheets
            }
    except (InputError, MemoryError):
        raise
    except Exception:  # openpyxl lets through whatever its zip, XML and cell parsers raise
        raise InputError("is not a readable xlsx workbook; save it again as xlsx or CSV", file) from None


def _text(values: Any, formulas: Any, file: str) -> str:
    rows = _rows(values)
    if any(None in row for row in rows):
        # A formula that was never calculated has no value. Its text draws an error where a blank would not.
        rows = [
            tuple(formula if value is None else value for value, formula in zip(*pair, strict=True))
            for pair in zip(rows, _rows(formulas), strict=True)
        ]
    # A row is stored up to its last cell only, so it is filled up to the width of the widest.
    width = max((i + 1 for row in rows for i, value in enumerate(row) if value is not None), default=0)
    require_size(width * len(rows), file)
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerows([*map(_cell_text, row[:width]), *[""] * (width - len(row))] if row else [] for row in rows)
    return text.getvalue()


def _rows(sheet: Any) -> list[tuple[object, ...]]:
    sheet.reset_dimensions()  # some programs write a wrong extent
    rows = list(islice(sheet.iter_rows(values_only=True), _MAX_ROWS + 1))
    if len(rows) > _MAX_ROWS:
        raise ValueError("more rows than the format allows")
    return rows


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        return number_text(value)
    return "" if value is None else " ".join(str(value).splitlines())
