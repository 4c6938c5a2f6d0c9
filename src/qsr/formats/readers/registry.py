"""Tells a document's format by its content."""

from qsr.files.document import Document
from qsr.formats.readers import (
    databases,
    dot,
    edge_list,
    foreign,
    gml,
    graphml,
    hosts,
    json_demands,
    node_link,
    pyntm,
    repetita,
    roadef,
    sndlib,
    spreadsheet,
    wae,
)
from qsr.formats.readers.demand_sheets import may_hold_traffic
from qsr.formats.readers.link_sheets import END_COLUMNS
from qsr.formats.readers.reader import Reader
from qsr.formats.tables.sheet import Sheet
from qsr.model.errors import InputError

# The first that recognises a document reads it.
READERS = (
    wae.READER,
    dot.READER,
    *databases.READERS,
    roadef.MATRIX_READER,
    sndlib.JSON_READER,
    node_link.READER,
    json_demands.READER,
    graphml.READER,
    sndlib.XML_READER,
    sndlib.NATIVE_READER,
    repetita.NETWORK_READER,
    repetita.DEMANDS_READER,
    pyntm.READER,
    gml.READER,
)


class UnknownFormatError(InputError):
    """The file is sound, but holds something else."""


def reader_of(document: Document) -> Reader:
    try:
        if reader := next((each for each in READERS if each.recognises(document)), None):
            return reader
    except InputError as error:
        # HTML and others begin like XML or JSON, but are not damaged for failing to be that.
        if error.file == document.file and (complaint := foreign.named_text(document)):
            raise UnknownFormatError(complaint, document.file) from None
        raise
    if not spreadsheet.READER.recognises(document):
        raise UnknownFormatError(foreign.about_tree(document), document.file)
    return _of_plain_text(document)


def _of_plain_text(document: Document) -> Reader:
    """These have no mark of their own, so the formats that qsr does not read are ruled out first."""
    if document.is_workbook or Sheet(document.file, document.opening, named=document.context.columns).find_header(
        END_COLUMNS
    ):
        return edge_list.READER if edge_list.READER.recognises(document) else spreadsheet.READER
    if hosts.READER.recognises(document):
        return hosts.READER
    if complaint := foreign.named_text(document):
        raise UnknownFormatError(complaint, document.file)
    if edge_list.READER.recognises(document):
        return edge_list.READER
    complaint = foreign.about_text(document)
    if complaint and not (
        document.context.node_count and may_hold_traffic(document)
    ):  # a matrix may have prose above it
        raise UnknownFormatError(complaint, document.file)
    return spreadsheet.READER
