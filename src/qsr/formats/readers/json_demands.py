"""A list `demands` in JSON, whose objects have the columns of a table as their keys."""

from qsr.files.document import Document
from qsr.files.records import Record
from qsr.formats.assembly.drafts import DEMAND_COLUMNS, DemandsDraft
from qsr.formats.readers.reader import Reader
from qsr.formats.tables.columns import match_headings
from qsr.formats.tables.table import Table


def lists_demands(top: Record | None) -> bool:
    listed = None if top is None else top.values.get("demands")
    if not (isinstance(listed, list) and listed and isinstance(listed[0], dict)):
        return False
    return match_headings(list(listed[0]), DEMAND_COLUMNS).keys() >= {"source", "target", "size"}


def listed_demands(document: Document) -> DemandsDraft:
    assert document.json is not None
    return DemandsDraft(Table.of_records(document.json.records("demands"), DEMAND_COLUMNS, document.file))


READER = Reader("JSON demands", lambda document: lists_demands(document.json), None, listed_demands)
