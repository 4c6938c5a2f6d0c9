"""SR-node placement against simple rules of choice, and the metric search against the flow bound.

python benchmarks/design.py FOLDER
"""

import json
import sys
from pathlib import Path

import networkx as nx
import numpy as np
from harness import QSR, instances, print_table, timed

import qsr

PLACED, COUNTS, DRAWS = ["Geant2012", "rf1755", "rf3967"], [2, 4, 8], 10
TUNED = [("Geant2012", 1), ("rf1755", 1), ("Uran", 2), ("Renater2001", 2)]


def rankings(network: qsr.Network) -> list[list[str]]:
    """All nodes, best first: by degree, by betweenness under the IGP's metrics, and in `DRAWS` random orders."""
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from(zip(network.source.tolist(), network.target.tolist(), network.metric, strict=True))
    scores = dict(graph.degree), nx.betweenness_centrality(graph, weight="weight")
    orders = [sorted(score, key=score.get, reverse=True) for score in scores]
    orders += [np.random.default_rng(seed).permutation(len(network.nodes)) for seed in range(DRAWS)]
    return [[network.nodes[node] for node in order] for order in orders]


def placement_rows(name: str, graph: Path, matrix: Path) -> list[list[object]]:
    network = qsr.read_network(graph)
    demands, orders, rows = qsr.read_demands(matrix, network), rankings(network), []
    for count in COUNTS:
        run = timed([*QSR, "place", graph, matrix, "--count", count, "--json"])
        placed = json.loads(run.output)
        degree, betweenness, *draws = (qsr.solve(network, demands, sr_nodes=each[:count]).throughput for each in orders)
        figures = placed["throughput"], degree, betweenness, max(draws), placed["full_throughput"]
        rows.append([name, count, *(f"{each:.3f}" for each in figures), f"{run.seconds:.1f}"])
    return rows


def metrics_row(name: str, graph: Path, matrix: Path, max_segments: int) -> list[object]:
    run = timed([*QSR, "metrics", graph, matrix, "-Q", max_segments, "--json"])
    tuned = json.loads(run.output)
    figures = (f"{tuned[key]:.3f}" for key in ("max_utilization_before", "max_utilization", "flow_bound"))
    return [name, max_segments, *figures, len(tuned["changes"]), f"{run.seconds:.1f}"]


def main(folder: Path) -> None:
    found = instances(folder)
    for warm_up in (["place", "example:qsr"], ["metrics", "example:qsr", "-Q", 1]):
        timed([*QSR, *warm_up])
    print_table(
        ["Network", "K", "qsr place", "Degree", "Betweenness", f"Best of {DRAWS} random", "All nodes", "Seconds"],
        [row for name in PLACED if name in found for row in placement_rows(name, *found[name])],
    )
    print()
    print_table(
        ["Network", "Q", "Before", "After", "Flow bound", "Metrics changed", "Seconds"],
        [metrics_row(name, *found[name], max_segments) for name, max_segments in TUNED if name in found],
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
