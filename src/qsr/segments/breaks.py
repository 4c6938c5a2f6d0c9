"""Which segments each failure breaks, and so which lists lose traffic."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Flags, Indices, Ints, Offsets, grouped
from qsr.routing.cuts import Cuts
from qsr.runtime.compiled import inlined_kernel, inner_kernel
from qsr.segments.fabric import Fabric


class Breaks(NamedTuple):
    """Segment g is broken in the states `state[first[g]:first[g + 1]]`, in rising order.

    Only segments that a list may hold in the intact network are listed. `NO_SEGMENT` has the last, empty, range.
    """

    first: Offsets
    state: Ints
    first_of_state: Offsets
    segment: Ints  # the same pairs, by state

    @staticmethod
    def of(fabric: Fabric, states: Sequence[Sequence[int]]) -> "Breaks":
        """Find the broken segments of each state, given the links that are down in it."""
        numbering, cuts, broken = fabric.numbering, Cuts(fabric.network), []
        end, start = np.nonzero(fabric.table.shares.rank >= 0) if len(states) > 1 else np.zeros((2, 0), int)
        for down in states:
            severed = np.flatnonzero(cuts.severed(down, start, end)) if cuts.cutting(down) else end[:0]
            links = np.array([link for link in down if fabric.table.adjacent[link]], int)
            broken.append(np.append(numbering.node_segments(start[severed], end[severed]), numbering.adjacency(links)))
        counts, segment = [len(each) for each in broken], np.concatenate(broken).astype(np.int32)
        first, order = grouped(segment, numbering.count + 1)
        state = np.repeat(np.arange(len(states), dtype=np.int32), counts)
        return Breaks(first, state[order], np.cumsum([0, *counts]), segment)

    @staticmethod
    def none(fabric: Fabric) -> "Breaks":
        nothing = np.zeros(0, np.int32)
        return Breaks(np.zeros(fabric.numbering.count + 2, np.int64), nothing, np.zeros(2, np.int64), nothing)

    @property
    def is_breaking(self) -> Flags:
        """By state."""
        return np.diff(self.first_of_state) > 0

    def flags(self, state: int) -> Flags:
        """Return for each segment whether this state breaks it."""
        broken = np.zeros(len(self.first) - 1, bool)
        broken[self.segment[self.first_of_state[state] : self.first_of_state[state + 1]]] = True
        return broken

    def hits(self, lists: Ints) -> Indices:
        """Return row · states + state for each list and each state that breaks it, in rising order."""
        segments = lists.ravel() % (len(self.first) - 1)
        counts = self.first[segments + 1] - self.first[segments]
        entries = np.repeat(self.first[segments] - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
        row = np.repeat(np.arange(lists.size) // lists.shape[1], counts)
        keys = np.sort(row * self._states + self.state[entries])
        return np.asarray(keys[np.diff(keys, prepend=-1) > 0])

    def rows_by_state(self, lists: Ints, wanted: Flags) -> Iterator[tuple[int, Indices]]:
        """Yield each wanted state that breaks any of the lists, with the rows of those."""
        if (wanted & self.is_breaking).any():
            row, state = np.divmod(self.hits(lists), self._states)
            first, order = grouped(state, self._states)
            for each in np.flatnonzero(wanted & (np.diff(first) > 0)).tolist():
                yield each, row[order[first[each] : first[each + 1]]]

    @property
    def _states(self) -> int:
        return len(self.first_of_state) - 1


def broken_segments(fabric: Fabric) -> Flags:
    """Return for each segment whether it is broken on this fabric: it has no path, or is a link that is down."""
    broken = fabric.numbering.array(False)
    fabric.numbering.between_nodes(broken)[:] = fabric.table.shares.rank < 0
    fabric.numbering.on_links(broken)[:] = ~fabric.network.up
    return broken


def is_whole(fabric: Fabric, lists: Ints) -> Flags:
    """Return whether each list still has all its segments on this fabric."""
    return ~np.array(broken_segments(fabric)[lists].any(axis=1))


@inlined_kernel
def is_broken(breaks: Breaks, segment: int, state: int) -> bool:
    """Return whether this state breaks the segment."""
    found = False
    for entry in range(breaks.first[segment], breaks.first[segment + 1]):
        found |= breaks.state[entry] == state
    return found


@inner_kernel
def breaks_only_with(breaks: Breaks, segment: int, one: int, other: int) -> bool:
    """Return whether each state that breaks the segment also breaks one of two others."""
    i, j = breaks.first[one], breaks.first[other]
    for entry in range(breaks.first[segment], breaks.first[segment + 1]):
        state = breaks.state[entry]
        while i < breaks.first[one + 1] and breaks.state[i] < state:
            i += 1
        while j < breaks.first[other + 1] and breaks.state[j] < state:
            j += 1
        is_excused = i < breaks.first[one + 1] and breaks.state[i] == state
        if not is_excused and not (j < breaks.first[other + 1] and breaks.state[j] == state):
            return False
    return True
