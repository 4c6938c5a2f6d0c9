"""Reads a sweep's rows as curves: which settings vary, and from which Q on a limit is reached."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from qsr.studies.sweep.rows import Row

SUBJECT = ("network", "demands", "failure")
"""The settings that say what is routed. The others say how."""
SETTINGS = (*SUBJECT, "run", "method", "routing", "max_segments", "adjacency", "epsilon", "phi")

CLOSE = 1.001


class Curve(NamedTuple):
    """Throughput against Q, and the multi-commodity flow that no Q can beat."""

    rows: list[Row]
    """In rising order of Q."""
    limit: Row

    def least_q(self, goal: Row) -> float | None:
        return next((row["max_segments"] for row in self.rows if reaches(row, goal)), None)

    @property
    def can_rise(self) -> bool:
        """Whether an unlimited Q surely gives more than every finite one so far."""
        settled = not any(row["stopped"] for row in self.rows) and self.rows[-1]["max_segments"] == math.inf
        return settled and self.least_q(self.rows[-1]) == math.inf


def reaches(row: Row, goal: Row) -> bool:
    """Whether `row` is within 0.1% of `goal`, or as close to it as the gap that was asked for can tell."""
    within_gap = row["run"] != "plan" and row["method"] != "fptas" and not row["stopped"]
    return bool((row["lower_bound"] if within_gap else row["max_utilization"]) <= goal["max_utilization"] * CLOSE)


def curves(rows: Iterable[Row]) -> list[Curve]:
    """Those that have a limit."""
    good = succeeded(rows)
    limits = grouped_by((row for row in good if row["run"] == "limit"), SUBJECT)
    series = grouped_by((row for row in good if row["run"] != "limit"), (*SUBJECT, "routing", "adjacency"))
    return [
        Curve(sorted(own, key=lambda row: row["max_segments"]), limits[key[: len(SUBJECT)]][0])
        for key, own in series.items()
        if key[: len(SUBJECT)] in limits
    ]


def succeeded(rows: Iterable[Row]) -> list[Row]:
    return [row for row in rows if not row.get("error")]


def varying(rows: Sequence[Row]) -> list[str]:
    """The settings that tell these rows apart. A network's only matrix is not one of them."""
    keys = [key for key in SETTINGS if len({row.get(key) for row in rows}) > 1]
    one_matrix_each = len(grouped_by(rows, ("network", "demands"))) == len(grouped_by(rows, ("network",)))
    return [key for key in keys if key != "demands" or not one_matrix_each]


def grouped_by(rows: Iterable[Row], keys: Sequence[str]) -> dict[tuple[object, ...], list[Row]]:
    groups: dict[tuple[object, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row.get(key) for key in keys), []).append(row)
    return groups
