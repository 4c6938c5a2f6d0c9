"""The steps that the FPTAS has taken, summed by list."""

import numpy as np

from qsr.segments.flows import Flows, merged
from qsr.segments.numbering import NO_SEGMENT

_ROWS_WORTH_MERGING = 50_000


class Sent:
    """How much each list has carried. Its memory follows the number of distinct lists, not of steps."""

    def __init__(self) -> None:
        self._parts: list[Flows] = []
        self._merged_rows = self._new_rows = 0

    def add(self, steps: Flows) -> None:
        width = max(1, np.count_nonzero((steps.lists != NO_SEGMENT).any(axis=0)))
        self._parts.append(steps._replace(lists=steps.lists[:, :width].copy()))
        self._new_rows += len(steps.demand)
        if self._new_rows > max(_ROWS_WORTH_MERGING, self._merged_rows):
            self.total()

    def total(self) -> Flows:
        """Return one row for each demand and list."""
        total = merged(Flows.joined(self._parts))
        self._parts, self._merged_rows, self._new_rows = [total], len(total.demand), 0
        return total
