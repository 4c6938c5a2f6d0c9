"""Tells what a program has handed over, and makes the same drafts of it as a reader makes of a file."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from qsr.formats.assembly.drafts import DEMAND_COLUMNS, SOURCE, TARGET, DemandsDraft, NetworkDraft
from qsr.formats.networkx_graph import demand_edges, links_draft
from qsr.formats.objects import grids
from qsr.formats.objects.grids import Grid, grid_of
from qsr.formats.objects.rows import (
    DEMAND_FIELDS,
    LINK_FIELDS,
    Rows,
    cell_text,
    counts,
    dict_rows,
    document_of,
    frame_rows,
    is_column,
    list_rows,
)
from qsr.formats.readers import spreadsheet
from qsr.formats.readers.demand_list import find_layout
from qsr.formats.readers.demand_sheets import one_sheet
from qsr.formats.readers.flows import find_flows
from qsr.formats.readers.link_sheets import END_COLUMNS
from qsr.formats.readers.matrix import matrix_table
from qsr.formats.tables.columns import Named
from qsr.formats.tables.sheet import Sheet
from qsr.formats.tables.writing import unescaped
from qsr.model.arguments import described
from qsr.model.demands import Demand, Demands
from qsr.model.errors import ArgumentError, InputError
from qsr.model.names import node_names
from qsr.model.network import Network
from qsr.model.validation import Origin, require_unique


class Handed(NamedTuple):
    """A source of traffic that is no path."""

    value: Any
    label: str | None = None
    """Its key or position among several."""


def is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def is_graph(source: object) -> bool:
    return hasattr(source, "is_directed")


def is_open_file(source: object) -> bool:
    return callable(getattr(source, "read", None))


def traffic_sources(given: Any, network: Network, *, many: bool) -> list[str | Handed]:
    """One for each matrix of a stack. If `many`, also one for each item of a list or a dict of sources."""
    if is_path(given):
        return [str(given)]
    if isinstance(given, np.ndarray) and given.ndim == 2 and given.shape[1] == len(network.nodes) ** 2 > 1:
        given = np.asanyarray(given).reshape(-1, len(network.nodes), len(network.nodes))
    if _is_plain_iterable(given):
        given = list(given)
    if many and isinstance(given, Mapping) and given and all(map(_is_whole_source, given.values())):
        return [str(each) if is_path(each) else Handed(each, str(key)) for key, each in given.items()]
    is_several = isinstance(given, list) and all(map(_is_whole_source, given))
    if is_several and given and not many:
        raise ArgumentError(f"source is {described(given)}; give one source, or read several with qsr.read_matrices")
    if (is_several and many) or (isinstance(given, np.ndarray) and given.ndim == 3):
        return [str(each) if is_path(each) else Handed(each, str(at)) for at, each in enumerate(given)]
    return [Handed(given)]


def _is_plain_iterable(value: object) -> bool:
    is_special = isinstance(value, Mapping | Demands | bytes) or is_open_file(value) or is_graph(value)
    return isinstance(value, Iterable) and not is_special and not hasattr(value, "shape")


def _is_whole_source(value: Any) -> bool:
    """Rather than a row, a column or an amount."""
    if isinstance(value, Mapping):
        return all(isinstance(key, tuple) for key in value) or all(map(is_column, value.values()))
    if isinstance(value, list | tuple):
        is_edge = isinstance(value, tuple) and len(value) > 2 and isinstance(value[-1], Mapping)
        return not is_edge and all(
            isinstance(each, Mapping | Demand) or (is_column(each) and len(each) > 1) for each in value
        )
    if hasattr(value, "shape"):
        return len(value.shape) > 1 or getattr(getattr(value, "index", None), "nlevels", 1) > 1
    return is_path(value) or is_open_file(value) or is_graph(value) or isinstance(value, Demands)


def network_draft(source: Any, named: Named, has_default: bool, argument: str = "source") -> NetworkDraft:
    """`has_default` says whether the user gives a capacity for links without one."""
    if is_graph(source):
        return links_draft(source, named)
    content = _content(source, None, None, argument)
    if isinstance(content, Rows) and content.is_matrix:
        content = _named_grid(content)
    if isinstance(content, Grid):
        return replace(grids.links_draft(content, has_default), name="network")
    if not content.file.rows:
        raise InputError("the network is empty: it needs at least one link", content.file)
    return replace(spreadsheet.links_draft(document_of(content, None, END_COLUMNS, named)), name="network")


def demands_draft(source: Handed, network: Network, named: Named) -> DemandsDraft | None:
    """None if it has no rows."""
    notes: list[str] = []
    if is_graph(source.value):
        edges, notes = demand_edges(source.value, named)
        content: Rows | Grid = list_rows(edges, "graph", DEMAND_FIELDS, [edge[:2] for edge in edges])
    else:
        content = _content(source.value, network, source.label, "source")
    if isinstance(content, Grid):
        return grids.demands_draft(content, network)
    if not content.file.rows:
        return None
    document = document_of(content, network, (), named)
    sheet = Sheet(document.file, document.text, delimiters=",", named=named)
    if content.is_matrix:
        return DemandsDraft(matrix_table(sheet, next(sheet.top_rows(",")), ",", document.context.node_names))
    has_ends = (
        not any(map(network.has_node, content.headings)) and len(sheet.match(content.headings, (SOURCE, TARGET))) == 2
    )
    if has_ends and not (find_layout(sheet) or find_flows(sheet)):
        raise sheet.missing_header(DEMAND_COLUMNS)  # in a file, the rows below might yet be a matrix
    draft = one_sheet(document)
    return draft and replace(draft, notes=(*notes, *draft.notes))


def _content(source: Any, network: Network | None, label: str | None, argument: str) -> Rows | Grid:
    """Links, unless there is a network already."""
    fields = LINK_FIELDS if network is None else DEMAND_FIELDS
    title = ("array" if isinstance(source, np.ndarray) else type(source).__name__) + (f" {label}" if label else "")
    if hasattr(source, "iloc"):
        return _frame_content(source, network, title, fields)
    if isinstance(source, np.ndarray) and source.dtype.names:
        return dict_rows({name: source[name] for name in source.dtype.names}, title, fields)
    if isinstance(source, np.ndarray) or hasattr(source, "tocoo"):
        return grid_of(source, title)
    if isinstance(source, Mapping):
        return dict_rows(source, title, fields)
    if not _is_plain_iterable(source):
        remedy = "give a path, an open file, a pandas DataFrame, a NetworkX graph, an array, a dict or a list of rows"
        raise ArgumentError(f"{argument} is {described(source)}; {remedy}")
    items = list(source)
    return grid_of(items, title) if _is_matrix(items, network, title) else list_rows(items, title, fields)


def _frame_content(frame: Any, network: Network | None, title: str, fields: Sequence[str]) -> Rows | Grid:
    """Columns that are only numbered may be those of an array, or the fields of tuples."""
    rows = frame_rows(frame, title, network)
    if frame.ndim == 1 or not counts(frame.columns.tolist()) or any((*frame.index.names, frame.columns.name)):
        return rows
    cells = [list(row) for row in zip(*rows.columns[-frame.shape[1] :], strict=True)]
    if not _is_matrix(cells, network, title):
        return list_rows(list(map(tuple, cells)), title, fields, rows.file.rows)
    is_named = network is not None and all(map(network.has_node, frame.columns))
    return rows if is_named or not counts(frame.index.tolist()) else grid_of(cells, title)


def _is_matrix(items: list[Any], network: Network | None, title: str) -> bool:
    """Rather than a row for each link or demand. That is in doubt only for a few rows of a few numbers."""
    if not items or not all(is_column(row) and not hasattr(row, "_fields") for row in items):
        return False
    if not all(cell is None or isinstance(cell, Real | np.bool_) for cell in items[0]):
        return False
    if len(items[0]) > len(LINK_FIELDS):
        return True
    if any(len(row) != len(items) for row in items):
        return False
    if all(cell_text(row[at]) in ("", "0", "False") for at, row in enumerate(items)):
        return not isinstance(items[0], tuple) or isinstance(items[0][0], bool)
    if isinstance(items[0], tuple) or (network is not None and len(items) != len(network.nodes)):
        return False
    if network is not None and len(items) == len(DEMAND_FIELDS):  # a demand's name is seldom a number
        return True
    remedy = "give a matrix as a NumPy array, or rows as tuples"
    raise InputError(f"may be a matrix, or rows that begin with a source and a target; {remedy}", f"<{title}>")


def _named_grid(rows: Rows) -> Grid:
    """Of a DataFrame whose index and columns name nodes. They need not be the same, nor in the same order."""
    node_names(rows.columns[0], rows.file)
    sources, targets = list(map(cell_text, rows.columns[0])), rows.headings[1:]
    require_unique(sources, "row", Origin(rows.file))
    require_unique(targets, "column", Origin(rows.file))
    position = {name: at for at, name in enumerate(dict.fromkeys((*sources, *targets)))}
    is_boolean = all(type(cell) is bool for column in rows.columns[1:] for cell in column)
    cells = np.zeros((len(position), len(position)), bool if is_boolean else object)
    for target, column in zip(targets, rows.columns[1:], strict=True):
        cells[: len(sources), position[target]] = [cell if cell_text(cell) else 0 for cell in column]
    return grid_of(cells, rows.file.strip("<>"), list(map(unescaped, position)))
