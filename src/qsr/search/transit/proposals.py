"""The oracle for transit policies: the cheapest list from one head-end to every tail, and what each would save."""

from typing import NamedTuple

from qsr.model.arrays import Flags, Floats, Ints, Offsets
from qsr.oracle.cheapest import Search, search_to, trace_list
from qsr.runtime.compiled import as_int, inner_kernel
from qsr.search.transit.loop_freedom import Eligibility, brings_closer
from qsr.search.transit.transit_loads import StateGraphs, TransitLoads, cost_on_igp
from qsr.segments.auxiliary import AuxiliaryGraph
from qsr.segments.numbering import NO_SEGMENT, end_of, node_segment, resource_of, resource_segment, start_of
from qsr.segments.segment_table import SegmentTable


class Proposer(NamedTuple):
    """The search serves all sources of one target. So it runs on the reversed network, towards the head-end."""

    eligibility: Eligibility
    reversed_table: SegmentTable
    graph: AuxiliaryGraph
    closed: Floats  # [reversed segment]: 0, or infinity
    cost: Floats  # [reversed segment]
    search: Search
    rounds: Offsets  # of the last search
    is_closer: Flags  # [head-end % room, destination, tail]
    owner: Offsets  # [room]: the head-end that each is for
    saving: Floats  # [tail]


@inner_kernel
def price_lists(graphs: StateGraphs, live: TransitLoads, state: int, prices: Floats, proposer: Proposer) -> None:
    """Set the cost of every segment in one state, as the search on the reversed network needs it."""
    n, cost = len(live.at), proposer.saving
    for end in range(n):
        row = state * n + end
        for start in graphs.order[row]:
            cost[start] = cost_on_igp(graphs, row, as_int(start), prices, cost)
            segment = node_segment(n, end, as_int(start))
            proposer.cost[segment] = cost[start] + proposer.closed[segment]
    for link in range(len(prices)):
        proposer.cost[resource_segment(n, link)] = prices[link]
    live.sizes[2] += 2 * n * n


@inner_kernel
def find_tails(live: TransitLoads, head: int, most: int, present: Floats, onward: Floats, proposer: Proposer) -> None:
    """Set each tail's `saving`, to first order, with at most `most` segments. Arrays are `[destination, node]`."""
    n, room = len(live.at), head % len(proposer.owner)
    is_closer, saving = proposer.is_closer[room], proposer.saving
    if proposer.owner[room] != head:
        proposer.owner[room] = head
        for target in range(n):
            for tail in range(n):
                is_closer[target, tail] = brings_closer(proposer.eligibility, head, tail, target)
        live.sizes[2] += 6 * n * n
    given = proposer.graph
    graph = AuxiliaryGraph(given.stages, most, given.leaves, given.enters, given.moves, given.gate)
    proposer.rounds[0] = search_to(proposer.reversed_table, graph, proposer.cost, head, as_int(0), n, proposer.search)
    to_tail = proposer.search.to_go[0]
    for tail in range(n):
        saving[tail] = 0.0
    for target in range(n):
        volume, now, then, closer = present[target, head], onward[target, head], onward[target], is_closer[target]
        for tail in range(n if volume * now > 0 else 0):
            saving[tail] += volume * max(now - then[tail] - to_tail[tail], 0.0) * closer[tail]
    live.sizes[2] += n * n // 2


@inner_kernel
def write_list(proposer: Proposer, tail: int, row: Ints) -> None:
    """Write into `row` the list that the last search has found to this tail."""
    n = len(proposer.saving)
    length = trace_list(proposer.reversed_table, proposer.graph, proposer.search, proposer.rounds[0], tail, row)
    for i in range(length // 2):
        row[i], row[length - 1 - i] = row[length - 1 - i], row[i]
    for i in range(length):
        segment = as_int(row[i])
        if segment != NO_SEGMENT and resource_of(n, segment) < 0:
            row[i] = node_segment(n, end_of(n, segment), start_of(n, segment))
