"""The worksheets of an xlsx file as tab-separated text, so that they are read like any other table."""

import csv
import io
import warnings
import zipfile
from typing import Any

import openpyxl

from qsr.formats.limits import require_size
from qsr.model.errors import InputError


def worksheet_texts(data: bytes, file: str) -> dict[str, str]:
    """By title, hidden sheets last. Line i of a text is row i of its sheet."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            require_size(sum(member.file_size for member in archive.infolist()), file)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no data
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False)
            )
            sheets = sorted(values.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
            return {sheet.title: _text(sheet, formulas[sheet.title]) for sheet in sheets}
    except (InputError, MemoryError):
        raise
    except Exception:  # openpyxl lets through whatever its zip, XML and cell parsers raise
        raise InputError("is not a readable xlsx workbook; save it again as xlsx or CSV", file) from None


def _text(values: Any, formulas: Any) -> str:
    rows = _rows(values)
    if any(None in row for row in rows):
        # A formula that was never calculated has no value. Its text draws an error where a blank would not.
        rows = [
            tuple(formula if value is None else value for value, formula in zip(*pair, strict=True))
            for pair in zip(rows, _rows(formulas), strict=True)
        ]
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(map(_cell_text, row) for row in rows)
    return text.getvalue()


def _rows(sheet: Any) -> list[tuple[object, ...]]:
    sheet.reset_dimensions()  # some programs write a wrong extent
    return list(sheet.iter_rows(values_only=True))


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else " ".join(str(value).splitlines())
