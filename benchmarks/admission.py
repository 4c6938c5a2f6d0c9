"""Admission with more offered than fits: the volume that it accepts, and how fast it decides.

python benchmarks/admission.py FOLDER             Geant2012, rf1755 and rf1239 among the Repetita files below FOLDER
python benchmarks/admission.py FOLDER --memory    a million pairs of an admission and a release instead
python benchmarks/admission.py FOLDER --expect    with forecasts instead; also takes --networks, --seed and --pieces
"""

import argparse
import resource
import tempfile
import time
from collections import deque
from dataclasses import replace
from itertools import cycle, islice
from pathlib import Path

import numpy as np
from harness import instances, print_row, print_table

import qsr
from qsr.oracle.finder import Finder
from qsr.segments.fabric import Fabric
from qsr.solvers.admission.guarded import Guarded
from qsr.solvers.admission.ledger import Ledger
from qsr.solvers.admission.records import Request

# Each matrix just fits as it stands, and is multiplied by these.
SCALES = {"Geant2012": (1.5, 2, 3, 4), "rf1755": (1.5, 2, 3, 4), "rf1239": (4,)}
TIMED = "rf1239"
# What each demand of a forecast is multiplied by: one of these, at random.
FORECASTS = {"Off by 30%": (0.7, 1.3), "Twice": (2,), "Half": (0.5,)}


class FewestSegments(Guarded):
    """The greedy rival: any list that fits, with the fewest segments and then the fewest links."""

    @property
    def prices(self):
        return np.full(len(self._ledger.load), 1e-6)


def shuffled(files, scale, seed=0):
    network = qsr.read_network(files[0])
    demands = qsr.read_demands(files[1], network)
    demands = demands.select(np.random.default_rng(seed).permutation(len(demands)))
    return network, replace(demands, size=demands.size * scale)


def greedy_volume(network, requests):
    fabric = Fabric(network)
    ledger, volume = Ledger(fabric.capacity, 0 * fabric.capacity), 0.0
    greedy = FewestSegments(Finder(fabric, qsr.Rules()), ledger, phi=10)
    for request in requests:
        if route := greedy.decide(Request.of(request, network)).route:
            ledger.book(route, request.size)
            volume += request.size
    return volume


def latencies(decide, requests):
    seconds = []
    for request in requests:
        began = time.perf_counter()
        decide(request)
        seconds.append(time.perf_counter() - began)
    return np.array(seconds)


def numpy_oracle(network, prices):
    """The cheapest list at Q = 3 from a sparse table of all footprints. It neither checks room nor books."""
    n, finder = len(network.nodes), Finder(Fabric(network), qsr.Rules())
    routes = [finder.route([segment]) for segment in range(n * n)]
    segment = np.repeat(np.arange(n * n), [len(route.resources) for route in routes])
    link, share = (np.concatenate([route[part] for route in routes]) for part in (1, 2))

    def cheapest(request):
        cost = np.bincount(segment, share * prices[link], n * n).reshape(n, n).T
        source, target = network.node_index(request.source), network.node_index(request.target)
        return (cost[source][:, None] + cost + cost[:, target]).argmin()

    return cheapest


def speeds(network, requests, in_memory):
    """The slower two take the requests from the middle on, with what the first half holds as background."""
    half = len(requests) // 2
    first, later = qsr.Admission(network), list(islice(requests, half, half + 5000))
    first.admit_all(requests.select(np.arange(0, half)), hindsight=False)
    with (
        tempfile.TemporaryDirectory(dir=".") as folder,
        qsr.Admission(
            network, background=first.reservations(), background_plan=first.plan(), state=Path(folder, "state.db")
        ) as admission,
    ):
        durable = latencies(admission.admit, later)
    plain = latencies(numpy_oracle(network, np.array(list(first.prices().values()))), later[:500])
    return [
        [
            label,
            f"{1 / each.mean():,.0f}",
            *(f"{1e3 * np.percentile(each, q):.2f} ms" for q in (50, 99)),
            f"{plain.mean() / each.mean():.1f}×",
        ]
        for label, each in {"In memory": in_memory, "With a state file": durable, "NumPy oracle alone": plain}.items()
    ]


def volumes_and_speed(files):
    print_table(["Network", "Matrix", "Bound / offered", "qsr", "Fewest segments", "IGP only"], [])
    for name, scales in SCALES.items():
        for scale in scales:
            network, requests = shuffled(files[name], scale)
            admission = qsr.Admission(network)
            seconds = latencies(admission.admit, requests)
            summary = admission.admit_all(requests)  # answered from memory
            volumes = summary.accepted_volume, greedy_volume(network, requests), summary.igp_volume
            shares = [summary.hindsight_bound / summary.offered_volume, *np.divide(volumes, summary.hindsight_bound)]
            print_row([name, f"×{scale}", *(f"{share:.1%}" for share in shares)])
            if name == TIMED:
                timed = network, requests, seconds
    print()
    print_table([f"{TIMED}, Q = 3", "Decisions a second", "Median", "99th percentile", "Against NumPy"], speeds(*timed))


def in_pieces(network, demands, pieces, rng):
    """Each demand as so many equal requests, in random order."""
    rows = [(each.source, each.target, each.size / pieces) for each in demands] * pieces
    return qsr.Demands.from_list(network, rows).select(rng.permutation(len(rows)))


def with_forecasts(files, networks, seed, pieces):
    """Times are of the forecast that is off by 30%: to start, and for a request as a multiple of that without one."""
    print_table(["Network", "Matrix", "No forecast", *FORECASTS, "Start", "Time a request"], [])
    for name in networks:
        for scale in SCALES.get(name, SCALES["Geant2012"]):
            (network, truth), rng = shuffled(files[name], scale, seed), np.random.default_rng([seed, 1])
            requests = truth if pieces == 1 else in_pieces(network, truth, pieces, rng)
            plain = qsr.Admission(network)
            usual = latencies(plain.admit, requests).mean()
            summary = plain.admit_all(requests)  # answered from memory
            volumes, times = [summary.accepted_volume], []
            for factors in FORECASTS.values():
                forecast = replace(truth, size=truth.size * rng.choice(factors, len(truth)))
                began = time.perf_counter()
                admission = qsr.Admission(network, expect=forecast)
                start = time.perf_counter() - began
                times.append([f"{start:.1f} s", f"{latencies(admission.admit, requests).mean() / usual:.1f}×"])
                volumes.append(admission.admit_all(requests, hindsight=False).accepted_volume)
            print_row([name, f"×{scale}", *(f"{each / summary.hindsight_bound:.1%}" for each in volumes), *times[0]])


def memory(files, pairs=1_000_000):
    """One matrix's worth of requests is held at any time, of sizes that are not round."""
    network, requests = shuffled(files["Geant2012"], 0.37)
    admission, held = qsr.Admission(network), deque()
    print_table(["Pairs", "Peak memory"], [])
    for count, request in enumerate(islice(cycle(requests), pairs), 1):
        held.append(admission.admit(replace(request, name=f"request_{count}")).request)
        if len(held) > len(requests):
            admission.release(held.popleft())
        if count in (pairs // 20, pairs // 4, pairs // 2, pairs):
            print_row([f"{count:,}", f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.1f} MiB"])
    for name in held:
        admission.release(name)
    print(f"\nLargest load left after the last release: {max(map(abs, admission.loads().values()))}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--memory", action="store_true")
    parser.add_argument("--expect", action="store_true")
    parser.add_argument("--networks", nargs="+", default=list(SCALES))
    parser.add_argument("--seed", type=int, default=0, help="of the order and of the forecast's errors")
    parser.add_argument("--pieces", type=int, default=1, help="requests for each demand of the forecast")
    options = parser.parse_args()
    if options.expect:
        with_forecasts(instances(options.folder), options.networks, options.seed, options.pieces)
    else:
        (memory if options.memory else volumes_and_speed)(instances(options.folder))
