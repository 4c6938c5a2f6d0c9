"""Where every segment goes in every state of the network.

A failure changes the footprints of few segments. So only the intact network has a full table, and each other state has
what differs from it. The search over periods and the solvers' `LoadOperator` both build on that.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Flags, Floats, Ints
from qsr.runtime.deadline import Deadline
from qsr.runtime.threads import in_slices
from qsr.segments.effects import Effects, segment_footprints
from qsr.segments.fabric import Fabric
from qsr.segments.numbering import NO_SEGMENT

NO_PATH = -1

_STATES_BETWEEN_REPORTS = 32


class StateChange(NamedTuple):
    """The segments whose footprints differ from those in the intact network."""

    segments: Ints
    footprints: Effects
    """A column for each of `segments`, which is empty if the segment is broken."""
    is_broken: Flags


class Spans(NamedTuple):
    """The footprints in a form that kernels can look up by state and segment."""

    span: Ints  # [state, segment, 2]: its range of `resource` and `share`, which begins at NO_PATH if it is broken
    resource: Ints
    share: Floats


class Footprints:
    def __init__(self, fabric: Fabric) -> None:
        self._fabric, self._signatures = fabric, fabric.signatures()
        every_segment = np.append(np.arange(fabric.numbering.count), NO_SEGMENT).astype(np.int32)
        self.intact = segment_footprints(fabric, every_segment)
        """A column for each segment, and an empty one for `NO_SEGMENT`."""

    def changes(self, states: Sequence[Sequence[str]], deadline: Deadline) -> Iterator[StateChange]:
        """Work out each state in turn, given the links that are down in it."""
        for first in range(0, len(states), _STATES_BETWEEN_REPORTS):
            deadline.report(f"rerouting after failure {first + 1:,} of {len(states):,}")
            some = states[first : first + _STATES_BETWEEN_REPORTS]
            for part in in_slices(partial(self._changes, some), len(some), 20 * len(some) * len(self._signatures)):
                yield from part

    def spans(self, states: Sequence[Sequence[str]], deadline: Deadline) -> Spans:
        """Return the footprints in these states. A state shares with the intact network those that are the same."""
        intact = np.column_stack([self.intact.first[:-1], self.intact.first[1:]]).astype(np.int32)
        intact[np.isinf(self._signatures)] = NO_PATH
        span, parts, entries = np.repeat(intact[None], len(states), axis=0), [self.intact], len(self.intact.value)
        for state, (segments, footprints, is_broken) in enumerate(self.changes(states, deadline)):
            span[state, segments] = entries + np.column_stack([footprints.first[:-1], footprints.first[1:]])
            span[state, segments[is_broken]] = NO_PATH
            parts.append(footprints)
            entries += len(footprints.value)
        _, resource, share = Effects.joined(parts)
        return Spans(span, resource, np.where(np.abs(share - 1) < 1e-14, 1.0, share))

    def _changes(self, states: Sequence[Sequence[str]], begin: int, end: int) -> list[StateChange]:
        return [self._change(self._fabric.after(down)) for down in states[begin:end]]

    def _change(self, after: Fabric) -> StateChange:
        signatures = after.signatures()
        changed = np.flatnonzero(~np.isclose(signatures, self._signatures, rtol=1e-14, atol=0)).astype(np.int32)
        is_broken = np.isinf(signatures[changed])
        footprints = segment_footprints(after, np.where(is_broken, NO_SEGMENT, changed).astype(np.int32))
        return StateChange(changed, footprints, is_broken)
