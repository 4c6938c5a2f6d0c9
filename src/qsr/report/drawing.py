"""The geometry of a map, shared by the page and the plots. Units are pixels at the usual size, and y runs down."""

import numpy as np

from qsr.model.arrays import Floats
from qsr.model.network import Network
from qsr.report.layout import lay_out

WIDTH = 560
_TALLEST, _SHORTEST = 520, 200
_MARGIN = np.array([44, 28])
_PARALLEL_GAP = 7
_LETTER, _LINE = 6.2, 14  # the room that a label takes
_LONGEST_LABEL = 22
_ZOOMS = (0.5, 0.7, 0.9, 1.4, 2, 3, 4, 6, 9, 14, 20)


class Drawing:
    """A link runs from its source over its middle to its target. Parallel links have their middles side by side."""

    def __init__(self, network: Network) -> None:
        self.network = network
        points, self.note = lay_out(network)
        extent = np.maximum(points.max(axis=0), 1e-9)
        zoom = min((np.array([WIDTH, _TALLEST]) - 2 * _MARGIN) / extent) if points.any() else 0.0
        self.width = WIDTH
        self.height = max(_SHORTEST, round(extent[1] * zoom + 2 * _MARGIN[1]))
        self.nodes: Floats = (points - extent / 2) * zoom * [1, -1] + [self.width / 2, self.height / 2]
        self.middles = self._middles()
        self.labels = [
            name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 7]}…{name[-6:]}"
            for name in network.nodes
        ]

    def stroke(self, link: int | np.intp) -> Floats:
        """The points of a link's line. A two-way link is shared: each direction has the half that it starts on."""
        network = self.network
        line = np.array([self.nodes[network.source[link]], self.middles[link], self.nodes[network.target[link]]])
        return line if network.reverse[link] < 0 else line[:2]

    def label_zooms(self, utilization: Floats) -> Floats:
        """The magnification from which each node's name has room. The ends of busy links come first."""
        network, busiest = self.network, np.zeros(len(self.nodes))
        for ends in (network.source, network.target):
            np.maximum.at(busiest, ends, utilization[: len(ends)])
        half = np.array([len(label) for label in self.labels]) * _LETTER / 2 + 3
        order, zooms = np.argsort(-busiest, kind="stable"), np.full(len(half), np.inf)
        air = 1 if len(half) <= 60 else 3  # on a crowded map, names that merely do not touch would hide the links
        for zoom in _ZOOMS:
            for node in order[np.isinf(zooms[order])]:
                shown = np.flatnonzero(zooms <= zoom)
                apart = np.abs(self.nodes[shown] - self.nodes[node]) * zoom
                if not (
                    (apart[:, 0] < half[shown] + half[node] + _LINE * (air - 1)) & (apart[:, 1] < _LINE * air)
                ).any():
                    zooms[node] = zoom
        zooms[np.isinf(zooms)] = _ZOOMS[-1]
        return zooms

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
