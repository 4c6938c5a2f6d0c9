"""What it does to utilizations to move traffic from one list to another: the columns of every master problem."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Floats, Indices, Ints, Offsets
from qsr.runtime.compiled import as_int, lean_kernel
from qsr.runtime.threads import in_slices
from qsr.segments.fabric import Fabric
from qsr.segments.numbering import NO_SEGMENT
from qsr.segments.segment_table import Footprint, SegmentTable, add_footprint, clear_footprint

# A share this small is what rounding leaves where both lists use a link alike.
_ROUNDING = 1e-14
_SEGMENTS_PER_WALK, _SEGMENTS_PER_CALL = 60, 200_000


class Effects(NamedTuple):
    """A sparse matrix by columns: column j has the entries `first[j]:first[j + 1]`."""

    first: Offsets
    resource: Ints
    value: Floats

    @staticmethod
    def with_room(columns: int, entries: int) -> "Effects":
        return Effects(np.zeros(columns + 1, np.int64), np.empty(entries, np.int32), np.empty(entries))

    @staticmethod
    def of_dense(columns: Floats) -> "Effects":
        """Make it from an array `[column, resource]`."""
        column, row = np.nonzero(columns)
        return Effects(np.searchsorted(column, np.arange(len(columns) + 1)), row.astype(np.int32), columns[column, row])

    def head(self, columns: int) -> "Effects":
        entries = self.first[columns]
        return Effects(self.first[: columns + 1], self.resource[:entries], self.value[:entries])

    @staticmethod
    def joined(parts: Sequence["Effects"]) -> "Effects":
        if len(parts) == 1:
            return parts[0]
        lengths = np.concatenate([[0], *(np.diff(part.first) for part in parts)])
        resource = np.concatenate([part.resource for part in parts])
        return Effects(np.cumsum(lengths), resource, np.concatenate([part.value for part in parts]))

    def select(self, columns: Indices) -> "Effects":
        lengths = np.diff(self.first)[columns]
        first = np.concatenate([[0], np.cumsum(lengths)])
        entries = np.repeat(self.first[columns] - first[:-1], lengths) + np.arange(first[-1])
        return Effects(first, self.resource[entries], self.value[entries])

    def column_of_entries(self) -> Indices:
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))

    def times(self, amounts: Floats, resources: int) -> Floats:
        """Return the change on each resource when column j is applied `amounts[j]` times."""
        total = np.bincount(self.resource, self.value * np.repeat(amounts, np.diff(self.first)), resources)
        return total.astype(np.float64, copy=False)


class _Moves(NamedTuple):
    """Lists whose positions hold columns of `footprints` instead of segment numbers."""

    old: Ints
    new: Ints
    size: Floats
    footprints: Effects
    capacity: Floats


def move_effects(fabric: Fabric, old: Ints, new: Ints, size: Floats) -> Effects:
    """Return in column j the change in utilization when `size[j]` of traffic leaves `old[j]` for `new[j]`."""
    segments, old, new = _by_position(fabric, old, new)
    footprints = segment_footprints(fabric, segments)
    lengths = np.diff(footprints.first)

    most = np.append(0, np.cumsum(lengths[old].sum(axis=1) + lengths[new].sum(axis=1)))
    out = Effects.with_room(len(size), int(most[-1]))

    def build(begin: int, end: int) -> tuple[int, Offsets]:
        moves = _Moves(old[begin:end], new[begin:end], size[begin:end], footprints, fabric.capacity)
        part = Effects(np.zeros(end - begin + 1, np.int64), out.resource[most[begin] :], out.value[most[begin] :])
        _subtract(moves, np.zeros(len(fabric.capacity)), part)
        return begin, part.first

    for begin, first in in_slices(build, len(size), 200 * len(size)):  # closed up in place: fresh memory is slow
        at, written = out.first[begin], slice(most[begin], most[begin] + first[-1])
        out.first[begin : begin + len(first)] = at + first
        if begin:
            out.resource[at : at + first[-1]], out.value[at : at + first[-1]] = (
                out.resource[written],
                out.value[written],
            )
    return out.head(len(size))


def _by_position(fabric: Fabric, old: Ints, new: Ints) -> tuple[Ints, Ints, Ints]:
    """Return the distinct segments of these lists, and the lists with positions among those in their place."""
    if are_few(fabric, old.size + new.size):
        segments, inverse = np.unique(np.append(old, new), return_inverse=True)
        position = inverse.astype(np.int32)
        return (
            segments.astype(np.int32),
            position[: old.size].reshape(old.shape),
            position[old.size :].reshape(new.shape),
        )
    used = fabric.numbering.array(False)
    used[old] = used[new] = used[NO_SEGMENT] = True
    segments = np.flatnonzero(used).astype(np.int32)
    column = np.empty(len(used), np.int32)
    column[segments] = np.arange(len(segments))
    segments[-1] = NO_SEGMENT
    return segments, column[old], column[new]


def are_few(fabric: Fabric, segments: int) -> bool:
    """Return whether it is quicker to walk so many segments one by one than to make a pass over all."""
    return _SEGMENTS_PER_WALK * segments + _SEGMENTS_PER_CALL < fabric.numbering.count


def list_loads(fabric: Fabric, lists: Ints, amount: Floats) -> Floats:
    """Return what `Fabric.loads` does, but sooner where the lists are few."""
    if not are_few(fabric, lists.size):
        return fabric.loads(lists, amount)
    segments, position = np.unique(lists, return_inverse=True)
    traffic = np.bincount(position.ravel(), np.repeat(amount, lists.shape[1]), len(segments)).astype(np.float64)
    return segment_footprints(fabric, segments.astype(np.int32)).times(traffic, len(fabric.capacity))


def list_effects(fabric: Fabric, lists: Ints, size: Floats) -> Effects:
    """Return in column j the utilization that `size[j]` of traffic on `lists[j]` causes."""
    return move_effects(fabric, np.full((len(size), 1), NO_SEGMENT, np.int32), lists, size)


def segment_footprints(fabric: Fabric, segments: Ints) -> Effects:
    """Return in column j the load of one unit on `segments[j]`. It is quickest for rising numbers."""
    walked = in_slices(lambda begin, end: _footprints(fabric, segments[begin:end]), len(segments), 60 * len(segments))
    return Effects.joined(walked)


def _footprints(fabric: Fabric, segments: Ints) -> Effects:
    """Walk the segments in parts, since their footprints' size is not known beforehand."""
    footprint, parts = fabric.new_footprint(), list[Effects]()
    while len(segments) or not parts:
        part = Effects.with_room(len(segments), 24 * len(segments) + 4 * len(fabric.capacity))
        done = _walk(fabric.table, segments, footprint, part)
        parts.append(part.head(done))
        segments = segments[done:]
    return Effects.joined(parts)


@lean_kernel
def _walk(table: SegmentTable, segments: Ints, footprint: Footprint, out: Effects) -> int:
    """Write the footprints of as many segments as surely fit, and return their number."""
    entries = 0
    for i in range(len(segments)):
        if entries + len(footprint.amount) > len(out.value):
            return i
        count = add_footprint(table, segments[i : i + 1], 1.0, footprint, as_int(0))
        for resource in footprint.touched[:count]:
            out.resource[entries], out.value[entries] = resource, footprint.amount[resource]
            entries += 1
        clear_footprint(footprint, count)
        out.first[i + 1] = entries
    return len(segments)


@lean_kernel
def _subtract(moves: _Moves, amount: Floats, out: Effects) -> None:
    """Write each move's new footprint less its old one. `amount` is scratch space by resource, and stays all 0."""
    footprints, entries = moves.footprints, np.uint64(0)
    for move in range(len(moves.size)):
        end = entries
        for row, sign in ((moves.new[move], 1.0), (moves.old[move], -1.0)):
            for column in row:
                for entry in range(np.uint64(footprints.first[column]), np.uint64(footprints.first[column + 1])):
                    out.resource[end] = footprints.resource[entry]
                    amount[np.uint32(footprints.resource[entry])] += sign * footprints.value[entry]
                    end += np.uint64(1)
        for entry in range(entries, end):  # keeps each resource's first mention, unless the two lists cancel there
            resource = np.uint32(out.resource[entry])
            share, amount[resource] = amount[resource], 0.0
            out.resource[entries], out.value[entries] = resource, share * moves.size[move] / moves.capacity[resource]
            entries += np.uint64(abs(share) > _ROUNDING)
        out.first[move + 1] = entries
