"""A sweep's rows as a Matplotlib figure."""

import math
from collections.abc import Callable, Sequence
from itertools import cycle
from operator import itemgetter
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from qsr.model.public import public
from qsr.report.cells import printable
from qsr.report.text.sweep_text import compares_settings, described, gain, heading_of, main_figure
from qsr.studies.sweep.curves import SUBJECT, grouped_by, succeeded, varying
from qsr.studies.sweep.rows import Row

_NUMERIC = ("max_segments", "epsilon", "phi")
# Okabe and Ito's colours, each with a marker of its own.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#777777")
_STYLES = list(zip(_COLOURS, "os^Dv<>P", strict=True))
_MOST_NAMED = 25
_SECOND_FIGURE = {"plan": "policies", "admit": "violation_ratio"}

Measure = Callable[[Row], float]


@public
def plot_sweep(rows: Sequence[Row]) -> Figure:
    """A figure of the `rows` of a sweep: the throughput or acceptance ratio against Q, or whatever else varies.

    Each setting has a line. Beside it stand the policies, the violation ratio or the guaranteed throughput. Where
    networks, matrices or failures are too many, lines are their median, in a band from the 10th to the 90th percentile.
    """
    good = [row for row in succeeded(rows) if row["run"] != "limit"]
    if not good:
        figure = Figure(figsize=(6.4, 1))
        figure.text(0.5, 0.5, "No case gave a result.", ha="center")
        return figure
    keys = varying(good) or ["max_segments"]
    across = next(key for key in (*_NUMERIC, *SUBJECT[::-1], *keys) if key in keys)
    series = [key for key in keys if key != across]
    measures: dict[str, Measure] = {heading_of(main_figure(good)): itemgetter(main_figure(good))}
    pooled = len(grouped_by(good, series)) > len(_STYLES) and bool(set(series) & set(SUBJECT))
    if pooled:
        series = [key for key in series if key not in SUBJECT]
        if compares_settings(good):  # networks differ in their throughput far more than in their gain
            measures = {"Throughput, as a multiple of the IGP's": gain}
    if second := "guaranteed_throughput" if good[0]["method"] == "fptas" else _SECOND_FIGURE.get(good[0]["run"]):
        measures[heading_of(second)] = itemgetter(second)

    figure = Figure(figsize=(2.4 + 4.4 * len(measures), 4.4), layout="constrained")
    columns = {value: i for i, value in enumerate(_columns(good, across))}
    panels = [figure.add_subplot(1, len(measures), i + 1) for i in range(len(measures))]
    legend: dict[str, Line2D] = {}
    for ax, (label, measure) in zip(panels, measures.items(), strict=True):
        for own, style in zip(grouped_by(good, series).values(), cycle(_STYLES)):
            points = {
                columns[value]: list(map(measure, alike)) for (value,), alike in grouped_by(own, [across]).items()
            }
            legend[described(own[0], series)] = _draw_series(ax, points, *style, joined=across in _NUMERIC)
        _dress(ax, f"{label}\n(median, and 10% to 90%)" if pooled else label, across, list(columns))
    for limit in (row["throughput"] for row in succeeded(rows) if row["run"] == "limit" and not pooled):
        legend["Multi-commodity-flow limit"] = panels[0].axhline(limit, color="#555555", linestyle="--", linewidth=1)
        panels[0].set_ylim(0, max(panels[0].get_ylim()[1], 1.08 * limit))
    legend.pop("", None)
    if legend:
        names = list(map(_plain, legend))
        abreast = 2 if max(map(len, names)) > 14 else 4
        figure.legend(legend.values(), names, loc="outside lower center", ncols=abreast, frameon=False, fontsize=9)
    return figure


def _columns(rows: Sequence[Row], across: str) -> list[Any]:
    """The values along the horizontal axis: numbers rising, and failures or many names from the worst on."""
    groups, figure = grouped_by(rows, [across]), main_figure(rows)
    values: list[Any] = [value for (value,) in groups]
    if across in _NUMERIC:
        return sorted(values)
    if across == "failure" or len(values) > _MOST_NAMED:
        return sorted(values, key=lambda value: min(row[figure] for row in groups[value,]))
    return values


def _draw_series(ax: Axes, points: dict[int, list[float]], colour: str, marker: str, joined: bool) -> Line2D:
    x = sorted(points)
    low, median, high = np.array([np.percentile(points[each], [10, 50, 90]) for each in x]).T
    if (low < high).any():
        ax.fill_between(x, low, high, color=colour, alpha=0.15, linewidth=0)
    size, line = 5 if len(x) <= _MOST_NAMED else 2.5, "-" if joined else "none"
    return ax.plot(x, median, color=colour, marker=marker, markersize=size, linestyle=line)[0]


def _dress(ax: Axes, label: str, across: str, columns: list[Any]) -> None:
    title = "Q, the segments in a list" if across == "max_segments" else heading_of(across)
    if len(columns) > _MOST_NAMED and across not in _NUMERIC:
        title = f"{title}, ranked from the worst"
    else:
        step = math.ceil(len(columns) / _MOST_NAMED)
        slant: dict[str, Any] = {} if across in _NUMERIC else {"rotation": 40, "ha": "right", "fontsize": 8}
        ax.set_xticks(range(0, len(columns), step), [_tick(across, value) for value in columns[::step]], **slant)
    ax.set(xlabel=title, ylabel=label)
    ax.set_ylim(0, 1.08 * ax.dataLim.ymax or 1)
    ax.grid(axis="y", color="#e3e3e3")
    ax.spines[["top", "right"]].set_visible(False)


def _tick(key: str, value: Any) -> str:
    if key in _NUMERIC:
        return "∞" if value == math.inf else f"{value:g}"
    return _plain(described({"run": "", key: value}, [key]))


def _plain(name: str) -> str:
    """A user's name, short, and safe from being read as a formula."""
    return printable(name if len(name) <= 60 else name[:59] + "…").replace("$", r"\$")
