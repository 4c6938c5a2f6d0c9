"""Each demand's limit on delay and what it must avoid."""

from collections.abc import Callable

import numpy as np

from qsr.model.arrays import Flags, Floats, Indices, Ints, grouped
from qsr.model.avoidance import avoided_ends
from qsr.model.demands import Demands
from qsr.model.errors import InputError, located
from qsr.model.options import Text
from qsr.model.rules import Rules
from qsr.segments.fabric import Fabric
from qsr.segments.flows import list_costs
from qsr.segments.restrictions import NO_DELAY_LIMIT_ON_TREES, delay_limit


class DemandRestrictions:
    """Arrays are by demand. `error` makes the complaint about one whose rules mean nothing on this network."""

    def __init__(
        self, fabric: Fabric, demands: Demands, rules: Rules, error: Callable[[int, Text], InputError]
    ) -> None:
        self._fabric, self._demands = fabric, demands
        self.delay_limit: Floats = np.full(len(demands), np.inf)
        self.avoidance = np.zeros(len(demands), np.int32)
        """Each demand's position in `barred`."""
        self.barred: list[Flags | None] = [None]
        """By segment. The first stands for nothing to avoid."""
        self._positions: dict[object, int] = {}
        fabric.restrictions.require(rules)  # a fault in the run's own rules is no single demand's
        if any(each.limits_delay or each.avoid for each in (rules, *demands.rules)):
            first, order = grouped(demands.rule_index, len(demands.rules))
            for i in np.flatnonzero(np.diff(first)):
                own = order[first[i] : first[i + 1]]
                try:
                    self._restrict(own, demands.rules[i].over(rules))
                except InputError as fault:
                    raise error(int(own[0]), "has bad rules: " + located(fault)) from None
        self.limits_delay = bool((self.delay_limit < np.inf).any())
        for demand in demands.receivers:
            if self.delay_limit[demand] < np.inf:
                raise error(demand, NO_DELAY_LIMIT_ON_TREES)

    @property
    def is_set(self) -> bool:
        return self.limits_delay or len(self.barred) > 1

    def allows(self, demand: Indices, lists: Ints) -> Flags:
        """Return whether each list is quick enough for its demand, and avoids what it must."""
        allowed = ~self.touches(demand, lists)
        if self.limits_delay:
            allowed &= list_costs(lists, self._fabric.restrictions.delays) <= self.delay_limit[demand]
        return allowed

    def touches(self, demand: Indices, lists: Ints) -> Flags:
        """Return whether each list touches what its demand must avoid."""
        touches = np.zeros(len(demand), bool)
        for position, barred in enumerate(self.barred):
            if barred is not None:
                rows = np.flatnonzero(self.avoidance[demand] == position)
                touches[rows] = barred[lists[rows]].any(axis=1)
        return touches

    def closed(self, costs: Floats, demand: int) -> Floats:
        """Return the costs by segment, made infinite for the segments that this demand must avoid."""
        barred = self.barred[self.avoidance[demand]]
        return costs if barred is None else np.where(barred, np.inf, costs)

    def _restrict(self, own: Indices, rules: Rules) -> None:
        """Record the limits and the segments to avoid for some demands that have these rules."""
        fabric, demands = self._fabric, self._demands
        if rules.limits_delay:
            direct = fabric.numbering.node_segments(demands.source[own], demands.target[own])
            self.delay_limit[own] = delay_limit(rules, fabric.restrictions.delays[direct])
        if rules.avoid:
            self.avoidance[own] = self._position(tuple(rules.avoid), ())
            nodes = avoided_ends(fabric.network, rules.avoid, range(len(fabric.network.nodes)))
            special = np.isin(demands.target[own], nodes) | np.isin(own, list(demands.receivers))
            for demand in own[special].tolist():
                receivers = demands.receivers.get(demand, (int(demands.target[demand]),))
                self.avoidance[demand] = self._position(tuple(rules.avoid), tuple(sorted(set(receivers) & set(nodes))))

    def _position(self, avoid: tuple[str, ...], ends: tuple[int, ...]) -> int:
        """Return the position in `barred` for avoiding these names, with some of them as receivers."""
        if (avoid, ends) not in self._positions:
            self._positions[avoid, ends] = len(self.barred)
            self.barred.append(self._fabric.restrictions.touching(avoid, ends))
        return self._positions[avoid, ends]
