"""The geometry of a map, shared by the page and the plots. Units are pixels at the usual size, and y runs down."""

import numpy as np

from qsr.model.arrays import Flags, Floats
from qsr.model.network import Network
from qsr.report.labels import ALL_NAMED, Label, half_size, place_labels, shortened
from qsr.report.layout import lay_out

WIDTH = 560
_TALLEST, _SHORTEST = 520, 200
_MARGIN = np.array([44, 28])
_PARALLEL_GAP = 7
_ROOM_FOR_NAMES = 4  # times their own area
_INK_EVERY = 4


class Drawing:
    """A link runs from its source over its middle to its target. Parallel links have their middles side by side."""

    def __init__(self, network: Network) -> None:
        self.network = network
        points, self.note = lay_out(network)
        extent = np.maximum(points.max(axis=0), 1e-9)
        zoom = min((np.array([WIDTH, _TALLEST]) - 2 * _MARGIN) / extent) if points.any() else 0.0
        self.width = WIDTH
        self._names = [shortened(name) for name in network.nodes]
        area = 4 * sum(x * y for x, y in map(half_size, self._names)) if len(points) <= ALL_NAMED else 0
        self.height = round(max(_SHORTEST, extent[1] * zoom + 2 * _MARGIN[1], _ROOM_FOR_NAMES * area / WIDTH))
        self.nodes: Floats = (points - extent / 2) * zoom * [1, -1] + [self.width / 2, self.height / 2]
        self.middles = self._middles()

    @property
    def is_wide(self) -> bool:
        """Whether two such maps are better one above the other."""
        return len(self.nodes) > 20 and self.height < self.width / 2

    def stroke(self, link: int | np.intp) -> Floats:
        """The points of a link's line. A two-way link is shared: each direction has the half that it starts on."""
        network = self.network
        line = np.array([self.nodes[network.source[link]], self.middles[link], self.nodes[network.target[link]]])
        return line if network.reverse[link] < 0 else line[:2]

    def labels(self, utilization: Floats) -> list[Label]:
        """By node. Where not all have room, the ends of busy links come first."""
        busiest = np.zeros(len(self.nodes))
        for ends in (self.network.source, self.network.target):
            np.maximum.at(busiest, ends, utilization)
        return place_labels(
            self._names, self.nodes, np.array([self.width, self.height]), self._ink(utilization), busiest
        )

    def _ink(self, utilization: Floats) -> Floats:
        """The points of a grid that links pass. The busiest links count several times, or on a large map alone."""

        def passed(links: Flags) -> Floats:
            starts, ends = self.nodes[self.network.source[links]], self.nodes[self.network.target[links]]
            points = np.linspace(starts, ends, WIDTH // _INK_EVERY).reshape(-1, 2)
            return np.asarray(np.unique(np.rint(points / _INK_EVERY), axis=0) * _INK_EVERY)

        busy = passed(utilization > 0.7 * utilization.max())
        return np.vstack([passed(self.network.up), *[busy] * 8]) if len(self.nodes) <= ALL_NAMED else busy

    def _middles(self) -> Floats:
        network = self.network
        low, high = np.minimum(network.source, network.target), np.maximum(network.source, network.target)
        bundles: dict[tuple[int, int], list[int]] = {}
        for link, opposite in enumerate(network.reverse.tolist()):
            if opposite < 0 or link < opposite:
                bundles.setdefault((low[link], high[link]), []).append(link)
        lane = np.zeros(len(low))
        for bundle in bundles.values():
            lane[bundle] = (np.arange(len(bundle)) - (len(bundle) - 1) / 2) * min(1, 4 / len(bundle))
        paired = np.flatnonzero(network.reverse > np.arange(len(low)))
        lane[network.reverse[paired]] = lane[paired]
        along = self.nodes[high] - self.nodes[low]
        across = along[:, ::-1] * [1, -1] / np.maximum(np.hypot(*along.T), 1e-9)[:, None]
        return np.asarray(self.nodes[low] + along / 2 + across * (lane * _PARALLEL_GAP)[:, None])
