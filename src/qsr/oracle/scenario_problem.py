"""One routing for many scenarios, as a `Problem`: a resource is a link, or a function instance, in a scenario."""

from functools import partial

import numpy as np
from scipy.sparse import coo_array, csr_array, vstack

from qsr.evaluation.fallback import HeadEnds
from qsr.evaluation.load_operator import LoadOperator, selection, without_rounding
from qsr.model.arrays import Flags, Floats, Indices, Ints, ranks
from qsr.model.scenarios import Scenarios
from qsr.oracle.matrix import MatrixProblem
from qsr.oracle.problem import CostOf, Quote
from qsr.oracle.scenario_lists import CostTable, ListSearch
from qsr.runtime.deadline import Deadline
from qsr.segments.effects import Effects
from qsr.segments.flows import Flows, list_costs, same_lists

_NEAR = 0.98
_WORST_OF_A_LINK = 3
_MATRICES_AT_ONCE = 32
# What is left of a load that has been taken off whole.
_NO_UTILIZATION = 1e-12


class ScenarioProblem:
    """`base` has each demand at its largest size. A survey is flat, and runs over `shape`.

    Where a failure breaks a list, each list counts as if it were its demand's only one. That is exact without splits;
    `survey` is exact always.
    """

    def __init__(self, base: MatrixProblem, scenarios: Scenarios, deadline: Deadline) -> None:
        self.base, self.scenarios = base, scenarios
        self.size, self.is_large, self.guesses_per_quote = base.size, False, 1
        self.shape = (*scenarios.shape, len(base.capacity))  # states, matrices, resources
        self.survey_count, self.intact_count = int(np.prod(self.shape)), int(np.prod(self.shape[1:]))
        self.search = ListSearch(base, scenarios)
        self._breaks, self._sizes = self.search.breaks, scenarios.matrices.sizes
        self._operator = LoadOperator(base.fabric, scenarios, deadline)
        self._segments = base.fabric.numbering.count + 1
        self.active: Indices = np.zeros(0, np.int64)
        self._rows = csr_array((0, self._segments))  # [resource, segment]
        self._main_matrix = int(self.survey(base.igp)[: self.intact_count].argmax()) // len(base.capacity)
        self._add_active(self._main_matrix * len(base.capacity) + np.arange(len(base.capacity)))

    @property
    def start(self) -> Flows:
        return self.search.start

    def quote(self, prices: Floats) -> Quote:
        tables = self._tables(prices)
        (least, lists), cost_of = self.search.cheapest(tables), partial(self._cost_of, tables)
        if (listless := self.base.needs_list & (lists[:, 0] < 0)).any():  # its search ran out of room
            lists = Flows.joined([Flows.unsplit(lists).select(~listless), self.start.select(listless)]).lists
        worth = float(self.capacity @ prices)
        bound = float(self.size @ least) / worth if worth > 0 else 0.0
        return Quote(prices, cost_of(np.arange(len(least)), lists), lists, cost_of, least, bound)

    def guess(self, prices: Floats, closely: bool = False) -> Quote:
        return self.quote(prices)

    def costs(self, prices: Floats) -> CostOf:
        return partial(self._cost_of, self._tables(prices))

    def utilization(self, flows: Flows) -> Floats:
        return self._survey(flows, each_alone=True)[self.active]

    def survey(self, flows: Flows) -> Floats:
        return self._survey(flows, each_alone=False)

    def activate(self, nearness: Floats, *, all_above: bool = False) -> bool:
        states, matrices, resources = self.shape
        links = np.flatnonzero(nearness.reshape(-1, resources).max(axis=0) > _NEAR)
        near = nearness.reshape(self.shape)[:, :, links]
        # Most failures leave a link as it is, and then the intact network stands for them.
        differs_from_intact = near > near[0] * (1 + 1e-9)
        differs_from_intact[0] = True
        near, differs_from_intact = (
            near.reshape(states * matrices, -1),
            differs_from_intact.reshape(states * matrices, -1),
        )
        chosen = [
            _highest(np.where(differs_from_intact & (near > _NEAR), near, 0), np.full(len(links), _WORST_OF_A_LINK))
        ]
        if all_above:  # doubling their number each time, since the next routing may mend them all at once
            is_active = np.zeros(self.survey_count, bool)
            is_active[self.active] = True
            is_active = is_active.reshape(-1, resources)[:, links]
            chosen.append(_highest(np.where((near > 1 + 1e-9) & ~is_active, near, 0), 2 + is_active.sum(axis=0)))
        scenario, column = np.concatenate(chosen, axis=1)
        new = np.setdiff1d(scenario * resources + links[column], self.active)
        if len(new):
            self._add_active(new)
        return len(new) > 0

    def allows(self, demand: Indices, lists: Ints) -> Flags:
        return self.search.allows(demand, lists)

    def effects(self, demand: Indices, old: Ints, new: Ints) -> Effects:
        moved = (selection(new, self._segments) - selection(old, self._segments)) @ self._columns
        parts = []
        for lists, sign in (new, 1.0), (old, -1.0):
            for state, rows, travelled in self._broken(demand, lists, self._is_active_state):
                own = np.flatnonzero(self._state == state)
                change = selection(travelled, self._segments) - selection(lists[rows], self._segments)
                part = (change @ self._columns_in(state, own)).tocoo()
                parts.append((sign * part.data, rows[part.row], own[part.col]))
        if parts:
            value, row, resource = map(np.concatenate, zip(*parts, strict=True))
            moved = moved + coo_array((value, (row, resource)), moved.shape).tocsr()
        moved = without_rounding(moved)
        counts, resource = np.diff(moved.indptr), moved.indices
        if len(self._sizes) == 1:
            size = np.repeat(self.size[demand], counts)
        else:
            size = self._sizes[self._matrix[resource], np.repeat(demand, counts)]
        value = moved.data * size / self.capacity[resource]
        return Effects(moved.indptr.astype(np.int64), resource.astype(np.int32, copy=False), value)

    def shortest_list(self, demand: int, crowding: Floats) -> Ints:
        crowded = np.flatnonzero(crowding)
        return self.base.shortest_past(demand, crowding[crowded] @ self._rows[crowded])

    def _add_active(self, entries: Indices) -> None:
        """Add these entries of a survey to the active resources."""
        state, _, resource = np.unravel_index(entries, self.shape)
        self._rows = vstack([self._rows, self._operator.rows(state, resource)], format="csr")
        self.active = np.append(self.active, entries)
        self._state, self._matrix, resource = np.unravel_index(self.active, self.shape)
        self.capacity: Floats = self.base.capacity[resource]
        # All states that break nothing add up to one table for each matrix.
        self._table = np.where(self._breaks.is_breaking[self._state], self._state, 0) * self.shape[1] + self._matrix
        self.is_cheap_to_price: Flags = self._table == self._main_matrix
        self._is_active_state = np.bincount(self._state, minlength=self.shape[0]) > 0
        self._transposed: dict[int | None, csr_array] = {}

    @property
    def _columns(self) -> csr_array:
        return self._columns_in(None, None)

    def _columns_in(self, state: int | None, resources: Indices | None) -> csr_array:
        """Return the segments' shares as `[segment, resource]`, for the active resources of one state or of all."""
        if state not in self._transposed:
            self._transposed[state] = (self._rows if resources is None else self._rows[resources]).T.tocsr()
        return self._transposed[state]

    def _tables(self, prices: Floats) -> list[CostTable]:
        """Return all segments' costs under these prices: a table for each matrix and each state that breaks any."""
        priced = np.flatnonzero(prices)
        keys, table = np.unique(self._table[priced], return_inverse=True)
        weights = csr_array((prices[priced], (table, priced)), (len(keys), len(prices)))
        costs = np.maximum(prices @ self._rows if len(keys) == 1 else (weights @ self._rows).toarray(), 0)
        states, matrices = np.divmod(keys, self.shape[1])
        rows = zip(matrices.tolist(), states.tolist(), costs.reshape(len(keys), self._segments), strict=True)
        return [CostTable(matrix, state or None, cost) for matrix, state, cost in rows]

    def _cost_of(self, tables: list[CostTable], demand: Indices, lists: Ints) -> Floats:
        """Return what a unit of each demand pays on its list, with what it does instead where the list is broken."""
        total, multiple, priced = np.zeros(len(demand)), self.search.multiple, np.zeros(self.shape[0], bool)
        for matrix, state, cost in tables:
            total += multiple[matrix, demand] * list_costs(lists, cost)
            priced[state or 0] = True
        for broken_in, rows, travelled in self._broken(demand, lists, priced):
            for matrix, state, cost in tables:
                if state == broken_in:
                    total[rows] += multiple[matrix, demand[rows]] * (
                        list_costs(travelled, cost) - list_costs(lists[rows], cost)
                    )
        return np.maximum(total, 0)

    def _broken(self, demand: Indices, lists: Ints, states: Flags) -> list[tuple[int, Indices, Ints]]:
        """Return for each of these states the rows that it breaks, and the segments that their traffic takes."""
        if not (states & self._breaks.is_breaking).any():
            return []
        steered, found = (
            np.flatnonzero(~same_lists(lists, self.base.igp.lists[demand])),
            list[tuple[int, Indices, Ints]](),
        )
        for state, own in self._breaks.rows_by_state(lists[steered], states):
            rows = steered[own]
            flows = Flows(demand[rows].astype(np.int32), np.ones(len(rows)), lists[rows])
            head_ends = HeadEnds(self.base, flows, self.scenarios.monitored)
            found.append((state, rows, head_ends.each_alone(self._breaks.flags(state).take)))
        return found

    def _survey(self, flows: Flows, each_alone: bool) -> Floats:
        """Load all states as if nothing broke, and then correct the states that break a list in use."""
        flows, load = flows._replace(weight=flows.fractions()), np.empty(self.shape)
        for begin in range(0, self.shape[1], _MATRICES_AT_ONCE):
            some = slice(begin, begin + _MATRICES_AT_ONCE)
            amount = self._sizes[some][:, flows.demand].T * flows.weight[:, None]
            load[:, some] = self._operator.loads(selection(flows.lists, self._segments).T @ amount).swapaxes(1, 2)
        steered = flows.select(self.base.steered(flows)[flows.demand])
        for state, rows in self._breaks.rows_by_state(steered.lists, np.ones(self.shape[0], bool)):
            is_broken = self._breaks.flags(state).take
            planned = steered.select(rows if each_alone else np.isin(steered.demand, steered.demand[rows]))
            head_ends = HeadEnds(self.base, planned, self.scenarios.monitored)
            real = (
                planned._replace(lists=head_ends.each_alone(is_broken))
                if each_alone
                else head_ends.reroute(is_broken)[1]
            )
            segments = np.append(real.lists, planned.lists)
            amounts = [
                np.repeat(self._sizes[:, each.demand] * each.weight, each.lists.shape[1], axis=1)
                for each in (real, planned)
            ]
            load[state] += self._operator.loads_in(state, segments, np.hstack([amounts[0], -amounts[1]]).T).T
        load /= self.base.capacity
        load[load < _NO_UTILIZATION * load.max()] = 0
        return load.ravel()


def _highest(values: Floats, counts: Indices) -> Indices:
    """Return the rows and columns of each column's `counts` highest values, as far as they are above 0."""
    row, column = np.nonzero(values)
    order = np.lexsort((-values[row, column], column))
    rank = ranks(column[order])
    return np.array([row, column])[:, order[rank < counts[column[order]]]]
