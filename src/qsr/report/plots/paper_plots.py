"""The paper's Figures 5 to 8 as tables, rows of data and plots."""

import csv
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

from qsr.files.atomic import atomic_path, atomic_text
from qsr.model.words import counted
from qsr.report.cells import table
from qsr.studies.paper import Panel

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LABELS = {
    "max_segments": "Q",
    "epsilon": "ε",
    "phi": "φ",
    "guaranteed_throughput": "Guaranteed λ",
    "throughput": "Real λ",
    "exact_throughput": "Exact λ",
    "seconds": "Seconds",
    "normalized_time": "Normalized time",
    "acceptance_ratio": "Acceptance ratio",
    "violation_ratio": "Violation ratio",
}
# The upper and the lower plot of a panel: the axis's label, and its measures.
_OFFLINE_PLOTS = {
    "Throughput λ": ("guaranteed_throughput", "throughput", "exact_throughput"),
    "Normalized time": ("normalized_time",),
}
_ONLINE_PLOTS = {"Acceptance ratio": ("acceptance_ratio",), "Violation ratio": ("violation_ratio",)}
_STYLES = ("o-", "s-", "x--")


def panel_text(panel: Panel) -> str:
    """A table of the means over the seeds."""
    rows = [
        [value, *(f"{results[i].mean():.{3 if key == 'seconds' else 2}f}" for key, results in panel.measures.items())]
        for i, value in enumerate(panel.values)
    ]
    header = [_LABELS[key] for key in (panel.setting, *panel.measures)]
    return f"Figure {panel.figure}, {_title(panel)}\n{table(rows, header)}"


def panel_rows(panel: Panel) -> list[dict[str, object]]:
    """One row for each run."""
    return [
        {"figure": panel.figure, "network": panel.network, "seed": seed, **panel.fixed, panel.setting: value}
        | {key: float(results[i, seed]) for key, results in panel.measures.items()}
        for i, value in enumerate(panel.values)
        for seed in range(panel.seeds)
    ]


def write_figures(panels: list[Panel], folder: Path) -> None:
    """`figure5.png` and `figure5.csv`, and so on."""
    from matplotlib.figure import Figure

    for number, group in groupby(panels, lambda panel: panel.figure):
        halves = list(group)
        rows = [row for panel in halves for row in panel_rows(panel)]
        with atomic_text(folder / f"figure{number}.csv") as stream:
            writer = csv.DictWriter(stream, rows[0])
            writer.writeheader()
            writer.writerows(rows)

        figure = Figure(figsize=(9, 6), layout="constrained")
        figure.suptitle(f"Figure {number}: means of {counted(halves[0].seeds, 'seed')}, with the range shaded")
        for panel, (upper, lower) in zip(halves, figure.subplots(2, len(halves), sharex="col").T, strict=True):
            _draw(panel, upper, lower)
        with atomic_path(folder / f"figure{number}.png") as temporary:
            figure.savefig(temporary, dpi=120, format="png")


def _draw(panel: Panel, upper: "Axes", lower: "Axes") -> None:
    plots = _OFFLINE_PLOTS if "throughput" in panel.measures else _ONLINE_PLOTS
    for axes, (label, keys) in zip((upper, lower), plots.items(), strict=True):
        for key, style in zip(keys, _STYLES, strict=False):
            axes.plot(panel.values, panel.measures[key].mean(axis=1), style, label=_LABELS[key], markersize=5)
        first = panel.measures[keys[0]]
        axes.fill_between(panel.values, first.min(axis=1), first.max(axis=1), alpha=0.12)
        axes.set_ylabel(label)
        axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
        axes.grid(alpha=0.3)
        if len(keys) > 1:
            axes.legend(loc="lower right")
    upper.set_title(_title(panel))
    lower.set_xlabel(_LABELS[panel.setting])
    if panel.setting == "phi":
        lower.set_xscale("log")
    lower.set_xticks(panel.values, [f"{value:g}" for value in panel.values])


def _title(panel: Panel) -> str:
    return ", ".join([f"{panel.network} network", *(f"{_LABELS[key]} = {value}" for key, value in panel.fixed.items())])
