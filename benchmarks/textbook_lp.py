"""The baseline: the textbook 2-segment LP, with a variable for each demand and waypoint, in HiGHS.

python benchmarks/textbook_lp.py NET.graph NET.demands
"""

import sys
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.sparse.csgraph import dijkstra


def section(path: str, title: str) -> np.ndarray:
    rows = [line.split() for line in Path(path).read_text().splitlines() if line.strip()]
    at = next(i for i, row in enumerate(rows) if row[0] == title)
    return np.array([row[1:] for row in rows[at + 2 : at + 2 + int(rows[at][1])]], float).T


def ecmp_footprints(n: int, tail: np.ndarray, head: np.ndarray, metric: np.ndarray) -> sparse.csr_array:
    """Row v·n + u: the share of the segment u→v on each link."""
    lightest = np.full((n, n), np.inf)
    np.minimum.at(lightest, (tail, head), metric)
    blocks = []
    for distance in dijkstra(lightest).T:
        block = np.zeros((n, len(tail)))
        shortest = distance[tail] == metric + distance[head]
        for u in np.argsort(distance)[1:]:
            hops = np.flatnonzero(shortest & (tail == u))
            block[u] = block[head[hops]].mean(axis=0)
            block[u, hops] += 1 / len(hops)
        blocks.append(sparse.csr_array(block))
    return sparse.vstack(blocks, format="csr")


def least_max_utilization(graph: str, matrix: str) -> float:
    n = section(graph, "NODES").shape[1]
    tail, head, metric, capacity = section(graph, "EDGES")[:4]
    source, target, size = section(matrix, "DEMANDS")
    real = (source != target) & (size > 0)
    footprints = ecmp_footprints(n, tail.astype(int), head.astype(int), metric)
    demand, waypoint = np.nonzero(real[:, None] & (np.arange(n) != source[:, None]))
    s, t = source.astype(int)[demand], target.astype(int)[demand]
    loads = sparse.diags_array(size[demand]) @ (footprints[waypoint * n + s] + footprints[t * n + waypoint])
    rows = np.unique(demand, return_inverse=True)[1]
    result = linprog(
        np.append(np.zeros(len(demand)), 1),
        A_ub=sparse.hstack([sparse.diags_array(1 / capacity) @ loads.T, -np.ones((len(capacity), 1))]),
        b_ub=np.zeros(len(capacity)),
        A_eq=sparse.csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), (real.sum(), len(rows) + 1)),
        b_eq=np.ones(real.sum()),
        method="highs-ipm",  # twice as fast as the default, dual simplex, on synth50
    )
    return result.fun


if __name__ == "__main__":
    print(least_max_utilization(*sys.argv[1:3]))
