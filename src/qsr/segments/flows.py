"""A routing of all demands, in the form that solvers work on."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qsr.model.arrays import Flags, Floats, Indices, Ints, mixed
from qsr.segments.numbering import NO_SEGMENT


class Flows(NamedTuple):
    """One row per list in use, sorted by demand. A row carries weight / Σ weights of its demand."""

    demand: Ints
    weight: Floats
    lists: Ints  # [row, position]: segment numbers

    @staticmethod
    def unsplit(lists: Ints) -> "Flows":
        """Put all of demand i on row i."""
        return Flows(np.arange(len(lists), dtype=np.int32), np.ones(len(lists)), lists)

    @staticmethod
    def joined(parts: Sequence["Flows"]) -> "Flows":
        """Return all rows, sorted by demand and otherwise in the order given."""
        width = max(part.lists.shape[1] for part in parts)
        demand = np.concatenate([part.demand for part in parts]).astype(np.int32)
        weight = np.concatenate([part.weight for part in parts])
        lists = np.concatenate([widened(part.lists, width) for part in parts])
        return Flows(demand, weight, lists).select(np.argsort(demand, kind="stable"))

    def select(self, rows: Indices | Flags) -> "Flows":
        positions = np.flatnonzero(rows) if rows.dtype == bool else rows
        return Flows(self.demand[positions], self.weight[positions], self.lists.take(positions, axis=0))

    def fractions(self) -> Floats:
        return self.weight / np.bincount(self.demand, self.weight)[self.demand]


def merged(flows: Flows) -> Flows:
    """Return one row for each demand and list, with the sum of their weights."""
    flows = flows.select(np.lexsort((*flows.lists.T, flows.demand)))
    firsts = np.flatnonzero(np.diff(np.column_stack([flows.demand, flows.lists]), axis=0, prepend=-2).any(axis=1))
    return flows.select(firsts)._replace(weight=np.add.reduceat(flows.weight, firsts))


def blended(one: Flows, other: Flows, part: float) -> Flows:
    """Send this part of all traffic as in `one`, and the rest as in `other`."""
    parts = [flows._replace(weight=share * flows.fractions()) for flows, share in ((one, part), (other, 1 - part))]
    return merged(Flows.joined(parts))


def widened(lists: Ints, width: int) -> Ints:
    """Return the same lists in rows of at least `width` positions."""
    if lists.shape[1] >= width:
        return lists
    wider = np.full((len(lists), width), NO_SEGMENT, np.int32)
    wider[:, : lists.shape[1]] = lists
    return wider


def segment_counts(lists: Ints) -> Indices:
    return np.asarray((lists != NO_SEGMENT).sum(axis=1))


def same_lists(one: Ints, other: Ints) -> Flags:
    """Return whether the two hold the same list, row by row."""
    width = max(one.shape[1], other.shape[1])
    same = np.ones(len(one), bool)
    for mine, theirs in zip(widened(one, width).T, widened(other, width).T, strict=True):
        same &= mine == theirs
    return same


def row_keys(demand: Indices, lists: Ints) -> NDArray[np.uint64]:
    """Return a 64-bit hash of each demand and list, whatever the width of the rows."""
    keys = mixed(demand.astype(np.uint64))
    for position in lists.T:
        keys = np.where(position == NO_SEGMENT, keys, mixed(keys + position.astype(np.uint64)))
    return keys


def list_costs(lists: Ints, segment_costs: Floats) -> Floats:
    total = np.zeros(len(lists))
    for position in lists.T:
        total += segment_costs[position]
    return total


def padded(rows: Sequence[Sequence[int]]) -> Ints:
    """Turn lists of any lengths into one array."""
    width = max(1, max(map(len, rows), default=1))
    return np.array([[*row, *[NO_SEGMENT] * (width - len(row))] for row in rows], np.int32).reshape(-1, width)


def with_rows(lists: Ints, rows: dict[int, Ints]) -> Ints:
    """Return the lists with some empty rows filled in, widened if they have to be."""
    lists = widened(lists, max(map(len, rows.values()), default=0))
    for demand, row in rows.items():
        lists[demand, : len(row)] = row
    return lists
