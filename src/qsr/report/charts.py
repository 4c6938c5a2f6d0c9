"""What the templates need to draw the maps and the sorted loads as SVG."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from qsr.model.arrays import Floats
from qsr.report.drawing import Drawing
from qsr.report.outcome import Outcome
from qsr.report.scale import COLOURS, Scale, round_up
from qsr.report.text import amount, percent, printable


class LinkLines(NamedTuple):
    """The links of one map."""

    by_class: list[str]
    """An SVG path for each class of the scale."""
    down: str
    arrows: list[tuple[float, float, float, int]]
    """On one-way links: x, y, degrees and class."""
    peak: tuple[float, float] | None
    """A point on the busiest link."""


class Axis(NamedTuple):
    top: float
    ticks: list[float]


def link_lines(drawing: Drawing, scale: Scale, utilization: Floats) -> LinkLines:
    network, classes = drawing.network, scale.classes(utilization)

    def path(links: Iterable[int]) -> str:
        return "".join("M" + " ".join(f"{value:.1f}" for value in drawing.stroke(link).ravel()) for link in links)

    arrows = []
    for link in np.flatnonzero(network.up & (network.reverse < 0) & (network.source != network.target)):
        start, middle, end = drawing.stroke(link)
        degrees = np.degrees(np.arctan2(*(end - start)[::-1]))
        arrows.append((round(middle[0], 1), round(middle[1], 1), round(degrees), int(classes[link])))
    x, y = drawing.stroke(int(utilization.argmax()))[:2].mean(axis=0).round(1)
    return LinkLines(
        [path(np.flatnonzero(network.up & (classes == i))) for i in range(len(COLOURS))],
        path(np.flatnonzero(~network.up)),
        arrows,
        (x, y) if utilization.any() else None,
    )


def load_steps(utilization: Floats, top: float) -> str:
    """The sorted utilizations as stairs: one unit wide for each link, with `top` at y = 0 and 0 at y = 100."""
    heights = 100 * (1 - np.sort(utilization)[::-1] / top)
    return f"M0 {heights[0]:.2f}" + "".join(f"V{height:.2f}h1" for height in heights)


def axis_up_to(value: float) -> Axis:
    step = round_up((value or 1) / 6)
    count = int(np.ceil((value or 1) / step - 1e-9))
    return Axis(step * count, [step * i for i in range(count + 1)])


def map_records(outcome: Outcome, drawing: Drawing) -> dict[str, list[Any]]:
    """Nodes and links for `map.js`."""
    network = outcome.network
    places, middles = drawing.nodes.round(1).tolist(), drawing.middles.round(1).tolist()
    links = [
        [
            printable(name),
            int(network.source[link]),
            int(network.target[link]),
            *middles[link],
            int(network.reverse[link] >= 0),
            amount(network.capacity[link], network.unit),
            *(percent(each[link]) if network.up[link] else "down" for each in (outcome.before, outcome.after)),
        ]
        for link, name in enumerate(network.links)
    ]
    return {"nodes": [[printable(name), *places[i]] for i, name in enumerate(network.nodes)], "links": links}
