"""NetworkX graphs, through their methods alone, so that NetworkX is never imported."""

from typing import Any

from qsr.formats.assembly.network import Defaults, assemble_network
from qsr.formats.files.records import Record
from qsr.formats.readers.attributes import graph_draft
from qsr.model.errors import InputError
from qsr.model.network import MetricRule, Network


def network_of_graph(graph: Any, capacity: float | str | None, metric: MetricRule | None) -> Network:
    if not hasattr(graph, "is_directed"):
        raise InputError(f"{type(graph).__name__} is not a NetworkX graph; give a Graph, DiGraph or multigraph")
    # The keys are what a notebook calls its nodes. A `name` or `label` would replace them, so they are left out.
    nodes = [Record({**data, "id": node, "name": node}) for node, data in graph.nodes(data=True)]
    edges = [Record({**data, "source": u, "target": v}) for u, v, data in graph.edges(data=True)]
    draft = graph_draft(str(graph.name), nodes, edges, "one-way" if graph.is_directed() else "two-way", None)
    return assemble_network(draft, Defaults(capacity=capacity, metric=metric))
