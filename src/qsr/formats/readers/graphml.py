"""GraphML, as the Topology Zoo, NetworkX and yEd write it."""

from dataclasses import replace
from typing import TYPE_CHECKING

from qsr.files.document import Document
from qsr.files.records import Record
from qsr.formats.assembly.drafts import NetworkDraft
from qsr.formats.readers import yed
from qsr.formats.readers.attributes import graph_draft
from qsr.formats.readers.reader import Reader
from qsr.model.errors import InputError

if TYPE_CHECKING:
    from qsr.files.markup import Element


def _network(document: Document) -> NetworkDraft:
    root, file = document.xml, document.file
    assert root is not None
    graphs = root.find("graph")
    if len(graphs) != 1:
        raise InputError(f"holds {len(graphs)} graphs; give a file with one", file)
    node_elements, edge_elements = _members(graphs[0], file)
    directed = graphs[0].attributes.get("edgedefault") == "directed"
    edges = _records(root, edge_elements, "edge", file)
    arrows = [next(element.within("Arrows"), None) for element in edge_elements]
    edges = [
        yed.as_drawn(edge, *(drawn.attributes.get(end, "") for end in ("source", "target"))) if drawn else edge
        for edge, drawn in zip(edges, arrows, strict=True)
    ]
    if any(arrows) or any(edge.has("directed") for edge in edges):
        for i, edge in enumerate(edges):
            one_way = edge.text("directed").lower() in ("true", "1") if edge.has("directed") else directed
            if not arrows[i]:
                edges[i] = edge._replace(values={**edge.values, "direction": "one-way" if one_way else "two-way"})
    about = _records(root, graphs, "graph", file)[0]
    nodes = _records(root, node_elements, "node", file)
    draft = graph_draft(
        about.text("label") or about.text("name"), nodes, edges, "one-way" if directed else "two-way", file
    )
    if any(arrows):
        return replace(draft, notes=yed.direction_notes(edges))
    if directed and any(key.attributes.get("attr.name") == "NodeLabels" for key in root.find("key")):
        return replace(
            draft, notes=["the drawing's arrowheads are not read: taking each line as one-way; change with --links"]
        )
    return draft


def _members(graph: "Element", file: str) -> tuple[list["Element"], list["Element"]]:
    """The nodes and edges. One of yEd's groups is only a frame around its members."""
    nodes, edges = [], graph.find("edge")
    for node in graph.find("node"):
        if "yfiles.foldertype" in node.attributes:
            for inner_nodes, inner_edges in (_members(inner, file) for inner in node.find("graph")):
                nodes += inner_nodes
                edges += inner_edges
        else:
            nodes.append(node)
    if unsupported := [inner for node in nodes for inner in node.find("graph")] + graph.find("hyperedge"):
        raise InputError("has a nested graph or a hyperedge; flatten it", file, unsupported[0].line)
    return nodes, edges


def _records(root: "Element", elements: list["Element"], kind: str, file: str) -> list[Record]:
    """Each element's data under the names that its keys stand for, and its own attributes."""
    keys = [key for key in root.find("key") if key.attributes.get("for", "all") in (kind, "all")]
    names = {
        key.attributes.get("id", ""): key.attributes.get("attr.name", key.attributes.get("id", "")) for key in keys
    }
    defaults = {names[key.attributes.get("id", "")]: key.value("default") for key in keys if key.find("default")}
    records = []
    for element in elements:
        given = {data.attributes.get("key", ""): data.text for data in element.find("data")}
        values = {names.get(key, key): text for key, text in given.items()}
        if not values.get("label") and (label := _drawn_label(element)):
            values["label"] = label
        records.append(Record(defaults | values | element.attributes, file, element.line))
    return records


def _drawn_label(element: "Element") -> str:
    """The first that is not empty, from yEd or yEd Live."""
    labels = (
        each for data in element.find("data") for each in data.within("NodeLabel", "EdgeLabel", "Label", "Label.Text")
    )
    return " ".join(next(filter(None, (each.text or each.attributes.get("Text") for each in labels)), "").split())


READER = Reader("GraphML", lambda document: document.xml is not None and document.xml.tag == "graphml", _network)
