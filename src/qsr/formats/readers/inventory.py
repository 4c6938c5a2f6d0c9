"""A table of links as an operator keeps it: with totals, prices, a status and the names of circuits."""

import re
from dataclasses import replace

import numpy as np

from qsr.formats.readers.link_sheets import COLUMNS, STATUSES
from qsr.formats.tables.columns import folded, is_named
from qsr.formats.tables.money import has_currency
from qsr.formats.tables.numbers import is_no_value
from qsr.formats.tables.sheet import Sheet
from qsr.formats.tables.table import Table
from qsr.formats.tables.totals import without_totals
from qsr.model.arrays import Flags
from qsr.model.options import columns_option
from qsr.model.words import some

_UP = re.compile(
    "up|upup|active|live|inservice|is|isnr|inuse|operational|production|inproduction|prod|connected|installed|enabled"
    "|online|ok|lit|working|deployed|existing|yes|y|true|1"
)
_DOWN = re.compile(
    "(?:admin(?:istratively)?|up|down|oper|lowerlayer)?down|inactive|(?:outof|notin)service|oos|offline|disabled|failed"
    "|faulty?|cut|shut(?:down)?|(?:in|under)?maintenance|planned|planning|proposed|future|ordered|onorder|provisioning"
    "|pending(?:install(?:ation)?)?|inbuild|underconstruction|decom|decommissioned|retired|cancell?ed|ceased"
    "|disconnected|notconnect(?:ed)?|terminated|removed|no|n|false|0"
)
_BILLED = re.compile(r"(?i)month|year|annu|\b(?:mo|yr|p\.?a|mrc|nrc|capex|opex)\b")
_AMOUNTS = [f"{way}{name}" for way in ("", "reverse_") for name in ("capacity", "metric", "delay")]


def link_table(sheet: Sheet) -> Table:
    table = without_totals(_without_prices(sheet))
    for column in (*_AMOUNTS[2:], "length", "tags", "risk_groups", "circuit_id"):
        if isinstance(cells := table.columns.get(column), list):
            nothing = {cell for cell in set(cells) if is_no_value(cell)}
            table = table.with_columns(**{column: ["" if cell in nothing else cell for cell in cells]})
    return _with_status(_with_circuit_names(table))


def lists_circuits(table: Table) -> bool:
    """Whether each row is surely both directions, though some are written from the other end."""
    circuits = table.texts("circuit_id")
    return any(name in table for name in _AMOUNTS[3:]) or (all(circuits) and len(set(circuits)) == len(circuits))


def _without_prices(sheet: Sheet) -> Table:
    header, notes = sheet.find_header(COLUMNS), list[str]()
    table = sheet.table(COLUMNS, header)
    cells = list(header.row.cells) if header else []
    while header and not is_named("metric", cells, sheet.named) and _is_price(table):
        notes.append(f"{sheet.file}: {table.headings['metric']!r} is taken as a price, and not as the metric")
        cells[header.headings["metric"].position] = ""
        header = header._replace(headings=sheet.match(cells, COLUMNS))
        table = sheet.table(COLUMNS, header)
    return replace(table, notes=(*table.notes, *notes))


def _is_price(table: Table) -> bool:
    heading = table.headings.get("metric", "")
    if not folded(heading).startswith("cost"):
        return False
    return bool(_BILLED.search(heading)) or any(map(has_currency, {heading, *table.texts("metric")}))


def _with_circuit_names(table: Table) -> Table:
    """An id that two opposite rows share only pairs them."""
    rows = set(zip(*map(table.texts, ("circuit_id", "source", "target")), strict=True))
    if "name" in table or "circuit_id" not in table or any(id_ and (id_, v, u) in rows for id_, u, v in rows):
        return table
    return table.with_columns(name=table.texts("circuit_id"))


def _with_status(table: Table) -> Table:
    notes, down = list(table.notes), np.zeros(len(table), bool)
    for status in STATUSES:
        if status.name in table:
            down |= _is_down(table, status.name, notes)
    table = replace(table, notes=tuple(notes))
    if not down.any():
        return table
    table = table.with_columns(
        down=["yes" if own else cell for own, cell in zip(down, table.texts("down"), strict=True)]
    )
    # A circuit that is only planned often has no figures yet. It must not cost the others theirs.
    unfinished = np.zeros(len(table), bool)
    for column in (name for name in ("source", "target", *_AMOUNTS[:3]) if name in table):
        nothing = "" if column in ("source", "target", "delay") else "0"
        lacks = np.array([cell in ("", nothing) or is_no_value(cell) for cell in table.texts(column)])
        unfinished |= down & lacks & ~lacks[~down].all()
    if not unfinished.any():
        return table
    gone = table.select(np.flatnonzero(unfinished))
    names = [name or f"{u}->{v}" for name, u, v in zip(*map(gone.texts, ("name", "source", "target")), strict=True)]
    notes.append(f"{table.origin.file}: left out, as out of service and incomplete: {some(names)}")
    return replace(table.select(np.flatnonzero(~unfinished)), notes=tuple(notes))


def _is_down(table: Table, column: str, notes: list[str]) -> Flags:
    coded, heading, file = table.coded(column), table.headings[column], table.origin.file
    down = [bool(_DOWN.fullmatch(folded(text))) for text in coded.texts]
    known = [is_down or bool(_UP.fullmatch(folded(text))) for text, is_down in zip(coded.texts, down, strict=True)]
    if not any(known) and (folded(heading) == "state" or not any(coded.texts)):  # such as Texas
        notes.append(f"{file}: columns not used: {heading!r}")
        return np.zeros(len(table), bool)
    for text, is_known in zip(coded.texts, known, strict=True):
        if text and not is_known:
            remedy = "write up, down or planned, or take every link as up with " + columns_option(column, heading="")
            raise table.error(
                coded.first_row(text), f"the {heading} is {text[:40]!r}, which may carry traffic or not; " + remedy
            )
    if "" in coded.texts:
        notes.append(f"{file}: links with an empty {heading!r} are taken as up")
    if words := [text for text, is_down in zip(coded.texts, down, strict=True) if is_down]:
        notes.append(f"{file}: links whose {heading!r} is {some(words)} carry nothing")
    return np.array(down, bool)[coded.codes]
