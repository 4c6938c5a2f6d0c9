"""A routing's shares, checked and sorted so that one pass over a target's graph prices or loads all its segments."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Floats, Ints, Offsets
from qsr.model.errors import InputError
from qsr.model.network import Network
from qsr.routing.distances import Graph, distances_to, whole_metrics
from qsr.routing.protocol import Routing
from qsr.runtime.compiled import kernel


class Shares(NamedTuple):
    """One acyclic graph per target, each in a row.

    The nodes that reach a target are ranked so that traffic only moves to lower ranks; the target has rank 0. The
    node of rank r forwards along the arcs `first[row, r]:first[row, r + 1]`. Only positive shares have an arc.
    """

    reached: Ints  # [row]: how many nodes have a rank
    node: Ints  # [row, rank]
    rank: Ints  # [row, node], -1 without a path
    first: Offsets  # [row, rank]
    link: Ints  # [arc]
    onward: Ints  # [arc]: the rank at the link's far end
    share: Floats  # [arc]


def build_shares(network: Network, routing: Routing, targets: Sequence[int] | None = None) -> Shares:
    """The graphs towards `targets`, by default all nodes, so that row t belongs to node t."""
    n, m = len(network.nodes), len(network.links)
    targets = range(n) if targets is None else targets
    graph, (metric, scale) = Graph.of(network), whole_metrics(network)
    reached, first = np.empty(len(targets), np.int32), np.zeros((len(targets), n + 1), np.int64)
    node, rank = np.zeros((len(targets), n), np.int32), np.full((len(targets), n), -1, np.int32)
    links, onwards, shares, arcs = [np.empty(0, np.int32)], [np.empty(0, np.int32)], [np.empty(0)], 0
    source, far_end = network.source.astype(np.intp), network.target.astype(np.intp)
    for row, target in enumerate(targets):
        distance = distances_to(graph, metric, int(target))
        with np.errstate(invalid="ignore"):
            detour = (metric + distance[far_end] - distance[source]) / scale
        detour[np.isnan(detour) | (detour < 0) | (source == target)] = np.inf
        share = np.array(routing.shares(network, target, distance / scale, detour), np.float64)
        reaches = np.isfinite(distance)
        if fault := _fault(network, target, share, detour, reaches):
            raise InputError(f"routing {routing.name!r}, towards {network.nodes[target]!r}: {fault}")
        link = np.empty(m, np.int32)
        reached[row] = _rank_nodes(graph, share, int(target), node[row], rank[row], first[row], link)
        if reached[row] < np.count_nonzero(reaches):
            stuck = network.nodes[int(np.argmax(reaches & (rank[row] < 0)))]
            raise InputError(
                f"routing {routing.name!r}, towards {network.nodes[target]!r}: traffic from {stuck!r} runs into a "
                "loop; give shares only to links that lead closer"
            )
        link = link[: first[row, reached[row]]].copy()
        first[row] += arcs
        arcs += len(link)
        links.append(link)
        onwards.append(rank[row][far_end[link]])
        shares.append(share[link])
    return Shares(reached, node, rank, first, np.concatenate(links), np.concatenate(onwards), np.concatenate(shares))


def _fault(network: Network, target: int, share: Floats, detour: Floats, reaches: np.ndarray) -> str | None:
    if share.shape != detour.shape:
        return f"got shares of shape {share.shape}; return one for each of the {len(detour)} links"
    allowed = (share == 0) | ((share > 0) & (detour < np.inf))
    if not allowed.all():
        link = int(np.argmin(allowed))
        return (
            f"link {network.links[link]!r} has share {share[link]:g}; it must be 0 or more, and 0 on an unusable link"
        )
    total = np.bincount(network.source, share, len(reaches))
    total[target] = 1
    wrong = np.abs(total - reaches) > 1e-9
    if wrong.any():
        node = int(np.argmax(wrong))
        return f"the shares at {network.nodes[node]!r} sum to {total[node]:.10g}; they must sum to 1"
    return None


@kernel
def _rank_nodes(graph: Graph, share: Floats, target: int, node: Ints, rank: Ints, first: Offsets, link: Ints) -> int:
    """Rank each node once all its next hops are ranked, list its links, and return how many nodes were ranked."""
    waiting = np.zeros(len(rank), np.int32)
    for e in range(len(share)):
        if share[e] > 0:
            waiting[graph.source[e]] += 1
    node[0], rank[target], ranked, done, arcs = target, 0, 1, 0, 0
    while done < ranked:
        at = node[done]
        for i in range(graph.first_out[at], graph.first_out[at + 1]):
            if share[graph.links_out[i]] > 0:
                link[arcs] = graph.links_out[i]
                arcs += 1
        done += 1
        first[done] = arcs
        for i in range(graph.first_in[at], graph.first_in[at + 1]):
            if share[graph.links_in[i]] > 0:
                before = graph.source[graph.links_in[i]]
                waiting[before] -= 1
                if waiting[before] == 0:
                    node[ranked], rank[before] = before, ranked
                    ranked += 1
    return ranked
