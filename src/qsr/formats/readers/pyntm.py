"""pyNTM's model file: several titled tables, with tabs between the cells."""

import re
from collections.abc import Sequence

from qsr.files.document import Document
from qsr.formats.assembly.drafts import DEMAND_COLUMNS, LINK_COLUMNS, NODE_COLUMNS, DemandsDraft, NetworkDraft
from qsr.formats.readers.reader import Reader
from qsr.formats.tables.columns import Column
from qsr.formats.tables.sheet import Sheet
from qsr.formats.tables.table import Table
from qsr.model.errors import InputError
from qsr.model.names import distinct
from qsr.model.validation import require_unique

_TITLE = re.compile(r'(?im)^[ \t"]*(\w+)_TABLE[ \t,;"]*$')
_ENDS = {"source": "node_object_name", "target": "remote_node_object_name"}
_INTERFACE_COLUMNS = [column._replace(synonyms=_ENDS.get(column.name, column.synonyms)) for column in LINK_COLUMNS]


def _network(document: Document) -> NetworkDraft:
    links = _table(document, "INTERFACES", _INTERFACE_COLUMNS)
    if links is None:
        raise InputError("has no INTERFACES_TABLE; add one", document.file)
    listed = _table(document, "NODES", NODE_COLUMNS[1:]) or Table.of(name=[])
    require_unique(listed.texts("name"), "node", listed.origin)
    names = list(filter(None, dict.fromkeys(listed.texts("name") + links.texts("source") + links.texts("target"))))
    columns = {"name": names}
    for axis in ("longitude", "latitude"):
        given = dict(zip(listed.texts("name"), listed.texts(axis), strict=True))
        columns[axis] = [given.get(name, "") for name in names]
    has_tunnels = re.search(r"(?i)RSVP_LSP_TABLE.*\n\s*\S.*\n\s*\S", document.text)
    return NetworkDraft(
        nodes=Table.of(document.file, **columns),
        links=links,
        direction="one-way",
        notes=["RSVP LSPs are not used: demands follow the IGP or a policy"] if has_tunnels else [],
    )


def _demands(document: Document) -> DemandsDraft | None:
    table = _table(document, "DEMANDS", DEMAND_COLUMNS)
    if not table:
        return None
    # pyNTM tells demands apart by their ends as well, and writes '' for no name.
    names = (name.strip("'") or f"demand_{row}" for row, name in enumerate(table.texts("name")))
    return DemandsDraft(table.with_columns(name=distinct(names)))


def _table(document: Document, name: str, columns: Sequence[Column]) -> Table | None:
    text = document.text
    titles = list(_TITLE.finditer(text))
    for title, end in zip(titles, [*(each.start() for each in titles[1:]), len(text)], strict=False):
        if title[1].upper() == name and text[title.end() : end].strip():
            return Sheet(document.file, text[title.end() : end], text.count("\n", 0, title.end()) + 1).table(columns)
    return None


READER = Reader("pyNTM", lambda document: document.has_line(r'"?(INTERFACES|DEMANDS)_TABLE\b'), _network, _demands)
