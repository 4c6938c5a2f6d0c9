"""A traffic matrix: a row for each source and a column for each target, with their names or in the nodes' order."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from qsr.formats.assembly.drafts import DemandsDraft
from qsr.formats.assembly.nodes import loosely
from qsr.formats.tables.columns import split_unit
from qsr.formats.tables.numbers import is_no_value
from qsr.formats.tables.sheet import SPACES, Row, Sheet
from qsr.formats.tables.table import Cells, Coded, Table
from qsr.formats.tables.totals import is_total
from qsr.formats.tables.writing import unescaped
from qsr.model.errors import InputError
from qsr.model.validation import Origin, require_unique
from qsr.model.words import some

# All that a zero in any notation, a dash or a cross is made of.
_NO_DEMAND = "0.,eE+-–—xX"
_REMARKS = re.compile(r"(?i)(?:remark|note|comment)s?")
_SIZE = re.compile(r"[.,]?\d[\d.,' ’\xa0\u202f]*(?:[eE][-+]?\d+|[kMGT][A-Za-z/]*)?")


def or_zero(cells: Iterable[str]) -> list[str]:
    """The cells, with `0` for each that holds no demand."""
    return [cell if cell.strip(_NO_DEMAND) else "0" for cell in cells]


def find_matrix(sheet: Sheet, nodes: Sequence[str] = ()) -> tuple[Row, str] | None:
    """The header and the delimiter: the first row that names the rows which follow it, or else names `nodes`."""
    for delimiter in sheet.delimiters:
        rows = list(sheet.top_rows(delimiter))
        for i, header in enumerate(rows):
            targets = {loosely(cell) for cell in header.cells if cell}
            sources = {loosely(next(filter(None, row.cells), "")) for row in rows[i + 1 : i + 4]}
            if len(targets & sources) > 1:
                return header, delimiter
    known = set(map(loosely, nodes))
    for delimiter in sheet.delimiters if known else "":
        for header, below in pairwise(sheet.top_rows(delimiter)):
            targets = {loosely(cell) for cell in header.cells[1:] if cell and not is_total(cell)}
            has_corner = bool(header.cells) and loosely(header.cells[0]) not in known
            if has_corner and targets and targets <= known and loosely(next(filter(None, below.cells), "")) in known:
                return header, delimiter
    return None


def bare_matrix(sheet: Sheet, count: int, nodes: Sequence[str]) -> DemandsDraft | None:
    """As many rows and columns of numbers as the network has nodes, perhaps under their names."""
    for delimiter in sheet.delimiters if count > 1 else "":
        top = list(sheet.top_rows(delimiter))
        first = next((i for i, row in enumerate(top) if _are_sizes(row.cells, count)), None)
        if first is None or len(sheet.lines) > 2 * count + 100:
            continue
        rows = [row for row in sheet.rows_below(top[first].line - 1, delimiter) if not row.cells[0].startswith("#")]
        above = [row for row in top[:first][-1:] if len(row.cells) >= count and not row.cells[0].startswith("#")]
        if len(rows) == count + 1 and not above:
            above, rows = rows[:1], rows[1:]
        if len(rows) != count or not all(_are_sizes(row.cells, count) for row in rows):
            continue
        names = above[0].cells[:count] if above else []
        is_named = bool(names) and len(set(map(loosely, names)) & set(map(loosely, nodes))) == count
        if (names and not is_named and delimiter != SPACES) or _has_numbers_for_names(rows, nodes):
            continue
        cells = np.array([or_zero(row.cells[:count]) for row in rows], object)
        if count == 3 and (cells.diagonal() != "0").any():  # more likely three demands that lack their header
            continue
        source, target = np.nonzero(cells != "0")
        ends: list[Cells] = [Coded(names, each) if is_named else each.astype(np.float64) for each in (source, target)]
        table = Table(
            {"source": ends[0], "target": ends[1], "size": cells[source, target].tolist()},
            len(source),
            Origin(sheet.file, np.array([row.line for row in rows])[source]),
            notes=(
                f"{sheet.file} is a matrix whose rows have no names: taking them as sources, in the columns' order",
            ),
            trust_point=delimiter != ";",
        )
        return DemandsDraft(table, "name" if is_named else "number")
    return None


def _are_sizes(cells: list[str], count: int) -> bool:
    if len(cells) < count or any(cells[count:]) or not any(cells):
        return False
    return all(not cell.strip(_NO_DEMAND) or _SIZE.fullmatch(cell) for cell in cells)


def _has_numbers_for_names(rows: list[Row], nodes: Sequence[str]) -> bool:
    """Whether the first row and column, around an empty corner, name all nodes but one."""
    top, side = rows[0].cells[1 : len(rows)], [row.cells[0] for row in rows[1:]]
    return not rows[0].cells[0] and set(top) == set(side) and len(set(top) & set(nodes)) == len(side)


def matrix_table(sheet: Sheet, header: Row, delimiter: str, nodes: Sequence[str] = ()) -> Table:
    """One row for each cell that holds traffic."""
    rows = list(sheet.rows_below(header.line, delimiter))
    margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in rows)
    known, notes = (
        set(map(loosely, nodes)),
        [f"{sheet.file} is a matrix: taking rows as sources and columns as targets"],
    )
    totals = {row.cells[margin] for row in rows} | set(header.cells[margin + 1 :])
    totals = {name for name in totals if (is_total(name) or _REMARKS.fullmatch(name)) and loosely(name) not in known}
    rows = [row for row in rows if row.cells[margin] not in totals]
    sources = [unescaped(row.cells[margin]) for row in rows]
    lines = np.array([row.line for row in rows], int)
    corner, targets = _headings(header.cells[margin:], rows, margin)
    kept = [i for i, name in enumerate(targets) if name not in totals]
    width, targets = len(targets), [targets[i] for i in kept]
    require_unique(sources, "row", Origin(sheet.file, lines))
    require_unique(targets, "column", Origin(sheet.file, np.full(len(targets), header.line)))
    if totals:
        notes.append(f"{sheet.file}: left out as totals or remarks: {some(sorted(totals))}")
    for names, others, lack in ((targets, sources, "row"), (sources, targets, "column")):
        present = set(map(loosely, others))
        if odd := [name for name in names if loosely(name) not in present]:
            notes.append(f"{sheet.file}: the matrix is not square, having no {lack} for {some(odd)}")
    column_of = dict(zip(targets, kept, strict=True))
    cells = np.full((len(rows), len(targets)), "", object)
    for i, row in enumerate(rows):
        values = row.cells[margin + 1 :]
        if len(values) < width or any(values[width:]):
            raise InputError(f"{len(values)} values for {width} targets; give one for each", sheet.file, row.line)
        if (own := column_of.get(sources[i])) is not None and is_no_value(values[own]):
            values[own] = ""
        cells[i] = [values[at] if values[at].strip(_NO_DEMAND) else "" for at in kept]
    source, target = np.nonzero(cells)
    return Table(
        {"source": Coded(sources, source), "target": Coded(targets, target), "size": cells[source, target].tolist()},
        len(source),
        Origin(sheet.file, lines[source]),
        units={"size": split_unit(corner)[1]},
        notes=tuple(notes),
        trust_point=delimiter != ";",
    )


def _headings(cells: list[str], rows: list[Row], margin: int) -> tuple[str, list[str]]:
    """The corner cell, which may be left out, and the targets."""
    while cells and not cells[-1]:
        cells = cells[:-1]
    names = list(map(unescaped, cells))
    sources = [loosely(unescaped(row.cells[margin])) for row in rows]
    is_short = len(names) == len(sources) or any(any(row.cells[margin + len(names) :]) for row in rows)
    if not names or (is_short and loosely(names[0]) in sources):
        return "", names
    return names[0], names[1:]
