"""A table from a CSV, TSV or xlsx file."""

from collections.abc import Sequence
from dataclasses import replace

from qsr.files.document import Context, Document
from qsr.files.paths import FilePath
from qsr.formats.notices import by_name
from qsr.formats.tables.columns import Column, Named
from qsr.formats.tables.sheet import Sheet
from qsr.formats.tables.table import Table
from qsr.model.errors import InputError
from qsr.model.memory import remembered
from qsr.model.validation import unknown_name


def read_table(
    path: FilePath, columns: Sequence[Column], encoding: str | None = None, named: Named | None = None
) -> Table:
    """The rows under the header that names these columns, in the first sheet that has one."""
    document = replace(Document.open(path, encoding), context=Context(named or {}))
    sheets = sheets_of(document)
    sheet = next((sheet for sheet in sheets if sheet.find_header(columns)), None)
    if sheet is None:
        raise sheets[0].missing_header(columns, can_name=named is not None)
    table = sheet.table(columns)
    return replace(table, notes=tuple(by_name((*document.notes, *table.notes), document.file)))


def sheets_of(document: Document, *, or_all: bool = False) -> list[Sheet]:
    """Return at least one. With `or_all`, what follows the `#` may also be `SHEET#TIME`, or no sheet at all."""
    sheets, wanted = remembered(document, "sheets", lambda: _all_sheets(document)), document.part
    if wanted is not None and document.is_workbook:
        titles = document.worksheets
        named = [title for title in titles if title == wanted or (or_all and wanted.startswith(f"{title}#"))]
        if named:
            sheets = [sheet for sheet in sheets if sheet.title == max(named, key=len)]
        elif not or_all:
            raise InputError(unknown_name("sheet", wanted, titles), document.file)
    if not sheets:
        raise InputError("is empty; give a workbook with content", document.file)
    return sheets


def _all_sheets(document: Document) -> list[Sheet]:
    file, named = document.file, document.context.columns
    if not document.is_workbook:
        return [Sheet(file, document.text, named=named)]
    return [
        Sheet(f"{file}#{title}", text, delimiters="\t", title=title, is_hidden=is_hidden, named=named)
        for title, (text, is_hidden) in document.worksheets.items()
        if text.strip()
    ]
