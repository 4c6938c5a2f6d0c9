"""Exact IGP distances. The search is a kernel because importing SciPy takes longer than solving a small network."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Floats, Ints, Offsets, grouped
from qsr.model.errors import InputError
from qsr.model.network import Network
from qsr.runtime.compiled import as_int, inlined_kernel, kernel


class Graph(NamedTuple):
    """A network's links for kernels, with those into and out of each node listed together."""

    source: Ints
    target: Ints
    first_in: Offsets
    links_in: Ints
    first_out: Offsets
    links_out: Ints

    @staticmethod
    def of(network: Network) -> "Graph":
        source, target, n = network.source.copy(), network.target.copy(), len(network.nodes)
        return Graph(source, target, *grouped(target, n), *grouped(source, n))


def whole_metrics(network: Network) -> tuple[Floats, float]:
    """Return the metrics times a power of ten that makes them whole, and that power. A link in no path gets infinity.

    Sums of these are exact, so that 0.1 + 0.1 + 0.1 ties with 0.3. Digits that would make a sum inexact are rounded.
    """
    metric = network.path_metric
    finest = int(np.floor(np.log10(2.0**53 / (metric.max() * len(network.nodes)))))
    scale = 10.0**finest
    for digits in range(finest):
        scaled = metric * 10.0**digits
        if (np.abs(scaled - np.rint(scaled)) <= 1e-14 * scaled).all():
            scale = 10.0**digits
            break
    whole = np.rint(metric * scale)
    if (np.abs(whole - metric * scale) > 1e-4 * whole).any():
        raise InputError(
            f"the metrics run from {metric.min():g} to {metric.max():g}, too wide a range to add up exactly; "
            "bring them closer together",
            network.origin.file,
        )
    return np.where(network.routable, whole, np.inf), scale


def distance_table(graph: Graph, metric: Floats, targets: Iterable[int] | None = None) -> Floats:
    """Return the distances as `[target, node]`, for these targets or else for all."""
    nodes = len(graph.first_in) - 1
    rows = [distances_to(graph, metric, target) for target in (range(nodes) if targets is None else targets)]
    return np.array(rows).reshape(-1, nodes)


@kernel
def distances_to(graph: Graph, metric: Floats, target: int) -> Floats:
    distance = np.empty(len(graph.first_in) - 1)
    keys, nodes = np.empty(len(metric) + 1), np.empty(len(metric) + 1, np.int32)
    fill_distances(graph, metric, target, as_int(-1), distance, keys, nodes)
    return distance


@inlined_kernel
def fill_distances(
    graph: Graph, metric: Floats, target: int, until: int, distance: Floats, keys: Floats, nodes: Ints
) -> None:
    """Run Dijkstra's algorithm backwards from `target`, until it settles the node `until`.

    `keys` and `nodes` are a binary heap that may hold a node more than once: one entry for each link, and one more.
    """
    for node in range(len(distance)):
        distance[node] = np.inf
    distance[target], keys[0], nodes[0], size = 0.0, 0.0, target, 1
    while size and nodes[0] != until:
        reached, node = keys[0], nodes[0]
        size -= 1
        hole = 0
        while 2 * hole + 1 < size:
            child = 2 * hole + 1
            if child + 1 < size and keys[child + 1] < keys[child]:
                child += 1
            if keys[size] <= keys[child]:
                break
            keys[hole], nodes[hole], hole = keys[child], nodes[child], child
        keys[hole], nodes[hole] = keys[size], nodes[size]
        if reached > distance[node]:
            continue
        for i in range(graph.first_in[node], graph.first_in[node + 1]):
            link = graph.links_in[i]
            before, through = graph.source[link], reached + metric[link]
            if through < distance[before]:
                distance[before], hole = through, size
                while hole and keys[(hole - 1) // 2] > through:
                    parent = (hole - 1) // 2
                    keys[hole], nodes[hole], hole = keys[parent], nodes[parent], parent
                keys[hole], nodes[hole] = through, before
                size += 1
