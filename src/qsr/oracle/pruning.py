"""Kernels that rule segments out for one request: those too far out of its way, and those without room for it."""

import numpy as np

from qsr.model.arrays import Flags, Floats
from qsr.routing.distances import Graph, distances_to
from qsr.routing.shares import Shares
from qsr.runtime.compiled import as_int, kernel
from qsr.segments.numbering import node_segment, resource_of, resource_segment
from qsr.segments.segment_table import SegmentTable, price_segments


@kernel
def mark_nearby(graph: Graph, prices: Floats, source: int, target: int, budget: float, nearby: Flags) -> bool:
    """Mark the nodes on paths of links from `source` to `target` that cost at most `budget`. False if there is none.

    No segment costs less than the cheapest path between its ends, so a list within the budget stops nowhere else.
    """
    onward = distances_to(graph, prices, target)
    if onward[source] > budget:
        return False
    backwards = Graph(graph.target, graph.source, graph.first_out, graph.links_out, graph.first_in, graph.links_in)
    so_far = distances_to(backwards, prices, source)
    for node in range(len(nearby)):
        nearby[node] = node == target or so_far[node] + onward[node] <= budget
    return True


@kernel
def price_nearby(table: SegmentTable, prices: Floats, nearby: Flags, charge: float, costs: Floats) -> None:
    """Fill in each segment's cost plus `charge`, or infinity for a node segment that does not end `nearby`."""
    n, scratch = len(nearby), np.empty(len(nearby))
    price_segments(table, prices, as_int(0), as_int(0), scratch, costs)  # all but the node segments
    begin = as_int(0)
    for end in range(n + 1):  # a call costs as much as a row, so each takes a whole run of nearby nodes
        if end == n or not nearby[end]:
            if begin < end:
                price_segments(table, prices, begin, end, scratch, costs)
            begin = end + 1
    for end in range(n):
        into = costs[node_segment(n, as_int(0), end) :]
        if nearby[end]:
            for start in range(n):
                into[start] += charge
            into[end] = 0.0
        else:
            for start in range(n):
                into[start] = np.inf
    for link in range(len(table.adjacent)):
        costs[resource_segment(n, link)] += charge


@kernel
def ban_overfull(shares: Shares, strain: Floats, nearby: Flags, costs: Floats) -> None:
    """Give an infinite cost to segments that surely do not fit. `strain` is the request's size / each resource's room.

    A segment fits if f(u,v,e) · strain(e) ≤ 1 on every link. Each node follows only the worst link of each next
    hop, which takes O(n·m) in all and can miss a segment that does not fit, but never bans one that does.
    """
    n, limit = len(nearby), 1 + 1e-9
    worst, culprit, total = np.zeros(n), np.zeros(n, np.int64), np.zeros(len(strain))
    for end in range(n):
        first = shares.first[end]
        for rank in range(1, shares.reached[end] if nearby[end] else 0):
            worst[rank] = 0.0
            for arc in range(np.uint64(first[rank]), np.uint64(first[rank + 1])):
                link, onward = as_int(shares.link[arc]), np.uint32(shares.onward[arc])
                link, part = (link, strain[link]) if strain[link] > worst[onward] else (culprit[onward], worst[onward])
                if part > limit:
                    total[link] += shares.share[arc] * part
                    if total[link] > worst[rank]:
                        worst[rank], culprit[rank] = total[link], link
            if worst[rank] > 0:
                for arc in range(first[rank], first[rank + 1]):
                    total[shares.link[arc]], total[culprit[shares.onward[arc]]] = 0.0, 0.0
                if worst[rank] > limit:
                    costs[node_segment(n, shares.node[end, rank], end)] = np.inf
    for resource in range(resource_of(n, len(costs) - 1)):
        if strain[resource] > limit:
            costs[resource_segment(n, resource)] = np.inf
