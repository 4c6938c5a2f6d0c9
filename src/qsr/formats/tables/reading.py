"""A table from a CSV, TSV or xlsx file."""

from collections.abc import Sequence
from dataclasses import replace

from qsr.formats.files.document import Document
from qsr.formats.notices import by_name
from qsr.formats.paths import FilePath
from qsr.formats.tables.columns import Column, Named
from qsr.formats.tables.sheet import Sheet
from qsr.formats.tables.table import Table
from qsr.model.errors import InputError
from qsr.model.validation import unknown_name


def read_table(
    path: FilePath, columns: Sequence[Column], encoding: str | None = None, named: Named | None = None
) -> Table:
    """The rows under the header that names these columns, in the first sheet that has one."""
    document = Document.open(path, encoding)
    document.columns = named or {}
    sheets = sheets_of(document)
    sheet = next((sheet for sheet in sheets if sheet.find_header(columns)), None)
    if sheet is None:
        raise sheets[0].missing_header(columns, can_name=named is not None)
    table = sheet.table(columns)
    return replace(table, notes=tuple(by_name((*document.notes, *table.notes), document.file)))


def sheets_of(document: Document, *, or_all: bool = False) -> list[Sheet]:
    """At least one. With `or_all`, what follows the `#` may also be `SHEET#TIME`, or no sheet at all."""
    if not document.is_workbook:
        return [Sheet(document.file, document.text, named=document.columns)]
    texts, wanted = document.worksheets, document.sheet
    if wanted is not None:
        named = [title for title in texts if title == wanted or (or_all and wanted.startswith(f"{title}#"))]
        if not named and not or_all:
            raise InputError(unknown_name("sheet", wanted, texts), document.file)
        texts = {title: texts[title] for title in sorted(named, key=len)[-1:]} or texts
    sheets = [
        Sheet(
            f"{document.file}#{title}", text, delimiters="\t", title=title, is_hidden=is_hidden, named=document.columns
        )
        for title, (text, is_hidden) in texts.items()
        if text.strip()
    ]
    if not sheets:
        raise InputError("is empty; give a workbook with content", document.file)
    return sheets
