"""The rows and columns in which a spreadsheet adds up the others."""

import re
from dataclasses import replace

import numpy as np

from qsr.formats.tables.table import Table

_TOTAL = re.compile(
    r"(?i)(?:.*[\s_])?(?:(?:sub-?)?totals?|totale|totaal|totaux|sum|summe|somme|suma|gesamt\w*|[Σ∑]|合計|合计)(?:[\s_:].*)?|all"
)


def is_total(text: str) -> bool:
    return len(text) < 80 and _TOTAL.fullmatch(text) is not None


def without_totals(table: Table, keys: tuple[str, str] = ("source", "target")) -> Table:
    """A row of totals says so, and lacks one of the `keys`. So a node may still be called Total."""
    lacking = np.zeros(len(table), bool)
    for texts, codes in map(table.coded, keys):
        if "" in texts:
            lacking |= codes == texts.index("")
    rows = np.flatnonzero(lacking)
    if not len(rows):
        return table
    candidates = table.select(rows)
    cells = zip(*map(candidates.texts, table.columns), strict=True)
    totals = rows[[any(map(is_total, row)) for row in cells]]
    if not len(totals):
        return table
    note = f"{table.origin.file}: rows left out as totals: {len(totals)}"
    return replace(table.select(np.setdiff1d(np.arange(len(table)), totals)), notes=(*table.notes, note))
