"""The HTML report of a sweep."""

import base64
import io
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from qsr.files.atomic import atomic_text
from qsr.files.paths import FilePath
from qsr.model.words import percent, rate_text
from qsr.report.page.rendering import render

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS = 5000
_PERCENTAGES = "utilization", "lower_bound", "gap", "ratio"
_ROUNDING = 1e-14  # what is left of a gap that has closed


def write_sweep_report(
    path: FilePath,
    *,
    title: str,
    verdict: str,
    rows: Sequence[Mapping[str, object]],
    figures: Sequence["Figure"],
    assumptions: Sequence[str] = (),
) -> None:
    """One self-contained page: the verdict, the figures, and a table of the rows. A row with an `error` has failed."""
    filled = [key for key in (rows[0] if rows else ()) if any(row.get(key) not in (None, "") for row in rows)]
    same = [key for key in filled if len(rows) > 1 and all(row.get(key) == rows[0][key] for row in rows)]
    columns = [key for key in filled if key not in same]
    page = render(
        "sweep.html",
        ["tables.js"],
        title=title,
        verdict=verdict,
        images=[_image(figure) for figure in figures],
        common={key: _cell(key, rows[0][key]) for key in same},
        columns=columns,
        numeric=[all(type(row.get(key)) in (int, float, type(None)) for row in rows) for key in columns],
        rows=[[_cell(key, row.get(key)) for key in columns] for row in rows[:_MOST_ROWS]],
        cases=len(rows),
        errors=[str(row["error"]) for row in rows if row.get("error")],
        assumptions=list(dict.fromkeys(assumptions)),
    )
    with atomic_text(path) as stream:
        stream.write(page)


def _image(figure: "Figure") -> str:
    """As an image, a figure can neither run script nor load anything."""
    picture = io.BytesIO()
    figure.savefig(picture, format="svg", metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(picture.getvalue()).decode()}"


def _cell(key: str, value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value == math.inf:
        return "∞"
    if isinstance(value, float) and key.endswith(_PERCENTAGES):
        return percent(0 if abs(value) < _ROUNDING else value, digits=4)
    if isinstance(value, float):
        return rate_text(value, None) if value >= 1e4 else f"{value:.4g}"
    return "" if value is None else str(value)
