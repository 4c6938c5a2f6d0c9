"""An xlsx workbook of one sheet, in which text stays text."""

import io
import math
import re
from collections.abc import Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from qsr.files.atomic import atomic_path
from qsr.files.paths import FilePath
from qsr.model.errors import InputError

MOST_ROWS, MOST_CHARACTERS = 1 << 20, 32_767

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ROWS_MEASURED, _WIDEST = 200, 50


def write_xlsx(path: FilePath, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Write the file whole or not at all. None is an empty cell."""
    if len(rows) >= MOST_ROWS:
        fault = f"cannot hold {len(rows):,} rows: a sheet has room for {MOST_ROWS - 1:,} below its headings"
        raise InputError(f"{fault}; write a .csv file instead", str(path))
    plain = [list(map(_plain, row)) for row in (header, *rows)]
    longest = max((len(value) for row in plain for value in row if isinstance(value, str)), default=0)
    if longest > MOST_CHARACTERS:
        fault = f"cannot hold a text of {longest:,} characters: a cell has room for {MOST_CHARACTERS:,}"
        raise InputError(f"{fault}; write a .csv file instead", str(path))
    with atomic_path(path) as temporary:
        temporary.write_bytes(_workbook(plain))


def _workbook(rows: Sequence[Sequence[object]]) -> bytes:
    book, data = Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet("Table")
    sheet.freeze_panes = "A2"
    for number, column in enumerate(zip(*rows[:_ROWS_MEASURED], strict=True), 1):
        widest = max(len(value) if isinstance(value, str) else 8 for value in column)
        sheet.column_dimensions[get_column_letter(number)].width = min(widest, _WIDEST) + 4
        sheet.auto_filter.ref = f"A1:{get_column_letter(number)}{len(rows)}"
    headings = [_text_cell(sheet, str(text)) for text in rows[0]]
    for cell in headings:
        cell.font = Font(bold=True)
    sheet.append(headings)
    for row in rows[1:]:
        sheet.append([_text_cell(sheet, v) if isinstance(v, str) and v.startswith(tuple("=#+-@")) else v for v in row])
    book.save(data)
    return data.getvalue()


def _text_cell(sheet: Any, text: str) -> Any:
    """Neither a formula nor an error such as #N/A, even once someone has edited it."""
    cell = WriteOnlyCell(sheet, text)
    cell.data_type, cell.quotePrefix = "s", True
    return cell


def _plain(value: object) -> object:
    """What the format cannot hold is spelled out."""
    if isinstance(value, str):
        return _NOT_IN_XML.sub(lambda found: ascii(found[0])[1:-1], value)
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
