"""Traffic-engineering databases: FRR's, BGP-LS, the Junos TED and pola's."""

import re
from collections.abc import Callable
from importlib import import_module

from qsr.formats.assembly.link_state.database import Database
from qsr.formats.files.document import Document
from qsr.formats.readers.advertised.opening import shows
from qsr.formats.readers.reader import Reader

FRR_DUMP = re.compile(r'\{\s*"ted"\s*:\s*\{')


def _loaded_late(module: str) -> Callable[[Document], Database]:
    def database(document: Document) -> Database:
        read: Callable[[Document], Database] = import_module(f"{__name__}.{module}").read
        return read(document)

    return database


def _reader(name: str, module: str, words: tuple[str, ...], signs: str) -> Reader:
    return Reader(name, lambda document: shows(document, words, signs), _loaded_late(module), has_instances=True)


def _are_frr_dumps(document: Document) -> bool:
    return bool(FRR_DUMP.search(document.opening[:1000])) and len(FRR_DUMP.findall(document.text)) > 1


def _is_frr_dump(document: Document) -> bool:
    return document.json is not None and isinstance(document.json.values.get("ted"), dict)


READERS = (
    Reader("FRR", _are_frr_dumps, _loaded_late("frr_te"), has_instances=True),
    _reader("Junos TED", "junos", ("TED database", "NodeID"), r"TED database: +\d+ ISIS|NodeID: \S+\s+.*Type: .*Age: "),
    _reader("FRR BGP-LS", "frr_bgp_ls", ("][I0x", "nlriType"), r'\[[VET]\]\[\w+\]\[I0x|"nlriType"\s*:'),
    _reader("GoBGP", "gobgp", ("NLRI {",), r"NLRI \{ (?:NODE|LINK|PREFIXv[46]) \{"),
    _reader("pola", "pola", ('"routerID"', '"remoteNode"'), r'"ted"\s*:\s*\['),
    Reader("FRR", _is_frr_dump, _loaded_late("frr_te")),
)
