"""From a reader's draft to demands on a network."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from qsr.files.limits import require_memory
from qsr.formats.assembly.drafts import DemandsDraft
from qsr.formats.assembly.nodes import NodeFinder
from qsr.formats.assembly.rules import demand_rules, split_nodes
from qsr.formats.assembly.volumes import size_rates
from qsr.formats.tables.table import Table
from qsr.model.arrays import Ints
from qsr.model.demands import Demands, numbered_names
from qsr.model.errors import InputError, words_of
from qsr.model.network import Network

EMPTY = "the traffic matrix is empty: it needs at least one demand"


def assemble_demands(draft: DemandsDraft, network: Network, unit: str | None = None) -> Demands:
    """Of a draft that is one matrix."""
    (demands,) = assemble_samples(draft, network, unit)
    if demands is None:
        raise InputError(EMPTY, draft.table.origin.file)
    return demands


def assemble_samples(
    draft: DemandsDraft, network: Network, unit: str | None = None, interval: float | None = None
) -> Iterator[Demands | None]:
    """Each matrix in the file's order of rows, or None if it has none. `unit` is that of sizes which have none."""
    notes, table = [*draft.notes, *draft.table.notes], draft.table
    sizes = table if draft.sizes is None else draft.sizes
    if not len(table):
        yield from [None] * len(draft.labels)
        return
    largest = max((len(sample.rows) for sample in draft.samples), default=len(table))
    require_memory(len(network.nodes), largest, table.origin.file)
    finder, source, target, receivers = _ends(draft, network, notes)
    size, has_unit = size_rates(draft, unit, interval, notes)
    if has_unit and network.unit is None:
        notes.append("the demands have units and the capacities none: assuming bit/s; change with --capacity-unit")
    elif network.unit is not None and not has_unit:
        notes.append("the capacities have units and the demands none: assuming bit/s; change with --demand-unit")
    rules, rule_index = demand_rules(table, finder)
    matrix = partial(Demands, nodes=network.nodes, rules=rules, assumptions=(*notes, *finder.notes))
    if not draft.samples:
        yield matrix(
            names=_names(table.texts("name")) if "name" in table else numbered_names(len(table)),
            source=source,
            target=target,
            size=size,
            rule_index=rule_index,
            receivers=receivers,
            origin=table.origin,
        )
        return
    names, numbered = table.coded("name") if "name" in table else None, numbered_names(largest)
    for _, rows, offset in draft.samples:
        cells = rows + np.int64(offset)
        yield matrix(
            names=_names([names.texts[code] for code in names.codes[rows].tolist()])
            if names
            else numbered[: len(rows)],
            source=source[rows],
            target=target[rows],
            size=size[cells],
            rule_index=rule_index[rows],
            receivers={
                i: receivers[row] for i, row in enumerate(rows.tolist() if receivers else ()) if row in receivers
            },
            origin=sizes.origin.select(cells),
        )


def _ends(
    draft: DemandsDraft, network: Network, notes: list[str]
) -> tuple[NodeFinder, Ints, Ints, dict[int, tuple[int, ...]]]:
    table = draft.table
    if draft.refers_by in ("name", "id"):
        table = table.with_columns(source=table.coded("source"), target=table.coded("target"))
        finder = NodeFinder(network, table.coded("source").texts + table.coded("target").texts, draft.refers_by == "id")
        return finder, finder.column(table, "source"), *_targets(table, finder)
    source, target = (_positions(table, column, network) for column in ("source", "target"))
    node = _by_number(network) if draft.refers_by == "number" else None
    if node is not None:
        source, target = node[source], node[target]
        first, last = (network.nodes[each] for each in node[[0, -1]])
        notes.append(f"the matrices name no nodes: taking them in the order of their numbers, {first!r} to {last!r}")
    elif (network.node_ids or network.nodes) != tuple(map(str, range(len(network.nodes)))):
        notes.append(f"demands give nodes by position: taking 0 as {network.nodes[0]!r}, and so on in order")
    return NodeFinder(network, ()), source, target, {}


def _by_number(network: Network) -> Ints | None:
    """The nodes in the order of their names or ids, if those count them from 0 or 1, as `7` or `s7` do."""
    for names in (network.nodes, network.node_ids or network.nodes):
        stem = names[0].rstrip("0123456789")
        numbers = [int(digits) for name in names if re.fullmatch(r"\d{1,9}", digits := name.removeprefix(stem))]
        if any(sorted(numbers) == list(range(start, start + len(network.nodes))) for start in (0, 1)):
            return np.argsort(numbers).astype(np.int32)
    return None


def _names(names: list[str]) -> tuple[str, ...]:
    return tuple(names) if all(names) else tuple(name or f"demand_{row}" for row, name in enumerate(names))


def _positions(table: Table, column: str, network: Network) -> Ints:
    position = table.numbers(column)
    known = (position >= 0) & (position < len(network.nodes)) & (position == np.floor(position))
    if not known.all():
        row = int(np.argmin(known))
        raise table.error(row, f"the {column} is unknown node {position[row]:g}; use 0 to {len(network.nodes) - 1}")
    return position.astype(np.int32)


def _targets(table: Table, finder: NodeFinder) -> tuple[Ints, dict[int, tuple[int, ...]]]:
    """Each row's first receiver, and all of them for the rows that have several."""
    nodes, coded = set(finder.network.nodes), table.coded("target")
    if "receivers" not in table and not any("|" in text and text not in nodes for text in coded.texts):
        return finder.column(table, "target"), {}
    groups = []
    for row, cells in enumerate(zip(table.texts("target"), table.texts("receivers"), strict=True)):
        names = [name for cell in cells for name in ([cell] if cell in nodes else split_nodes(cell))]
        try:
            groups.append(tuple(dict.fromkeys(map(finder.find, names))))
        except InputError as error:
            raise table.error(row, words_of(error)) from None
        if not names:
            raise table.error(row, "the target is missing; give a node, or receivers such as A|B")
    first = np.array([group[0] for group in groups], np.int32)
    return first, {row: group for row, group in enumerate(groups) if len(group) > 1}
