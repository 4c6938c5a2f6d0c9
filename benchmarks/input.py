"""How fast demand files are read, beside NumPy's text reader on the same numbers.

Usage: python benchmarks/input.py FOLDER
"""

import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from harness import instances, print_table

import qsr

ROWS = 1_000_000
REPEATS = 5


def main(folder: Path) -> None:
    graph, matrix = max(instances(folder).values(), key=lambda files: files[1].stat().st_size)
    network = qsr.read_network(graph)
    rng = np.random.default_rng(0)
    ends = rng.integers(len(network.nodes), size=(2, ROWS)).tolist()
    rows = list(zip(*ends, rng.exponential(100, ROWS).round(3).tolist(), strict=True))
    names = [f'"{name}"' for name in network.nodes]
    texts = {
        "CSV, nodes by id": "".join(f"{u},{v},{size}\n" for u, v, size in rows),
        "CSV, nodes by quoted name": "".join(f"{names[u]},{names[v]},{size}\n" for u, v, size in rows),
    }
    results = []
    with tempfile.TemporaryDirectory() as scratch:
        files = {label: Path(scratch, str(i)) for i, label in enumerate(texts)}
        for label, text in texts.items():
            files[label].write_text("source,target,size\n" + text)
        plain, regional = files["CSV, nodes by id"], Path(scratch, "regional")
        regional.write_text(plain.read_text().replace(",", ";").replace(".", ","))
        for label, path in {**files, "CSV, semicolons and decimal commas": regional}.items():
            results.append(compare(label, path, network, partial(np.loadtxt, plain, delimiter=",", skiprows=1)))
    peer = partial(np.loadtxt, matrix, skiprows=2, usecols=(1, 2, 3))
    results.append(compare(f"Repetita, {graph.stem.split('_')[0]}", matrix, network, peer))
    print_table(["File", "Demands", "`read_demands`", "`numpy.loadtxt`", "Ratio"], results)


def compare(label, path, network, peer):
    """The least CPU time of each, taken in turns."""
    ours = partial(qsr.read_demands, path, network)
    our_time, peer_time = np.min([(seconds(ours), seconds(peer)) for _ in range(REPEATS)], axis=0)
    return [label, f"{len(ours()):,}", f"{our_time:.3f} s", f"{peer_time:.3f} s", f"{our_time / peer_time:.1f}"]


def seconds(read):
    began = time.process_time()
    result = read()  # held, so that freeing it is not timed
    elapsed = time.process_time() - began
    del result
    return elapsed


if __name__ == "__main__":
    main(Path(sys.argv[1]))
