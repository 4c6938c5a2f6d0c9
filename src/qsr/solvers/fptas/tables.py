"""What the FPTAS kernel reads and writes: all demands with their auxiliary graphs, and the steps that it took."""

from typing import NamedTuple

import numpy as np

from qsr.fabric.auxiliary import AuxiliaryGraph
from qsr.fabric.cheapest import Search
from qsr.fabric.flows import Flows
from qsr.fabric.problem import Problem
from qsr.fabric.segments import NO_SEGMENT
from qsr.model.arrays import Floats, Ints, Offsets
from qsr.runtime.compiled import kernel

_ROWS_WORTH_MERGING = 50_000


class Requests(NamedTuple):
    """The demands that have a size. Their graphs lie end to end, since a kernel cannot take a list of them."""

    demand: Ints  # [request]
    source: Offsets
    target: Offsets
    size: Floats
    group: Offsets
    stages: Offsets  # [group]
    max_segments: Offsets
    first_step: Offsets
    graphs: AuxiliaryGraph  # the steps of all groups, with the most stages and segments of any

    @staticmethod
    def of(problem: Problem, scale: float) -> "Requests":
        members = [group.batch.demand for group in problem.groups]
        demand = np.concatenate(members)
        stages, max_segments, *steps = zip(*(group.graph for group in problem.groups), strict=True)
        return Requests(
            demand,
            problem.demands.source[demand].astype(np.int64),
            problem.demands.target[demand].astype(np.int64),
            problem.size[demand] * scale,
            np.repeat(np.arange(len(members)), [len(each) for each in members]),
            np.array(stages),
            np.array(max_segments),
            np.cumsum([0, *map(len, steps[0])]),
            AuxiliaryGraph(max(stages), max(max_segments), *map(np.concatenate, steps)),
        )

    def new_search(self) -> Search:
        return Search.on(self.graphs)

    def room_for(self, steps: int) -> Flows:
        """Blank rows, wide enough for any list."""
        width = self.graphs.max_segments + self.graphs.stages - 2
        return Flows(np.empty(steps, np.int32), np.empty(steps), np.empty((steps, width), np.int32))


@kernel
def graph_of(requests: Requests, r: int) -> AuxiliaryGraph:
    group, graphs = requests.group[r], requests.graphs
    begin, end = requests.first_step[group], requests.first_step[group + 1]
    return AuxiliaryGraph(
        requests.stages[group],
        requests.max_segments[group],
        graphs.leaves[begin:end],
        graphs.enters[begin:end],
        graphs.moves[begin:end],
        graphs.gate[begin:end],
    )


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
        """One row for each demand and list."""
        flows = Flows.joined(self._parts)
        flows = flows.select(np.lexsort((*flows.lists.T, flows.demand)))
        keys = np.column_stack([flows.demand, flows.lists])
        firsts = np.flatnonzero(np.diff(keys, axis=0, prepend=-2).any(axis=1))
        merged = flows.select(firsts)._replace(weight=np.add.reduceat(flows.weight, firsts))
        self._parts, self._merged_rows, self._new_rows = [merged], len(merged.demand), 0
        return merged
