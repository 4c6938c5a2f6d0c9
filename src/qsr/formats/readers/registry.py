"""Tells a document's format by its content."""

from qsr.formats.files.document import Document
from qsr.formats.readers import (
    bgp_ls,
    frr,
    gml,
    graphml,
    isis,
    node_link,
    ospf,
    pyntm,
    repetita,
    roadef,
    sndlib,
    spreadsheet,
)
from qsr.formats.readers.reader import Reader
from qsr.model.errors import InputError

# The first that recognises a document reads it.
READERS = (
    *isis.READERS,
    *ospf.READERS,
    *bgp_ls.READERS,
    frr.READER,
    roadef.MATRIX_READER,
    node_link.READER,
    graphml.READER,
    sndlib.XML_READER,
    sndlib.NATIVE_READER,
    repetita.NETWORK_READER,
    repetita.DEMANDS_READER,
    pyntm.READER,
    gml.READER,
    spreadsheet.READER,
)


class UnknownFormatError(InputError):
    """The file is sound, but holds something else."""


def reader_of(document: Document) -> Reader:
    for reader in READERS:
        if reader.recognises(document):
            return reader
    if document.xml is not None:
        raise UnknownFormatError("is XML, but neither GraphML nor SNDlib; give one of those", document.file)
    raise UnknownFormatError("is JSON, but not node-link, ROADEF or FRR's database; give one of those", document.file)
