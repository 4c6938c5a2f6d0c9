"""Flattened matrices that cover only a network's hosts, in the order of a `.hosts` file, as yates keeps them."""

import os
import re
from dataclasses import replace
from pathlib import Path

from qsr.files.document import Document
from qsr.files.paths import hosts_beside
from qsr.formats.assembly.drafts import DemandsDraft
from qsr.formats.readers.flattened import find_shape, flattened_draft
from qsr.formats.readers.reader import Reader
from qsr.formats.tables.sheet import Sheet
from qsr.model.errors import InputError
from qsr.model.network import Network
from qsr.model.validation import unknown_name


def _hosts(network: Network) -> tuple[list[str], str]:
    """Return the hosts, and where their order comes from. Without a file, they are the nodes `h1`, `h2` and so on."""
    graph = Path(network.origin.file or "network")
    if path := hosts_beside(str(graph)):
        hosts = Document.open(path, network.origin.encoding).text.split()
        if unknown := [host for host in hosts if not network.has_node(host)]:
            raise InputError(unknown_name("node", unknown[0], network.nodes), path)
        return hosts, os.path.normpath(path)
    hosts = sorted((node for node in network.nodes if re.fullmatch(r"h\d{1,9}", node)), key=lambda node: int(node[1:]))
    order = f"their numbers; for another, list them in {graph.parent / graph.stem}.hosts"
    return hosts if len(hosts) < len(network.nodes) else [], order


def _recognises(document: Document) -> bool:
    if (
        document.context.network is None
        or document.context.holds_network
        or not re.match(r"\s*+[\d.]++[ \teE]", document.opening)
    ):
        return False
    count = len(_hosts(document.context.network)[0])
    return count > 1 and len(document.text.lstrip().partition("\n")[0].split()) == count**2


def _demands(document: Document) -> DemandsDraft:
    assert document.context.network is not None
    (hosts, order), sheet = _hosts(document.context.network), Sheet(document.file, document.text)
    shape = find_shape(sheet, len(hosts))
    if shape is None:
        raise InputError(
            f"is no matrix of the {len(hosts)} hosts; give {len(hosts) ** 2} numbers a line", document.file
        )
    draft = flattened_draft(sheet, shape)
    ends = {end: [hosts[int(at)] for at in draft.table.numbers(end)] for end in ("source", "target")}
    note = f"the matrices cover the {len(hosts)} hosts: taking them in the order of {order}"
    return replace(draft, table=draft.table.with_columns(**ends), refers_by="name", notes=(*draft.notes, note))


READER = Reader("matrices of hosts", _recognises, None, _demands)
