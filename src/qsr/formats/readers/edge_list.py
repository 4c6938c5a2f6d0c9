"""Links without a header: two nodes a line, and perhaps numbers, whose meaning has to be assumed."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from qsr.files.binary import not_read
from qsr.files.document import Document
from qsr.files.records import Record
from qsr.formats.assembly.drafts import LINK_COLUMNS, NetworkDraft
from qsr.formats.readers.attributes import graph_draft
from qsr.formats.readers.link_sheets import END_COLUMNS
from qsr.formats.readers.reader import Reader
from qsr.formats.tables.columns import Heading, match_headings
from qsr.formats.tables.sheet import SPACES, Row, Sheet
from qsr.formats.tables.table import Table
from qsr.formats.tables.units import length_unit, rate_unit, time_unit
from qsr.model.draining import ISIS_UNUSABLE
from qsr.model.errors import InputError
from qsr.model.options import either
from qsr.model.validation import Origin

_AMOUNT = re.compile(r"(?:\d{1,3} ?[x×] ?)?[-+]?\.?\d[\d.,]*+(?:[eE][-+]?\d+)? ?([^\W\d][\w/]*)?")
_FRACTION = re.compile(r"[-+]?\d*\.\d+(?:[eE][-+]?\d+)?")
_SECTION = re.compile(r"(?im)^(?:link|edge)s?:?[ \t]*$")
_WITH_DICTIONARY = re.compile(r"(\S+)[ \t]+(\S+)[ \t]+(\{.*\})")
_COMMENT = ("#", "%", "//")
_MOST_COLUMNS = 8
_MOST_TITLES = 3
_HEADER = "source,target,capacity,metric"


class _Layout(NamedTuple):
    first_line: int
    delimiter: str
    width: int
    amounts: int
    """How many columns after the ends hold numbers."""


def _recognises(document: Document) -> bool:
    """Only as a network: the same lines may be demands or a matrix."""
    if document.is_workbook or (document.context.node_count and not document.context.holds_network):
        return False
    return _has_dictionaries(document) or _layout(document) is not None


def _has_dictionaries(document: Document) -> bool:
    return document.has_line(r"\A\S++[ \t]++\S++[ \t]++\{(?:\}|')")


def _layout(document: Document) -> _Layout | None:
    text = document.opening if document.opening == document.text else document.opening.rpartition("\n")[0]
    header = Sheet(document.file, text, named=document.context.columns).find_header(END_COLUMNS)
    if header and not _kind(header.row.cells[-1]):
        return None
    start = section.end() if (section := _SECTION.search(text)) else 0
    lines = ("" if line.lstrip().startswith(_COMMENT) else line for line in text[start:].split("\n"))
    sheet = Sheet(document.file, "\n".join(lines), text.count("\n", 0, start) + 1)
    found = [_split_by(list(sheet.top_rows(delimiter)), delimiter) for delimiter in "\t;|," + SPACES]
    return max(filter(None, found), key=lambda layout: (layout.amounts, -layout.first_line), default=None)


def _split_by(top: list[Row], delimiter: str) -> _Layout | None:
    rows = [Row(line, cells) for line, each in top if (cells := _filled(each))]
    widths = Counter(len(row.cells) for row in reversed(rows)).most_common(1)
    if not widths or not 2 <= (width := widths[0][0]) <= _MOST_COLUMNS:
        return None
    titles = next(i for i, row in enumerate(rows) if len(row.cells) == width)
    body = [row.cells for row in rows[titles:] if len(row.cells) == width]
    if titles > _MOST_TITLES or 3 * len(body) < 2 * (len(rows) - titles) or (titles and len(body) < 2):
        return None
    if any(len(row.cells) > width and delimiter != SPACES for row in rows[:titles]):
        return None  # a header, over rows whose last cells are empty
    amounts = [at for at in range(2, width) if 2 * sum(bool(_kind(cells[at])) for cells in body) > len(body)]
    uses = Counter(name for cells in body for name in cells[:2])
    if "" in body[0][:2] or any(map(_FRACTION.fullmatch, uses)):
        return None
    # A first link with a flaw is told from a header or a title by its nodes, which come again.
    is_list = max(uses[name] for name in body[0][:2]) > 1
    if amounts:
        is_list |= all(_kind(body[0][at]) or not body[0][at] for at in amounts)
    else:
        is_list = width == 2 and (is_list or all(map(str.isdecimal, body[0])))
    while titles and len(ends := rows[titles - 1].cells[:2]) == 2 and all(name in uses for name in ends):
        if all(map(str.isdecimal, rows[titles - 1].cells)) and delimiter == SPACES:
            break  # the counts of nodes and links
        titles -= 1
    return _Layout(rows[titles].line, delimiter, width, len(amounts)) if is_list else None


def _filled(cells: list[str]) -> list[str]:
    """Without a comment or empty cells at the end."""
    end = next((i for i, cell in enumerate(cells) if cell == "#" or (not i and cell.startswith(_COMMENT))), len(cells))
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def _kind(cell: str) -> str | None:
    """What a cell's unit says that it is, or `number`."""
    if not (match := _AMOUNT.fullmatch(cell)):
        return None
    if not match[1]:
        return "number"
    kinds = (("delay", time_unit), ("capacity", rate_unit), ("length", length_unit))
    return next((kind for kind, units in kinds if units(match[1])), None)


def _network(document: Document) -> NetworkDraft:
    if _has_dictionaries(document):
        return _from_dictionaries(document)
    layout, file = _layout(document), document.file
    assert layout is not None
    sheet = Sheet(file, document.text)
    rows = _rows(sheet, layout)
    above = [line.strip() for line in sheet.lines[: layout.first_line - 1] if line.strip(",;\t ")]
    _require_links(rows, above, file)
    cells = {str(at): [row.cells[at] for row in rows] for at in range(layout.width)}
    lines = np.array([row.line for row in rows])
    table = Table(cells, len(rows), Origin(file, lines), trust_point=layout.delimiter != ";")
    meanings = {"source": Heading(0, ""), "target": Heading(1, ""), **(_commented(above, layout) or _assumed(table))}
    taken = {heading.position: name for name, heading in meanings.items()}
    said = ", ".join(taken.get(at, "(not used)") for at in range(layout.width))
    start = f", from line {layout.first_line} on" * any(not line.startswith(_COMMENT) for line in above)
    links = replace(
        table,
        columns={name: cells[str(heading.position)] for name, heading in meanings.items()},
        units={name: heading.unit for name, heading in meanings.items()},
    )
    return NetworkDraft(
        name=Path(file).stem,
        nodes=Table.of(file, name=list(dict.fromkeys(name for row in rows for name in row.cells[:2] if name))),
        links=links,
        direction=None,
        notes=[f"{file} has no header: taking its columns as {said}{start}; change with a first line like {_HEADER}"],
    )


def _rows(sheet: Sheet, layout: _Layout) -> list[Row]:
    rows = []
    for line, each in sheet.rows_below(layout.first_line - 1, layout.delimiter):
        if cells := _filled(each):
            if not (layout.width if layout.delimiter == SPACES else 2) <= len(cells) <= layout.width:
                raise InputError(
                    f"{len(cells)} values, but other links have {layout.width}; give as many", sheet.file, line
                )
            rows.append(Row(line, cells + [""] * (layout.width - len(cells))))
    if not rows:
        raise InputError("has no links; give two nodes a line", sheet.file)
    return rows


def _require_links(rows: list[Row], above: list[str], file: str) -> None:
    """Refuses other things that are lines of a few numbers."""
    counts = re.fullmatch(r"(\d{1,9})\s+(\d{1,9})", above[-1]) if above else None
    if counts and int(counts[1]) + int(counts[2]) == len(rows):
        raise InputError(not_read("an Inet topology", f"keep only its last {counts[2]} lines, the links"), file)
    is_square = len(rows) == len(rows[0].cells) > 2 and all(_kind(cell) for row in rows for cell in row.cells)
    if is_square and all(not row.cells[i].strip("0.") for i, row in enumerate(rows)):
        raise InputError(
            "is a matrix; "
            + either(command="give it as DEMANDS", python="read it with qsr.read_demands")
            + f", or list its links under a header like {_HEADER}",
            file,
        )


def _commented(above: list[str], layout: _Layout) -> dict[str, Heading]:
    """The columns that a comment just above the links names."""
    comment = above[-1].lstrip("#%/ ") if above and above[-1].startswith(_COMMENT) else ""
    words = [word.strip() for word in comment.split(None if layout.delimiter == SPACES else layout.delimiter)]
    columns = [column for column in LINK_COLUMNS if column.name not in ("source", "target")]
    return match_headings(["", "", *words[2:]], columns) if len(words) == layout.width else {}


def _assumed(table: Table) -> dict[str, Heading]:
    """Units tell. A bare number is a metric, as in most edge lists; of two, the larger is the capacity."""
    meanings: dict[str, Heading] = {}
    medians = {}
    for at in range(2, len(table.columns)):
        cells = table.texts(str(at))
        kinds = Counter(_kind(cell) for cell in cells[:50] if cell)
        kind = max(kinds, key=lambda each: (kinds[each], bool(each)), default=None)
        if kind == "number":
            column = replace(table, columns={f"value in column {at + 1}": cells})
            values = column.numbers(f"value in column {at + 1}", np.nan)
            if (values > 0).sum() > (values <= 0).sum():  # a stray 0 then gets its error
                medians[at] = float(np.nanmedian(values))
        elif kind:
            meanings.setdefault(kind, Heading(at, ""))
        elif len({*cells, ""}) > len(cells):
            meanings.setdefault("name", Heading(at, ""))
    bare = sorted(list(medians)[: 1 if "capacity" in meanings else 2], key=medians.__getitem__)
    if "capacity" not in meanings and bare and (len(bare) == 2 or medians[bare[0]] > ISIS_UNUSABLE):
        meanings["capacity"] = Heading(bare.pop(), "")
    return meanings | ({"metric": Heading(bare[0], "")} if bare else {})


def _from_dictionaries(document: Document) -> NetworkDraft:
    """As NetworkX's `write_edgelist` has it: `A B {'weight': 2}`."""
    edges = []
    for line, text in enumerate(document.text.split("\n"), 1):
        if text.strip() and not text.lstrip().startswith(_COMMENT):
            if not (match := _WITH_DICTIONARY.fullmatch(text.strip())):
                raise InputError("is not a link; write it like A B {'weight': 2}", document.file, line)
            # NumPy's numbers are written as np.float64(2.0).
            pairs = re.findall(r"'(\w++)': *+(?:'([^']*+)'|(?:np\.\w++\()?([^,)}]++))", match[3])
            values = {key: quoted or bare for key, quoted, bare in pairs}
            edges.append(Record({**values, "source": match[1], "target": match[2]}, document.file, line))
    names = dict.fromkeys(edge.text(end) for edge in edges for end in ("source", "target"))
    return graph_draft("", [Record({"name": name}) for name in names], edges, None, document.file)


READER = Reader("edge list", _recognises, _network)
