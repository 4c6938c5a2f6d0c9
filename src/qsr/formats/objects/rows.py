"""DataFrames, lists and dicts as the text of a CSV file, so that they are read like any other table."""

import csv
import io
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from qsr.files.document import Context, Document
from qsr.formats.assembly.drafts import DEMAND_COLUMNS, SOURCE, TARGET
from qsr.formats.tables.columns import Column, Named, match_headings
from qsr.formats.tables.writing import unescaped
from qsr.model.arguments import described
from qsr.model.errors import ArgumentError, InMemory, InputError
from qsr.model.names import name_of, node_names
from qsr.model.network import Network
from qsr.model.words import number_text

LINK_FIELDS = ("source", "target", "capacity", "metric")
DEMAND_FIELDS = ("source", "target", "size", "name")


class Rows(NamedTuple):
    file: InMemory
    headings: list[str]
    columns: list[list[Any]]
    is_matrix: bool = False
    """Whether the first column names sources, and the other headings targets."""


def cell_text(value: object, joins_tuples: bool = False) -> str:
    """NaN is an empty cell. A whole number has no decimals, as it may be a name that pandas has made a float."""
    if type(value) is str:
        text = " ".join(value.splitlines())
        return f"'{text}" if text.startswith("#") or ("'" in text and unescaped(text) != text) else text
    if isinstance(value, float | np.floating):
        return "" if value != value else number_text(float(value))
    if isinstance(value, np.ndarray):
        return cell_text(value.tolist())
    if isinstance(value, list | set | frozenset) or (joins_tuples and isinstance(value, tuple)):
        parts = map(cell_text, value)
        return "|".join(parts if isinstance(value, Sequence) else sorted(parts))
    return "" if value is None or type(value).__name__ in ("NAType", "NaTType") else cell_text(name_of(value))


def document_of(rows: Rows, network: Network | None, ends: Sequence[Column], named: Named) -> Document:
    """A tuple is a node where nodes may be tuples, and else a list. Without a network, these rows are its links."""
    if network is None:
        of_nodes = {heading.position for heading in match_headings(rows.headings, ends, named).values()}
        cells = (cell for at in sorted(of_nodes) for cell in rows.columns[at])
        node_names(
            (int(cell) if isinstance(cell, float) and cell.is_integer() else cell for cell in cells if cell_text(cell)),
            rows.file,
        )
    else:
        of_nodes = set(range(len(rows.columns)) if any(name.startswith("(") for name in network.nodes) else ())
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(rows.headings)
    texts = ([cell_text(cell, at not in of_nodes) for cell in column] for at, column in enumerate(rows.columns))
    writer.writerows(zip(*texts, strict=True))
    return Document(rows.file, text.getvalue().encode(errors="replace"), context=Context(named, network))


def frame_rows(frame: Any, title: str, network: Network | None) -> Rows:
    """Of a DataFrame or a Series. Its index gives columns too, unless it only numbers the rows."""
    labels = frame.index.tolist()
    file = InMemory.of(title, range(len(labels)) if counts(labels) else list(map(_label, labels)))
    if frame.ndim == 1:
        headings, columns = [_series_heading(frame.name, network)], [frame.tolist()]
    else:
        headings = [_heading(label, frame.columns.nlevels) for label in frame.columns]
        columns = [frame.iloc[:, at].tolist() for at in range(len(headings))]
        if _is_matrix(list(map(cell_text, labels)), headings, network):
            return Rows(file, [cell_text(frame.index.name), *headings], [labels, *columns], is_matrix=True)
    has_ends = len(match_headings(headings, (SOURCE, TARGET))) == 2
    unnamed = () if has_ends or frame.index.nlevels not in (2, 3) else ("time", "source", "target")
    for level, name in reversed(list(enumerate(frame.index.names))):
        values = frame.index.get_level_values(level)
        heading = cell_text(name) or (unnamed[level - frame.index.nlevels] if unnamed else "")
        heading = heading or ("time" if values.dtype.kind == "M" else "")
        if heading not in headings if heading else values.dtype.kind == "O":
            headings.insert(0, heading)
            columns.insert(0, values.tolist())
    return Rows(file, headings, columns)


def counts(labels: Sequence[object]) -> bool:
    """Whether they are 0, 1, 2 and so on, as pandas labels what has no names."""
    return all(type(label) is int and label == at for at, label in enumerate(labels))


def _label(label: object) -> object:
    return label if isinstance(label, int | str | tuple) and "pandas" not in repr(type(label)) else str(label)


def _heading(label: Any, levels: int) -> str:
    """Two levels are a source and a target."""
    return "->".join(filter(None, map(cell_text, label))) if levels > 1 else cell_text(label)


def _series_heading(name: object, network: Network | None) -> str:
    if network is None:
        return cell_text(name) or "capacity"
    return cell_text(name) if "size" in match_headings([cell_text(name)], DEMAND_COLUMNS) else "size"


def _is_matrix(sources: list[str], targets: list[str], network: Network | None) -> bool:
    if network is not None and sources and targets and all(map(network.has_node, (*sources, *targets))):
        return True
    return 2 * len(set(sources) & set(targets)) > len(targets)


def list_rows(items: Sequence[Any], title: str, fields: Sequence[str], labels: Sequence[object] = ()) -> Rows:
    """Of dicts, named tuples, tuples of `fields`, or NetworkX's `(source, target, attributes)`."""
    file = InMemory.of(title, labels or range(len(items)))
    records = [_record(item, fields, file, line) for line, item in enumerate(items, 2)]
    keys = list(dict.fromkeys(key for record in records for key in record))
    return Rows(file, list(map(cell_text, keys)), [[record.get(key) for record in records] for key in keys])


def _record(item: Any, fields: Sequence[str], file: str, line: int) -> Mapping[Any, Any]:
    if isinstance(item, Mapping):
        return item
    if hasattr(item, "_asdict"):
        return dict(item._asdict())
    if isinstance(item, list | tuple | np.ndarray) and len(item) >= 2:
        if isinstance(item[-1], Mapping) and len(item) > 2:
            return {"source": item[0], "target": item[1]} | {k: v for k, v in item[-1].items() if k not in fields[:2]}
        if len(item) <= len(fields) and (len(item) > 2 or fields == LINK_FIELDS):
            return dict(zip(fields, item, strict=False))
    raise ArgumentError(f"it is {described(item)}; give a tuple ({', '.join(fields[:3])}) or a dict", file, line)


def dict_rows(given: Mapping[Any, Any], title: str, fields: Sequence[str]) -> Rows:
    """Of `{(source, target): amount}`, `{source: {target: amount}}` or `{heading: column}`."""
    if all(isinstance(key, tuple) and len(key) == 2 for key in given):
        return list_rows([(*pair, amount) for pair, amount in given.items()], title, fields, list(given))
    if all(isinstance(each, Mapping) for each in given.values()):
        return dict_rows({(u, v): amount for u in given for v, amount in given[u].items()}, title, fields)
    lengths = {len(each) if is_column(each) else -1 for each in given.values()}
    if len(lengths) != 1 or -1 in lengths:
        remedy = f"give {{(source, target): {fields[2]}}}, or lists of one length under headings such as 'source'"
        raise InputError(f"is no table; {remedy}", f"<{title}>")
    return Rows(InMemory.of(title, range(min(lengths))), list(map(cell_text, given)), list(map(list, given.values())))


def is_column(value: object) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) == 1
