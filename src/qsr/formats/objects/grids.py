"""Matrices of capacities or of traffic: a row for each source and a column for each target."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from qsr.formats.assembly.drafts import DemandsDraft, NetworkDraft
from qsr.formats.tables.table import Coded, Table
from qsr.model.arrays import Floats, Indices
from qsr.model.errors import InMemory, InputError
from qsr.model.network import Network
from qsr.model.validation import Origin
from qsr.model.words import some


class Grid(NamedTuple):
    """The entries that are neither 0 nor NaN, row after row."""

    file: InMemory
    shape: tuple[int, ...]
    row: Indices
    column: Indices
    values: Floats
    is_boolean: bool
    names: Sequence[str] = ()
    """Of the rows, and of the columns alike."""

    def table(self, nodes: Sequence[str], amount: str) -> Table:
        source, target = Coded(list(nodes), self.row), Coded(list(nodes), self.column)
        columns = {"source": source, "target": target, amount: self.values}
        return Table(columns, len(self.row), Origin(self.file, self.row + 2))  # type: ignore[arg-type]


def grid_of(matrix: Any, title: str, names: Sequence[str] = ()) -> Grid:
    """Of a NumPy array, nested lists or a SciPy sparse matrix."""
    file = InMemory.of(title, ())
    if hasattr(matrix, "tocoo"):
        entries = matrix.tocsr().tocoo(copy=True)
        entries.sum_duplicates()
        shape, row, column, values = entries.shape, entries.row, entries.col, _numbers(entries.data, file)
    else:
        dense = _numbers(matrix, file)
        if dense.ndim != 2:
            raise InputError(f"has the shape {dense.shape}; give a matrix with a row and a column for each node", file)
        row, column = np.nonzero(dense)
        shape, values = dense.shape, dense[row, column]
    kept = np.flatnonzero((values != 0) & ~np.isnan(values))
    row, column, values = row[kept], column[kept], values[kept]
    if (is_bad := (values < 0) | (values == np.inf)).any():
        at = int(np.argmax(is_bad))
        where = ", ".join(repr(names[i] if names else int(i)) for i in (row[at], column[at]))
        raise InputError(f"the entry [{where}] is {values[at]:g}; give a finite number, or 0 for none", file)
    file.rows = names or range(shape[0])
    return Grid(file, shape, row, column, values, getattr(matrix, "dtype", None) == np.bool_, names)


def _numbers(values: Any, file: str) -> Floats:
    remedy = "give rows of equal length that hold plain numbers, with any unit as a keyword"
    try:
        array = np.asanyarray(values)
        if array.dtype.kind in "biufOUS":
            return np.asarray(np.ma.filled(array.astype(np.float64, copy=False), 0))
    except (TypeError, ValueError) as error:
        raise InputError(f"is no matrix of numbers ({error!s:.60}); {remedy}", file) from None
    raise InputError(f"holds values of the type {array.dtype}; {remedy}", file)


def links_draft(grid: Grid, has_default: bool) -> NetworkDraft:
    """Booleans say only where the links are. So do ones, if the user gives a default capacity."""
    if grid.shape[0] != grid.shape[1]:
        remedy = "give a square matrix of capacities, or links as a list of tuples (source, target, capacity)"
        raise InputError(f"has the shape {grid.shape}; {remedy}", grid.file)
    nodes = list(grid.names or map(str, range(grid.shape[0])))
    links = grid.table(nodes, "capacity").select(np.flatnonzero(grid.row != grid.column))
    notes = [f"{grid.file} is a matrix: taking each entry as a one-way link from its row; change with --links"]
    if len(links) < len(grid.row):
        notes.append(f"{grid.file}: the diagonal is left out")
    if grid.is_boolean or (has_default and (grid.values == 1).all()):
        links = links.without("capacity")
    return NetworkDraft(nodes=Table.of(grid.file, name=nodes), links=links, direction="one-way", notes=notes)


def demands_draft(grid: Grid, network: Network) -> DemandsDraft:
    count = len(network.nodes)
    if grid.shape != (count, count):
        remedy = f"give a {count} × {count} matrix, or demands as a list of tuples (source, target, size)"
        raise InputError(f"has the shape {grid.shape}, but the network has {count:,} nodes; {remedy}", grid.file)
    note = f"rows are taken as sources and columns as targets, in the order of network.nodes: {some(network.nodes)}"
    return DemandsDraft(grid.table(network.nodes, "size"), notes=[note])
