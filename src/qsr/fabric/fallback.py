"""What head-ends do when segments break."""

from typing import NamedTuple

import numpy as np

from qsr.fabric.fabric import Fabric
from qsr.fabric.flows import Flows
from qsr.fabric.problem import Problem
from qsr.fabric.segments import NO_SEGMENT
from qsr.model.arrays import Flags, Floats, Ints


class Sent(NamedTuple):
    traffic: Floats  # [segment], then one entry for `NO_SEGMENT`
    lost: float


class HeadEnds:
    """The lists that all demands are sent on.

    A list that has lost a segment gives its share to the demand's other lists, and so does a tree. With none left,
    the demand follows the IGP to each receiver that it still reaches. A chain does not, since it would bypass its
    functions: it is lost.
    """

    def __init__(self, problem: Problem, flows: Flows) -> None:
        self._flows, self._size, self._igp = flows, problem.size, problem.igp.lists
        self._positions = np.ascontiguousarray(flows.lists.T, np.intp)
        self._segments = problem.fabric.segment_count + 1
        first_instance = len(problem.network.nodes) ** 2 + len(problem.network.links)
        self._chained = self._demands_of(self._positions.max(axis=0) >= first_instance)
        self._intact = self._traffic(flows.lists, self._volumes(flows))

    def send(self, broken: Flags) -> Sent:
        """The traffic on each segment while those flagged are broken."""
        failed = self.failed_lists(broken)
        hit = self._demands_of(failed)
        concerned = hit[self._flows.demand]
        old, spared = self._flows.select(concerned), self._flows.select(concerned & ~failed)
        hit[spared.demand] = False
        stranded = np.flatnonzero(hit)
        direct, size = self._igp[stranded], self._size[stranded]
        arriving = np.where(broken[direct] | self._chained[stranded, None], NO_SEGMENT, direct)
        receivers, served = (direct != NO_SEGMENT).sum(axis=1), (arriving != NO_SEGMENT).sum(axis=1)

        traffic = self._intact - self._traffic(old.lists, self._volumes(old))
        traffic += self._traffic(spared.lists, self._volumes(spared)) + self._traffic(arriving, size)
        traffic[broken] = 0
        return Sent(np.maximum(traffic, 0), float(size @ (1 - served / np.maximum(receivers, 1))))

    def failed_lists(self, broken: Flags) -> Flags:
        """Whether each row of the flows has lost a segment."""
        return np.array(broken[self._positions].any(axis=0))

    def _demands_of(self, rows: Flags) -> Flags:
        flagged = np.zeros(len(self._size), bool)
        flagged[self._flows.demand[rows]] = True
        return flagged

    def _volumes(self, flows: Flows) -> Floats:
        return self._size[flows.demand] * flows.fractions()

    def _traffic(self, lists: Ints, volume: Floats) -> Floats:
        volumes = np.repeat(volume, lists.shape[1])
        return np.bincount(lists.ravel() % self._segments, volumes, self._segments).astype(np.float64, copy=False)


def broken_segments(fabric: Fabric) -> Flags:
    """For each segment, and then `NO_SEGMENT`, whether it has no path or is a link that is down."""
    parts = fabric.table.shares.rank.ravel() < 0, ~fabric.network.up, np.zeros(len(fabric.network.instances) + 1, bool)
    return np.concatenate(parts)


def is_whole(fabric: Fabric, lists: Ints) -> Flags:
    """Whether each list still has all its segments."""
    return ~np.array(broken_segments(fabric)[lists].any(axis=1))
