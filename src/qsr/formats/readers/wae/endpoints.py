"""The nodes at which a demand enters and leaves, where the plan names an interface, an AS or an external endpoint."""

import re
from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qsr.formats.readers.wae.tables import Plan
from qsr.formats.readers.wae.topology import Topology
from qsr.model.arrays import Floats

_OBJECT = re.compile(r"(?:AS\{[^{}]*+\}:)?(?:(\w++)\{(.*)\}|(.+))")
_LAST_RESORT = 2.0**40


class Choice(NamedTuple):
    """A share of the traffic, which uses the nearest of some nodes."""

    share: float
    nodes: tuple[str, ...]


class Endpoints:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.has_chosen = False
        """Whether some demand had several nodes to choose from."""
        self._names = {row.text("Name") for row in plan.rows("Nodes")}
        self._systems = plan.grouped("Nodes", "AS")
        self._members = plan.grouped("ExternalEndpointMembers", "Endpoint")
        self._choices: dict[str, list[Choice]] = {}
        self._distances: dict[tuple[str, bool], Floats] = {}

    def pairs(self, source: str, target: str) -> dict[tuple[str, str], float]:
        """The share of each pair of nodes. None has any if an end is of an unknown kind, or has no member."""
        if "{" not in source + target:
            return {(source, target): 1.0}
        shares: dict[tuple[str, str], float] = defaultdict(float)
        for entry in self._choices_of(source):
            for way_out in self._choices_of(target):
                nearest = self._nearest(entry.nodes, way_out.nodes)
                for pair in nearest:
                    shares[pair] += entry.share * way_out.share / len(nearest)
        return shares

    def _choices_of(self, end: str) -> list[Choice]:
        if end not in self._choices:
            found = self._of_members(end[3:-1]) if end.startswith("EP{") else [Choice(1.0, self._nodes_of(end))]
            self._choices[end] = [choice for choice in found if choice.nodes and choice.share > 0]
        return self._choices[end]

    def _nodes_of(self, end: str) -> tuple[str, ...]:
        if end in self._names or not (match := _OBJECT.fullmatch(end)):
            return (end,)
        kind, inner, node = match.groups("")
        if kind.lower() == "as":
            return tuple(row.text("Name") for row in self._systems[inner,] if row.is_up)
        return (node or inner.partition("|")[0],) if kind.lower() in ("", "nd", "if") else ()

    def _of_members(self, name: str) -> list[Choice]:
        """Those of the best priority. Members with a percentage take that, and the nearest other one the rest."""
        down = self._topology.down
        working = [
            (row, nodes)
            for row in self._members[name,]
            if row.is_up and (nodes := tuple(node for node in self._nodes_of(row.text("Member")) if node not in down))
        ]
        best = min((row.number("Priority") or 0 for row, _ in working), default=0)
        fixed, others = [], list[str]()
        for row, nodes in working:
            if (row.number("Priority") or 0) == best:
                percent = None if "short" in row.text("Type").lower() else row.number("TrafficBalancePercent")
                if percent is None:
                    others += nodes
                else:
                    fixed.append(Choice(max(percent, 0) / 100, nodes))
        rest = max(1 - sum(choice.share for choice in fixed), 0) if others else 0
        choices = [*fixed, Choice(rest, tuple(dict.fromkeys(others)))]
        total = sum(choice.share for choice in choices) or 1
        return [Choice(share / total, nodes) for share, nodes in choices]

    def _nearest(self, sources: tuple[str, ...], targets: tuple[str, ...]) -> list[tuple[str, str]]:
        pairs = [(source, target) for source in sources for target in targets]
        if len(pairs) == 1:
            return pairs
        self.has_chosen = True
        # Endpoints have few members and many demands, so the searches start from the members.
        lengths = [self._distance(*pair) if sources[1:] else self._distance(*pair[::-1], True) for pair in pairs]
        least = min(lengths)
        return [pair for pair, length in zip(pairs, lengths, strict=True) if length == least]

    def _distance(self, start: str, end: str, backwards: bool = False) -> float:
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        index, metrics = self._graph
        if start not in index or end not in index:
            return np.inf
        if (start, backwards) not in self._distances:
            tails, heads = np.array(list(metrics), np.int32).reshape(-1, 2).T
            arcs = (heads, tails) if backwards else (tails, heads)
            graph = csr_array((list(metrics.values()), arcs), (len(index), len(index)))
            self._distances[start, backwards] = dijkstra(graph, indices=index[start])
        # Where a path begins is no transit.
        first = end if backwards else start
        own = _LAST_RESORT * (start != end and first in self._topology.without_transit)
        return float(self._distances[start, backwards][index[end]] - own)

    @cached_property
    def _topology(self) -> Topology:
        return Topology(self.plan)

    @cached_property
    def _graph(self) -> tuple[dict[str, int], dict[tuple[int, int], float]]:
        """Each node's number, and the least metric from one to the next."""
        index = {name: i for i, name in enumerate(self._topology.nodes)}
        metrics: dict[tuple[int, int], float] = {}
        for circuit in self._topology.circuits:
            for near, far in (circuit.ends, circuit.ends[::-1]) if circuit.is_up else ():
                arc = index[near.node], index[far.node]
                metric = abs(near.metric or 1) + _LAST_RESORT * (near.node in self._topology.without_transit)
                metrics[arc] = min(metrics.get(arc, np.inf), metric)
        return index, metrics
