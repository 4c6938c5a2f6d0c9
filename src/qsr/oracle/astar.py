"""The cheapest list of a demand that has its own segment costs: A* (Hart, Nilsson and Raphael, 1968) on the auxiliary
graph.

There are several tables of segment costs, and each demand pays its own multiple of each. A table of a failure that
breaks segments does not add up along a list: once the head-end withdraws the list, the demand pays that table's
fallback instead. Each table's own cheapest way to the target, from Algorithm 4, bounds what is left to pay, and for
most demands that bound already shows that the IGP's path is as cheap as any.

A demand may also have a limit on its delay. The quickest way to the target then rules out lists that cannot keep it.
"""

from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Flags, Floats, Offsets
from qsr.oracle.cheapest import Batch, Cheapest, Search, search_to
from qsr.runtime.compiled import as_int, lean_kernel
from qsr.segments.auxiliary import CLOSED, OPEN, AuxiliaryGraph
from qsr.segments.breaks import Breaks
from qsr.segments.numbering import NO_SEGMENT, node_segment, resource_segment
from qsr.segments.rounding import CLEARLY_CHEAPER
from qsr.segments.segment_table import SegmentTable
from qsr.segments.withdrawal import is_checked, is_safe_segment

_WITHDRAWN = -1.0
_DEEPER_FIRST = 1e-14


class Tables(NamedTuple):
    cost: Floats  # [table, segment], infinite where a segment is broken
    out_of: Floats  # [table, start, end]: the node segments again
    additive: int  # so many come first that break no segment
    matrix: Offsets  # [table]
    multiple: Floats  # [matrix, demand]
    delay: Floats  # [segment], or empty without limits
    delay_limit: Floats  # [demand]


class FallbackRules(NamedTuple):
    """What head-ends do about broken lists, for all demands of a batch."""

    monitored: bool
    may_go_direct: bool
    falls_back: bool  # or else no segment may break while the target can be reached
    least_fallback: bool  # a withdrawn list costs the cheapest of any, since the demand may have another


class Labels(NamedTuple):
    """Lists in the making: each is its parent with one more step. The others are scratch space."""

    bound: Floats  # no completion costs less; infinite once it is closed
    parent: Offsets
    node: Offsets
    stage: Offsets
    used: Offsets  # segments so far
    segment: Offsets  # of its step, or `NO_SEGMENT` on the spot
    processing: Offsets
    first: Offsets  # the list's first segment
    slot: Offsets  # its row in `paid`, once expanded
    earlier: Offsets  # the label expanded before it at the same node and stage, or -1
    delay: Floats  # so far
    paid: Floats  # [slot, table]
    visit: Offsets  # [stage, node]: the label last expanded there, or -1
    guide: Floats  # [table, segments left, stage, node], and last the same for delay
    rounds: Offsets  # [the same]: more segments than this gain nothing
    multiple: Floats  # [table]
    fallback: Floats  # [table]
    child: Floats  # [node]

    @staticmethod
    def on(graph: AuxiliaryGraph, tables: int, room: int) -> "Labels":
        """Make room to expand every node so many times. A search that needs more ends with a bound."""
        n = graph.gate.shape[1]
        slots = room * n * (graph.stages - 1) + 100
        columns, (bound, delay) = np.zeros((9, 10 * slots), np.int64), np.zeros((2, 10 * slots))
        visit, guide = (
            np.zeros((graph.stages, n), np.int64),
            np.empty((tables + 1, graph.max_segments + 1, graph.stages, n)),
        )
        by_table = np.zeros(tables + 1, np.int64), np.empty(tables), np.empty(tables)
        return Labels._make([bound, *columns, delay, np.empty((slots, tables)), visit, guide, *by_table, np.empty(n)])


@lean_kernel
def search_each(
    table: SegmentTable,
    graph: AuxiliaryGraph,
    tables: Tables,
    breaks: Breaks,
    fallback: FallbackRules,
    batch: Batch,
    wanted: Flags,
    search: Search,
    labels: Labels,
    found: Cheapest,
) -> int:
    """Find a list and a cost that none beats for the wanted demands of a batch, and return the longest length."""
    n, longest = len(labels.child), 0
    for group in range(len(batch.target)):
        target, is_guided = as_int(batch.target[group]), False
        for i in range(batch.first[group], batch.first[group + 1]):
            demand, source = batch.demand[i], as_int(batch.source[i])
            if not wanted[demand]:
                continue
            for k in range(0 if is_guided else len(tables.cost) + (len(tables.delay) > 0)):
                to_go, improved, step, segment, frontier, offer, best, via, _ = search
                recording = Search(to_go, improved, step, segment, frontier, offer, best, via, labels.guide[k])
                own = tables.cost[k] if k < len(tables.cost) else tables.delay
                labels.rounds[k] = search_to(table, graph, own, target, as_int(0), n, recording)
            is_guided = True

            at_best, direct = 0.0, 0.0
            for k in range(len(tables.cost)):
                igp, least = tables.out_of[k, source, target], labels.guide[k, labels.rounds[k], 0, source]
                is_cut_off = igp == np.inf and k >= tables.additive
                labels.multiple[k] = 0.0 if is_cut_off else tables.multiple[tables.matrix[k], demand]
                labels.fallback[k] = (
                    min(igp, least) if fallback.least_fallback else igp if fallback.falls_back else np.inf
                )
                if labels.multiple[k] > 0:
                    direct += labels.multiple[k] * igp
                    at_best += labels.multiple[k] * (least if k < tables.additive else min(least, labels.fallback[k]))
            labels.bound[0] = at_best
            limit, whole_way = tables.delay_limit[demand], node_segment(n, source, target)
            may_go_direct = fallback.may_go_direct and tables.cost[0, whole_way] < np.inf
            may_go_direct = may_go_direct and (limit == np.inf or tables.delay[whole_way] <= limit)
            row, known = found.lists[demand], direct if may_go_direct else np.inf
            found.cost[demand], last = _search(
                table, graph, tables, breaks, fallback, source, target, known, limit, labels
            )

            length, at = 0, last
            while at > 0:
                length += (labels.segment[at] != NO_SEGMENT) + (labels.processing[at] != NO_SEGMENT)
                at = labels.parent[at]
            longest = max(longest, length)
            for position in range(len(row)):
                row[position] = NO_SEGMENT
            if last == 0 and may_go_direct and source != target:
                row[0] = whole_way
            while last > 0 and length <= len(row):
                for entry in (labels.processing[last], labels.segment[last]):
                    if entry != NO_SEGMENT:
                        length -= 1
                        row[length] = entry
                last = labels.parent[last]
    return longest


@lean_kernel
def _search(
    table: SegmentTable,
    graph: AuxiliaryGraph,
    tables: Tables,
    breaks: Breaks,
    fallback: FallbackRules,
    source: int,
    target: int,
    known: float,
    delay_limit: float,
    labels: Labels,
) -> tuple[float, int]:
    """Return a cost that no list beats, and the last label of a list that is cheaper than `known`, or else 0."""
    n, links, count, slots, best, dropped = len(labels.child), table.graph, 1, 0, 0, np.inf
    bound, child, multiple = labels.bound, labels.child, labels.multiple
    labels.node[0], labels.stage[0], labels.used[0], labels.first[0] = source, 0, 0, NO_SEGMENT
    monitored, falls_back = fallback.monitored, fallback.falls_back
    direct, may_refund = node_segment(n, source, target), monitored and tables.additive < len(multiple)
    quickest, labels.delay[0] = len(multiple), 0.0
    for stage in range(graph.stages):
        for u in range(n):
            labels.visit[stage, u] = -1
    while True:
        at, least = -1, known * CLEARLY_CHEAPER
        for label in range(count):
            if bound[label] * (1 - _DEEPER_FIRST * labels.used[label]) < least:
                at, least = label, bound[label] * (1 - _DEEPER_FIRST * labels.used[label])
        if at < 0 or slots == len(labels.paid):
            return min(known if at < 0 else least, dropped), best
        bound[at], labels.slot[at] = np.inf, slots
        u, stage, used, paid = labels.node[at], labels.stage[at], labels.used[at], labels.paid[slots]

        for k in range(len(paid)):
            paid[k] = 0.0 if at == 0 else labels.paid[labels.slot[labels.parent[at]], k]
            if at > 0 and paid[k] != _WITHDRAWN:
                paid[k] += tables.cost[k, labels.segment[at]] + tables.cost[k, labels.processing[at]]
                paid[k] = _WITHDRAWN if paid[k] == np.inf else paid[k]
        # An earlier label here dominates if it is behind in no respect, and may go on in the same ways.
        rival = -1 if may_refund else labels.visit[stage, u]
        while rival >= 0:
            is_rival = labels.used[rival] <= used and labels.delay[rival] <= labels.delay[at]
            if is_rival and (len(breaks.state) == 0 or labels.first[rival] == labels.first[at]):
                surplus = 0.0
                for k in range(len(paid)):
                    surplus += multiple[k] * (paid[k] - labels.paid[labels.slot[rival], k])
                if surplus >= 0:
                    break
            rival = labels.earlier[rival]
        if rival >= 0:
            labels.slot[at] = -1
            continue
        labels.earlier[at], labels.visit[stage, u], slots = labels.visit[stage, u], at, slots + 1

        for step in range(len(graph.moves)):
            moves, enters, gate = graph.moves[step], graph.enters[step], graph.gate[step]
            left, is_last = graph.max_segments - used - moves, enters == graph.stages - 1
            if graph.leaves[step] != stage or left < 0:
                continue
            begin, end = (u, u + 1) if not moves else (target, target + 1) if is_last or left == 0 else (0, n)
            for v in range(begin, end):
                child[v] = 0.0
            for k in range(tables.additive if moves else 0):  # this vectorises, and rules most nodes out
                if multiple[k] > 0:
                    onward, hop = labels.guide[k, min(left, labels.rounds[k]), enters], tables.out_of[k, u]
                    for v in range(np.uint64(begin), np.uint64(end)):
                        child[v] += multiple[k] * (paid[k] + hop[v] + onward[v])
            adjacencies = links.first_out[u + 1] - links.first_out[u] if moves and table.any_adjacent else 0
            for j in range(begin, end + adjacencies):
                if j < end:
                    v, segment = j, node_segment(n, u, j) if moves else as_int(NO_SEGMENT)
                    if child[v] >= known * CLEARLY_CHEAPER or (moves and v == u):
                        continue
                else:
                    link = as_int(links.links_out[links.first_out[u] + j - end])
                    v, segment = as_int(links.target[link]), resource_segment(n, link)
                    if not table.adjacent[link]:
                        continue
                first = segment if used == 0 else labels.first[at]
                is_noticed = falls_back and is_checked(used, monitored)
                if gate[v] == CLOSED or (is_last and v != target):
                    continue
                delay = 0.0 if delay_limit == np.inf else labels.delay[at] + tables.delay[segment]
                to_go = labels.guide[quickest, min(left, labels.rounds[quickest]), enters, v]
                if delay_limit < np.inf and delay + to_go > delay_limit:
                    continue
                if moves and not is_safe_segment(breaks, segment, used, first, direct, monitored, falls_back):
                    continue

                is_summed = moves and j < end and gate[v] == OPEN
                total = child[v] if is_summed else 0.0
                for k in range(tables.additive if is_summed else 0, len(paid)):
                    if multiple[k] > 0:
                        cost = paid[k] + tables.cost[k, segment] + tables.cost[k, gate[v]]
                        is_withdrawn = k >= tables.additive and (
                            paid[k] == _WITHDRAWN or (cost == np.inf and is_noticed)
                        )
                        cost += labels.guide[k, min(left, labels.rounds[k]), enters, v]
                        if is_withdrawn:
                            cost = labels.fallback[k]
                        elif k >= tables.additive and not is_last and is_checked(used + moves, monitored):
                            cost = min(cost, labels.fallback[k])
                        total += multiple[k] * cost
                if not total < known * CLEARLY_CHEAPER or tables.cost[0, segment] == np.inf:
                    continue
                if count >= len(bound) - (0 if is_last else n):
                    dropped = min(dropped, total)
                    continue
                bound[count], labels.parent[count], labels.slot[count] = np.inf if is_last else total, at, -1
                labels.node[count], labels.stage[count], labels.used[count] = v, enters, used + moves
                labels.segment[count], labels.processing[count], labels.first[count] = segment, gate[v], first
                labels.delay[count] = delay
                if is_last:
                    known, best = total, count
                count += 1
