"""Where the IGP takes a node segment."""

from functools import cache, partial

import numpy as np

from qsr.model.arrays import Flags, Indices
from qsr.model.network import Network
from qsr.routing.distances import Graph, distances_to, whole_metrics


class Igp:
    """Shortest paths, found for each target when it is first asked about. Nodes and links go by position."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._graph, (self._metric, _) = Graph.of(network), whole_metrics(network)
        self.distances_to = cache(partial(distances_to, self._graph, self._metric))

    def links_out(self, node: int) -> Indices:
        return self._graph.links_out[self._graph.first_out[node] : self._graph.first_out[node + 1]]

    def first_links(self, source: int, target: int) -> list[int]:
        graph, distance, links = self._graph, self.distances_to(target), self.links_out(source)
        return list(links[self._metric[links] + distance[graph.target[links]] == distance[source]].tolist())

    def passes(self, source: int | Indices, via: int, target: int) -> Flags:
        """Whether some of the traffic from each source, which reaches `target`, is at `via` on its way there."""
        distance = self.distances_to(target)
        return np.asarray(self.distances_to(via)[source] + distance[via] == distance[source])

    def crosses(self, source: int, link: int, target: int) -> bool:
        """Whether some of that traffic takes this link."""
        start = int(self._graph.source[link])
        return bool(self.passes(source, start, target)) and link in self.first_links(start, target)
