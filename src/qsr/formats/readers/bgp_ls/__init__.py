"""Traffic-engineering databases: BGP-LS, the Junos TED and pola's."""

from collections.abc import Callable
from importlib import import_module

from qsr.formats.assembly.link_state.database import Database
from qsr.formats.files.document import Document
from qsr.formats.readers.advertised.opening import shows
from qsr.formats.readers.reader import Reader


def _reader(name: str, module: str, words: tuple[str, ...], signs: str) -> Reader:
    def database(document: Document) -> Database:
        read: Callable[[Document], Database] = import_module(f"{__name__}.{module}").read
        return read(document)

    return Reader(name, lambda document: shows(document, words, signs), database, has_instances=True)


READERS = (
    _reader("Junos TED", "junos", ("TED database", "NodeID"), r"TED database: +\d+ ISIS|NodeID: \S+\s+.*Type: .*Age: "),
    _reader("FRR BGP-LS", "frr", ("][I0x", "nlriType"), r'\[[VET]\]\[\w+\]\[I0x|"nlriType"\s*:'),
    _reader("GoBGP", "gobgp", ("NLRI {",), r"NLRI \{ (?:NODE|LINK|PREFIXv[46]) \{"),
    _reader("pola", "pola", ('"routerID"', '"remoteNode"'), r'"ted"\s*:\s*\['),
)
