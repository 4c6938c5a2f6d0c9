"""Tells a router's link-state database by its first pages, without loading a parser."""

import re
from collections.abc import Callable
from importlib import import_module

from qsr.files.document import Document
from qsr.formats.readers.reader import Reader
from qsr.linkstate.database import Database

# A log may hold a banner and other commands above the database.
_OPENING, _LONG_OPENING = 1 << 16, 1 << 20

_FIRST_FRAGMENT = re.compile(r"\.00-00[ \t\xa0*]+(?:Sequence:|\\|(?:\d+[ \t\xa0]+)?0[xX]|(?:\d+[ \t\xa0]+){3,4}L[12])")
_ISIS_COLUMNS = r"LSP ?ID +(?:LSP Seq|Seq|PduLen)|IS-IS level.[12] link.state database:"
_ISIS_JSON = re.compile(r'"att(?:POl|-p-ol)"\s*:')
_OSPF_WORDS = ("OSPF", "LS age", "LS Age", "Adv Rtr", "lsaAge", "Link State", "routerLinkStates", "Router LSAs")
_OSPF_SIGNS = (
    r"OSPF(?:v3)? Router with ID ?\(|OSPF3? (?:link state )?database, [Aa]rea|Type\s+ID\s+Adv Rtr"
    r'|LS [Aa]ge: +(?:\d|MAXAGE).*\s+.*Options|"lsaAge"\s*:|Area Scoped Link State Database'
    r'|"routerLinkStates"\s*:|\d Router LSAs\s|OSPFv3 \d+ address-family'
)
_JUNOS_SIGNS = r"TED database: +\d+ ISIS|NodeID: \S+\s+.*Type: .*Age: "
_BGP_LS_SIGNS = r'\[[VET]\]\[\w+\]\[I0x|"nlriType"\s*:'
_FRR_DUMP = r'\{\s*"ted"\s*:\s*\{'


def _top(document: Document, characters: int) -> str:
    return "" if document.is_workbook else document.text[:characters]


def _shows(words: tuple[str, ...], pattern: str) -> Callable[[Document], bool]:
    """Return a test for the pattern. Every match holds one of `words`, which are much quicker to look for."""

    def test(document: Document) -> bool:
        opening = _top(document, _OPENING)
        return any(word in opening for word in words) and re.search(pattern, opening) is not None

    return test


def _is_isis_text(document: Document) -> bool:
    return _FIRST_FRAGMENT.search(_top(document, _LONG_OPENING)) is not None or document.has_line(_ISIS_COLUMNS)


def _is_isis_json(document: Document) -> bool:
    return _ISIS_JSON.search(_top(document, _LONG_OPENING)) is not None and document.json is not None


def _are_frr_dumps(document: Document) -> bool:
    return bool(re.search(_FRR_DUMP, document.opening[:1000])) and len(re.findall(_FRR_DUMP, document.text)) > 1


def _is_frr_dump(document: Document) -> bool:
    return document.json is not None and isinstance(document.json.values.get("ted"), dict)


def _reader(name: str, recognises: Callable[[Document], bool], module: str, has_instances: bool = True) -> Reader:
    """The module of `qsr.linkstate` has a function `read`, and is loaded only for a file that needs it."""

    def read(document: Document) -> Database:
        database: Database = import_module(f"qsr.linkstate.{module}").read(document)
        return database

    return Reader(name, recognises, read, has_instances=has_instances)


READERS = (
    _reader("IS-IS", _is_isis_text, "isis.listings"),
    _reader("FRR", _is_isis_json, "isis.frr_isis_json"),
    _reader("OSPF", _shows(_OSPF_WORDS, _OSPF_SIGNS), "ospf.ospf_database"),
    _reader("FRR", _are_frr_dumps, "ted.frr_te"),
    _reader("Junos TED", _shows(("TED database", "NodeID"), _JUNOS_SIGNS), "ted.junos"),
    _reader("FRR BGP-LS", _shows(("][I0x", "nlriType"), _BGP_LS_SIGNS), "ted.frr_bgp_ls"),
    _reader("GoBGP", _shows(("NLRI {",), r"NLRI \{ (?:NODE|LINK|PREFIXv[46]) \{"), "ted.gobgp"),
    _reader("pola", _shows(('"routerID"', '"remoteNode"'), r'"ted"\s*:\s*\['), "ted.pola"),
    _reader("FRR", _is_frr_dump, "ted.frr_te", has_instances=False),
)
