"""A routing's shares, checked and sorted so that one pass over a target's graph prices or loads all its segments."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Floats, Ints, Offsets
from qsr.model.errors import InputError
from qsr.model.network import Network
from qsr.routing.distances import Graph, distances_to, whole_metrics
from qsr.routing.ecmp import Ecmp
from qsr.routing.float_ecmp import FloatEcmp
from qsr.routing.protocol import Routing
from qsr.runtime.compiled import kernel
from qsr.runtime.threads import in_slices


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
    """Return the graphs towards `targets`. By default those are all nodes, so that row t belongs to node t."""
    n, m = len(network.nodes), len(network.links)
    ends = np.arange(n) if targets is None else np.array(targets, np.int64)
    graph, as_given = Graph.of(network), type(routing) is FloatEcmp
    metric, scale = (
        (np.where(network.routable, network.path_metric, np.inf), 1.0) if as_given else whole_metrics(network)
    )
    reached, first = np.empty(len(ends), np.int32), np.zeros((len(ends), n + 1), np.int64)
    node, rank = np.zeros((len(ends), n), np.int32), np.full((len(ends), n), -1, np.int32)

    def fill(begin: int, end: int, given: Floats) -> Shares:
        """As many of these rows as fit into one piece. Their `first` counts from its start."""
        room = (end - begin - 1) * n * 5 // 4 + m
        arcs = np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room)
        piece = Shares(reached[begin:end], node[begin:end], rank[begin:end], first[begin:end], *arcs)
        rows = _add_rows(graph, metric, ends[begin:end], given, piece)
        used = piece.first[rows - 1, piece.reached[rows - 1]]
        return Shares._make([*(each[:rows] for each in piece[:4]), *(each[:used] for each in arcs)])

    def ecmp_rows(begin: int, end: int) -> list[Shares]:
        pieces = []
        while begin < end:
            pieces.append(fill(begin, end, np.zeros(0)))
            begin += len(pieces[-1].reached)
        return pieces

    def asked_row(row: int) -> Shares:
        target = int(ends[row])
        distance = distances_to(graph, metric, target)
        with np.errstate(invalid="ignore"):
            detour = (metric + distance[network.target] - distance[network.source]) / scale
        detour[np.isnan(detour) | (detour < 0) | (network.source == target)] = np.inf
        share = np.array(routing.shares(network, target, distance / scale, detour), np.float64)
        reaches, where = np.isfinite(distance), f"routing {routing.name!r}, towards {network.nodes[target]!r}"
        if fault := _fault(network, target, share, detour, reaches):
            raise InputError(f"{where}: {fault}")
        piece = fill(row, row + 1, share)
        if reached[row] < np.count_nonzero(reaches):
            stuck = network.nodes[int(np.argmax(reaches & (rank[row] < 0)))]
            raise InputError(
                f"{where}: traffic from {stuck!r} runs into a loop; give shares only to links that lead closer"
            )
        return piece._replace(link=piece.link.copy(), onward=piece.onward.copy(), share=piece.share.copy())

    if as_given or type(routing) is Ecmp:
        pieces = [piece for part in in_slices(ecmp_rows, len(ends), 20 * len(ends) * m) for piece in part]
    else:
        pieces = list(map(asked_row, range(len(ends))))
    for piece, arcs_before in zip(pieces, accumulate((len(each.link) for each in pieces), initial=0), strict=False):
        piece.first[:] += arcs_before
    link = np.concatenate([np.zeros(0, np.int32), *(piece.link for piece in pieces)])
    onward = np.concatenate([np.zeros(0, np.int32), *(piece.onward for piece in pieces)])
    return Shares(reached, node, rank, first, link, onward, np.concatenate([[], *(piece.share for piece in pieces)]))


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
def _add_rows(graph: Graph, metric: Floats, targets: Offsets, given: Floats, out: Shares) -> int:
    """Fill rows while their arcs surely fit, and return how many. Without `given` shares, they are ECMP's.

    A node is ranked once all its next hops are, and then its links are listed.
    """
    source, far_end, first_in, links_in, first_out, links_out = graph
    waiting, share, arcs = np.empty(len(first_in), np.int32), np.empty(len(metric)), 0
    for row in range(len(targets)):
        if arcs + len(metric) > len(out.link):
            return row
        distance = given if len(given) else distances_to(graph, metric, targets[row])
        for at in range(len(waiting)):
            waiting[at] = 0
        for e in range(len(metric)):
            if len(given):
                share[e] = given[e]
            else:
                share[e] = distance[source[e]] == metric[e] + distance[far_end[e]] < np.inf
            waiting[source[e]] += share[e] > 0
        for e in range(0 if len(given) else len(metric)):
            if share[e] > 0:
                share[e] /= waiting[source[e]]

        node, rank, first = out.node[row], out.rank[row], out.first[row]
        node[0], rank[targets[row]], first[0], ranked, done = targets[row], 0, arcs, 1, 0
        while done < ranked:
            at = node[done]
            for i in range(first_out[at], first_out[at + 1]):
                e = links_out[i]
                if share[e] > 0:
                    out.link[arcs], out.onward[arcs], out.share[arcs] = e, rank[far_end[e]], share[e]
                    arcs += 1
            done += 1
            first[done] = arcs
            for i in range(first_in[at], first_in[at + 1]):
                if share[links_in[i]] > 0:
                    before = source[links_in[i]]
                    waiting[before] -= 1
                    if waiting[before] == 0:
                        node[ranked], rank[before] = before, ranked
                        ranked += 1
        out.reached[row] = ranked
    return len(targets)
