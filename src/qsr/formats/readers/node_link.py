"""NetworkX's node-link JSON, which TopoHub and ROADEF's networks use too, and its kin such as containerlab's."""

from dataclasses import replace

from qsr.files.document import Document
from qsr.files.records import Record
from qsr.formats.assembly.drafts import DEMAND_COLUMNS, DemandsDraft, Direction, NetworkDraft
from qsr.formats.readers.attributes import graph_draft
from qsr.formats.readers.json_demands import listed_demands, lists_demands
from qsr.formats.readers.reader import Reader
from qsr.formats.tables.table import Table

_DIRECTIONS: dict[str, Direction] = {"True": "one-way", "False": "two-way", "1": "one-way", "0": "two-way"}


def _recognises(document: Document) -> bool:
    top = document.json
    return top is not None and (top.has("nodes", "edges") or top.has("nodes", "links"))


def _network(document: Document) -> NetworkDraft:
    top = document.json
    assert top is not None
    nodes, edges = _nodes(top), list(map(_with_plain_ends, top.records("edges" if top.has("edges") else "links")))
    if not any(node.has("id") for node in nodes) and all(type(edge.values.get("source")) is int for edge in edges):
        nodes = [node._replace(values={**node.values, "id": i}) for i, node in enumerate(nodes)]
    name, direction = top.record("graph").text("name"), _DIRECTIONS.get(top.text("directed"))
    if top.text("type") == "clab":
        name, direction = top.text("name"), "two-way"
    return replace(graph_draft(name, nodes, edges, direction, document.file), demands=_demands(document))


def _nodes(top: Record) -> list[Record]:
    """They may also be bare names, or an object with a key for each."""
    listed = top.values["nodes"]
    if isinstance(listed, dict):
        nodes = top.record("nodes")
        return [top._replace(values={**nodes.record(name).values, "id": name}) for name in listed]
    if all(isinstance(each, str | int) for each in top.array("nodes")):
        return [top._replace(values={"id": name}) for name in top.array("nodes")]
    return top.records("nodes")


def _with_plain_ends(edge: Record) -> Record:
    """containerlab's ends are `a` and `z`, each with a node and an interface. They may be within `endpoints`."""
    ends = edge.record("endpoints") if isinstance(edge.values.get("endpoints"), dict) else edge
    if not all(isinstance(ends.values.get(end), dict) for end in "az"):
        return edge
    others = {key: value for key, value in edge.values.items() if key not in ("a", "z")}
    return edge._replace(
        values={**others, "source": ends.record("a").text("node"), "target": ends.record("z").text("node")}
    )


def _demands(document: Document) -> DemandsDraft | None:
    """TopoHub's `graph.demands`, source id to target id to size. Nodes are named, so that any network can take them."""
    top = document.json
    assert top is not None
    if lists_demands(top):
        return listed_demands(document)
    matrix = top.record("graph").record("demands")
    if not matrix.values:
        return None
    names = {node.text("id"): node.text("name") for node in _nodes(top)}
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
