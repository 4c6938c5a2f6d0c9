"""One matrix a line: n × n numbers, row after row, perhaps after a time."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qsr.formats.assembly.drafts import SOURCE, TARGET, DemandsDraft, Sample
from qsr.formats.readers.matrix import or_zero
from qsr.formats.tables.sheet import Row, Sheet
from qsr.formats.tables.table import Cells, Table
from qsr.formats.tables.times import has_clock, has_date, readable, time_order
from qsr.model.arrays import Floats
from qsr.model.errors import InputError
from qsr.model.validation import Origin, require_unique

_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,' ’\xa0\u202f]*(?:[eE][-+]?\d+|[kMGT]\w*(?:/s)?)?|-")


class Shape(NamedTuple):
    first_line: int
    delimiter: str
    margin: int
    """Empty cells on the left."""
    time_cells: int
    nodes: int
    has_title: bool


def find_shape(sheet: Sheet, nodes: int) -> Shape | None:
    """From the first line that has a number for each pair of the network's nodes, unless a header is above it."""
    for delimiter in sheet.delimiters if nodes > 1 else "":
        above: list[Row] = []
        for row in sheet.top_rows(delimiter):
            cells = _trimmed(row.cells)
            if not cells or cells[0].startswith("#"):
                continue
            extra = len(cells) - nodes**2
            fits = extra in (0, 1) or (extra == 2 and has_clock(cells[1]))
            if fits and _are_mostly_numbers(cells[extra:]) and not _counts_columns(cells, delimiter):
                top = replace(sheet, text="\n".join(sheet.lines[: row.line - sheet.first_line]))
                if top.find_header((SOURCE, TARGET)):
                    return None
                _require_only_titles(above, len(cells), delimiter, sheet.file)
                return Shape(row.line, delimiter, row.cells.index(cells[0]), extra, nodes, bool(above))
            above.append(Row(row.line, cells))
    return None


def require_no_other_size(sheet: Sheet, nodes: int) -> None:
    """Refuses lines of bare numbers that are too long to be the rows of a matrix."""
    for delimiter in sheet.delimiters:
        row = next(sheet.top_rows(delimiter), Row(0, []))
        if len(cells := _trimmed(row.cells)) > max(nodes + 1, 8) and _are_mostly_numbers(cells):
            raise InputError(
                f"has {len(cells):,} numbers a line, but a matrix of the network's {nodes:,} nodes has {nodes**2:,}; "
                "give the network that it belongs to, or a header such as source,target,size",
                sheet.file,
                row.line,
            )


def flattened_draft(sheet: Sheet, shape: Shape) -> DemandsDraft:
    """With the pairs that have traffic on some line."""
    lines, times, numbers = [], [], list[Floats | None]()
    for line, time, cells in _rows(sheet, shape):
        lines.append(line)
        times.append(time)
        numbers.append(None if shape.delimiter == ";" else _plain(cells))
    if all(each is not None for each in numbers):
        values = np.array(numbers)
        kept = np.flatnonzero(values.any(axis=0))
        size: Cells = values[:, kept].ravel()
    else:
        texts = np.array([or_zero(cells) for _, _, cells in _rows(sheet, shape)], object)
        kept = np.flatnonzero((texts != "0").any(axis=0))
        size = texts[:, kept].ravel().tolist()
    source, target = np.divmod(kept.astype(np.float64), shape.nodes)
    pairs = Table({"source": source, "target": target}, len(kept), Origin(sheet.file))
    origin = Origin(sheet.file, np.repeat(lines, len(kept)))
    sizes = Table({"size": size}, len(size), origin, trust_point=shape.delimiter != ";")
    labels, order = line_labels(times, Origin(sheet.file, np.array(lines)))
    rows = np.arange(len(kept))
    note = (
        f"{sheet.file}: taking each line as {'a time and ' * bool(shape.time_cells)}a matrix, one source after another"
    )
    note += f", from line {shape.first_line} on" * shape.has_title
    note += ", but for lines that begin with #" * bool(re.search(r"(?m)^\s?#", sheet.text))
    samples = [Sample(labels[i], rows, i * len(kept)) for i in order]
    return DemandsDraft(pairs, "number", samples=samples, sizes=sizes, notes=[note])


def _rows(sheet: Sheet, shape: Shape) -> Iterator[tuple[int, str, list[str]]]:
    """Each line's number, time and sizes."""
    start = shape.margin + shape.time_cells
    end = start + shape.nodes**2
    for line, cells in sheet.rows_below(shape.first_line - 1, shape.delimiter):
        if cells[0].startswith("#"):
            continue
        if len(cells) < end or any(cells[end:]) or any(cells[: shape.margin]):
            found, wanted = len(_trimmed(cells)), end - shape.margin
            raise InputError(f"{found:,} values, but the first matrix has {wanted:,}; give as many", sheet.file, line)
        yield line, " ".join(cells[shape.margin : start]), cells[start:end]


def line_labels(times: list[str], origin: Origin) -> tuple[list[str], list[int]]:
    """Without times, the matrices are counted from 1."""
    if not any(times):
        return [str(i + 1) for i in range(len(times))], list(range(len(times)))
    if "" in times:
        raise origin.error(times.index(""), "the time is missing; give one on every line")
    labels = readable(times)
    rank = time_order(labels).rank
    if _are_mostly_numbers(labels) and not has_date(labels[0]) and (is_early := np.diff(rank) <= 0).any():
        remedy = "if the first is its time, let the times rise; else remove the one that is no size"
        raise origin.error(int(np.argmax(is_early)) + 1, f"each line has one number too many; {remedy}")
    require_unique(labels, "matrix", origin)
    return labels, np.argsort(rank, kind="stable").tolist()


def _require_only_titles(above: list[Row], width: int, delimiter: str, file: str) -> None:
    """Neither a matrix that is cut short, nor names of columns, which may be in any order."""
    for line, cells in above:
        if _counts_columns(cells, delimiter):
            continue
        if len(cells) > 3 and _are_mostly_numbers(cells):
            raise InputError(f"{len(cells):,} values, but the next matrix has {width:,}; give as many", file, line)
        if len(cells) in (width - 1, width):
            remedy = "remove it if each line is a matrix, one source after another, or list time,source,target,size"
            raise InputError(f"a row of headings names no source and target; {remedy}", file, line)


def _counts_columns(cells: list[str], delimiter: str) -> bool:
    """As the header that pandas gives a CSV file without one."""
    return delimiter == "," and len(cells) > 4 and all(cell == str(i) for i, cell in enumerate(cells))


def _plain(cells: list[str]) -> Floats | None:
    try:
        values = np.fromiter(map(float, cells), np.float64, len(cells))
    except ValueError:
        return None
    return values if np.isfinite(values).all() else None


def _are_mostly_numbers(cells: list[str]) -> bool:
    """One that is not then gets an error of its own."""
    return 2 * sum(1 for cell in cells if _NUMBER.fullmatch(cell)) > len(cells)


def _trimmed(cells: list[str]) -> list[str]:
    filled = [i for i, cell in enumerate(cells) if cell]
    return cells[filled[0] : filled[-1] + 1] if filled else []
