"""The lists that the search for a plan chooses among, with the units of weight that each now has."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Flags, Floats, Ints, Offsets, ranks
from qsr.search.end_to_end.baseline import Baseline
from qsr.segments.effects import Effects
from qsr.segments.flows import Flows, row_keys, same_lists, segment_counts

_SPARE_OPTIONS = 9
# Against 1 for a change: they only settle ties, towards the IGP and towards few and short lists.
_PER_LIST, _PER_SEGMENT, _PER_DETOUR = 0.03, 0.001, 0.01


class Options(NamedTuple):
    """Those of the i-th demand in the pool are `first[i]:first[i + 1]`."""

    first: Offsets
    total: Ints  # [demand in the pool]: its units
    forced: Flags  # [demand in the pool]
    kept: Ints  # [option]: its units in the baseline
    tie_break: Floats  # [option]: a small cost for being in use
    effects: Effects  # [option]: on utilizations, of the whole demand, against its first list in the baseline
    max_paths: int


class Pool:
    def __init__(self, baseline: Baseline, current: Flows, candidates: Sequence[Flows]) -> None:
        """`current` holds the demands that differ from the baseline. Earlier candidates have precedence for room."""
        problem = baseline.problem
        member, changed = np.zeros((2, len(problem.size)), bool)
        changed[current.demand] = True
        for part in (current, *candidates):
            member[part.demand] = True
        kept = baseline.flows.select(member[baseline.flows.demand])
        parts = [kept, current, problem.base.igp.select(member & ~problem.base.needs_list), *candidates]
        # Each row's weight says where it came from: its units in the baseline, or else minus its units now.
        signs = [1, -1] + [0] * (len(parts) - 2)
        rows = Flows.joined([part._replace(weight=sign * part.weight) for part, sign in zip(parts, signs, strict=True)])
        _, first, same = np.unique(row_keys(rows.demand, rows.lists), return_index=True, return_inverse=True)
        before, now = (np.bincount(first[same], np.maximum(sign * rows.weight, 0), len(same)) for sign in (1, -1))
        distinct = np.sort(first)
        rank = ranks(rows.demand[distinct])
        chosen = distinct[(rank < baseline.max_paths + _SPARE_OPTIONS) | (before[distinct] + now[distinct] > 0)]

        self.demand, self.lists = rows.demand[chosen], rows.lists[chosen]
        self.units: Ints = np.where(changed[self.demand], now[chosen], before[chosen]).astype(np.int32)
        members = np.flatnonzero(member)
        on_igp = same_lists(self.lists, problem.base.igp.lists[self.demand])
        segments, detour = segment_counts(self.lists), baseline.detour(self.demand, self.lists)
        self.options = Options(
            np.append(np.searchsorted(self.demand, members), len(chosen)),
            np.bincount(self.demand, self.units)[members].astype(np.int32),  # tidying may have made weights smaller
            baseline.forced[members],
            before[chosen].astype(np.int32),
            np.where(on_igp, _PER_LIST / 2, _PER_LIST + _PER_SEGMENT * segments + _PER_DETOUR * detour),
            problem.effects(self.demand, baseline.first_lists[self.demand], self.lists),
            baseline.max_paths,
        )

    def changed(self, units: Ints) -> Flows:
        """Return the lists in use of the demands that differ from the baseline under these units."""
        differs = np.isin(self.demand, self.demand[units != self.options.kept])
        return Flows(self.demand, units.astype(np.float64), self.lists).select(differs & (units > 0))

    def unused(self) -> Flows:
        return Flows(self.demand, np.zeros(len(self.demand)), self.lists).select(self.units == 0)


def in_units(baseline: Baseline, flows: Flows) -> Flows:
    """Return the lists with the nearest whole weights that sum to each demand's units."""
    units = baseline.units[flows.demand].astype(np.float64)
    for demand in np.flatnonzero(np.bincount(flows.demand) > 1):
        rows = slice(*np.searchsorted(flows.demand, [demand, demand + 1]))
        units[rows] = apportioned(flows.weight[rows], baseline.units[demand])
    return flows._replace(weight=units).select(units > 0)


def apportioned(fractions: Floats, total: int) -> Ints:
    """Return whole numbers in these proportions that sum to `total`, by largest remainders."""
    exact = fractions / fractions.sum() * total
    whole: Ints = np.floor(exact).astype(np.int32)
    whole[np.argsort(whole - exact, kind="stable")[: total - whole.sum()]] += 1
    return whole
