"""Repetita: `NODES n` and `EDGES m` in one file, `DEMANDS k` in another, with nodes given by position."""

import re
from collections.abc import Iterable, Iterator, Sequence

from qsr.files.document import Document
from qsr.formats.assembly.drafts import DEMAND_COLUMNS, LINK_COLUMNS, NODE_COLUMNS, DemandsDraft, NetworkDraft
from qsr.formats.readers.reader import Reader
from qsr.formats.tables.columns import Column, match_headings
from qsr.formats.tables.sheet import SPACES, Header, Row, Sheet
from qsr.formats.tables.table import Table
from qsr.model.errors import InputError
from qsr.model.validation import require_unique

HEADERS = {"NODES": "label x y", "EDGES": "label src dest weight bw delay", "DEMANDS": "label src dest bw"}

_TITLE = r"[^\S\n]*({})[^\S\n]+(\S+)[^\S\n]*$"
_BY_POSITION = [column._replace(kind="whole") if column.kind == "node" else column for column in DEMAND_COLUMNS]


def _network(document: Document) -> NetworkDraft:
    nodes, links = _section(document, "NODES", NODE_COLUMNS), _section(document, "EDGES", LINK_COLUMNS)
    require_unique(links.texts("name"), "link", links.origin)
    for column in ("source", "target"):
        for row, end in enumerate(links.texts(column)):
            if not (end.isdecimal() and len(end) < 10 and int(end) < len(nodes)):
                raise links.error(row, f"the {column} is unknown node {end[:40]}; use 0 to {len(nodes) - 1}")
    nodes = nodes.with_columns(id=list(map(str, range(len(nodes)))))
    # The collection's own files differ: a link across the United States is about 30 in some, and thousands in others.
    return NetworkDraft(nodes=nodes, links=links, direction="one-way", delay_unit=None)


def _demands(document: Document) -> DemandsDraft | None:
    if not _title(document.text, "DEMANDS"):
        return None
    return DemandsDraft(_section(document, "DEMANDS", _BY_POSITION), "position")


def _title(text: str, names: str, start: int = 0) -> re.Match[str] | None:
    # Searching for a line break first is twenty times faster than a pattern that begins with `^`.
    pattern = _TITLE.format(names)
    first = re.compile(pattern, re.I | re.M).match(text) if start == 0 else None
    return first or re.compile("\n" + pattern, re.I | re.M).search(text, start)


def _section(document: Document, name: str, columns: Sequence[Column]) -> Table:
    text, title = document.text, _title(document.text, name)
    if title is None:
        raise InputError(f"has no {name} section; add a line such as '{name} 4' above its rows", document.file)
    line = text.count("\n", 0, title.end()) + 1
    later = list(HEADERS)[list(HEADERS).index(name) + 1 :]
    following = _title(text, "|".join(later), title.end()) if later else None
    sheet = Sheet(document.file, text[title.end() : following.start() if following else None], line, SPACES)
    header = sheet.find_header(columns)
    if header is None or header.row != next(sheet.top_rows(SPACES)):
        cells = HEADERS[name].split()
        header = Header(Row(line, cells), SPACES, match_headings(cells, columns))
    table = sheet.table(columns, header)
    if title[2].lstrip("0") != str(len(table)).lstrip("0"):
        complaint = f"{name} announces {title[2][:40]} rows, but {len(table)} follow"
        raise InputError(f"{complaint}; correct the number, or restore the rows", document.file, line)
    return table


def section_lines(name: str, count: int, rows: Iterable[Iterable[object]]) -> Iterator[str]:
    yield f"{name} {count}\n{HEADERS[name]}\n"
    for row in rows:
        yield " ".join(map(str, row)) + "\n"


NETWORK_READER = Reader(
    "Repetita", lambda document: document.has_line(r"(NODES|EDGES)[ \t]+\d+\s*$"), _network, _demands
)
DEMANDS_READER = Reader("Repetita demands", lambda document: document.has_line(r"DEMANDS[ \t]+\d+\s*$"), None, _demands)
