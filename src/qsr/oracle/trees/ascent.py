"""Dual ascent: a lower bound on the cost of any tree, and a first tree, for groups too large to solve exactly.

The receivers take turns to pay for segments. Each pays just enough to make all its lists cost a little more, and no
segment is paid more than its cost. A tree holds a list to every receiver, so it costs at least what they paid in all.
A segment is paid for apart at each level, which makes the bound feel the limit on depth.
"""

import numpy as np

from qsr.model.arrays import Floats, Offsets
from qsr.runtime.compiled import as_int, kernel

# Small payments in turn share segments better than one payment each.
_TURNS = 6
# With a depth beyond this, one level that leads to itself stands for all.
_MOST_LEVELS = 6
# The first tree keeps to segments that are paid for; among those, their own cost decides.
_OWN_COST = 0.2


@kernel
def ascend(hop: Floats, k: int, depth: int, level: Offsets) -> float:
    """Return the bound, and lower `level` to a first tree, grown by one list for each receiver."""
    n, loops = len(hop), depth > _MOST_LEVELS
    levels = 1 if loops else depth
    unpaid = np.empty((levels, n, n))  # [level of u, v, u]
    for h in range(levels):
        for v in range(n):
            for u in range(n):
                unpaid[h, v, u] = hop[v, u]
    to_go, onward = np.empty((levels + 1, n)), np.empty((levels, n), np.int64)
    bound = 0.0
    for turns_left in range(_TURNS, 0, -1):
        for receiver in range(k):
            _search(unpaid, loops, receiver, k, to_go, onward)
            if to_go[0, k] == np.inf:
                return np.inf
            payment = to_go[0, k] / turns_left
            bound += payment
            _pay(unpaid, loops, k, to_go, payment)

    for h in range(levels):
        for v in range(n):
            for u in range(n):
                unpaid[h, v, u] += _OWN_COST * hop[v, u]
    for receiver in range(k):
        _search(unpaid, loops, receiver, k, to_go, onward)
        at, h = k, as_int(0)
        while at != receiver:
            end = onward[min(h, levels - 1), at]
            unpaid[min(h, levels - 1), end, at] = 0.0
            at, h = end, h + 1
            level[at] = min(level[at], h, depth)
    return bound


@kernel
def _search(unpaid: Floats, loops: bool, receiver: int, source: int, to_go: Floats, onward: Offsets) -> None:
    """Find the least that is unpaid on the way from each node and level to the receiver, and the next node on it."""
    levels, n = onward.shape
    for h in range(levels + 1):
        for u in range(n):
            to_go[h, u] = 0.0 if u == receiver else np.inf
    for h in range(levels - 1, -1, -1):
        begin, end = (source, source + 1) if h == 0 and not loops else (as_int(0), n)
        again = True
        while again:
            again = False
            for v in range(n):
                rest = to_go[h + 1, v]
                if rest < to_go[h, source] or (h > 0 and rest < np.inf):
                    for u in range(np.uint64(begin), np.uint64(end)):
                        total, least = rest + unpaid[h, v, u], to_go[h, u]
                        onward[h, u] = v if total < least else onward[h, u]
                        to_go[h, u] = total if total < least else least
            for v in range(n if loops else 0):
                again |= to_go[0, v] < to_go[1, v]
                to_go[1, v] = to_go[0, v]


@kernel
def _pay(unpaid: Floats, loops: bool, source: int, to_go: Floats, payment: float) -> None:
    """Pay for the last `payment` of every way to the receiver."""
    levels, n, _ = unpaid.shape
    for h in range(levels):
        begin, end = (source, source + 1) if h == 0 and not loops else (as_int(0), n)
        for v in range(n):
            rest = to_go[h + 1, v]
            if rest < payment:
                for u in range(np.uint64(begin), np.uint64(end)):
                    share = (to_go[h, u] if to_go[h, u] < payment else payment) - rest
                    left = unpaid[h, v, u] - (share if share > 0 else 0.0)
                    unpaid[h, v, u] = left if left > 0 else 0.0
