"""Node segments that cross drained links. A demand may use one only if its own IGP path crosses those links too."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qsr.model.arrays import Flags, Floats, Indices, Ints
from qsr.model.network import Network
from qsr.routing.shares import Shares
from qsr.runtime.compiled import lean_kernel
from qsr.segments.numbering import NO_SEGMENT, Numbering

Crossed = NDArray[np.uint8]
"""Sets of drained links along the last axis, with one bit for each of `Drains.links`."""


class Drains(NamedTuple):
    """Mostly empty, since shortest paths cross a drained link only where there is no other way."""

    links: Ints
    """The drained links that some node segment crosses."""
    segments: Ints
    """Those segments, in rising order."""
    crossed: Crossed  # [position in `segments`], then an empty set for all other segments

    @staticmethod
    def of(network: Network, shares: Shares, segment_costs: Callable[[Floats], Floats]) -> "Drains":
        """Find the segments that cross each drained link. `segment_costs` takes a price for each link."""
        links, numbering, crossing = np.flatnonzero(network.drained), Numbering(network), []
        links = links[np.isin(links, shares.link)] if len(links) else links
        for link in links:
            costs = segment_costs(np.where(np.arange(len(network.links)) == link, np.inf, 0.0))
            end, start = np.nonzero(np.isinf(numbering.between_nodes(costs)) & (shares.rank >= 0))
            crossing.append(numbering.node_segments(start, end))
        segments = np.unique(np.concatenate([np.zeros(0, np.int32), *crossing]))
        crossed = np.zeros((len(segments) + 1, (len(links) + 7) // 8), np.uint8)
        for bit, own in enumerate(crossing):
            crossed[np.searchsorted(segments, own), bit // 8] |= 128 >> (bit % 8)
        return Drains(links.astype(np.int32), segments, crossed)

    def crossed_by(self, lists: Indices) -> Crossed:
        """Return the drained links that each list or tree crosses. Its segments lie along the last axis."""
        if not len(self.links):
            return np.zeros((*lists.shape[:-1], 0), np.uint8)
        at = np.searchsorted(self.segments, lists)
        rows = np.where(np.append(self.segments, NO_SEGMENT)[at] == lists, at, -1)
        return np.asarray(np.bitwise_or.reduce(self.crossed[rows], axis=-2))

    def allows(self, lists: Indices, allowed: Crossed) -> Flags:
        return np.asarray(~(self.crossed_by(lists) & ~allowed).any(axis=-1))

    def holds(self, crossed: Crossed, link: int) -> Flags:
        byte, bit = divmod(int(np.searchsorted(self.links, link)), 8)
        return np.asarray(crossed[..., byte] & (128 >> bit), bool)

    def links_in(self, crossed: Crossed) -> Ints:
        return self.links[np.flatnonzero(np.unpackbits(crossed))]

    def closed(self, costs: Floats, allowed: Crossed) -> Floats:
        """Return the costs by segment, made infinite where a segment crosses a drained link that is not `allowed`."""
        if len(self.links):
            costs = costs.copy()
            close_segments(self, allowed, costs)
        return costs


@lean_kernel
def close_segments(drains: Drains, allowed: Crossed, costs: Floats) -> None:
    """Do what `Drains.closed` does, in place."""
    for row in range(len(drains.segments)):
        for byte in range(len(allowed)):
            if (drains.crossed[row, byte] | allowed[byte]) != allowed[byte]:
                costs[drains.segments[row]] = np.inf
                break


def alike(crossed: Crossed) -> list[Indices]:
    """Return the rows in groups that have the same set."""
    if not crossed.any():
        return [np.arange(len(crossed))]
    kind = np.unique(crossed, axis=0, return_inverse=True)[1].ravel()
    return list(np.split(np.argsort(kind, kind="stable"), np.cumsum(np.bincount(kind))[:-1]))
