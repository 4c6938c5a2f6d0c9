"""IS-IS databases as routers print them."""

import re

from qsr.formats.assembly.link_state.database import Database
from qsr.formats.files.document import Document
from qsr.formats.readers.reader import Reader

# A session's log may hold much else before the database.
_OPENING_CHARACTERS = 1 << 20
_FIRST_FRAGMENT = re.compile(r"\.00-00[ \t\xa0*]+(?:Sequence:|\\|(?:\d+[ \t\xa0]+)?0[xX]|(?:\d+[ \t\xa0]+){3,4}L[12])")
_COLUMNS = r"LSP ?ID +(?:LSP Seq|Seq|PduLen)|IS-IS level.[12] link.state database:"
_JSON_BITS = re.compile(r'"att(?:POl|-p-ol)"\s*:')


def _opening(document: Document) -> str:
    return "" if document.is_workbook else document.text[:_OPENING_CHARACTERS]


def _is_text(document: Document) -> bool:
    return _FIRST_FRAGMENT.search(_opening(document)) is not None or document.has_line(_COLUMNS)


def _is_json(document: Document) -> bool:
    return _JSON_BITS.search(_opening(document)) is not None and document.json is not None


def _from_text(document: Document) -> Database:
    from qsr.formats.readers.isis.database import database_of
    from qsr.formats.readers.isis.listings import listings_in_text

    return database_of(listings_in_text(document.text, document.file), document.file, document.sheet)


def _from_json(document: Document) -> Database:
    from qsr.formats.readers.isis.database import database_of
    from qsr.formats.readers.isis.frr_json import listings_in_json

    return database_of(listings_in_json(document), document.file, document.sheet)


READERS = (
    Reader("IS-IS", _is_text, _from_text, has_instances=True),
    Reader("FRR", _is_json, _from_json, has_instances=True),
)
