"""Tiny networks with several matrices and failures, and every list's loads in each scenario from the definitions."""

import itertools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import qsr
from tests import naive
from tests.support import network_of

KINDS = ["links", "nodes", "groups"]


class Choice(NamedTuple):
    segments: tuple
    footprint: np.ndarray  # [state, link]
    is_safe: bool


class Tiny:
    """A ring with chords and a bridge to a stub. `lists[d]` has all of demand d's, the IGP's first."""

    def __init__(self, seed, max_segments=3):
        rng = np.random.default_rng(seed)
        self.adjacency, self.monitored, kind = seed % 2 == 1, seed % 5 == 4, KINDS[seed % 3]
        pairs = [(0, 1), (1, 2), (2, 3), (3, 0), (rng.integers(4), 4), rng.choice(4, 2, replace=False)]
        pairs += [rng.choice(5, 2, replace=False)] * (seed % 4 > 1)
        rows = [(f"n{u}", f"n{v}", float(rng.choice([10, 20, 30])), int(rng.integers(1, 3))) for u, v in pairs]
        self.network = network = network_of(*rows, two_way=True)
        self.ends = [tuple(rng.choice(5, 2, replace=False)) for _ in range(3)]
        self.sizes = rng.integers(1, 12, (1 + seed % 7 % 3, 3)).astype(float)
        named = [(network.nodes[s], network.nodes[t]) for s, t in self.ends]
        self.matrices = [
            qsr.Demands.from_list(network, [qsr.Demand(*named[d], row[d], f"D{d}") for d in range(3)])
            for row in self.sizes
        ]
        circuits = [{2 * i, 2 * i + 1} for i in range(len(rows))]
        self.states = [set()] + {
            "links": circuits,
            "nodes": [set(np.flatnonzero((network.source == u) | (network.target == u))) for u in range(5)],
            "groups": [circuits[i] | circuits[j] for i, j in rng.integers(len(rows), size=(3, 2))],
        }[kind]
        down = [[network.links[link] for link in state] for state in self.states]
        self.failures = {f"risk {i}": links for i, links in enumerate(down[1:])} if kind == "groups" else kind
        self.options = {"failures": self.failures, "adjacency": self.adjacency, "monitored": self.monitored}
        self.options["max_segments"] = max_segments
        self.take_down(set())

    def take_down(self, links):
        """Have these links down in every state, as during maintenance."""
        self.states = [state | links for state in self.states]
        down = [tuple(self.network.links[link] for link in state) for state in self.states]
        self._tables = [naive.ecmp_footprints(replace(self.network, down=each)) for each in down]
        most = self.options["max_segments"]
        self.lists = [[self.choice(s, t, each) for each in self._lists(s, t, most)] for s, t in self.ends]

    def choice(self, source, target, segments):
        footprint, is_safe = np.zeros((len(self.states), len(self.network.links))), True
        for state, table in enumerate(self._tables):
            parts = list(self._parts(state, source, segments))
            whole = list(itertools.takewhile(lambda part: not np.isnan(part[0]), parts))
            if len(whole) < len(parts) and (self.monitored or not whole):
                footprint[state] = np.nan_to_num(table[source, target])
            else:
                footprint[state] = sum(whole)
                is_safe &= len(whole) == len(parts) or np.isnan(table[source, target, 0])
        return Choice(segments, footprint, is_safe)

    def utilization(self, demand, choice):
        """`[state, matrix, link]`"""
        return choice.footprint[:, None] * self.sizes[:, demand, None] / self.network.capacity

    def chosen(self, plan):
        """Each demand's only list under a plan."""
        paths = {policy.demand: policy.paths[0].segments for policy in plan.policies}
        return [self.choice(*self.ends[d], paths[f"D{d}"]) if f"D{d}" in paths else self.lists[d][0] for d in range(3)]

    def all_plans(self):
        """`[plan, state, matrix, link]` for every way to put each demand on one safe list that differs."""
        total = np.zeros((1, 1, 1, 1))
        for demand, own in enumerate(self.lists):
            options = np.unique([self.utilization(demand, each) for each in own if each.is_safe], axis=0)
            total = (total[:, None] + options).reshape(-1, *options.shape[1:])
        return total

    def _parts(self, state, at, segments):
        network = self.network
        for segment in segments:
            if segment.link is None:
                yield self._tables[state][at, at := network.nodes.index(segment.node)]
            else:
                link = network.links.index(segment.link)
                at = network.target[link]
                yield np.eye(len(network.links))[link] * (np.nan if link in self.states[state] else 1)

    def _lists(self, source, target, max_segments):
        network, found = self.network, [(qsr.Segment(self.network.nodes[target]),)]

        def extend(at, segments):
            if at == target and segments != found[0]:
                found.append(segments)
            if len(segments) < max_segments and at != target:
                for end in set(range(5)) - {at}:
                    extend(end, (*segments, qsr.Segment(network.nodes[end])))
                for link in np.flatnonzero(network.source == at) if self.adjacency else ():
                    extend(network.target[link], (*segments, qsr.Segment(link=network.links[link])))

        extend(source, ())
        return found
