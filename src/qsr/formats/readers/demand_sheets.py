"""The traffic in a CSV, TSV or xlsx file: which sheets hold some, and in which form."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from qsr.files.document import Context, Document
from qsr.formats.assembly.drafts import DEMAND_COLUMNS, LINK_COLUMNS, RULE_COLUMNS, SOURCE, TARGET, DemandsDraft
from qsr.formats.readers.demand_list import find_layout, list_draft
from qsr.formats.readers.flattened import find_shape, flattened_draft, require_no_other_size
from qsr.formats.readers.flows import find_flows, flows_draft
from qsr.formats.readers.link_sheets import link_sheets, sheet_note
from qsr.formats.readers.matrix import bare_matrix, find_matrix, matrix_table
from qsr.formats.readers.pair_columns import find_pairs, pairs_draft
from qsr.formats.tables.reading import sheets_of
from qsr.formats.tables.sheet import Sheet
from qsr.model.memory import remembered
from qsr.model.words import some

_OF_LINKS = ("link", "topology", "edges")
_NOT_TRAFFIC = (*_OF_LINKS, "capacit", "metric", "cost", "distance", "latenc", "delay")


def one_sheet(document: Document) -> DemandsDraft | None:
    """Of the sheet that the document names, or else of the likeliest."""
    return _likeliest(document, sheets_of(document))


def every_sheet(document: Document) -> list[DemandsDraft]:
    """Of the sheet that the document names, or else of all that hold traffic, in the workbook's order."""
    sheets = sheets_of(document, or_all=True)
    fitting = _traffic_sheets(document, sheets) if len(sheets) > 1 else []
    if not fitting:
        draft = _likeliest(document, sheets)
        return [replace(draft, label=sheets[0].title if document.part else None)] if draft else []
    if len(fitting) == 1:
        notes = sheet_note("demands", fitting, sheets)
    else:
        name, links = Path(document.file).name, link_sheets(sheets)[:1] if document.context.holds_network else []
        notes = [f"{name}: taking the sheets {_titles(fitting)} as matrices; choose with FILE#SHEET"]
        if others := [sheet for sheet in sheets if sheet not in fitting and sheet not in links]:
            notes.append(f"{name}: sheets passed over, as hidden or without traffic: {_titles(others)}")
    drafts = [_draft(document, sheet, notes) for sheet in fitting]
    if len(drafts) == 1:
        return drafts
    return [replace(draft, label=sheet.title) for draft, sheet in zip(drafts, fitting, strict=True)]


def may_hold_traffic(document: Document) -> bool:
    """No for a table of links, and for text that has nothing of a matrix. Yes for a matrix with a flaw."""
    return any(not _lists_links(sheet) and _resembles_traffic(document, sheet) for sheet in sheets_of(document))


def _likeliest(document: Document, sheets: list[Sheet]) -> DemandsDraft | None:
    links = link_sheets(sheets)[:1] if document.context.holds_network or len(sheets) > 1 else []
    fitting = [sheet for sheet in sheets if sheet not in links and _holds_demands(document, sheet)]
    fitting.sort(key=lambda sheet: not sheet.is_titled("demand", "traffic", "matrix"))
    if fitting[1:]:  # one that is plainly a single matrix comes before a series of columns or lines
        fitting.sort(key=lambda sheet: not (sheet.find_header(DEMAND_COLUMNS) or find_matrix(sheet)))
    if not fitting and document.context.holds_network:
        return None
    return _draft(document, (fitting or links or sheets)[0], sheet_note("demands", fitting, sheets))


class _Form(NamedTuple):
    """The way in which a sheet holds traffic."""

    draft: Callable[[], DemandsDraft]
    is_square: bool = False
    """Whether it is a table with a row and a column for each node."""


def _form(sheet: Sheet, context: Context) -> _Form | None:
    return remembered(sheet, "form", lambda: _classified(sheet, context))


def _classified(sheet: Sheet, context: Context) -> _Form | None:
    """Return the first form that fits. Those with a telling header come first."""
    count, names = context.node_count, context.node_names
    if header := find_flows(sheet):
        return _Form(partial(flows_draft, sheet, header))
    # Where nodes are numbers, a date can look like a pair.
    if (pairs := find_pairs(sheet, names)) and not sheet.find_header((SOURCE, TARGET)):
        return _Form(partial(pairs_draft, sheet, *pairs, names))
    if shape := find_shape(sheet, count):
        return _Form(partial(flattened_draft, sheet, shape))
    if layout := find_layout(sheet, timed=not context.lists_requests):
        return _Form(partial(list_draft, sheet, layout))
    if bare := bare_matrix(sheet, count, names):
        return _Form(lambda: bare, is_square=True)
    if not (matrix := find_matrix(sheet, names)):
        return None

    def labelled() -> DemandsDraft:
        require_no_other_size(sheet, count)
        return DemandsDraft(matrix_table(sheet, *matrix, names))

    return _Form(labelled, is_square=True)


def _holds_demands(document: Document, sheet: Sheet) -> bool:
    form = _form(sheet, document.context)
    return form is not None and not (form.is_square and sheet.find_header(LINK_COLUMNS))


def _draft(document: Document, sheet: Sheet, notes: list[str]) -> DemandsDraft:
    if (form := _form(sheet, document.context)) is None:
        require_no_other_size(sheet, document.context.node_count)
        raise sheet.missing_header(DEMAND_COLUMNS)
    draft = form.draft()
    return replace(draft, notes=(*notes, *draft.notes))


def _traffic_sheets(document: Document, sheets: list[Sheet]) -> list[Sheet]:
    fitting = [
        sheet
        for sheet in sheets
        if not sheet.is_hidden
        and (_claims_traffic(sheet) or not (sheet.is_titled(*_NOT_TRAFFIC) or _lists_links(sheet)))
        and _holds_demands(document, sheet)
    ]
    # `bandwidth` heads capacities and sizes alike. In another file than the network's, a twin shows which is meant.
    for links in link_sheets(sheets)[:1]:
        twins = [sheet for sheet in fitting if _headings(sheet) == _headings(links)]
        if links in fitting and (document.context.holds_network or len(twins) < 2):
            fitting.remove(links)
    return fitting


def _claims_traffic(sheet: Sheet) -> bool:
    """By its title, or by a column of rules: a sheet called "low latency" may well list demands."""
    if sheet.is_titled("demand", "traffic"):
        return True
    header = sheet.find_header(DEMAND_COLUMNS) if sheet.is_titled("latenc", "delay") else None
    return header is not None and any(column.name in header.headings for column in RULE_COLUMNS)


def _resembles_traffic(document: Document, sheet: Sheet) -> bool:
    if _holds_demands(document, sheet):
        return True
    require_no_other_size(sheet, document.context.node_count)
    rows = (row for delimiter in sheet.delimiters.strip(" ") for row in sheet.top_rows(delimiter))
    return any(len(sheet.match(row.cells, DEMAND_COLUMNS[:3])) > 1 for row in rows)


def _lists_links(sheet: Sheet) -> bool:
    """Whether it has capacities or metrics, and no column that could only hold sizes."""
    links = sheet.find_header(LINK_COLUMNS)
    if links is None:
        return False
    size = sheet.match(links.row.cells, DEMAND_COLUMNS).get("size")
    if size is None:
        return bool(links.headings.keys() & {"capacity", "metric"}) or len(links.headings) == len(links.row.cells)
    return size == links.headings.get("capacity") and "metric" in links.headings


def _headings(sheet: Sheet) -> list[str] | None:
    header = sheet.find_header(DEMAND_COLUMNS)
    return header.row.cells if header else None


def _titles(sheets: list[Sheet]) -> str:
    return some([sheet.title for sheet in sheets])
