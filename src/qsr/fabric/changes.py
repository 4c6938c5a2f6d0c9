"""What it does to utilizations to move traffic from one list to another: the columns of every master problem."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qsr.fabric.fabric import Fabric
from qsr.fabric.segments import Footprint, SegmentTable, add_footprint, clear_footprint
from qsr.model.arrays import Floats, Indices, Ints, Offsets
from qsr.runtime.compiled import as_int, lean_kernel
from qsr.runtime.threads import in_slices

# A share this small is what rounding leaves where both lists use a link alike.
_ROUNDING = 1e-14


class Changes(NamedTuple):
    """A sparse matrix by columns: column j has the entries `first[j]:first[j + 1]`."""

    first: Offsets
    resource: Ints
    value: Floats

    @staticmethod
    def joined(parts: Sequence["Changes"]) -> "Changes":
        if len(parts) == 1:
            return parts[0]
        lengths = np.concatenate([[0], *(np.diff(part.first) for part in parts)])
        resource = np.concatenate([part.resource for part in parts])
        return Changes(np.cumsum(lengths), resource, np.concatenate([part.value for part in parts]))

    def select(self, columns: Indices) -> "Changes":
        lengths = np.diff(self.first)[columns]
        first = np.concatenate([[0], np.cumsum(lengths)])
        entries = np.repeat(self.first[columns] - first[:-1], lengths) + np.arange(first[-1])
        return Changes(first, self.resource[entries], self.value[entries])

    def column_of_entries(self) -> Indices:
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))

    def times(self, amounts: Floats, resources: int) -> Floats:
        """The change on each resource when column j is applied `amounts[j]` times."""
        total = np.bincount(self.resource, self.value * np.repeat(amounts, np.diff(self.first)), resources)
        return total.astype(np.float64, copy=False)


class _Moves(NamedTuple):
    old: Ints
    new: Ints
    size: Floats
    capacity: Floats


def utilization_changes(fabric: Fabric, old: Ints, new: Ints, size: Floats) -> Changes:
    """Column j: `size[j]` of traffic leaves the list `old[j]` for the list `new[j]`."""

    def build(begin: int, end: int) -> Changes:
        footprint, parts = fabric.new_footprint(), []
        while True:
            moves = _Moves(old[begin:end], new[begin:end], size[begin:end], fabric.capacity)
            room = 48 * (end - begin) + 4 * len(fabric.capacity)
            part = Changes(np.zeros(end - begin + 1, np.int64), np.empty(room, np.int32), np.empty(room))
            done = _fill(fabric.table, moves, footprint, part)
            parts.append(
                Changes(part.first[: done + 1], part.resource[: part.first[done]], part.value[: part.first[done]])
            )
            begin += done
            if begin == end:
                return Changes.joined(parts)

    old, new = np.ascontiguousarray(old), np.ascontiguousarray(new)
    return Changes.joined(in_slices(build, len(size), 400 * len(size)))


@lean_kernel
def _fill(table: SegmentTable, moves: _Moves, footprint: Footprint, out: Changes) -> int:
    """Write as many columns as surely fit, and return their number."""
    entries = 0
    for column in range(len(moves.size)):
        if entries + len(moves.capacity) > len(out.value):
            return column
        count = add_footprint(table, moves.new[column], 1.0, footprint, as_int(0))
        count = add_footprint(table, moves.old[column], -1.0, footprint, count)
        for i in range(count):
            resource = footprint.touched[i]
            if abs(footprint.amount[resource]) > _ROUNDING:
                out.resource[entries] = resource
                out.value[entries] = footprint.amount[resource] * moves.size[column] / moves.capacity[resource]
                entries += 1
        clear_footprint(footprint, count)
        out.first[column + 1] = entries
    return len(moves.size)
