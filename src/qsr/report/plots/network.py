"""The report's map and sorted loads as Matplotlib figures, for notebooks and papers."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator, PercentFormatter

from qsr.model.network import Network
from qsr.model.plan import Plan
from qsr.model.public import public
from qsr.model.scenarios import Traffic
from qsr.model.words import percent
from qsr.report.drawing import Drawing
from qsr.report.outcome import Outcome
from qsr.report.scale import COLOURS, IGP_COLOUR, PLAN_COLOUR, WIDTHS, Scale
from qsr.report.text.cells import printable
from qsr.routing.protocol import Routing

_INK = "#1b2733"


@public
def plot_map(
    network: Network,
    demands: Traffic,
    plan: Plan | None = None,
    *,
    routing: str | Routing | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The network with links coloured by their utilization under `plan`, or under the IGP.

    Each half of a two-way link shows the direction that leaves its end. `routing` is the plan's own unless given.
    With several matrices, each link is shown at its peak.
    """
    outcome = Outcome(network, demands, plan, routing)
    network, utilization = outcome.network, outcome.of_links(outcome.after)
    drawing, scale = Drawing(network), Scale.fitting(outcome.before.max(), outcome.after.max())
    ax = ax or _new_axes(7.5, 7.5 * drawing.height / drawing.width + 0.9)
    classes, thin = scale.classes(utilization), 0.45 if len(network.links) > 600 else 0.75
    for i, (colour, width) in enumerate(zip(COLOURS, WIDTHS, strict=True)):
        lines = [drawing.stroke(link) for link in np.flatnonzero((classes == i) & network.up)]
        ax.add_collection(LineCollection(lines, colors=colour, linewidths=width * thin, zorder=1))
    down = [drawing.stroke(link) for link in np.flatnonzero(~network.up)]
    ax.add_collection(LineCollection(down, colors=_INK, linewidths=1, linestyles=":"))
    ax.scatter(
        drawing.nodes[:, 0], drawing.nodes[:, 1], s=30 * thin**2, c="white", edgecolors=_INK, linewidths=thin, zorder=2
    )
    for node in np.flatnonzero(drawing.label_zooms(outcome.before) <= 1):
        ax.annotate(
            printable(drawing.labels[node]),
            tuple(drawing.nodes[node]),
            xytext=(0, 4),
            textcoords="offset points",
            ha="center",
            fontsize=7.5,
            parse_math=False,
            path_effects=[withStroke(linewidth=2, foreground="white")],
        )
    keys = [Line2D([], [], color=colour, linewidth=width * 0.75) for colour, width in zip(COLOURS, WIDTHS, strict=True)]
    ax.legend(keys, scale.labels(), loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4, frameon=False, fontsize=8)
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
    """Link utilizations from the busiest down, under the IGP and under `plan`, with the bound that it proves."""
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


def _new_axes(width: float, height: float) -> Axes:
    from matplotlib import pyplot  # chooses a backend, which those who bring their own axes may not want

    return pyplot.subplots(figsize=(width, height), layout="constrained")[1]
