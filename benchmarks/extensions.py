"""What multicast saves, and what a service chain costs in time. Usage: extensions.py FOLDER"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from harness import instances, print_table

import qsr

GROUPS = 20
TIME_LIMIT = 10


def timed_solve(network, demands, repeats=1):
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        plan = qsr.solve(network, demands, time_limit=TIME_LIMIT)
        seconds.append(time.perf_counter() - began)
    return plan, min(seconds)


def random_groups(network, receivers):
    """Equal demands, each from a random node to random others."""
    rng = np.random.default_rng(0)
    ends = [rng.choice(network.nodes, receivers + 1, replace=False).tolist() for _ in range(GROUPS)]
    return [qsr.Demand(source, others, network.capacity.max() / 100) for source, *others in ends]


def multicast_row(name, network, receivers):
    groups = random_groups(network, receivers)
    copies = [(group.source, receiver, group.size) for group in groups for receiver in group.target]
    unicast, _ = timed_solve(network, qsr.Demands.from_list(network, copies))
    trees, seconds = timed_solve(network, qsr.Demands.from_list(network, groups))
    figures = trees.igp_max_utilization, unicast.max_utilization, trees.max_utilization
    saving = 1 - trees.max_utilization / unicast.max_utilization
    return [
        name,
        receivers,
        *(f"{each:.4f}" for each in figures),
        f"{saving:.0%}",
        f"{trees.gap:.2%}",
        f"{seconds:.2f}",
    ]


def chain_rows(network, demands):
    """Each function runs at some of the best-connected nodes, which together can process all traffic 1.25 times."""
    plain, baseline = timed_solve(network, demands, repeats=5)
    yield ["none", "", f"{plain.max_utilization:.4f}", f"{plain.gap:.3%}", f"{baseline:.3f}", "1.0"]
    hubs = np.argsort(-np.bincount(network.source, network.capacity), kind="stable")
    chained = replace(demands, rules=(qsr.Rules(chain=["firewall", "nat"]),))
    for count in (4, 8, 16):
        sites = {"firewall": hubs[0 : 2 * count : 2], "nat": hubs[1 : 2 * count : 2]}
        capacity = 1.25 * demands.size.sum() / count
        offer = [qsr.Instance(name, network.nodes[node], capacity) for name, nodes in sites.items() for node in nodes]
        plan, seconds = timed_solve(replace(network, instances=offer), chained, repeats=3)
        figures = f"{plan.max_utilization:.4f}", f"{plan.gap:.3%}", f"{seconds:.3f}", f"{seconds / baseline:.1f}"
        yield ["firewall, nat", count, *figures]


def main(folder):
    files = instances(folder)
    networks = {name: qsr.read_network(files[name][0]) for name in ("Geant2012", "rf1755", "rf3967")}
    for receivers in (4, 16):  # compiles the kernels
        multicast_row("", networks["Geant2012"], receivers)
    print_table(
        ["Network", "Receivers", "IGP", "Best unicast", "Trees", "Saving", "Gap", "Seconds"],
        [multicast_row(name, network, receivers) for name, network in networks.items() for receivers in (4, 8, 16, 32)],
    )
    print()
    print_table(
        ["Chain on rf1755", "Instances of each", "Max utilization", "Gap", "Seconds", "Times plain"],
        list(chain_rows(networks["rf1755"], qsr.read_demands(files["rf1755"][1], networks["rf1755"]))),
    )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
