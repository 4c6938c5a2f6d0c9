"""The footprints of all states as one linear operator: traffic on segments goes in, and loads come out."""

import numpy as np
from scipy.sparse import csr_array, vstack

from qsr.evaluation.footprints import Footprints, StateChange
from qsr.model.arrays import Floats, Indices, Ints
from qsr.model.scenarios import Scenarios
from qsr.runtime.deadline import Deadline
from qsr.segments.effects import Effects
from qsr.segments.fabric import Fabric

# A share this small is what is left where two footprints cancel.
_ROUNDING = 1e-13


class LoadOperator:
    """It holds sparse matrices with a row for each resource and a column for each segment.

    A broken segment loads nothing. What head-ends do about it is for the caller to add.
    """

    def __init__(self, fabric: Fabric, scenarios: Scenarios, deadline: Deadline) -> None:
        footprints, self._resources = Footprints(fabric), len(fabric.capacity)
        self._by_segment = self._sparse(footprints.intact)
        self._intact = self._by_segment.T.tocsr()
        blocks = [
            csr_array(self._intact.shape),
            *map(self._difference, footprints.changes(scenarios.down[1:], deadline)),
        ]
        self._differences = vstack(blocks, format="csr")  # [state · resources + resource]
        self._in_state: dict[int, tuple[Indices, csr_array]] = {}

    def loads(self, traffic: Floats) -> Floats:
        """Return the loads as `[state, resource, column]`, given `traffic[segment, column]`."""
        shifted = (self._differences @ traffic).reshape(-1, self._resources, traffic.shape[1])
        shifted += self._intact @ traffic
        return np.asarray(shifted)

    def loads_in(self, state: int, segments: Ints, traffic: Floats) -> Floats:
        """Return the loads in one state as `[resource, column]`, given `traffic[i, column]` on a few `segments[i]`."""
        if state not in self._in_state:
            block = self._differences[state * self._resources : (state + 1) * self._resources]
            changed, column = np.unique(block.indices, return_inverse=True)
            narrow = csr_array((block.data, column, block.indptr), (self._resources, len(changed)))
            self._in_state[state] = changed, narrow
        changed, differences = self._in_state[state]
        at = np.searchsorted(changed, segments)
        is_changed, on_changed = np.append(changed, -2)[at] == segments, np.zeros((len(changed), traffic.shape[1]))
        np.add.at(on_changed, at[is_changed], traffic[is_changed])
        return np.asarray(self._by_segment[segments].T @ traffic + differences @ on_changed)

    def rows(self, state: Indices, resource: Indices) -> csr_array:
        """Return each segment's share on some resources, each in a state of its own, as `[row, segment]`."""
        return without_rounding(self._intact[resource] + self._differences[state * self._resources + resource])

    def _difference(self, change: StateChange) -> csr_array:
        block = without_rounding(self._sparse(change.footprints) - self._by_segment[change.segments]).T.tocsr()
        return csr_array((block.data, change.segments[block.indices], block.indptr), self._intact.shape)

    def _sparse(self, footprints: Effects) -> csr_array:
        first, resource, share = footprints
        return csr_array((share, resource, first.astype(np.int32)), (len(first) - 1, self._resources))


def selection(lists: Ints, segments: int) -> csr_array:
    """Return how often each list holds each segment, as `[row, segment]`. `segments` counts `NO_SEGMENT` too."""
    starts = np.arange(0, lists.size + 1, lists.shape[1], dtype=np.int32)
    return csr_array((np.ones(lists.size), lists.ravel() % segments, starts), (len(lists), segments))


def without_rounding(matrix: csr_array) -> csr_array:
    """Drop, in place, the entries that only rounding has left."""
    matrix.data[np.abs(matrix.data) < _ROUNDING] = 0
    matrix.eliminate_zeros()
    return matrix
