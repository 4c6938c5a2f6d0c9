"""A lower bound for demands that take one list each: what a single demand causes, even on its best list."""

import numpy as np

from qsr.model.arrays import Floats, Indices
from qsr.oracle.matrix import MatrixProblem
from qsr.segments.effects import segment_footprints

_MOST_SEARCHED = 40
_SEGMENTS_AT_ONCE = 50_000
# A sum of such powers is ruled by its largest term.
_STEEPNESS = 8


def single_demand_bound(problem: MatrixProblem, above: float) -> float:
    """Return a max utilization that no routing with one list for each demand gets below, or `above` if higher.

    A list loads some resource at least as much as its worst segment does, so this is a bottleneck search over segments.
    It is exact unless a demand's best list crosses a link twice. Multicast demands are left out.
    """
    size, start = np.where(problem.is_multicast, 0.0, problem.size), problem.start
    suspects = np.flatnonzero(size > above * problem.capacity.min())
    used, position = np.unique(start.lists[suspects], return_inverse=True)
    at_most = _peaks(problem, used)[position].reshape(len(suspects), start.lists.shape[1]).max(axis=1) * size[suspects]
    if not (at_most > above).any():
        return above
    unusable = problem.fabric.segment_costs(np.zeros(len(problem.capacity)))
    peaks = np.append(_peaks(problem, np.arange(len(unusable) - 1)), 0.0)
    for suspect in np.argsort(-at_most, kind="stable")[:_MOST_SEARCHED]:
        demand, reached = int(suspects[suspect]), float(at_most[suspect])
        while reached > above:  # each list found has a lower peak than the last, and mostly by far
            too_high = peaks * size[demand] >= reached
            costs = unusable + np.where(too_high, np.inf, (peaks * size[demand] / reached) ** _STEEPNESS)
            found, cost = problem.cheapest_of(demand, costs)
            if cost == np.inf:
                above = reached
            else:
                reached = float(peaks[found].max(initial=0) * size[demand])
    return above


def _peaks(problem: MatrixProblem, segments: Indices) -> Floats:
    """Return the highest utilization that a unit of traffic causes on each segment."""
    peaks = np.zeros(len(segments))
    for begin in range(0, len(segments), _SEGMENTS_AT_ONCE):
        loads = segment_footprints(problem.fabric, segments[begin : begin + _SEGMENTS_AT_ONCE].astype(np.int32))
        np.maximum.at(peaks, begin + loads.column_of_entries(), loads.value / problem.capacity[loads.resource])
    return peaks
