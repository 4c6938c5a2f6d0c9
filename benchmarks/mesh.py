"""Seeded meshes in which many links are tight at once, as Repetita files.

python benchmarks/mesh.py NODES FOLDER [SEED]
"""

import sys
from pathlib import Path

import numpy as np
from scipy.spatial import Delaunay


def write_mesh(nodes: int, folder: Path, seed: int = 0, share_of_pairs: float = 1.0) -> tuple[Path, Path]:
    """The Delaunay triangulation of random points: metrics by length, capacities of 100 or 400, gravity demands."""
    rng = np.random.default_rng(seed)
    points = rng.random((nodes, 2))
    sides = Delaunay(points).simplices[:, [[0, 1], [1, 2], [0, 2]]].reshape(-1, 2)
    ends = np.unique(np.sort(sides), axis=0)
    metric = np.maximum(1, np.rint(1000 * np.linalg.norm(points[ends[:, 0]] - points[ends[:, 1]], axis=1))).astype(int)
    capacity = rng.choice([100, 400], len(ends))
    mass = rng.uniform(0.5, 1.5, nodes)  # with a few giants, one cut around them would be the only bottleneck
    sizes = np.outer(mass, mass)
    sizes *= 400 * np.sqrt(nodes) / sizes.sum()
    pairs = np.argwhere(~np.eye(nodes, dtype=bool) & (rng.random((nodes, nodes)) < share_of_pairs)).tolist()

    graph, matrix = folder / f"mesh{nodes}.graph", folder / f"mesh{nodes}.{len(pairs)}.demands"
    lines = [f"NODES {nodes}", "label x y", *(f"n{i} {x:.6f} {y:.6f}" for i, (x, y) in enumerate(points))]
    lines += ["", f"EDGES {2 * len(ends)}", "label src dest weight bw delay"]
    for i, ((u, v), length, room) in enumerate(zip(ends, metric, capacity, strict=True)):
        lines += [
            f"link_{2 * i} {u} {v} {length} {room} {length}",
            f"link_{2 * i + 1} {v} {u} {length} {room} {length}",
        ]
    graph.write_text("\n".join(lines) + "\n")
    rows = (f"demand_{i} {s} {t} {sizes[s, t]:.6g}\n" for i, (s, t) in enumerate(pairs))
    matrix.write_text(f"DEMANDS {len(pairs)}\nlabel src dest bw\n" + "".join(rows))
    return graph, matrix


if __name__ == "__main__":
    print(*write_mesh(int(sys.argv[1]), Path(sys.argv[2]), *map(int, sys.argv[3:4])))
