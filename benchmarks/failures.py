"""All single-link failures under the IGP, beside evaluating each from scratch. One thread, CPU time.

python benchmarks/failures.py FOLDER
"""

import os
import sys
import time
from pathlib import Path

import numba
import numpy as np
from harness import instances, print_row, print_table

import qsr
from qsr.routing.distances import Graph, distances_to, whole_metrics

NAMES = ["rf1755", "Cogentco", "rf3257", "rf1239"]


@numba.njit
def loads_from_scratch(graph, metric, traffic):
    """The fastest plain way we know: for each target, qsr's own Dijkstra and one pass that needs no sorting."""
    n, load, lost = len(traffic), np.zeros(len(metric)), 0.0
    used, ready = np.empty(len(metric), np.bool_), np.empty(n, np.int32)
    for target in range(n):
        distance, here = distances_to(graph, metric, target), traffic[target].copy()
        hops, feeders, count = np.zeros(n), np.zeros(n, np.int32), 0
        for link in range(len(metric)):
            u, v = graph.source[link], graph.target[link]
            used[link] = distance[u] == metric[link] + distance[v] < np.inf
            hops[u] += used[link]
            feeders[v] += used[link]
        for u in range(n):
            lost += here[u] if distance[u] == np.inf else 0.0
            if feeders[u] == 0:
                ready[count], count = u, count + 1
        while count:
            count -= 1
            u = ready[count]
            for i in range(graph.first_out[u], graph.first_out[u + 1]):
                link = graph.links_out[i]
                if used[link]:
                    v, part = graph.target[link], here[u] / hops[u]
                    load[link] += part
                    here[v] += part
                    feeders[v] -= 1
                    if feeders[v] == 0:
                        ready[count], count = v, count + 1
    return load, lost


def from_scratch(network, demands, failures):
    """Each failure's maximum utilization and lost volume."""
    graph, (metric, _), n = Graph.of(network), whole_metrics(network), len(network.nodes)
    traffic, figures = np.zeros((n, n)), []
    np.add.at(traffic, (demands.target, demands.source), demands.size)
    for failure in failures:
        damaged = metric.copy()
        damaged[[network.link_index(link) for link in failure.down]] = np.inf
        load, lost = loads_from_scratch(graph, damaged, traffic)
        figures.append(((load / network.capacity).max(), lost))
    return np.array(figures)


def cpu_time(function, *arguments, **options):
    began = time.process_time()
    result = function(*arguments, **options)
    return result, time.process_time() - began


def main(folder):
    os.environ["QSR_THREADS"] = "1"
    small = qsr.read_network("example:abilene")
    warming = small, qsr.read_demands("example:abilene", small)
    from_scratch(*warming, qsr.check(*warming, failures="links").failures)
    print_table(["Network", "Nodes", "Failures", "qsr", "Each from scratch", "Ratio", "Largest difference"], [])
    found = instances(folder)
    for name in [name for name in NAMES if name in found] or list(found)[-4:]:
        network = qsr.read_network(found[name][0])
        demands = qsr.read_demands(found[name][1], network)
        result, ours = cpu_time(qsr.check, network, demands, failures="links")
        expected, theirs = cpu_time(from_scratch, network, demands, result.failures)
        figures = np.array([(failure.max_utilization, failure.lost) for failure in result.failures])
        difference = (np.abs(figures - expected) / np.where(expected > 0, expected, 1)).max()
        sizes = len(network.nodes), len(result.failures)
        print_row([name, *sizes, f"{ours:.2f} s", f"{theirs:.2f} s", f"{theirs / ours:.1f}", f"{difference:.0e}"])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
