"""GML. NetworkX's parser refuses most of the Topology Zoo, which repeats labels and edges, and it keeps no lines."""

import html
import re
from dataclasses import replace
from typing import Any

from qsr.files.document import Document
from qsr.files.limits import require_nesting
from qsr.files.records import Record
from qsr.formats.assembly.drafts import Direction, NetworkDraft
from qsr.formats.readers import yed
from qsr.formats.readers.attributes import graph_draft
from qsr.formats.readers.reader import Reader
from qsr.model.errors import InputError

_ENTRY = re.compile(r'(?:\s|#[^\n]*+)*+(?:([A-Za-z_]\w*+)\s*+(?:(\[)|"([^"]*+)"|([^\s\[\]"]++))|(\])|(\Z))')
_REPEATABLE = ("graph", "node", "edge", "graphics")


def _network(document: Document) -> NetworkDraft:
    top = _parse(document.text, document.file)
    graphs = top.get("graph", [])
    if len(graphs) != 1:
        raise InputError(f"holds {len(graphs)} graphs; give a file with one", document.file)
    graph = graphs[0]
    nodes, edges = graph.values.get("node", []), graph.values.get("edge", [])
    direction: Direction = "one-way" if graph.text("directed").lower() in ("1", "true") else "two-way"
    notes = []
    if top.get("creator", "").lower() == "yfiles":
        nodes, edges = [node for node in nodes if node.text("isgroup") != "1"], list(map(_as_drawn, edges))
        notes = yed.direction_notes(edges)
    draft = graph_draft(graph.text("label") or graph.text("name"), nodes, edges, direction, document.file)
    return replace(draft, notes=notes)


def _as_drawn(edge: Record) -> Record:
    drawn = edge.values.get("graphics", [Record({})])[0]
    arrow = drawn.text("arrow")  # GML's own word for the same
    at_source = drawn.text("sourcearrow") or arrow * (arrow in ("first", "both"))
    return yed.as_drawn(edge, at_source, drawn.text("targetarrow") or arrow * (arrow in ("last", "both")))


def _parse(text: str, file: str) -> dict[str, Any]:
    """Keys in lower case. Graphs, nodes, edges and graphics are lists of records; other lists are skipped."""
    open_lists: list[dict[str, Any]] = [{}]
    position, line = 0, 1
    while match := _ENTRY.match(text, position):
        key, opens, string, word, closes, _ = match.groups()
        line += text.count("\n", position, match.end())
        position = match.end()
        if closes and len(open_lists) > 1:
            open_lists.pop()
        elif key is None:
            if closes or len(open_lists) > 1:
                raise InputError(
                    "its brackets do not match; is the file cut short? Repair or export it again", file, line
                )
            return open_lists[0]
        elif opens:
            require_nesting(len(open_lists), file, line)
            open_lists.append({})
            if key.lower() in _REPEATABLE:
                open_lists[-2].setdefault(key.lower(), []).append(Record(open_lists[-1], file, line))
        elif key.lower() not in _REPEATABLE:
            open_lists[-1][key.lower()] = word or html.unescape(string)
    rest = text[position:].lstrip()
    line = text.count("\n", 0, len(text) - len(rest)) + 1
    raise InputError(f"is not valid GML at {rest[:20]!r}; give a key and its value", file, line)


READER = Reader("GML", lambda document: document.has_line(r"graph\s*\["), _network)
