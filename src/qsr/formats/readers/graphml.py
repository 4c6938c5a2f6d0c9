"""GraphML, as the Topology Zoo and NetworkX write it."""

from typing import TYPE_CHECKING

from qsr.formats.assembly.drafts import NetworkDraft
from qsr.formats.files.document import Document
from qsr.formats.files.records import Record
from qsr.formats.readers.attributes import graph_draft
from qsr.formats.readers.reader import Reader
from qsr.model.errors import InputError

if TYPE_CHECKING:
    from qsr.formats.files.markup import Element


def _network(document: Document) -> NetworkDraft:
    root, file = document.xml, document.file
    assert root is not None
    graphs = root.find("graph")
    if len(graphs) != 1:
        raise InputError(f"holds {len(graphs)} graphs; give a file with one", file)
    graph = graphs[0]
    if unsupported := graph.find("node/graph") + graph.find("hyperedge"):
        raise InputError("has a nested graph or a hyperedge; flatten it", file, unsupported[0].line)
    directed = graph.attributes.get("edgedefault") == "directed"
    edges = _records(root, graph.find("edge"), "edge", file)
    if any(edge.has("directed") for edge in edges):
        for i, edge in enumerate(edges):
            one_way = edge.text("directed").lower() in ("true", "1") if edge.has("directed") else directed
            edges[i] = edge._replace(values={**edge.values, "direction": "one-way" if one_way else "two-way"})
    about = _records(root, graphs, "graph", file)[0]
    nodes = _records(root, graph.find("node"), "node", file)
    return graph_draft(
        about.text("label") or about.text("name"), nodes, edges, "one-way" if directed else "two-way", file
    )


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
        records.append(Record(defaults | values | element.attributes, file, element.line))
    return records


READER = Reader("GraphML", lambda document: document.xml is not None and document.xml.tag == "graphml", _network)
