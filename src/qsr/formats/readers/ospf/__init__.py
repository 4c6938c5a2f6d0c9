"""OSPF databases as routers print them."""

from qsr.formats.assembly.link_state.database import Database
from qsr.formats.files.document import Document
from qsr.formats.readers.advertised.opening import shows
from qsr.formats.readers.reader import Reader

_WORDS = ("OSPF", "LS age", "LS Age", "Adv Rtr", "lsaAge", "Link State", "routerLinkStates", "Router LSAs")
_SIGNS = (
    r"OSPF(?:v3)? Router with ID ?\(|OSPF3? (?:link state )?database, [Aa]rea|Type\s+ID\s+Adv Rtr"
    r'|LS [Aa]ge: +(?:\d|MAXAGE).*\s+.*Options|"lsaAge"\s*:|Area Scoped Link State Database'
    r'|"routerLinkStates"\s*:|\d Router LSAs\s|OSPFv3 \d+ address-family'
)


def _database(document: Document) -> Database:
    from qsr.formats.readers.ospf.reading import read

    return read(document)


READERS = (Reader("OSPF", lambda document: shows(document, _WORDS, _SIGNS), _database, has_instances=True),)
