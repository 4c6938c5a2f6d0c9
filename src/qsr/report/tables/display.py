"""A table as text and as HTML."""

from collections.abc import Sequence
from html import escape
from typing import Any

from qsr.model.table import FRACTION, Column, Table, columns_of
from qsr.model.words import amount_text, counted, percent
from qsr.report import cells
from qsr.report.tables.units import converted, heading

_ROWS_AS_TEXT, _ROWS_AS_HTML = 10, 20
_LONGEST_CELL = 60


def full_text(table: Table) -> str:
    header, *rows = _texts(table, table)
    return cells.table(rows, header)


def short_text(table: Table) -> str:
    header, *rows = _texts(table, table[:_ROWS_AS_TEXT])
    return f"{cells.table([list(map(_cut, row)) for row in rows], header)}\n{_extent(table, len(rows))}".lstrip()


def table_html(table: Table) -> str:
    header, *rows = _texts(table, table[:_ROWS_AS_HTML])
    return f"{html_table(header, [list(map(_cut, row)) for row in rows])}<p>{_extent(table, len(rows))}</p>"


def html_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    body = "".join(_html_row("td", row) for row in rows)
    head = f"<thead>{_html_row('th', header)}</thead>" if header else ""
    return f"<table>{head}<tbody>{body}</tbody></table>"


def _html_row(tag: str, texts: Sequence[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{html_text(text)}</{tag}>" for text in texts) + "</tr>"


def html_text(text: str) -> str:
    """A notebook would set what stands between two dollar signs as a formula, unless an element parts them."""
    return escape(cells.printable(text)).replace("$", "<span>$</span>")


def _texts(table: Table, rows: Sequence[dict[str, Any]]) -> list[list[str]]:
    """The headings, and then each row."""
    shown = [column for column in columns_of(table) if column.is_shown]
    header = [column.heading if column.unit == FRACTION else heading(column) for column in shown]
    return [header, *([_text(row.get(column.name), column) for column in shown] for row in rows)]


def _text(value: Any, column: Column) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if column.unit == FRACTION:
        return percent(round(value, 12))
    return amount_text(converted(value, column)) if isinstance(value, float) else str(value)


def _cut(text: str) -> str:
    return text if len(text) <= _LONGEST_CELL else text[: _LONGEST_CELL - 3] + "..."


def _extent(table: Table, shown: int) -> str:
    return counted(len(table), "row") if shown == len(table) else f"The first {shown} of {len(table):,} rows"
