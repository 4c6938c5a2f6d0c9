"""NetworkX's node-link JSON, which TopoHub and ROADEF's networks use too."""

from dataclasses import replace

from qsr.formats.assembly.drafts import DEMAND_COLUMNS, DemandsDraft, Direction, NetworkDraft
from qsr.formats.files.document import Document
from qsr.formats.files.records import Record
from qsr.formats.readers.attributes import graph_draft
from qsr.formats.readers.reader import Reader
from qsr.formats.tables.table import Table

_DIRECTIONS: dict[str, Direction] = {"True": "one-way", "False": "two-way", "1": "one-way", "0": "two-way"}


def _recognises(document: Document) -> bool:
    top = document.json
    return top is not None and (top.has("nodes", "edges") or top.has("nodes", "links"))


def _network(document: Document) -> NetworkDraft:
    top = document.json
    assert top is not None
    nodes, edges = top.records("nodes"), top.records("edges" if top.has("edges") else "links")
    if not any(node.has("id") for node in nodes) and all(type(edge.values.get("source")) is int for edge in edges):
        nodes = [node._replace(values={**node.values, "id": i}) for i, node in enumerate(nodes)]
    name, direction = top.record("graph").text("name"), _DIRECTIONS.get(top.text("directed"))
    return replace(graph_draft(name, nodes, edges, direction, document.file), demands=_demands(document))


def _demands(document: Document) -> DemandsDraft | None:
    """TopoHub's `graph.demands`, source id to target id to size. Nodes are named, so that any network can take them."""
    top = document.json
    assert top is not None
    matrix = top.record("graph").record("demands")
    if not matrix.values:
        return None
    names = {node.text("id"): node.text("name") for node in top.records("nodes")}
    if len({*names.values(), ""}) <= len(names):
        names = {}
    rows = [
        Record({"source": names.get(source, source), "target": names.get(target, target), "size": size})
        for source in matrix.values
        for target, size in matrix.record(source).values.items()
    ]
    table = Table.of_records(rows, DEMAND_COLUMNS, document.file)
    return DemandsDraft(table, "name" if names else "id", may_be_two_way=True)


READER = Reader("node-link JSON", _recognises, _network, _demands)
