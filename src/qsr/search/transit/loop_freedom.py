"""Which destinations a transit policy may take: those that it brings closer, whatever fails, and loses nothing of."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qsr.evaluation.reconvergence import Repaired
from qsr.model.arrays import Flags, Floats, Indices, Ints, Offsets, grouped
from qsr.routing.ecmp import Ecmp
from qsr.runtime.compiled import as_bool, as_int, inlined_kernel, lean_kernel
from qsr.segments.breaks import Breaks
from qsr.segments.fabric import Fabric
from qsr.segments.numbering import node_segment
from qsr.segments.withdrawal import is_safe_list


class Distances(NamedTuple):
    """The node segment g is longer in the states `state[first[g]:first[g + 1]]`, in rising order."""

    intact: Floats  # [target, node]
    first: Offsets
    state: Ints
    longer: Floats

    @staticmethod
    def of(fabric: Fabric, states: Sequence[Sequence[int]]) -> "Distances":
        repaired, parts = Repaired(fabric if type(fabric.routing) is Ecmp else Fabric(fabric.network)), []
        intact, n = repaired.distances(np.zeros(0, np.int32))[0], len(fabric.network.nodes)
        for state, down in enumerate(states):
            distance = repaired.distances(np.array(down, np.int32))[0]
            grew = np.flatnonzero(distance > intact)
            parts.append((grew, np.full(len(grew), state, np.int32), distance.flat[grew]))
        segment, state_of, longer = map(np.concatenate, zip(*parts, strict=True))
        first, order = grouped(segment, n * n)
        return Distances(intact, first, state_of[order], longer[order])

    def by_state(self, states: Sequence[int]) -> Iterator[Floats]:
        """Yield the distances in each of these states, as `[target, node]`."""
        segment = np.repeat(np.arange(self.intact.size), np.diff(self.first))
        first, order = grouped(self.state, max(int(self.state.max(initial=0)), *states) + 1)
        for state in states:
            distance, own = self.intact.copy(), order[first[state] : first[state + 1]]
            distance.flat[segment[own]] = self.longer[own]
            yield distance

    def passed_by(self, source: Indices, target: Indices, states: int, is_shortest: bool) -> Flags:
        """Return as `[target, node]` whether traffic between any of these pairs can be there, in any state."""
        passed = np.zeros(self.intact.shape, bool)
        for state, distance in enumerate(self.by_state(range(states)) if len(source) else ()):
            whole = distance[target, source]
            own = np.flatnonzero(whole > self.intact[target, source]) if state else np.arange(len(whole))
            onward, whole = distance[target[own]], whole[own, None]
            on_way = distance[:, source[own]].T + onward == whole if is_shortest else onward <= whole
            np.logical_or.at(passed, target[own], on_way & (whole < np.inf))
        return passed


class Eligibility(NamedTuple):
    """All that decides what a policy may take."""

    distances: Distances
    breaks: Breaks
    monitored: bool
    is_barred: Flags  # [destination, head-end]
    may_hand_on: Flags  # [node]: may be the tail for other destinations than itself
    depth: Offsets  # [node]: the segments that it can push; 0 where it does not run SR


@lean_kernel
def mark_destinations(eligibility: Eligibility, head: int, tail: int, segments: Ints, may_take: Flags) -> None:
    """Set `may_take` to whether a policy with these ends and this list may take each destination."""
    for target in range(len(may_take)):
        direct = node_segment(len(may_take), head, target)
        may_take[target] = brings_closer(eligibility, head, tail, target) and is_safe_list(
            eligibility.breaks, segments, direct, eligibility.monitored, as_bool(True)
        )


@inlined_kernel
def brings_closer(eligibility: Eligibility, head: int, tail: int, target: int) -> bool:
    """Return whether the tail is closer to the target than the head-end, in every state where that reaches both.

    Then every step makes progress, so no traffic can loop.
    """
    distances, n = eligibility.distances, len(eligibility.depth)
    if (
        not distances.intact[target, tail] < distances.intact[target, head] < np.inf
        or eligibility.is_barred[target, head]
    ):
        return False
    if not eligibility.depth[tail] or not (eligibility.may_hand_on[tail] or tail == target):
        return False
    onward = node_segment(n, tail, target)
    for i in range(distances.first[onward], distances.first[onward + 1]):
        if distances.longer[i] >= distances.intact[target, head]:
            direct = _distance(distances, head, target, as_int(distances.state[i]))
            if (
                distances.longer[i] >= direct
                and max(direct, _distance(distances, head, tail, as_int(distances.state[i]))) < np.inf
            ):
                return False
    return True


@inlined_kernel
def _distance(distances: Distances, node: int, target: int, state: int) -> float:
    segment = node_segment(len(distances.intact), node, target)
    for i in range(distances.first[segment], distances.first[segment + 1]):
        if distances.state[i] == state:
            return float(distances.longer[i])
    return float(distances.intact[target, node])
