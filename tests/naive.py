"""Slow, obvious twins of the kernels, and textbook LPs. They share no code with qsr."""

import itertools
import math
from fractions import Fraction

import numpy as np
from scipy.optimize import linprog


def distances(network):
    """`[u][v]` by Floyd and Warshall, in exact fractions."""
    n = len(network.nodes)
    far = [[0 if u == v else math.inf for v in range(n)] for u in range(n)]
    for e in np.flatnonzero(network.up):
        u, v = network.source[e], network.target[e]
        far[u][v] = min(far[u][v], Fraction(str(network.metric[e])))
    for k, u, v in itertools.product(range(n), repeat=3):
        far[u][v] = min(far[u][v], far[u][k] + far[k][v])
    return far


def ecmp_footprints(network):
    """The dense table f[u, v, e], NaN where u cannot reach v."""
    n, m, far = len(network.nodes), len(network.links), distances(network)
    table, metric = np.full((n, n, m), np.nan), [Fraction(str(each)) for each in network.metric]
    for v in range(n):
        table[v, v] = 0
        for u in sorted((u for u in range(n) if 0 < far[u][v] < math.inf), key=lambda u, v=v: far[u][v]):
            hops = [
                e
                for e in np.flatnonzero(network.up & (network.source == u))
                if metric[e] + far[network.target[e]][v] == far[u][v]
            ]
            table[u, v] = table[network.target[hops], v].mean(axis=0)
            table[u, v, hops] += 1 / len(hops)
    return table


def all_lists(network, table, source, target, max_segments, adjacency=False, sr_nodes=None):
    """Every list as `(ends, footprint)`, where `ends` holds the node index at which each segment ends."""
    n, m = len(network.nodes), len(network.links)
    waypoints = range(n) if sr_nodes is None else [network.nodes.index(name) for name in sr_nodes]

    def extend(at, ends, footprint):
        if at == target:
            yield ends, footprint
        if len(ends) == max_segments or (ends and at not in waypoints):
            return
        steps = [(v, table[at, v]) for v in range(n) if v != at and not np.isnan(table[at, v, 0])]
        if adjacency:
            steps += [(network.target[e], np.eye(m)[e]) for e in np.flatnonzero(network.up & (network.source == at))]
        for v, part in steps:
            yield from extend(v, (*ends, v), footprint + part)

    return list(extend(source, (), np.zeros(m)))


def least_max_utilization(capacity, sizes, footprints):
    """The LP over given lists: `footprints[d]` holds those of demand d."""
    owners = np.array([d for d, own in enumerate(footprints) for _ in own])
    loads = np.array([sizes[d] * each / capacity for d, own in enumerate(footprints) for each in own]).T
    result = linprog(
        np.append(np.zeros(len(owners)), 1),
        A_ub=np.column_stack([loads, -np.ones(len(capacity))]),
        b_ub=np.zeros(len(capacity)),
        A_eq=np.column_stack([owners == np.arange(len(sizes))[:, None], np.zeros(len(sizes))]),
        b_eq=np.ones(len(sizes)),
    )
    assert result.success
    return result.fun


def optimum(network, demands, max_segments, adjacency=False, sr_nodes=None):
    """The least maximum utilization under ECMP, over all enumerated lists."""
    table = ecmp_footprints(network)
    footprints = [
        [footprint for _, footprint in all_lists(network, table, s, t, max_segments, adjacency, sr_nodes)]
        for s, t in zip(demands.source, demands.target, strict=True)
    ]
    return least_max_utilization(network.capacity, demands.size, footprints)


def plan_loads(network, demands, plan, table=None):
    """Link loads, segment by segment."""
    table = ecmp_footprints(network) if table is None else table
    policies, load = {policy.demand: policy for policy in plan.policies}, np.zeros(len(network.links))
    for name, source, target, size in zip(demands.names, demands.source, demands.target, demands.size, strict=True):
        if name not in policies:
            load += size * table[source, target] if size else 0
            continue
        for path in policies[name].paths:
            amount, at = size * path.weight / sum(each.weight for each in policies[name].paths), source
            for segment in path.segments:
                if segment.link is None:
                    load += amount * table[at, network.nodes.index(segment.node)]
                    at = network.nodes.index(segment.node)
                else:
                    assert network.source[network.links.index(segment.link)] == at
                    load[network.links.index(segment.link)] += amount
                    at = network.target[network.links.index(segment.link)]
            assert at == target
    return load


def least_capacity_for_flows(network, ends, sizes, states):
    """The textbook LP: the least to add to two-way links so that every matrix fits in every state, over any paths.

    Link 2i + 1 is the way back of link 2i. A demand that a state cuts off is left out there.
    """
    n, m = len(network.nodes), len(network.links)
    incidence = np.eye(n)[network.source].T - np.eye(n)[network.target].T
    flows = []  # each is a scenario's number, its links down, and what starts at each node
    for number, (down, size) in enumerate((down, size) for down in states for size in sizes):
        reach = np.array(distances(network.with_down([network.links[link] for link in down]))) < np.inf
        flows += [
            (number, down, d * (np.eye(n)[s] - np.eye(n)[t]))
            for (s, t), d in zip(ends, size, strict=True)
            if reach[s, t]
        ]
    scenarios = len(states) * len(sizes)
    owner = np.eye(scenarios)[[number for number, _, _ in flows]].T
    added = np.tile(np.repeat(np.eye(m // 2), 2, axis=0), (scenarios, 1))
    conservation = np.kron(np.eye(len(flows)), incidence)
    found = linprog(
        np.append(np.zeros(len(flows) * m), np.ones(m // 2)),
        np.hstack([np.kron(owner, np.eye(m)), -added]),
        np.tile(network.capacity, scenarios),
        np.hstack([conservation, np.zeros((len(conservation), m // 2))]),
        np.concatenate([supply for _, _, supply in flows]),
        [(0, 0 if link in down else None) for _, down, _ in flows for link in range(m)] + [(0, None)] * (m // 2),
    )
    return found.fun
