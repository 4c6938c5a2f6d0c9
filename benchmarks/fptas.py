"""Algorithm 1 against the paper's listing in plain NumPy, and what each routing costs to set up.

Usage: python benchmarks/fptas.py FOLDER
"""

import itertools
import sys
import time

import numpy as np
from harness import instances, print_table

import qsr

EPSILON = 0.1
NUMPY_SECONDS = 15


def dense_footprints(network):
    """f[u, v, e], and 0 or infinity for whether u reaches v."""
    n, oracle = len(network.nodes), qsr.Oracle(network, max_segments=1)
    table, barrier = np.zeros((n, n, len(network.links))), np.zeros((n, n))
    for u, v in itertools.permutations(range(n), 2):
        try:
            table[u, v] = oracle.cheapest({}, network.nodes[u], network.nodes[v]).footprint
        except qsr.InputError:
            barrier[u, v] = np.inf
    return table, barrier


def numpy_phases(network, demands, max_segments, table, barrier):
    """Run the listing, and yield after each phase."""
    capacity, flat = network.capacity, table.reshape(-1, len(network.links))
    sizes = demands.size / (demands.size @ table[demands.source, demands.target] / capacity).max()
    prices = ((1 - EPSILON) / len(capacity)) ** (1 / EPSILON) / capacity
    while prices @ capacity < 1:
        for source, target, left in zip(demands.source, demands.target, sizes, strict=True):
            while left > 0 and source != target:
                cost = (flat @ prices).reshape(barrier.shape) + barrier
                reach, before = cost[source], []
                for _ in range(max_segments - 1):
                    through = reach[:, None] + cost
                    before.append(through.argmin(axis=0))
                    reach = through.min(axis=0)
                at, footprint = target, 0
                for previous in reversed(before):
                    at, footprint = previous[at], footprint + table[previous[at], at]
                share = (footprint + table[source, at]) / capacity
                amount = min(left, 1 / share.max())
                left -= amount
                prices *= 1 + EPSILON * amount * share
        yield


def seconds_of(task, repeats):
    """The least CPU time, and the result."""
    times = []
    for _ in range(repeats):
        began = time.process_time()
        result = task()
        times.append(time.process_time() - began)
    return min(times), result


def compare(name, network, demands, max_segments, repeats):
    options = {"max_segments": max_segments, "method": "fptas", "epsilon": EPSILON}
    seconds, plan = seconds_of(lambda: qsr.solve(network, demands, **options), repeats)
    phases = numpy_phases(network, demands, max_segments, *dense_footprints(network))
    began, note = time.process_time(), ""
    for done, _ in enumerate(phases, 1):
        slow = time.process_time() - began
        if slow > NUMPY_SECONDS:
            slow, note = slow * plan.phases / done, f" (from {done} of {plan.phases:,} phases)"
            break
    figures = (f"{each:.3f}" for each in (plan.guaranteed_throughput, plan.throughput, 1 / plan.lower_bound))
    times = f"{seconds:.2g} s", f"{slow:.3g} s{note}", f"{slow / seconds:.0f}×"
    return [name, f"{len(demands):,}", max_segments, *figures, *times]


def main(folder):
    found, cases = instances(folder), []
    for name, source, max_segments in [("Q-SR", "example:qsr", 5), ("Abilene", "example:abilene", 2)]:
        network = qsr.read_network(source)
        cases.append((name, network, qsr.read_demands(source, network), max_segments, 5))
    if "Geant2012" in found:
        network = qsr.read_network(found["Geant2012"][0])
        cases.append(("Geant2012", network, qsr.read_demands(found["Geant2012"][1], network), 3, 1))
    header = ["Network", "Demands", "Q", "Guaranteed λ", "Real λ", "Proven limit", "qsr", "NumPy", "Ratio"]
    print_table(header, [compare(*case) for case in cases])

    name = "rf1239" if "rf1239" in found else list(found)[-1]
    network, routings = qsr.read_network(found[name][0]), ["ecmp", "single", "deft", "peft"]
    times = [seconds_of(lambda routing=routing: qsr.Oracle(network, routing=routing), 3)[0] for routing in routings]
    print()
    print_table(["Set-up", *routings], [[f"{name}, {len(network.nodes)} nodes", *(f"{each:.2g} s" for each in times)]])


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) == 2 else sys.exit(__doc__))
