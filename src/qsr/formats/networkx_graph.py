"""NetworkX graphs. They are read through their methods alone, so that reading never imports NetworkX."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from qsr.files.records import Record
from qsr.formats.assembly.drafts import CAPACITY, SIZE, NetworkDraft
from qsr.formats.readers.attributes import graph_draft
from qsr.formats.tables.columns import Named, match_headings
from qsr.model.errors import InputError
from qsr.model.names import listed, name_of, node_names
from qsr.model.network import Network
from qsr.model.options import columns_option
from qsr.model.routers import Interface, Router

_OWN = "qsr"
"""The attribute of a graph from `graph_of` that holds what belongs to no node or edge."""
_KEPT = ("links", "unit", "delay_unit", "instances", "max_cost", "drained_from", "period")


def links_draft(graph: Any, named: Named) -> NetworkDraft:
    # The keys are what a notebook calls its nodes. A `name` or `label` would replace them, so they are left out.
    names = dict(zip(graph.nodes, node_names(graph.nodes), strict=True))
    nodes = [Record({**_filled(data), "id": names[node], "name": names[node]}) for node, data in graph.nodes(data=True)]
    edges = [
        Record({**_renamed(_filled(data), named), "source": names[u], "target": names[v]})
        for u, v, data in graph.edges(data=True)
    ]
    own = _own(graph)
    rank = {name: at for at, name in enumerate(own.get("links", ()))}
    edges.sort(key=lambda edge: rank.get(edge.text("name"), len(rank)))
    draft = graph_draft(str(graph.name), nodes, edges, "one-way" if graph.is_directed() else "two-way", None)
    if own.get("unit"):
        draft = replace(draft, links=replace(draft.links, units={**draft.links.units, "capacity": own["unit"]}))
    return draft


def _own(graph: Any) -> Mapping[str, Any]:
    own = getattr(graph, "graph", {}).get(_OWN)
    return own if isinstance(own, Mapping) else {}


def _filled(data: Mapping[Any, Any]) -> dict[Any, Any]:
    """A graph that was made of a DataFrame has NaN for its empty cells."""
    return {key: value for key, value in data.items() if not (isinstance(value, float) and value != value)}


def _renamed(data: dict[Any, Any], named: Named) -> dict[Any, Any]:
    for column, headings in named.items():
        if "" in headings:
            data.pop(column, None)
        for heading in (each for each in reversed(headings) if each in data):
            data[column] = data.pop(heading)
    return data


def with_own_facts(network: Network, graph: Any, keeps_metrics: bool) -> Network:
    """For a graph from `graph_of`, which may have been edited since: what no table of links could hold."""
    if not (own := _own(graph)):
        return network
    nodes = [data for _, data in graph.nodes(data=True)]
    by_name = {data.get("name"): data for _, _, data in graph.edges(data=True)}
    links = [by_name.get(name, {}) for name in network.links]
    ids = tuple(name_of(data.get("id", name)) for name, data in zip(network.nodes, nodes, strict=True))
    labels: dict[str, Any] = {
        name: tuple(
            listed(data[name]) if isinstance(data.get(name), tuple) else read
            for data, read in zip(links, getattr(network, name), strict=True)
        )
        for name in ("tags", "risk_groups")
        if getattr(network, name)
    }
    has_routers = any("router" in data for data in nodes)
    has_interfaces = any("addresses" in data for data in links)
    return replace(
        network,
        **labels,
        node_ids=ids if ids != network.nodes and len(set(ids)) == len(ids) else None,
        routers=tuple(data.get("router", Router()) for data in nodes) if has_routers else None,
        interfaces=tuple(data.get("addresses", Interface()) for data in links) if has_interfaces else None,
        overloaded=tuple(name for name, data in zip(network.nodes, nodes, strict=True) if data.get("overloaded")),
        instances=tuple(each for each in own["instances"] if network.has_node(each.node)),
        max_cost=own["max_cost"],
        delay_unit=own["delay_unit"],
        drained_from=own["drained_from"] if keeps_metrics else network.drained_from,
        period=own["period"],
    )


def graph_of(network: Network) -> Any:
    import networkx

    graph = networkx.MultiDiGraph(name=network.name, **{_OWN: {name: getattr(network, name) for name in _KEPT}})
    for at, name in enumerate(network.nodes):
        graph.add_node(name, **_entries(at, id=network.node_ids, router=network.routers))
        if network.coordinates is not None and not np.isnan(network.coordinates[at]).any():
            graph.nodes[name]["pos"] = tuple(network.coordinates[at].tolist())
    for name in network.overloaded:
        graph.nodes[network.nodes[network.node_index(name)]]["overloaded"] = True
    columns = {
        "name": network.links,
        "capacity": network.capacity.tolist(),
        "metric": network.metric.tolist(),
        "delay": None if network.delay is None else network.delay.tolist(),
        "down": (~network.up).tolist() if network.down else None,
        "circuit_id": network.circuits,
        "tags": network.tags,
        "risk_groups": network.risk_groups,
        "addresses": network.interfaces,
    }
    for at, (u, v) in enumerate(zip(network.source.tolist(), network.target.tolist(), strict=True)):
        graph.add_edge(network.nodes[u], network.nodes[v], **_entries(at, **columns))
    return graph


def _entries(at: int, **columns: Any) -> dict[str, Any]:
    return {name: values[at] for name, values in columns.items() if values is not None}


def demand_edges(graph: Any, named: Named) -> tuple[list[tuple[Any, Any, dict[Any, Any]]], list[str]]:
    """Each edge as a demand, and notes on how they are taken. A `weight` is a size, unless the edges are links."""
    edges = [(name_of(u), name_of(v), dict(data)) for u, v, data in graph.edges(data=True)]
    keys, notes = list(dict.fromkeys(str(key) for *_, data in edges for key in data)), []
    if edges and not match_headings(keys, [SIZE], named):
        if "weight" not in keys or match_headings(keys, [CAPACITY]):
            raise InputError(
                "its edges have no size; give each an attribute such as size or demand, name the one that it has with "
                + columns_option("size")
                + ", or make traffic up with qsr.gravity_demands",
                "<graph>",
            )
        edges = [(u, v, _renamed(data, {"size": ["weight"]})) for u, v, data in edges]
        notes.append("the edges' weights are taken as the sizes of demands")
    if not graph.is_directed():
        back = [(v, u, {key: data[key] for key in data if key != "name"}) for u, v, data in edges if u != v]
        edges += back
        notes.append("the graph is undirected: taking each edge as a demand each way")
    return edges, notes
