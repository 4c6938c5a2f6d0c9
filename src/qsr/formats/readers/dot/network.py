"""A DOT graph as a network. Attributes are named like the columns of a table."""

import re
from dataclasses import replace

from qsr.files.document import Document
from qsr.files.records import Record
from qsr.formats.assembly.drafts import NetworkDraft
from qsr.formats.readers.attributes import graph_draft
from qsr.formats.readers.dot.syntax import Attributes, Edge, Graph, parse_dot
from qsr.model.words import some

_NUMBER = r"-?\d++(?:\.\d++)?"
_POSITION = re.compile(rf"({_NUMBER}), ?({_NUMBER})!?")


def network_draft(document: Document) -> NetworkDraft:
    graph, file, notes = parse_dot(document.text, document.file), document.file, []
    edges = _merged(graph) if graph.is_strict else graph.edges
    shown = [edge for edge in edges if "invis" not in edge.attributes.get("style", "")]
    if len(shown) < len(edges):
        notes.append(f"invisible edges are left out, as they only arrange the drawing: {len(edges) - len(shown):,}")
    # Names are what other files use. Only where they are mere numbers do the labels serve better.
    by_label = all(re.fullmatch(r"n?\d+", name) for name in graph.nodes)
    nodes = [Record(_node(name, attributes, by_label), file) for name, attributes in graph.nodes.items()]
    draft = graph_draft(graph.name, nodes, [_link(edge, graph, file) for edge in shown], None, file)
    links = draft.links
    if "metric" in links and all(re.fullmatch(r"[0.]*", cell) for cell in links.texts("metric")):
        links = links.without("metric")
        notes.append("the costs are not used, as all are 0")
    elif (
        "metric" not in links
        and shown
        and all(re.fullmatch(r"[1-9]\d*(\.\d+)?", each) for each in links.texts("link_label"))
    ):
        links = links.with_columns(metric=links.texts("link_label"))
        notes.append("the edges' labels are numbers: taking them as metrics; change with --metric")
    if hosts := [name for name, attributes in graph.nodes.items() if attributes.get("type") == "host"]:
        notes.append(f"hosts are taken as nodes like the switches: {some(hosts)}")
    pairs = {edge[:2] for edge in shown}
    if "two-way" not in links.texts("direction") and any((target, source) not in pairs for source, target in pairs):
        notes.append("some arrows have no way back: taking each as one-way; change with --links")
    return replace(draft, links=links, notes=notes)


def _merged(graph: Graph) -> list[Edge]:
    """A strict graph has one edge between two nodes. Another statement of it only adds attributes."""
    edges: dict[object, Edge] = {}
    for edge in graph.edges:
        key = edge[:2] if graph.is_directed else frozenset(edge[:2])
        first = edges.get(key, edge)
        edges[key] = first._replace(attributes=first.attributes | edge.attributes)
    return list(edges.values())


def _node(name: str, attributes: Attributes, by_label: bool) -> Attributes:
    values = {key: value for key, value in attributes.items() if key not in ("label", "name")}
    if position := _POSITION.fullmatch(values.pop("pos", "")):
        values = {"x": position[1], "y": position[2], **values}
    label = _plain(attributes.get("label", "").replace("\\N", name)) if by_label else ""
    return {**values, "id": name, "name": label}


def _link(edge: Edge, graph: Graph, file: str) -> Record:
    # The colour of a line is no admin group.
    values = {key: value for key, value in edge.attributes.items() if key != "color"}
    arrow = values.get("dir", "forward") if graph.is_directed else "none"
    source, target = (edge.target, edge.source) if arrow == "back" else edge[:2]
    values |= {"source": source, "target": target, "label": _plain(values.get("label", ""))}
    return Record({**values, "direction": "two-way" if arrow in ("none", "both") else "one-way"}, file, edge.line)


def _plain(label: str) -> str:
    return " ".join(re.sub(r"\\[nlr]", " ", label).split())
