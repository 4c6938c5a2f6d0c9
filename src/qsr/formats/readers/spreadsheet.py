"""CSV, TSV and xlsx: lists of links. Their traffic is read by `demand_sheets`."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from qsr.files.document import Document
from qsr.formats.assembly.drafts import DEMAND_COLUMNS, NetworkDraft
from qsr.formats.assembly.links import unpaired
from qsr.formats.assembly.nodes import loosely
from qsr.formats.readers.demand_sheets import every_sheet, one_sheet
from qsr.formats.readers.inventory import link_table, lists_circuits
from qsr.formats.readers.link_sheets import ENDS, NODE_FACTS, link_sheets, sheet_note
from qsr.formats.readers.reader import Reader
from qsr.formats.tables.reading import sheets_of
from qsr.formats.tables.table import Table
from qsr.model.errors import InputError
from qsr.model.options import either
from qsr.model.validation import Origin
from qsr.model.words import some


def links_draft(document: Document) -> NetworkDraft:
    sheets = sheets_of(document)
    fitting = link_sheets(sheets)
    if not fitting and any(sheet.find_header(DEMAND_COLUMNS) for sheet in sheets):
        raise InputError(
            "holds demands, not links; "
            + either(
                command="give it as DEMANDS, after a network", python="read it with qsr.read_demands, after a network"
            ),
            document.file,
        )
    table = link_table((fitting or sheets)[0])
    nodes = _nodes(table)
    # A row with the position of its source, and no target, stands for a node without links.
    is_link = [
        bool(target or not at) for target, at in zip(table.texts("target"), table.texts("source_position"), strict=True)
    ]
    links = table if all(is_link) else table.select(np.flatnonzero(is_link))
    if "id" in nodes:
        id_of = dict(zip(nodes.texts("name"), nodes.texts("id"), strict=True))
        links = links.with_columns(**{end: [id_of.get(name, "") for name in links.texts(end)] for end in ENDS})
    notes = [*sheet_note("links", fitting, sheets), *_lookalikes(nodes.texts("name"))]
    pairs = list(zip(links.texts("source"), links.texts("target"), strict=True))
    is_two_way = "direction" not in links and lists_circuits(links) and bool(unpaired(pairs))
    return NetworkDraft(
        name=Path(document.file).stem,
        nodes=nodes,
        links=links,
        direction="two-way" if is_two_way else None,
        notes=notes,
    )


def _nodes(table: Table) -> Table:
    """In order of appearance, unless positions are given. Those also serve as ids where there are no others."""
    ends = list(zip(table.texts("source"), table.texts("target"), strict=True))
    names = list(filter(None, dict.fromkeys(name for pair in ends for name in pair)))
    facts: dict[str, dict[str, str]] = {}
    for fact, end in ((fact.name, end) for fact in NODE_FACTS for end in ENDS if f"{end}_{fact.name}" in table):
        for row, (name, cell) in enumerate(zip(table.texts(end), table.texts(f"{end}_{fact}"), strict=True)):
            if cell and facts.setdefault(fact, {}).setdefault(name, cell) != cell:
                raise table.error(
                    row, f"the {fact} of {name!r} is {cell!r} here and {facts[fact][name]!r} elsewhere; give one"
                )
    if positions := facts.get("position"):
        rank = {str(i): i for i in range(len(names))}
        if {positions.get(name) for name in names} != rank.keys():
            raise InputError(f"the positions are not 0 to {len(names) - 1}; renumber or remove them", table.origin.file)
        names.sort(key=lambda name: rank[positions[name]])
    if ids := facts.get("id", positions):
        facts["id"] = {name: ids.get(name, name) for name in names}
    columns = {fact: [cells.get(name, "") for name in names] for fact, cells in facts.items()}
    return Table({"name": names, **columns}, len(names), Origin(table.origin.file), trust_point=table.trust_point)


def _lookalikes(names: list[str]) -> list[str]:
    alike = defaultdict(list)
    for name in names:
        alike[loosely(name)].append(name)
    groups = [group for group in alike.values() if len(group) > 1]
    return [f"{some(group)} are taken as different nodes; spell them alike if they are one" for group in groups[:3]]


READER = Reader(
    "table", lambda document: document.json is None and document.xml is None, links_draft, one_sheet, every_sheet
)
