"""All that the search over periods never changes, as arrays for its kernels.

A *block* is one period in one state of the network, with a scenario for each of the period's matrices. A period's
first block is before any failure, and the others follow its failures. An *entry* is a resource in a scenario:
scenario · resources + resource. Utilizations are counted in steps of the resolution.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qsr.evaluation.footprints import NO_PATH, Footprints, Spans
from qsr.model.arrays import Flags, Floats, Ints, Offsets
from qsr.model.errors import InputError
from qsr.model.scenarios import Matrices
from qsr.oracle.matrix import MatrixProblem
from qsr.oracle.scenario_lists import ListSearch
from qsr.runtime.deadline import Deadline
from qsr.segments.auxiliary import AuxiliaryGraph
from qsr.segments.flows import Flows, segment_counts, widened
from qsr.segments.segment_table import SegmentTable
from qsr.tasks.task import Task

FIXED = -1
"""The kind of a demand that the search never moves."""

# More segments than this gain next to nothing, and every list would take room for them.
_MOST_SEGMENTS = 8
_MOST_BYTES = 6e9
_SEGMENTS_OF_LEAST_CHANGE = 3


class PeriodArrays(NamedTuple):
    spans: Spans
    per_unit: Floats  # [resource]: the utilization that a unit of traffic causes
    first_block: Offsets  # [period]
    state: Offsets  # [block]: its row of `spans`
    first_scenario: Offsets  # [block]
    size: Floats  # [demand, scenario]
    has_traffic: Flags  # [demand, period]
    ends: Ints  # [demand, 2]
    installed: Ints  # [demand, position]
    direct: Ints  # [demand, position]: the IGP's list
    may_go_direct: Flags  # [demand]
    falls_back: Flags  # [demand]: it follows the IGP once its list is withdrawn
    may_change: Flags  # [period]: its budget allows a change, and so does the end of the last period
    counts_segments: bool
    monitored: bool

    @property
    def first_entry(self) -> Offsets:
        """Where each period's entries begin, and then their number."""
        return self.first_scenario[self.first_block] * len(self.per_unit)

    @property
    def is_intact(self) -> Flags:
        """Whether each scenario is before any failure."""
        return np.repeat(np.isin(np.arange(len(self.state)), self.first_block), np.diff(self.first_scenario))


class AllowedLists(NamedTuple):
    """The lists that each demand may have. Demands with the same rules are of one kind."""

    kind: Ints  # [demand], or FIXED
    first_step: Offsets  # [kind]: its part of the four arrays below, which are auxiliary graphs end to end
    leaves: Ints
    enters: Ints
    moves: Flags
    gate: Ints
    max_segments: Offsets  # [kind]
    network: Offsets  # [period]: periods with the same links under maintenance share their number
    closure: Ints  # [network, demand]: its row of `is_closed`, of which the first closes nothing
    is_closed: Flags  # [closure, segment]
    delay: Floats  # [network, segment], or empty without limits
    delay_limit: Floats  # [network, demand]
    adjacent: Flags  # [link]
    is_usable: Flags  # [link]: some segment crosses it
    table: SegmentTable
    """Without adjacency segments, which the search for a list takes in by other means."""


class Prepared(NamedTuple):
    """A task as the kernels take it."""

    arrays: PeriodArrays
    allowed: AllowedLists
    start: Ints  # [period, demand, position]: the lists to begin with, or others where a period rules them out
    resolution: float


def prepare_periods(
    task: Task, periods: Sequence[Task], budgets: Sequence[float], installed: Flows, first: Flows, deadline: Deadline
) -> Prepared:
    """Turn a task's periods into arrays. Changes count from `installed`, and the search begins with `first`."""
    base, downs = task.base, [frozenset(each.network.down) for each in periods]
    network = np.array([list(dict.fromkeys(downs)).index(each) for each in downs])
    blocks = [down.union(links) for down, each in zip(downs, periods, strict=True) for links in each.scenarios.down]
    states = {down: state for state, down in enumerate(dict.fromkeys(blocks))}
    _require_room(base, len(states), len(blocks))
    peak = np.array([each.matrices.sizes.max(axis=0) for each in periods])
    networks = [
        _at_sizes(periods[int(np.argmax(network == i))], peak[network == i].max(axis=0))
        for i in range(network.max() + 1)
    ]
    # The resolution is by default a millionth of a typical utilization.
    typical = max(
        float(networks[i].base.loads(networks[i].base.igp, size).dot(1 / base.capacity))
        for i, size in zip(network, peak, strict=True)
    ) / len(base.capacity)
    resolution = task.resolution or 1e-6 * typical or 1.0

    safe = [ListSearch(each.base, each.scenarios) if each.scenarios.failures else each.base for each in networks]
    most_segments = max(_MOST_SEGMENTS, *(int(segment_counts(each.start.lists).max()) for each in safe))
    graphs = [group.graph._replace(max_segments=min(group.graph.max_segments, most_segments)) for group in base.groups]
    given = installed, first, base.igp, *(each.start for each in safe)
    width = max([each.lists.shape[1] for each in given] + [graph.longest_list for graph in graphs])
    installed_lists, wanted, direct, *fresh = (widened(each.lists, width).astype(np.int32) for each in given)
    sizes = [each.matrices.sizes for each in periods for _ in each.scenarios.down]
    least_change = _SEGMENTS_OF_LEAST_CHANGE if task.change_cost == "segments" else 1
    arrays = PeriodArrays(
        spans=Footprints(base.fabric).spans([sorted(down - set(task.network.down)) for down in states], deadline),
        per_unit=1 / (base.capacity * resolution),
        first_block=np.cumsum([0, *(len(each.scenarios.down) for each in periods)]),
        state=np.array([states[down] for down in blocks]),
        first_scenario=np.cumsum([0, *map(len, sizes)]),
        size=np.concatenate(sizes).T.copy(),
        has_traffic=peak.T.copy() > 0,
        ends=np.column_stack([base.demands.source, base.demands.target]).astype(np.int32),
        installed=installed_lists,
        direct=direct,
        may_go_direct=~base.needs_list,
        falls_back=~base.is_chain,
        may_change=np.array([True, *(budget >= least_change for budget in budgets[1:]), True]),
        counts_segments=task.change_cost == "segments",
        monitored=bool(task.scenarios.monitored),
    )
    allowed = _allowed_lists(base, [each.base for each in networks], network, graphs)
    start = np.repeat(wanted[None], len(periods), axis=0)
    for lists, own, state, size in zip(start, network, arrays.state[arrays.first_block[:-1]], peak, strict=True):
        is_broken = arrays.spans.span[state, lists, 0] == NO_PATH
        is_barred = (is_broken | allowed.is_closed[allowed.closure[own][:, None], lists]).any(axis=1)
        is_ruled_out = (is_barred | ~safe[own].allows(np.arange(len(lists)), lists)) & (size > 0)
        lists[is_ruled_out] = fresh[own][is_ruled_out]
    return Prepared(arrays, allowed, start, resolution)


def _at_sizes(period: Task, size: Floats) -> Task:
    """Return the period's task with one matrix of these sizes."""
    if len(period.matrices) == 1 and np.array_equal(size, period.matrices.demands.size):
        return period
    return period.with_matrices(Matrices.of(replace(period.matrices.demands, size=size)))


def _require_room(base: MatrixProblem, states: int, blocks: int) -> None:
    n, links = len(base.network.nodes), len(base.capacity)
    needed = n * n * (8 * states + 12 * n**0.5) + blocks * len(base.size) * (links / 4 + 200)
    if needed > _MOST_BYTES:
        raise InputError(
            f"balancing {len(base.size):,} demands on {n:,} nodes would take about {needed / 1e9:.0f} GB, and the "
            f"limit is {_MOST_BYTES / 1e9:.0f} GB; give fewer periods, failures or demands, or make a plain plan"
        )


def _allowed_lists(
    base: MatrixProblem, problems: Sequence[MatrixProblem], network: Offsets, graphs: Sequence[AuxiliaryGraph]
) -> AllowedLists:
    """Gather the rules. `problems` has one for each number in `network`."""
    kind = np.full(len(base.size), FIXED, np.int32)
    for i, group in enumerate(base.groups):
        kind[group.batch.demand] = i
    kind[(base.demands.source == base.demands.target) & ~base.needs_list] = FIXED
    closure, closed = np.zeros((len(problems), len(kind)), np.int32), [base.fabric.numbering.array(False)]
    is_usable = base.fabric.table.adjacent.copy()
    for number, problem in enumerate(problems):
        is_usable[problem.fabric.table.shares.link] = True
        for group in problem.groups:
            own = np.isinf(problem.closed(base.fabric.numbering.array(0.0), group.batch.demand[0]))
            if own.any():
                closure[number, group.batch.demand] = len(closed)
                closed.append(own)

    none = np.zeros(0, np.int32)
    delays = [each.fabric.restrictions.delays if base.restricted.limits_delay else np.zeros(0) for each in problems]
    return AllowedLists(
        kind,
        np.cumsum([0, *(len(graph.moves) for graph in graphs)]),
        np.concatenate([none, *(graph.leaves for graph in graphs)]),
        np.concatenate([none, *(graph.enters for graph in graphs)]),
        np.concatenate([none > 0, *(graph.moves for graph in graphs)]),
        np.concatenate([none.reshape(0, len(base.network.nodes)), *(graph.gate for graph in graphs)]),
        np.array([graph.max_segments for graph in graphs], np.int64),
        network,
        closure,
        np.array(closed),
        np.array(delays),
        np.array([each.restricted.delay_limit for each in problems]),
        base.fabric.table.adjacent,
        is_usable,
        base.fabric.table._replace(any_adjacent=False),
    )
