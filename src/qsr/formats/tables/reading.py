"""A table from a CSV, TSV or xlsx file."""

from collections.abc import Sequence
from dataclasses import replace

from qsr.formats.atomic import FilePath
from qsr.formats.files.document import Document
from qsr.formats.tables.columns import Column
from qsr.formats.tables.sheet import Sheet
from qsr.formats.tables.table import Table
from qsr.model.errors import InputError
from qsr.model.validation import unknown_name


def read_table(path: FilePath, columns: Sequence[Column], encoding: str | None = None) -> Table:
    """The rows under the header that names these columns, in the first sheet that has one."""
    document = Document.open(path, encoding)
    sheets = sheets_of(document)
    table = next((sheet for sheet in sheets if sheet.find_header(columns)), sheets[0]).table(columns)
    return replace(table, notes=(*document.notes, *table.notes))


def sheets_of(document: Document) -> list[Sheet]:
    """At least one."""
    if not document.is_workbook:
        return [Sheet(document.file, document.text)]
    from qsr.formats.files.workbook import worksheet_texts

    texts = worksheet_texts(document.data, document.file)
    if document.sheet is not None:
        if document.sheet not in texts:
            raise InputError(unknown_name("sheet", document.sheet, texts), document.file)
        texts = {document.sheet: texts[document.sheet]}
    sheets = [Sheet(f"{document.file}#{title}", text, delimiters="\t") for title, text in texts.items() if text.strip()]
    if not sheets:
        raise InputError("is empty; give a workbook with content", document.file)
    return sheets
