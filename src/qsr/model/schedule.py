"""A plan for each period, and what it costs to go from one to the next."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from qsr.model import conversions
from qsr.model.changes import list_shares, policy_changes
from qsr.model.errors import InputError
from qsr.model.identity import match, with_idle
from qsr.model.memory import Remembering
from qsr.model.network import Network
from qsr.model.options import option
from qsr.model.plan import Plan, Policy, PolicyChanges
from qsr.model.scenarios import Matrices
from qsr.model.table import Table

ChangeCost = Literal["policies", "segments"]
"""What a budget counts: the policies that change, or the segments that are in only one of their old and new lists."""

LOADS_KEPT = 32


class Slot(NamedTuple):
    """A period before it is planned."""

    label: str
    matrix: int
    down: tuple[str, ...] = ()
    budget: int | None = None
    """The most that the changes at its start may cost."""


class Timetable(NamedTuple):
    slots: tuple[Slot, ...]
    assumptions: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Period:
    """A time during which the policies stay as they are."""

    label: str
    """Its time or name."""
    matrix: int
    """The position of its matrix in the series."""
    plan: Plan
    """Made for this period's links down, and for the traffic that they do not cut off."""
    cut_off: float = 0.0
    """The volume that no routing can deliver."""
    changes: int = 0
    """The policies added, changed or removed at its start. `plan.changes` names them."""
    cost: int = 0
    """What those count against the budget."""
    budget: int | None = None
    """The most that its changes may cost. None for no limit."""

    @property
    def down(self) -> tuple[str, ...]:
        """The one-way links that are down during it."""
        return self.plan.down


@dataclass(frozen=True)
class PeriodLoad:
    """How full one link is in one period."""

    period: int
    """The period's position."""
    link: str
    """The link's name."""
    utilization: float
    """Its load as a fraction of its capacity."""


@dataclass(frozen=True, repr=False, kw_only=True)
class Schedule(Remembering):
    """Periods in their order, each with its plan."""

    periods: tuple[Period, ...]
    """In the order of time."""
    max_utilization: float
    """The highest of any period."""
    lower_bound: float
    """The highest of the periods' bounds. It holds under any budget."""
    highest_loads: tuple[PeriodLoad, ...] = ()
    """Over all periods and links, the highest first."""
    change_cost: ChangeCost = "policies"
    """What the budgets count: "policies" or "segments"."""
    balance: bool = False
    """Whether the loads below the highest were lowered too."""
    resolution: float | None = None
    """If set, utilizations were compared as whole multiples of it."""
    target: float | None = None
    """The utilization that was asked for."""
    previous: Plan | None = None
    """What is installed before the first period. Without it, that period's policies count as no changes."""
    stopped: str | None = None
    """Why the search ended early, if it did."""
    assumptions: tuple[str, ...] = ()
    """What was filled in or left out, in words."""
    remarks: tuple[str, ...] = ()
    """Why a goal was missed, and what would help, in words."""

    @property
    def gap(self) -> float:
        """How far `max_utilization` may be above the optimum, as a fraction of the lower bound."""
        if self.lower_bound > 0:
            return max(0.0, self.max_utilization / self.lower_bound - 1)
        return math.inf if self.max_utilization else 0.0

    @property
    def igp_max_utilization(self) -> float:
        """The highest of any period with no policy installed."""
        return max(period.plan.igp_max_utilization or 0.0 for period in self.periods)

    @property
    def failure_target(self) -> float | None:
        """The utilization that was asked for after a failure."""
        return next((period.plan.failure_target for period in self.periods if period.plan.failures), None)

    @property
    def worst_utilization(self) -> float | None:
        """The highest in any period, before or after any failure. None if it was not made for failures."""
        return self._worst(lambda plan: plan.worst_utilization or plan.max_utilization)

    @property
    def igp_worst_utilization(self) -> float | None:
        """`worst_utilization` with no policy installed."""
        return self._worst(lambda plan: plan.igp_worst_utilization or plan.igp_max_utilization or 0.0)

    @property
    def worst_lower_bound(self) -> float | None:
        """The highest of the periods' bounds on `worst_utilization`."""
        return self._worst(lambda plan: plan.worst_lower_bound or plan.lower_bound)

    def _worst(self, figure: Callable[[Plan], float]) -> float | None:
        plans = [period.plan for period in self.periods]
        return max(map(figure, plans)) if any(plan.failures for plan in plans) else None

    def period_table(self) -> Table:
        """One row for each period: its utilizations, policies and changes."""
        return conversions.provided.main_table(self)

    def policy_table(self) -> Table:
        """The rows of `Plan.policy_table` for each period in turn, with its `period` and `label`."""
        return conversions.provided.policy_table(self)

    def link_table(self) -> Table:
        """The rows of `Plan.link_table` for each period in turn. A schedule that is read or copied has none."""
        return conversions.provided.link_table(self)

    def _repr_html_(self) -> str:
        return conversions.provided.result_html(self)

    def __repr__(self) -> str:
        return (
            f"<Schedule: {len(self.periods)} periods, max utilization {self.max_utilization:.6g}, gap {self.gap:.2g}>"
        )


def period_at(schedule: Schedule, number: int | None) -> Period:
    last = len(schedule.periods) - 1
    if number is None or not 0 <= number <= last:
        fault = "holds a plan for each period" if number is None else f"has no period {number}"
        raise InputError(f"the schedule {fault}; choose a " + option("period") + f" from 0 to {last}")
    return schedule.periods[number]


def period_title(number: int, label: str) -> str:
    return f"period {number}" + ("" if label == str(number) else f" ({label})")


Installed = Mapping[str, Policy]
"""Policies by the names of their demands."""


def by_demand(policies: Iterable[Policy]) -> Installed:
    return {policy.demand: policy for policy in policies}


def inherited(network: Network, matrices: Matrices, previous: Plan) -> tuple[Matrices, Installed]:
    """The matrices with a demand for each policy that may stay though idle, and all policies under today's names."""
    idle = match(network, matrices.demands, previous, across_names=True).idle
    matrices = matrices.over(with_idle(network, matrices.demands, idle))
    matched = match(network, matrices.demands, previous, across_names=True)
    taken = set(matrices.demands.names)
    gone = {each.demand + " (gone)" * (each.demand in taken): each for each in matched.idle}
    return matrices, {**by_demand(matched.policies), **gone}


def changes_between(network: Network, old: Installed, new: Installed, cost: ChangeCost) -> tuple[PolicyChanges, int]:
    """The changes, and what they cost."""
    changes = policy_changes(*({name: list_shares(each) for name, each in own.items()} for own in (old, new)))
    names = [name for kind in changes for name in kind]
    if cost == "policies":
        return changes, len(names)
    ends = dict(zip(network.links, (network.nodes[node] for node in network.target), strict=True))

    def segments(policy: Policy | None, other: Policy) -> set[object]:
        if policy is None:
            return {(other.source, other.target, None)}
        found = set[object]()
        for path in policy.paths:
            stops = [policy.source, *(each.node or ends.get(each.link or "") for each in path.segments)]
            found.update(zip(stops, stops[1:], (each.link for each in path.segments), strict=False), path.functions)
        return found

    either = {**old, **new}
    return changes, sum(len(segments(old.get(n), either[n]) ^ segments(new.get(n), either[n])) for n in names)
