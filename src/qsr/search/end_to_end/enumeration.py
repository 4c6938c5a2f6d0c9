"""Lists by enumeration: all paths through the auxiliary graph, or those near a given list.

The oracle finds only lists that are cheapest under some prices. One whose shares average two others never is, and yet
may be the only one on which a large demand fits.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Flags, Indices, Ints
from qsr.oracle.matrix import MatrixProblem
from qsr.oracle.problem import Problem
from qsr.segments.auxiliary import CLOSED, OPEN, AuxiliaryGraph
from qsr.segments.fabric import Fabric
from qsr.segments.flows import Flows, row_keys, segment_counts, widened
from qsr.segments.numbering import NO_SEGMENT

# Lists under way times nodes: with more, even to count the next ones takes long.
_CELLS_PER_LIST = 40


class Enumeration(NamedTuple):
    """What to enumerate, for some demands with the same rules."""

    graph: AuxiliaryGraph
    source: Indices
    target: Indices
    is_favoured: Flags  # [demand, node]: a list has at most one waypoint that is not
    most: int
    """Where more lists are under way at once, so many are drawn."""


class TooManyListsError(Exception):
    """Lists would have to be drawn, and all were asked for."""


class _Partial(NamedTuple):
    """Lists under way."""

    owner: Indices
    at: Indices
    segments: Indices
    length: Indices  # with processing
    has_unfavoured: Flags
    lists: Ints

    def select(self, rows: Indices) -> "_Partial":
        return _Partial._make(each[rows] for each in self)

    def extended(self, numbers: Indices) -> "_Partial":
        """Append a number to each list, in place. `NO_SEGMENT` adds nothing."""
        rows = np.flatnonzero(numbers != NO_SEGMENT)
        self.lists[rows, self.length[rows]] = numbers[rows]
        self.length[rows] += 1
        return self


def enumerate_lists(fabric: Fabric, enumeration: Enumeration, rng: np.random.Generator | None) -> Flows:
    """Return each distinct list, with its demand's position in `enumeration`. Without `rng`, none may be left out."""
    graph, count = enumeration.graph, len(enumeration.source)
    empty = np.full((count, graph.longest_list), NO_SEGMENT, np.int32)
    none = np.zeros(count, int)
    arrived = [_Partial(np.arange(count), enumeration.source, none, none, none > 0, empty)]
    for stage in range(graph.stages - 1):
        steps, parts = np.flatnonzero(graph.leaves == stage), [_joined(arrived)]
        for loop in steps[graph.enters[steps] == stage]:
            while len(parts[-1].owner):
                parts.append(_step(fabric, enumeration, loop, parts[-1], rng))
        arrived = [_step(fabric, enumeration, step, _joined(parts), rng) for step in steps[graph.enters[steps] > stage]]
    done = _joined(arrived)
    distinct = np.sort(np.unique(row_keys(done.owner, done.lists), return_index=True)[1])
    return Flows.joined([Flows(done.owner.astype(np.int32), np.zeros(len(done.owner)), done.lists).select(distinct)])


def _step(
    fabric: Fabric, enumeration: Enumeration, step: int, partial_lists: _Partial, rng: np.random.Generator | None
) -> _Partial:
    """Extend the partial lists by one step of the auxiliary graph, in every way that it allows."""
    graph, gate, target = enumeration.graph, enumeration.graph.gate[step], enumeration.target[partial_lists.owner]
    is_last = graph.enters[step] == graph.stages - 1
    if not graph.moves[step]:
        partial_lists = partial_lists.select(
            np.flatnonzero((gate[partial_lists.at] != CLOSED) & ((partial_lists.at == target) | ~is_last))
        )
        return partial_lists.extended(gate[partial_lists.at])
    if rng is None and not is_last and len(target) * len(gate) > _CELLS_PER_LIST * enumeration.most:
        raise TooManyListsError
    ends = target[:, None] if is_last else np.broadcast_to(np.arange(len(gate)), (len(target), len(gate)))
    is_target, left = ends == target[:, None], (graph.max_segments - partial_lists.segments)[:, None]
    is_unfavoured = ~(enumeration.is_favoured[partial_lists.owner[:, None], ends] | is_target | (gate[ends] != OPEN))
    may_end = (gate[ends] != CLOSED) & (ends != partial_lists.at[:, None]) & (left > ~is_target)
    may_end &= ~(is_unfavoured & partial_lists.has_unfavoured[:, None])
    if graph.stages == 2 and not is_last:  # without stops to make, a list gains nothing by coming back
        may_end &= ~is_target & (ends != enumeration.source[partial_lists.owner, None])
    row, column = np.nonzero(may_end & fabric.reaches(partial_lists.at[:, None], ends))
    numbers = fabric.numbering.node_segments(partial_lists.at[row], ends[row, column])
    if fabric.table.any_adjacent:
        pinned, link = np.nonzero((fabric.network.source == partial_lists.at[:, None]) & fabric.table.adjacent)
        place = np.zeros_like(link) if is_last else fabric.network.target[link]
        fits = may_end[pinned, place] & (ends[pinned, place] == fabric.network.target[link])
        row, column = np.append(row, pinned[fits]), np.append(column, place[fits])
        numbers = np.append(numbers, fabric.numbering.adjacency(link[fits]))
    if len(row) > enumeration.most:
        if rng is None:
            raise TooManyListsError
        drawn = rng.permutation(len(row))[: enumeration.most]
        row, column, numbers = row[drawn], column[drawn], numbers[drawn]
    moved = partial_lists.select(row)._replace(at=ends[row, column])
    moved = moved._replace(
        segments=moved.segments + 1, has_unfavoured=moved.has_unfavoured | is_unfavoured[row, column]
    )
    return moved.extended(numbers).extended(gate[moved.at])


def _joined(parts: Sequence[_Partial]) -> _Partial:
    return _Partial._make(map(np.concatenate, zip(*parts, strict=True)))


def alternatives(base: MatrixProblem, flows: Flows, count: int, rng: np.random.Generator) -> Flows:
    """Return about `count` lists that keep the rules for each unicast row: all, or some with stops in common."""
    n, parts = len(base.network.nodes), [flows.select(np.zeros(0, int))]
    for group in base.groups:
        if len((own := flows.select(np.isin(flows.demand, group.batch.demand))).demand):
            segments = min(group.graph.max_segments, max(int(segment_counts(own.lists).max()) + 1, 3))
            is_favoured = np.zeros((len(own.demand), n + 1), bool)  # The last column takes the padding.
            is_favoured[:, :n] = n ** min(segments - 1, 9) <= count or rng.random((len(own.demand), n)) < 1 / n
            np.put_along_axis(is_favoured, base.fabric.numbering.ends(own.lists), True, axis=1)
            ends, graph = (base.demands.source[own.demand], base.demands.target[own.demand]), group.graph
            wanted = Enumeration(graph._replace(max_segments=segments), *ends, is_favoured, count * len(own.demand))
            found = enumerate_lists(base.fabric, wanted, rng)
            parts.append(found._replace(demand=own.demand[found.demand]))
    return _permitted(base, Flows.joined(parts))


def all_lists(problem: Problem, most: int) -> Flows | None:
    """Return every list that keeps its rules and that a best routing may need, or None if those are over `most`.

    Where failures can break lists, one that comes back to a node may be needed. Those are never enumerated.
    """
    base, has_failures = problem.base, problem.survey_count > problem.intact_count
    n, parts = len(base.network.nodes), [base.igp.select(np.zeros(0, int))]
    if has_failures or base.size[base.is_multicast].any() or np.count_nonzero(base.size) > most:
        return None
    for group in base.groups:
        own, anywhere = group.batch.demand, np.ones((len(group.batch.demand), n), bool)
        wanted = Enumeration(group.graph, group.batch.source, base.demands.target[own], anywhere, most)
        try:
            found = enumerate_lists(base.fabric, wanted, None)
        except TooManyListsError:
            return None
        parts.append(found._replace(demand=own[found.demand]))
        if (most := most - len(found.demand)) < 0:
            return None
    return _permitted(base, Flows.joined(parts))


def shortcuts(base: MatrixProblem, flows: Flows) -> Flows:
    """Return these lists with one waypoint left out, in every way, for the demands that have no mandatory stops."""
    flows, numbering = flows.select(~(base.needs_list | base.is_multicast)[flows.demand]), base.fabric.numbering
    lists, starts, ends = flows.lists, numbering.starts(flows.lists), numbering.ends(flows.lists)
    parts = [flows.select(np.zeros(0, int))]
    for position in range(lists.shape[1] - 1):
        start, end = starts[:, position], ends[:, position + 1]
        shorter = widened(np.delete(lists, position + 1, axis=1), lists.shape[1])
        shorter[:, position] = numbering.node_segments(start, end)
        valid = (end >= 0) & (start != end) & base.fabric.drains.allows(shorter, base.open_drains[flows.demand])
        parts.append(flows._replace(lists=shorter).select(valid))
    return Flows.joined(parts)


def _permitted(base: MatrixProblem, flows: Flows) -> Flows:
    is_open = base.fabric.drains.allows(flows.lists, base.open_drains[flows.demand])
    return flows.select(is_open & base.allows(flows.demand, flows.lists))
