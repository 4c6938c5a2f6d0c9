"""The utilization of every link in every scenario, packed for `scenarios.js`.

Values are whole steps. The intact network is stored as the change from one matrix to the next, and a failure as the
change from the intact network, which is 0 on most links. Deflate does the rest.
"""

import base64
import math
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qsr.model.arrays import Floats
from qsr.model.words import percent
from qsr.report.cells import printable
from qsr.report.outcome import Outcome
from qsr.report.page.rendering import embedded_size
from qsr.report.scale import EDGES, FULL, Widths

MOST_BYTES = 2_000_000
_PART_FOR_INTACT = 0.4
_STEPS_IN_A_DECADE = 1000
_MOST_STEPS = 1e12  # a script counts exactly to 2**53

Steps = NDArray[np.int64]


class Stepping:
    """Utilizations in steps."""

    def __init__(self, widths: Widths, targets: list[float]) -> None:
        decade = 10.0 ** math.floor(math.log10(widths.widest or 1))
        self.step: float = max(min(decade, 1) / _STEPS_IN_A_DECADE, decade / _MOST_STEPS)
        self._widths, self._marks = widths, [self.exact(each) for each in (*EDGES, *targets)]

    def record(self) -> dict[str, Any]:
        edges = {"edges": EDGES, "widthEdges": self._widths.edges}
        return {"step": self.step, **{key: list(map(self.exact, each)) for key, each in edges.items()}}

    def exact(self, utilization: float) -> float:
        return round(float(utilization) / self.step, 6)

    def whole(self, utilization: Floats) -> Steps:
        exact = utilization / self.step
        steps: Steps = np.rint(exact).astype(np.int64)
        for mark in self._marks:  # rounding must not hide that a link is above its target, nor change its colour
            steps[(exact > mark * FULL) & (steps <= mark)] += 1
            steps[(exact <= mark * FULL) & (steps > mark)] -= 1
        return steps


class ScenarioMaps:
    """A state's rows are its matrices. With several, the first row has each link's peak over all of them."""

    def __init__(self, outcome: Outcome, widths: Widths) -> None:
        self._outcome = outcome
        self._stepping = Stepping(widths, list(outcome.targets.levels))
        self.step = self._stepping.step
        self._states: list[dict[str, Any]] = []
        self.peaks_only = 0
        """How many failures have their first row only."""

        names, utilization = outcome.matrices.names, outcome.replay.intact
        busiest_first = np.argsort(-outcome.peaks.max(axis=0), kind="stable")
        count = len(names)
        while True:
            self.matrices = sorted(busiest_first[:count].tolist()) if len(names) > 1 else []
            """The positions of those that have a row."""
            self._intact = self._rows(utilization)
            intact = self._record(None, np.diff(self._intact, axis=0, prepend=0))
            if count <= 1 or (part := MOST_BYTES * _PART_FOR_INTACT / embedded_size(intact)) >= 1:
                break
            count = max(1, int(0.95 * part * count))
        self._states.append(intact)
        self._add_failures(MOST_BYTES - embedded_size(intact))

    @property
    def failures(self) -> int:
        return len(self._states) - 1

    def records(self) -> dict[str, Any]:
        names = self._outcome.matrices.names
        matrices = [{"position": each, "label": printable(names[each])} for each in self.matrices]
        return {
            **self._stepping.record(),
            "matrices": [{"position": None, "label": "All: each link at its peak"}, *matrices],
            "states": self._states,
        }

    def _add_failures(self, room: float) -> None:
        """The worst first. One gets all its rows while that leaves room for the first row of all that follow."""
        failures = self._outcome.check.failures
        for position, utilization in enumerate(self._outcome.replay.after_failures()):
            change = self._rows(utilization) - self._intact
            record = brief = self._record(position, change[:1])
            if len(change) > 1 and not self.peaks_only:
                record = self._record(position, change)
                if embedded_size(record) + embedded_size(brief) * (len(failures) - position - 1) > room:
                    record = brief
            if (room := room - embedded_size(record)) < 0:
                return
            self.peaks_only += record["rows"] < len(change)
            self._states.append(record)

    def _rows(self, utilization: Floats) -> Steps:
        """Each has the links under the IGP, then those under the plan if there is one."""
        links = np.hstack(list(utilization[:, :, self._outcome.resources.links]))
        return self._stepping.whole(np.vstack([links.max(axis=0), links[self.matrices]]))

    def _record(self, position: int | None, rows: Steps) -> dict[str, Any]:
        outcome = self._outcome
        failure = None if position is None else outcome.check.failures[position]
        target = outcome.targets.levels[failure is not None]
        label = f"{outcome.describe_failure(failure.name)} ({percent(failure.max_utilization)})" if failure else "None"
        return {
            "name": failure and printable(failure.name),
            "label": printable(label),
            "down": [outcome.network.link_index(link) for link in failure.down] if failure else [],
            "target": percent(target),
            "limit": self._stepping.exact(target),
            "rows": len(rows),
            "loads": packed(rows),
        }


def packed(values: Steps) -> str:
    """The sign goes into the lowest bit, and all lowest bytes come first, so that the others are runs of zeros."""
    folded = ((values << 1) ^ (values >> 63)).astype("<u8").ravel()
    size = max(1, math.ceil(int(folded.max()).bit_length() / 8))
    return base64.b64encode(zlib.compress(folded.view(np.uint8).reshape(-1, 8)[:, :size].T.tobytes())).decode()
