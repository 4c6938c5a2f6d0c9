"""The report's map and sorted loads as Matplotlib figures, for notebooks and papers."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator, PercentFormatter

from qsr.model.arrays import Floats
from qsr.model.network import Network
from qsr.model.plan import Plan
from qsr.model.public import public
from qsr.model.scenarios import Traffic
from qsr.model.words import percent
from qsr.report.cells import printable
from qsr.report.drawing import Drawing
from qsr.report.labels import FONT_SIZE
from qsr.report.outcome import Outcome
from qsr.report.scale import COLOURS, IGP_COLOUR, LEGEND, PLAN_COLOUR, WIDTHS, Widths
from qsr.routing.protocol import Routing

_INK = "#1b2733"
_NAME_SIZE = 0.86 * FONT_SIZE  # Matplotlib's own font is wider than a browser's
_LARGEST_NAME = 10  # points


@public
def plot_map(
    network: Network,
    demands: Traffic,
    plan: Plan | None = None,
    *,
    routing: str | Routing | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the network with links coloured by their utilization under `plan`, or under the IGP. Returns the axes.

    Each half of a two-way link shows the direction that leaves its end, at its peak if `demands` are several matrices.
    A colour means the same on every map. `routing` is the plan's own unless given; `ax` is a new figure's unless given.
    """
    outcome = Outcome(network, demands, plan, routing)
    network, before, utilization = outcome.network, outcome.of_links(outcome.before), outcome.of_links(outcome.after)
    drawing, widths = Drawing(network), Widths.fitting(before, utilization)
    ax = ax or _new_axes(7.5, 7.5 * drawing.height / drawing.width + 0.9)
    thin = 0.45 if len(network.links) > 600 else 0.75
    for colour, width, links in widths.styles(utilization, np.flatnonzero(network.up)):
        lines = list(map(drawing.stroke, links))
        ax.add_collection(LineCollection(lines, colors=COLOURS[colour], linewidths=WIDTHS[width] * thin, zorder=1))
    down = [drawing.stroke(link) for link in np.flatnonzero(~network.up)]
    ax.add_collection(LineCollection(down, colors=_INK, linewidths=1, linestyles=":"))
    ax.scatter(
        drawing.nodes[:, 0], drawing.nodes[:, 1], s=30 * thin**2, c="white", edgecolors=_INK, linewidths=thin, zorder=2
    )
    _name_nodes(ax, drawing, before)
    _add_legend(ax, widths)
    title = f"{printable(network.name)}, {'with the plan' if plan else 'IGP alone'}"
    ax.set_title(f"{title}: busiest link at {percent(utilization.max())}", parse_math=False)
    ax.set(xlim=(0, drawing.width), ylim=(drawing.height, 0), aspect="equal")
    ax.set_axis_off()
    return ax


@public
def plot_loads(
    network: Network,
    demands: Traffic,
    plan: Plan | None = None,
    *,
    routing: str | Routing | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw link utilizations from the busiest down, under the IGP and under `plan`, with its bound. Returns the axes.

    The arguments are those of `plot_map`.
    """
    outcome = Outcome(network, demands, plan, routing)
    ax = ax or _new_axes(7.5, 3.6)
    edges = np.arange(len(network.links) + 1) + 0.5
    before, after = (np.sort(outcome.of_links(each))[::-1] for each in (outcome.before, outcome.after))
    ax.stairs(before, edges, baseline=None, color=IGP_COLOUR, linestyle="--", linewidth=1.5, label="IGP alone")
    if plan:
        ax.stairs(after, edges, baseline=None, color=PLAN_COLOUR, linewidth=2, label="With the plan")
    if outcome.lower_bound:
        ax.axhline(outcome.lower_bound, color=_INK, linestyle=":", linewidth=1, label="Lower bound")
    ax.set(xlabel="Links, busiest first", ylabel="Utilization", xlim=(edges[0], edges[-1]), ylim=(0, None))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False)
    return ax


class _Name(Text):
    """Grows and shrinks with the map, so that names keep apart on axes of any size."""

    def draw(self, renderer: RendererBase) -> None:
        (left, _), (right, _) = self.get_transform().transform([(0, 0), (_NAME_SIZE, 0)])
        self.set_fontsize(min(abs(right - left) / renderer.points_to_pixels(1.0), _LARGEST_NAME))
        super().draw(renderer)


def _name_nodes(ax: Axes, drawing: Drawing, utilization: Floats) -> None:
    leaders = []
    for node, label in zip(drawing.nodes, drawing.labels(utilization), strict=True):
        if label.zoom <= 1:
            x, y = np.add(label.anchor, label.offset)
            name = _Name(x, y, printable(label.text), ha="center", va="center", parse_math=False, in_layout=False)
            name.set_path_effects([withStroke(linewidth=2, foreground="white")])
            ax.add_artist(name)
            leaders += [np.array([node, label.anchor])] if label.is_apart else []
    ax.add_collection(LineCollection(leaders, colors=_INK, linewidths=0.5, linestyles=":", zorder=1.5))


def _add_legend(ax: Axes, widths: Widths) -> None:
    keys = [
        Line2D([], [], color=colour, linewidth=2.5 if widths.note else 0.75 * width)
        for colour, width in zip(COLOURS, WIDTHS, strict=True)
    ]
    legend = ax.legend(keys, LEGEND, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4, frameon=False, fontsize=8)
    legend.set_title(widths.note)
    legend.get_title().set_fontsize(8)


def _new_axes(width: float, height: float) -> Axes:
    from matplotlib import pyplot  # chooses a backend, which those who bring their own axes may not want

    return pyplot.subplots(figsize=(width, height), layout="constrained")[1]
