"""From a reader's draft to demands on a network."""

import numpy as np

from qsr.formats.assembly.capacity import with_unit
from qsr.formats.assembly.drafts import DemandsDraft
from qsr.formats.assembly.nodes import NodeFinder
from qsr.formats.assembly.rules import demand_rules, split_nodes
from qsr.formats.limits import require_memory
from qsr.formats.tables.table import Table
from qsr.model.arrays import Ints
from qsr.model.demands import Demands, numbered_names
from qsr.model.errors import InputError
from qsr.model.network import Network


def assemble_demands(draft: DemandsDraft, network: Network, unit: str | None = None) -> Demands:
    """In the file's order. `unit` is that of sizes which have none."""
    notes = [*draft.notes, *draft.table.notes]
    table = with_unit(draft.table, "size", unit, notes)
    if not len(table):
        raise InputError("the traffic matrix is empty: it needs at least one demand", table.origin.file)
    require_memory(len(network.nodes), len(table), table.origin.file)
    receivers: dict[int, tuple[int, ...]] = {}
    if draft.refers_by == "position":
        finder = NodeFinder(network, ())
        source, target = (_positions(table, column, network) for column in ("source", "target"))
        if (network.node_ids or network.nodes) != tuple(map(str, range(len(network.nodes)))):
            notes.append(f"demands give nodes by position: taking 0 as {network.nodes[0]!r}, and so on in order")
    else:
        table = table.with_columns(source=table.coded("source"), target=table.coded("target"))
        finder = NodeFinder(network, table.coded("source").texts + table.coded("target").texts, draft.refers_by == "id")
        source = finder.column(table, "source")
        target, receivers = _targets(table, finder)
    size, has_unit = table.rates("size")
    if has_unit and network.unit is None:
        notes.append("the demands have units and the capacities none: assuming bit/s; change with --capacity-unit")
    elif network.unit is not None and not has_unit:
        notes.append("the capacities have units and the demands none: assuming bit/s; change with --demand-unit")
    rules, rule_index = demand_rules(table, finder)
    return Demands(
        nodes=network.nodes,
        names=_names(table),
        source=source,
        target=target,
        size=size,
        rules=rules,
        rule_index=rule_index,
        receivers=receivers,
        assumptions=(*notes, *finder.notes),
        origin=table.origin,
    )


def _names(table: Table) -> tuple[str, ...]:
    if "name" not in table:
        return numbered_names(len(table))
    names = table.texts("name")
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
            raise table.error(row, error.message) from None
        if not names:
            raise table.error(row, "the target is missing; give a node, or receivers such as A|B")
    first = np.array([group[0] for group in groups], np.int32)
    return first, {row: group for row, group in enumerate(groups) if len(group) > 1}
