"""Every routing and kind of rule, straight from its definition. It shares no code with qsr."""

import itertools
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from qsr import Demands, Layer, Rules
from tests import naive
from tests.support import random_demands, random_network

ROUTINGS = ["ecmp", "single", "deft", "peft:2.5"]
KINDS_OF_RULE = ["plain", "sr_nodes", "layers", "mandatory"]


def footprints(network, routing):
    """The dense table f[u, v, e], NaN where u cannot reach v, as a sum over whole paths."""
    kind, _, p = routing.partition(":")
    p, far = float(p or np.median(network.metric)), naive.distances(network)
    n, m = len(network.nodes), len(network.links)

    def detour(e, v):
        return Fraction(str(network.metric[e])) + far[network.target[e]][v] - far[network.source[e]][v]

    def paths(u, v):
        """Each with its weight: PEFT's is by its length, the others' by its splits."""
        if u == v:
            return [([], 1.0)]
        hops = [e for e in np.flatnonzero(network.up & (network.source == u)) if far[network.target[e]][v] < far[u][v]]
        if kind in ("ecmp", "single"):
            hops = [e for e in hops if detour(e, v) == 0][: 1 if kind == "single" else None]
        weights = np.array([math.exp(-(network.metric[e] if kind == "peft" else detour(e, v)) / p) for e in hops])
        if kind != "peft":
            weights /= weights.sum()
        return [
            ([e, *rest], weight * onward)
            for e, weight in zip(hops, weights, strict=True)
            for rest, onward in paths(network.target[e], v)
        ]

    table = np.full((n, n, m), np.nan)
    for u, v in itertools.product(range(n), repeat=2):
        if far[u][v] < math.inf:
            found = paths(u, v)
            table[u, v] = sum(weight * np.eye(m)[path].sum(axis=0) for path, weight in found) / sum(w for _, w in found)
    return table


def ends_of(network, segments):
    return [each.node or network.nodes[network.target[network.links.index(each.link)]] for each in segments]


def keeps_rules(rules, source, ends):
    """Whether a list whose segments end at the nodes named `ends` is allowed."""
    if len(ends) > rules.limit:
        return False
    if rules.layers is None:
        return all(rules.sr_nodes is None or end in rules.sr_nodes for end in ends[:-1])
    stops = [source, *ends]

    def fits(layers, at):
        if not layers:
            return at >= len(stops) - 2
        nodes = rules.sr_nodes if layers[0].nodes is None else layers[0].nodes
        stays = not layers[0].mandatory or nodes is None or stops[at] in nodes
        moves = at + 1 < len(stops) and (nodes is None or stops[at + 1] in nodes)
        return (stays and fits(layers[1:], at)) or (moves and fits(layers[1:], at + 1))

    return fits(rules.layers, 0)


def allowed_lists(network, table, source, target, rules, adjacency):
    """`(ends, footprint)` of each list between two named nodes."""
    every = naive.all_lists(network, table, *map(network.nodes.index, (source, target)), rules.limit, adjacency)
    return [each for each in every if keeps_rules(rules, source, [network.nodes[end] for end in each[0]])]


def random_rules(network, kind, rng):
    def some():
        return rng.choice(network.nodes, rng.integers(1, 4), replace=False).tolist()

    layers = [
        Layer(None if rng.random() < 0.3 else some(), kind == "mandatory" and rng.random() < 0.7)
        for _ in range(rng.integers(1, 4))
    ]
    return Rules(
        int(rng.integers(1, 5)),
        some() if kind == "sr_nodes" or (kind != "plain" and rng.random() < 0.5) else None,
        layers if kind in ("layers", "mandatory") else None,
    )


def random_instance(seed, routing, adjacency):
    """A network, one demand for each kind of rule that leaves it a list, and the footprints of each one's lists."""
    network, rng = random_network(seed), np.random.default_rng(seed)
    table, demands, lists = footprints(network, routing), [], []
    for demand, kind in zip(random_demands(network, seed), KINDS_OF_RULE, strict=True):
        rules = random_rules(network, kind, rng)
        if allowed := allowed_lists(network, table, demand.source, demand.target, rules, adjacency):
            demands.append(replace(demand, rules=rules))
            lists.append([footprint for _, footprint in allowed])
    return network, Demands.from_list(network, demands), lists
