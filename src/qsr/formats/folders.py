"""The files of a folder that hold traffic."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from qsr.files.document import Context, Document
from qsr.files.paths import split_sheet
from qsr.formats.readers import spreadsheet
from qsr.formats.readers.demand_sheets import may_hold_traffic
from qsr.formats.readers.registry import UnknownFormatError, reader_of
from qsr.model.errors import InputError
from qsr.model.network import Network

# Hidden files, the lock files and backups of editors, and what describes a set of data.
_NO_DATA = re.compile(r"\..*|~\$.*|.*~|.*\.bak|(readme|licen[cs]e|copying)\b.*|thumbs\.db|desktop\.ini", re.IGNORECASE)
# A file with one of these that cannot be read is more likely a damaged matrix than something else.
_DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xml", ".json", ".demands", ".xlsx", ".xlsm")


def documents_in(folder: str, network: Network, context: Context, passed_over: list[str]) -> Iterator[Document]:
    """In the natural order of their names: 9 before 10. The names of all other entries go to `passed_over`."""
    try:
        paths = sorted(Path(folder).iterdir(), key=lambda path: _natural(path.name))
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); check the path", folder) from None
    own = Path(split_sheet(network.origin.file or "")[0])
    graphs = {path.stem for path in paths if path.suffix == ".graph"}
    for path in paths:
        is_other = _NO_DATA.fullmatch(path.name) or _is_same(path, own) or _is_for_another(path, graphs, own.stem)
        if not is_other and (path.is_file() or not path.exists()):  # a broken link is a matrix gone missing
            document = replace(Document.open(path, network.origin.encoding), context=context)
            if document.is_blank or _may_be_matrix(document):
                yield document
                continue
        passed_over.append(path.name)


def _natural(name: str) -> tuple[list[str | int], str]:
    parts = re.split(r"(\d+)", name.casefold())
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], name


def _is_same(path: Path, other: Path) -> bool:
    with suppress(OSError):
        return os.path.samefile(path, other)  # noqa: PTH121, as `other` may be no path at all
    return False


def _is_for_another(path: Path, graphs: set[str], own: str) -> bool:
    """Repetita keeps many networks in a folder. Its matrices go by node numbers, so only their names tell whose."""
    stems = [path.name[: dot.start()] for dot in re.finditer(r"\.", path.name)]
    return own in graphs and next((stem for stem in reversed(stems) if stem in graphs), own) != own


def _may_be_matrix(document: Document) -> bool:
    is_data = document.file.lower().removesuffix(".gz").endswith(_DATA_SUFFIXES)
    if document.is_workbook and not is_data and b"xl/workbook" not in document.data:
        return False
    try:
        reader = reader_of(document)
    except InputError as error:
        if is_data and not isinstance(error, UnknownFormatError):
            raise
        return False
    return may_hold_traffic(document) if reader is spreadsheet.READER else reader.demands is not None
