"""One matrix a line, under headings such as `A->B`: what a graph of traffic exports."""

import re
from collections.abc import Sequence
from itertools import islice, pairwise

import numpy as np

from qsr.formats.assembly.drafts import DemandsDraft, Sample
from qsr.formats.assembly.nodes import loosely
from qsr.formats.readers.flattened import line_labels
from qsr.formats.readers.matrix import or_zero
from qsr.formats.tables.columns import split_unit
from qsr.formats.tables.sheet import Row, Sheet
from qsr.formats.tables.table import Table
from qsr.formats.tables.totals import is_total
from qsr.model.errors import InputError
from qsr.model.validation import Origin, require_unique
from qsr.model.words import some

_BETWEEN = re.compile(r"\s*(?:[-=]*>+|→| to |_to_|[-–_:/|])\s*", re.IGNORECASE)


def find_pairs(sheet: Sheet, nodes: Sequence[str]) -> tuple[Row, str] | None:
    """The header and the delimiter: a time or two, and then mostly pairs of the network's nodes, above numbers."""
    known = set(map(loosely, nodes))
    for delimiter in sheet.delimiters if known else "":
        for row, below in islice(pairwise(sheet.top_rows(delimiter)), 5):
            cells = [cell for cell in row.cells if cell and not is_total(cell)]
            has_sizes = all(cell[0] in "0123456789.," for cell in or_zero(below.cells[2:] or below.cells[1:]))
            if has_sizes and len(cells) > 1 and _pair(cells[-1], known) and _pair(cells[len(cells) // 2], known):
                return row, delimiter
    return None


def pairs_draft(sheet: Sheet, header: Row, delimiter: str, nodes: Sequence[str]) -> DemandsDraft:
    known, file = set(map(loosely, nodes)), sheet.file
    pairs = {at: pair for at, cell in enumerate(header.cells) if (pair := _pair(cell, known))}
    others = [cell for at, cell in enumerate(header.cells) if cell and at not in pairs and (at > 1 or at > min(pairs))]
    if odd := [cell for cell in others if not is_total(cell)]:
        raise InputError(
            f"the heading {odd[0]!r} is no pair of the network's nodes; write it like A->B", file, header.line
        )
    require_unique(
        ["->".join(pair[:2]) for pair in pairs.values()], "column", Origin(file, np.full(len(pairs), header.line))
    )
    if len(units := {unit for _, _, unit in pairs.values()}) > 1:
        raise InputError("the pairs' columns differ in their units; give all the same", file, header.line)
    rows = [row for row in sheet.rows_below(header.line, delimiter) if not row.cells[0].startswith("#")]
    totals = [row.cells[0] for row in rows if is_total(row.cells[0])]
    rows = [row for row in rows if not is_total(row.cells[0])]
    for line, cells in rows:
        if len(cells) <= max(pairs) or any(cells[len(header.cells) :]):
            raise InputError(
                f"{len(cells)} values, but the header has {len(header.cells)}; give one for each", file, line
            )
    lines = np.array([row.line for row in rows], int)
    labels, order = line_labels([" ".join(row.cells[: min(pairs)]).strip() for row in rows], Origin(file, lines))
    size = or_zero(row.cells[at] for row in rows for at in pairs)
    origin = Origin(file, np.repeat(lines, len(pairs)))
    sizes = Table({"size": size}, len(size), origin, {"size": units.pop()}, trust_point=delimiter != ";")
    ends = {"source": [pair[0] for pair in pairs.values()], "target": [pair[1] for pair in pairs.values()]}
    notes = [f"{file}: taking each line as a matrix, with a column for each pair, and an empty cell as 0"]
    notes += [f"{file}: left out as totals: {some(others + totals)}"] * bool(others + totals)
    table = Table(ends, len(pairs) if rows else 0, Origin(file, np.full(len(pairs), header.line)))
    samples = [Sample(labels[i], np.arange(len(pairs)), i * len(pairs)) for i in order]
    return DemandsDraft(table, samples=samples, sizes=sizes, notes=notes)


def _pair(heading: str, known: set[str]) -> tuple[str, str, str] | None:
    """Its source, target and unit. Names hold dashes too, so it must split into two nodes in exactly one way."""
    if len(heading) > 200 or loosely(heading) in known:
        return None
    unit = split_unit(heading)[1] if heading.endswith((")", "]")) else ""
    text = re.sub(r"\s*[(\[][^(\[]*$", "", heading) if unit else heading
    splits = [(text[: mark.start()], text[mark.end() :]) for mark in _BETWEEN.finditer(text)]
    fitting = [(u, v, unit) for u, v in splits if loosely(u) in known and loosely(v) in known]
    return fitting[0] if len(fitting) == 1 else None
