"""How segments are numbered.

With n nodes, the node segment u→v is v·n + u. After those comes one segment for each resource that a list can name:
the adjacency segment of each link, then processing at each function instance. A list is a row of these numbers,
padded with `NO_SEGMENT`. An array by segment has one more entry at its end, which `NO_SEGMENT` indexes.

The formulas serve kernels and `Numbering` alike.
"""

from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from qsr.model.arrays import Flags, Floats, Indices, Ints
from qsr.model.network import Network
from qsr.runtime.compiled import formula

NO_SEGMENT = -1

N = TypeVar("N", int, Indices)
S = TypeVar("S", bound=np.generic)


@formula
def node_segment(n: int, start: N, end: N) -> N:
    return end * n + start


@formula
def resource_segment(n: int, resource: N) -> N:
    return n * n + resource


@formula
def resource_of(n: int, segment: N) -> N:
    """Return the link or instance that a segment names. It is negative for a node segment and for `NO_SEGMENT`."""
    return segment - n * n


@formula
def end_of(n: int, segment: N) -> N:
    """Return the node where a node segment ends."""
    return segment // n


@formula
def start_of(n: int, segment: N) -> N:
    """Return the node where a node segment starts."""
    return segment % n


class Hop(NamedTuple):
    """A node or adjacency segment by positions. It has a link if it is an adjacency segment."""

    start: int
    end: int
    link: int | None = None


class Numbering:
    """The segments of one network."""

    def __init__(self, network: Network) -> None:
        self._n, self._m = len(network.nodes), len(network.links)
        self.count: int = resource_segment(self._n, self._m + len(network.instances))
        self._source, self._target = network.source, network.target

    def node_segments(self, start: Indices | int, end: Indices | int) -> Ints:
        return np.asarray(node_segment(self._n, np.asarray(start), np.asarray(end)), np.int32)

    def adjacency(self, link: N) -> N:
        return resource_segment(self._n, link)

    def processing(self, instance: int) -> int:
        return resource_segment(self._n, self._m + instance)

    def number(self, hop: Hop) -> int:
        return node_segment(self._n, hop.start, hop.end) if hop.link is None else self.adjacency(hop.link)

    def hop(self, segment: int) -> Hop:
        if (link := resource_of(self._n, segment)) < 0:
            return Hop(start_of(self._n, segment), end_of(self._n, segment))
        return Hop(int(self._source[link]), int(self._target[link]), link)

    def resources(self, segments: Indices) -> Indices:
        """Return the link or instance that each segment names, or a negative number."""
        return resource_of(self._n, segments)

    def is_node_segment(self, segments: Indices) -> Flags:
        return np.asarray((segments != NO_SEGMENT) & (self.resources(segments) < 0))

    def is_processing(self, segments: Indices) -> Flags:
        return self.resources(segments) >= self._m

    def starts(self, segments: Indices) -> Indices:
        """Return the node where each segment starts, or -1 for padding and for processing."""
        return self._nodes(segments, start_of(self._n, segments), self._source)

    def ends(self, segments: Indices) -> Indices:
        """Return the node where each segment ends, or -1 for padding and for processing."""
        return self._nodes(segments, end_of(self._n, segments), self._target)

    def array(self, fill: Any = 0.0) -> NDArray[Any]:
        """Return a new array with an entry for each segment."""
        return np.full(self.count + 1, fill)

    def between_nodes(self, by_segment: NDArray[S]) -> NDArray[S]:
        """Return a view of the node segments' entries, as `[end, start]`."""
        return by_segment[: self.adjacency(0)].reshape(self._n, self._n)

    def on_resources(self, by_segment: NDArray[S]) -> NDArray[S]:
        """Return a view of the other segments' entries: those of the links, then those of the instances."""
        return by_segment[self.adjacency(0) : self.count]

    def on_links(self, by_segment: NDArray[S]) -> NDArray[S]:
        return self.on_resources(by_segment)[: self._m]

    def traffic(self, lists: Ints, amount: Floats) -> Floats:
        """Return what each segment carries when row i of `lists` carries `amount[i]`."""
        shifted = np.zeros(self.count + 2)  # `NO_SEGMENT` is counted in front, and then cut off
        for position in lists.T:
            shifted += np.bincount(position + 1, amount, len(shifted))
        return shifted[1:]

    def _nodes(self, segments: Indices, of_node_segments: Indices, of_links: Indices) -> Indices:
        resource = self.resources(segments)
        nodes = np.where(resource < 0, of_node_segments, of_links.take(resource, mode="clip"))
        return np.where((segments == NO_SEGMENT) | (resource >= self._m), -1, nodes)
