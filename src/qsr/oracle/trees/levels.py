"""Local search on a tree's levels, and the tree that they stand for."""

import numpy as np

from qsr.model.arrays import Floats, Offsets
from qsr.oracle.trees import ABSENT
from qsr.runtime.compiled import kernel
from qsr.segments.rounding import CLEARLY_CHEAPER

# Stricter than CLEARLY_CHEAPER, so that dropping a node and adding it again can never go round in a circle.
_AS_CHEAP = 1 - 1e-15


@kernel
def improve_levels(hop: Floats, k: int, depth: int, level: Offsets, parent: Offsets) -> float:
    """Add, drop or move one node at a time while that pays. Fill `parent` for the tree's nodes; return its cost.

    A waypoint that saves nothing is dropped.
    """
    n = len(hop)
    members, feed = np.empty(n, np.int64), np.empty(n)
    count = _attach(hop, level, members, parent, feed)
    x, unchanged = 0, 0
    while unchanged < n:
        x, unchanged = (x + 1) % n, unchanged + 1
        if x == k:
            continue
        old, level[x] = level[x], ABSENT
        if old != ABSENT:
            count = _attach(hop, level, members, parent, feed)
        without, deepest = 0.0, 0
        for i in range(count):
            without, deepest = without + feed[members[i]], max(deepest, level[members[i]])
        best, least = old, without if old == ABSENT else _cost_with(hop, level, members, count, feed, x, old)
        for new in range(1, min(depth, deepest + 1) + 1):
            total = _cost_with(hop, level, members, count, feed, x, new)
            if total < least * CLEARLY_CHEAPER:
                best, least = new, total
        level[x] = ABSENT if x > k and without * _AS_CHEAP <= least else best
        if level[x] != old:
            unchanged = 0
        if level[x] != ABSENT:
            count = _attach(hop, level, members, parent, feed)
    cost = 0.0
    for i in range(count):
        cost += feed[members[i]]
    return cost


@kernel
def _attach(hop: Floats, level: Offsets, members: Offsets, parent: Offsets, feed: Floats) -> int:
    """List the tree's nodes, give each its cheapest parent and the cost of that segment, and return their number."""
    count = 0
    for v in range(len(level)):
        if level[v] != ABSENT:
            members[count] = v
            count += 1
    for i in range(count):
        v = members[i]
        parent[v], feed[v] = v, np.inf if level[v] else 0.0
        for j in range(count):
            u = members[j]
            if level[u] < level[v] and (hop[v, u] < feed[v] or (hop[v, u] == feed[v] and level[u] < level[parent[v]])):
                parent[v], feed[v] = u, hop[v, u]
    return count


@kernel
def _cost_with(hop: Floats, level: Offsets, members: Offsets, count: int, feed: Floats, x: int, at: int) -> float:
    """Return the cost of the tree if the absent node x joined it at a level."""
    own, others = np.inf, 0.0
    for i in range(count):
        v = members[i]
        if level[v] < at:
            own = min(own, hop[x, v])
        others += min(feed[v], hop[v, x]) if level[v] > at else feed[v]
    return own + others
