"""The oracle for a solver that is a kernel itself, and asks for one demand at a time."""

from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Floats, Ints, Offsets
from qsr.oracle.cheapest import Search, search_to, trace_list
from qsr.oracle.matrix import MatrixProblem
from qsr.runtime.compiled import as_int, lean_kernel
from qsr.segments.auxiliary import AuxiliaryGraph
from qsr.segments.drains import Crossed, Drains, close_segments
from qsr.segments.segment_table import Footprint, SegmentTable, add_footprint, clear_footprint, price_segments


class Requests(NamedTuple):
    """The unicast demands that have a size. Their graphs lie end to end, since a kernel cannot take a list of them."""

    demand: Ints  # [request]
    source: Offsets
    target: Offsets
    group: Offsets
    stages: Offsets  # [group]
    max_segments: Offsets
    first_step: Offsets
    open_drains: Crossed
    graphs: AuxiliaryGraph  # the steps of all groups, with the most stages and segments of any


class KernelOracle(NamedTuple):
    requests: Requests
    resource: Ints
    share: Floats
    """With `resource`, the footprint of the list that was found last."""
    footprint: Footprint
    table: SegmentTable
    search: Search
    segment_costs: Floats
    drains: Drains

    @staticmethod
    def of(problem: MatrixProblem) -> "KernelOracle":
        members, fabric = [group.batch.demand for group in problem.groups], problem.fabric
        demand = np.concatenate(members)
        stages, max_segments, *steps = zip(*(group.graph for group in problem.groups), strict=True)
        requests = Requests(
            demand,
            problem.demands.source[demand].astype(np.int64),
            problem.demands.target[demand].astype(np.int64),
            np.repeat(np.arange(len(members)), [len(each) for each in members]),
            np.array(stages),
            np.array(max_segments),
            np.cumsum([0, *map(len, steps[0])]),
            np.array([group.open_drains for group in problem.groups]),
            AuxiliaryGraph(max(stages), max(max_segments), *map(np.concatenate, steps)),
        )
        footprint, share = fabric.new_footprint(), np.zeros(len(problem.capacity))
        scratch = footprint, fabric.table, Search.on(requests.graphs), fabric.numbering.array()
        return KernelOracle(requests, footprint.touched, share, *scratch, fabric.drains)

    @property
    def longest_list(self) -> int:
        return self.requests.graphs.longest_list

    @property
    def work(self) -> int:
        """About how many arithmetic steps one answer takes."""
        rounds = min(self.requests.graphs.max_segments, 8)
        return 3 * len(self.table.shares.link) + len(self.segment_costs) * rounds + 1000


@lean_kernel
def find_cheapest(oracle: KernelOracle, request: int, prices: Floats, row: Ints) -> int:
    """Write a request's cheapest list into `row`, and return the number of resources in its footprint."""
    requests, _, _, footprint, table, search, segment_costs, drains = oracle
    group, graphs, source = requests.group[request], requests.graphs, requests.source[request]
    begin, end = requests.first_step[group], requests.first_step[group + 1]
    graph = AuxiliaryGraph(
        requests.stages[group],
        requests.max_segments[group],
        graphs.leaves[begin:end],
        graphs.enters[begin:end],
        graphs.moves[begin:end],
        graphs.gate[begin:end],
    )
    price_segments(table, prices, as_int(0), len(search.best), search.best, segment_costs)
    close_segments(drains, requests.open_drains[group], segment_costs)
    rounds = search_to(table, graph, segment_costs, requests.target[request], source, source + 1, search)
    trace_list(table, graph, search, rounds, source, row)
    count = add_footprint(table, row, 1.0, footprint, as_int(0))
    for i in range(count):
        oracle.share[i] = footprint.amount[footprint.touched[i]]
    clear_footprint(footprint, count)
    return count
