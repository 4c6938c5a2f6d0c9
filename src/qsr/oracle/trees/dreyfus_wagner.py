"""Dreyfus and Wagner's dynamic program, one round for each unit of depth: O(depth · (3^k·n + 2^k·n²)).

`tables[h][group, u]` is the cost of the cheapest tree of depth at most h from u to a group of receivers, a set of bits.
"""

import numpy as np

from qsr.model.arrays import Floats, Offsets
from qsr.runtime.compiled import as_int, kernel
from qsr.segments.rounding import CLEARLY_CHEAPER


@kernel
def exact_levels(hop: Floats, k: int, depth: int, level: Offsets) -> None:
    """Lower `level` to that of a cheapest tree, and of those a shallowest."""
    n, everyone = len(hop), (1 << k) - 1
    tables = [np.empty((everyone + 1, n))]
    for group in range(everyone + 1):
        for u in range(n):
            tables[0][group, u] = 0.0 if u < k and group == 1 << u else np.inf
    changed = True
    while changed and len(tables) <= depth:
        begin, end = (k, k + 1) if len(tables) == depth else (as_int(0), n)  # the last round needs the source only
        tables.append(np.empty((everyone + 1, n)))
        changed = _deepen(hop, tables[-2], tables[-1], begin, end)

    waiting = [(len(tables) - 1, everyone, k, as_int(0))]
    while waiting:
        h, group, u, at = waiting.pop()
        level[u] = min(level[u], at)
        while h > 0 and tables[h - 1][group, u] * CLEARLY_CHEAPER <= tables[h][group, u]:
            h -= 1
        if h == 0:
            continue
        table, part = tables[h], (group - 1) & group
        while part and table[part, u] + table[group - part, u] > table[group, u]:
            part = (part - 1) & group
        if part:
            waiting.append((h, part, u, at))
            waiting.append((h, group - part, u, at))
            continue
        for v in range(n):
            if tables[h - 1][group, v] + hop[v, u] <= table[group, u]:
                waiting.append((h - 1, group, v, at + 1))
                break


@kernel
def _deepen(hop: Floats, before: Floats, now: Floats, begin: int, end: int) -> bool:
    """Fill the next table for the nodes `begin:end`, and say whether it beats the one before."""
    low, high, changed = np.uint64(begin), np.uint64(end), False
    for group in range(1, len(now)):
        for u in range(low, high):
            now[group, u] = before[group, u]
        for v in range(len(hop)):  # one segment, then a shallower tree
            onward = before[group, v]
            if onward < np.inf:
                for u in range(low, high):
                    total = onward + hop[v, u]
                    now[group, u] = total if total < now[group, u] else now[group, u]
        part = (group - 1) & group
        while part > group - part:  # or two trees from the same node
            for u in range(low, high):
                total = now[part, u] + now[group - part, u]
                now[group, u] = total if total < now[group, u] else now[group, u]
            part = (part - 1) & group
        for u in range(low, high):
            changed |= now[group, u] < before[group, u] * CLEARLY_CHEAPER
    return changed
