"""CSV, TSV and xlsx: lists of links, lists of demands, and traffic matrices."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from qsr.formats.assembly.drafts import DEMAND_COLUMNS, LINK_COLUMNS, NODE_COLUMNS, DemandsDraft, NetworkDraft, some
from qsr.formats.assembly.nodes import loosely
from qsr.formats.files.document import Document
from qsr.formats.readers.matrix import find_matrix, matrix_table
from qsr.formats.readers.reader import Reader
from qsr.formats.tables.columns import Column
from qsr.formats.tables.reading import sheets_of
from qsr.formats.tables.sheet import Sheet
from qsr.formats.tables.table import Table
from qsr.model.errors import InputError
from qsr.model.validation import Origin

_ENDS = {"source": ("source", "src", "from"), "target": ("target", "dst", "to")}
_NODE_FACTS = [column for column in NODE_COLUMNS if column.name != "name"] + [Column("position")]
_COLUMNS = (
    *LINK_COLUMNS,
    Column("direction"),
    *(
        Column(f"{end}_{fact.name}", " ".join(f"{a}_{b}" for a in words for b in (fact.name, *fact.synonyms.split())))
        for end, words in _ENDS.items()
        for fact in _NODE_FACTS
    ),
)


def _network(document: Document) -> NetworkDraft:
    sheets = sheets_of(document)
    fitting = _link_sheets(sheets)
    if not fitting and any(sheet.find_header(DEMAND_COLUMNS) for sheet in sheets):
        raise InputError("holds demands, not links; give it as DEMANDS, after a network", document.file)
    table = (fitting or sheets)[0].table(_COLUMNS)
    nodes = _nodes(table)
    # A row with the position of its source, and no target, stands for a node without links.
    is_link = [
        bool(target or not at) for target, at in zip(table.texts("target"), table.texts("source_position"), strict=True)
    ]
    links = table if all(is_link) else table.select(np.flatnonzero(is_link))
    if "id" in nodes:
        id_of = dict(zip(nodes.texts("name"), nodes.texts("id"), strict=True))
        links = links.with_columns(**{end: [id_of.get(name, "") for name in links.texts(end)] for end in _ENDS})
    notes = [*_sheet_note("links", fitting, sheets), *_lookalikes(nodes.texts("name"))]
    return NetworkDraft(name=Path(document.file).stem, nodes=nodes, links=links, direction=None, notes=notes)


def _demands(document: Document) -> DemandsDraft | None:
    sheets = sheets_of(document)
    links = _link_sheets(sheets)[:1] if document.holds_network or len(sheets) > 1 else []
    fitting = [sheet for sheet in sheets if sheet not in links and _holds_demands(sheet)]
    fitting.sort(key=lambda sheet: not _titled(sheet, "demand", "traffic", "matrix"))
    if not fitting and document.holds_network:
        return None
    sheet = (fitting or links or sheets)[0]
    matrix = None if sheet.find_header(DEMAND_COLUMNS) else find_matrix(sheet)
    table = matrix_table(sheet, *matrix) if matrix else sheet.table(DEMAND_COLUMNS)
    return DemandsDraft(table, notes=_sheet_note("demands", fitting, sheets))


def _link_sheets(sheets: list[Sheet]) -> list[Sheet]:
    """The likeliest first. `bandwidth` heads capacities and sizes alike, so titles and other columns decide."""
    ranked = []
    for sheet in sheets:
        if header := sheet.find_header(_COLUMNS):
            telling = len(header.headings.keys() & {"capacity", "metric"})
            if telling or not sheet.find_header(DEMAND_COLUMNS):
                title = _titled(sheet, "link", "topology", "edge") - _titled(sheet, "demand", "traffic")
                ranked.append((title, telling, sheet))
    return [sheet for *_, sheet in sorted(ranked, key=lambda each: each[:2], reverse=True)]


def _holds_demands(sheet: Sheet) -> bool:
    return bool(sheet.find_header(DEMAND_COLUMNS) or (not sheet.find_header(_COLUMNS) and find_matrix(sheet)))


def _titled(sheet: Sheet, *words: str) -> bool:
    return any(word in sheet.file.rpartition("#")[2].lower() for word in words)


def _sheet_note(what: str, fitting: list[Sheet], sheets: list[Sheet]) -> list[str]:
    return [f"{what} are read from {fitting[0].file}; choose another with FILE#SHEET"] if fitting and sheets[1:] else []


def _nodes(table: Table) -> Table:
    """In order of appearance, unless positions are given. Those also serve as ids where there are no others."""
    ends = list(zip(table.texts("source"), table.texts("target"), strict=True))
    names = list(filter(None, dict.fromkeys(name for pair in ends for name in pair)))
    facts: dict[str, dict[str, str]] = {}
    for fact, end in ((fact.name, end) for fact in _NODE_FACTS for end in _ENDS if f"{end}_{fact.name}" in table):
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


READER = Reader("table", lambda document: document.json is None and document.xml is None, _network, _demands)
