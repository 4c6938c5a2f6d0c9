"""Graphviz's DOT."""

import re

from qsr.files.document import Document
from qsr.formats.assembly.drafts import NetworkDraft
from qsr.formats.readers.reader import Reader

_GAP = r"(?:\s|(?:#|//)[^\n]*+|/\*.*?\*/)*+"
_OPENING = rf'(?is){_GAP}(?:strict\b{_GAP})?(?:di)?graph\b{_GAP}(?:"(?:[^"\\]|\\.)*+"|<[^>]*+>|[\w.-]++)?{_GAP}\{{'


def _recognises(document: Document) -> bool:
    return "{" in document.opening and re.match(_OPENING, document.opening) is not None


def _network(document: Document) -> NetworkDraft:
    from qsr.formats.readers.dot.network import network_draft

    return network_draft(document)


READER = Reader("DOT", _recognises, _network)
