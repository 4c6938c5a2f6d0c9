"""What the templates need to draw the maps as SVG."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from qsr.model.arrays import Floats
from qsr.model.network import Network
from qsr.model.words import percent, rate_text
from qsr.report.cells import printable
from qsr.report.drawing import Drawing
from qsr.report.labels import ALL_NAMED
from qsr.report.outcome import Outcome
from qsr.report.scale import Widths, classes


class LinkLines(NamedTuple):
    """The links of one map."""

    up: list[tuple[int, int, str]]
    """A colour, a width, and the SVG path of the links that have them."""
    down: str
    arrows: list[tuple[float, float, float, int]]
    """On one-way links: x, y, degrees and class."""


class Maps:
    """Before and after. `highest` is the maximum utilization of any further scenarios that the reader can pick."""

    def __init__(self, outcome: Outcome, highest: float) -> None:
        self.before, self.after = outcome.of_links(outcome.before), outcome.of_links(outcome.after)
        self.drawing = Drawing(outcome.network)
        self.widths = Widths.fitting(self.before, self.after, highest)
        self.labels = self.drawing.labels(np.maximum(self.before, self.after))
        self.is_crowded = len(self.labels) > ALL_NAMED

    def lines(self, utilization: Floats) -> LinkLines:
        drawing, network, colours = self.drawing, self.drawing.network, classes(utilization)

        def path(links: Iterable[int]) -> str:
            return "".join("M" + " ".join(f"{value:.1f}" for value in drawing.stroke(link).ravel()) for link in links)

        arrows = []
        for link in np.flatnonzero(network.up & (network.reverse < 0) & (network.source != network.target)):
            start, middle, end = drawing.stroke(link)
            degrees = np.degrees(np.arctan2(*(end - start)[::-1]))
            arrows.append((round(middle[0], 1), round(middle[1], 1), round(degrees), int(colours[link])))
        styles = self.widths.styles(utilization, np.flatnonzero(network.up))
        up = [(colour, width, path(links)) for colour, width, links in styles]
        return LinkLines(up, path(np.flatnonzero(~network.up)), arrows)

    @staticmethod
    def busiest(utilization: Floats, order: list[int]) -> list[int]:
        """The links that share the highest utilization, as the page rounds it, in this order."""
        peak, loaded = percent(utilization.max()), (link for link in order if link < len(utilization))
        return [link for link in loaded if utilization[link] > 0 and percent(utilization[link]) == peak]

    def records(self, network: Network) -> dict[str, list[Any]]:
        """Nodes and links for `map.js`. Those that are down in `network` are so on every map."""
        places, middles = self.drawing.nodes.round(1).tolist(), self.drawing.middles.round(1).tolist()
        links = [
            [
                printable(name),
                int(network.source[link]),
                int(network.target[link]),
                *middles[link],
                int(network.reverse[link] >= 0),
                rate_text(network.capacity[link], network.unit),
                *(percent(each[link]) if network.up[link] else "down" for each in (self.before, self.after)),
            ]
            for link, name in enumerate(network.links)
        ]
        return {"nodes": [[printable(name), *places[i]] for i, name in enumerate(network.nodes)], "links": links}
