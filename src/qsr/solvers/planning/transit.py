"""Transit policies, as a `Method` of the planner."""

import math
from dataclasses import replace

import numpy as np

from qsr.model.arrays import Flags, Floats
from qsr.model.errors import InputError
from qsr.model.plan import Plan
from qsr.model.rules import Rules
from qsr.oracle.problem import Problem
from qsr.runtime.deadline import Deadline
from qsr.search.transit.transit_network import TransitNetwork
from qsr.search.transit.transit_search import TransitSearch, differs
from qsr.segments.flows import Flows
from qsr.segments.routed_demands import RoutedDemands
from qsr.segments.steering import Steering
from qsr.segments.transit_policies import Transit, to_transit
from qsr.solvers.planning.end_to_end import EndToEnd
from qsr.solvers.planning.frontier import Frontier
from qsr.solvers.planning.method import Method
from qsr.tasks.goals import ROUNDING, Aim, Overload
from qsr.tasks.task import Task

_TIDYING_ATTEMPTS = 4


class TransitMethod(Method[Transit]):
    """A routing begins with the installed policies that may stay, though it may let them take nothing."""

    tolerance = 0.003

    def __init__(self, task: Task, aims: Problem, own: EndToEnd, own_routing: Flows) -> None:
        """Aim at the optima of `aims`. The guarded demands keep the lists that the routing of `own` gives them."""
        is_guarded, previous = guarded_demands(task.base), task.previous
        kept = own_routing.select(is_guarded[own_routing.demand])
        self.problem, self._flows = aims, own.steering(kept).flows
        self._network = TransitNetwork(task.base, task.scenarios, self._flows, is_guarded)
        self.unchanged = _survivors(self._network, previous)
        removed = len(previous.transit_policies) - len(self.unchanged.head) if previous else 0
        self._forced = own.changes(kept) + removed
        self._search = TransitSearch(self._network, self.unchanged, self.survey, np.random.default_rng(task.seed))
        self._surveyed: tuple[Transit | None, Floats] = None, np.zeros(0)

    def changes(self, routing: Transit) -> int:
        return self._forced + int(differs(routing, self.unchanged).sum())

    def adopted(self, steering: Steering) -> Transit:
        assert steering.transit
        old, new = self.unchanged, steering.transit.in_use()
        lists = Flows.joined([old.paths, new.paths._replace(demand=new.paths.demand + len(old.head))]).lists
        slots = {row.tobytes(): slot for slot, row in reversed(list(enumerate(lists)))}
        own = np.arange(len(old.head), len(lists))
        takes = np.zeros((len(lists), old.takes.shape[1]), bool)
        np.logical_or.at(takes, np.array([slots[row.tobytes()] for row in lists[own]], int), new.takes)
        both = Transit(np.append(old.head, new.head), np.append(old.tail, new.tail), Flows.unsplit(lists), takes)
        return both.select(np.append(np.arange(len(old.head)), own[takes[own].any(axis=1)]))

    def survey(self, routing: Transit) -> Floats:
        if self._surveyed[0] is not routing:
            self._surveyed = routing, self._network.survey(routing)
        return self._surveyed[1]

    def steering(self, routing: Transit) -> Steering:
        return Steering(self._flows, routing)

    def first_routings(self, split: Flows) -> list[Transit]:
        without_policies = self.unchanged._replace(takes=np.zeros_like(self.unchanged.takes))
        return [without_policies] if len(self.unchanged.head) else []

    def seek(self, frontier: Frontier[Transit], aim: Aim, most_changes: float, deadline: Deadline) -> None:
        def keep(routing: Transit) -> bool:
            return frontier.meets(frontier.keep(routing, aim.level), aim.level)

        start = frontier.fewest_known(aim.level) or min(frontier.points, key=lambda each: each.value, default=None)
        enough = None if most_changes == math.inf else int(most_changes) - self._forced
        self._search.seek(aim, start.routing if start else self.unchanged, enough, keep, deadline)

    def tidied(self, routing: Transit, aim: Aim, limit: Floats, deadline: Deadline) -> Transit:
        strict = aim._replace(goal=Overload(aim.goal.target, limit)) if isinstance(aim.goal, Overload) else aim
        for _ in range(_TIDYING_ATTEMPTS if not deadline.stop else 0):
            tidy = self._search.tidied(strict, routing)
            if (self.survey(tidy) <= limit * (1 + ROUNDING)).all() or not self._search.activate_more(strict, tidy):
                return tidy
        return routing


def guarded_demands(routed: RoutedDemands) -> Flags:
    """Return the demands that no transit policy may take, since it knows only their destination."""
    all_have_rules = replace(routed.rules, max_segments=None, sr_nodes=None) != Rules()
    return np.asarray((routed.has_own_rules | routed.is_multicast | all_have_rules) & (routed.size > 0))


def _survivors(network: TransitNetwork, previous: Plan | None) -> Transit:
    """Return the earlier plan's transit policies that can stay as they are."""
    kept = []
    for policy in previous.transit_policies if previous else ():
        try:
            alone = to_transit(network.base.network, [policy])
        except InputError:  # It names a node or a link that is gone.
            continue
        if len(policy.paths) == 1 and (network.may_take(alone) >= alone.takes).all():
            kept.append(policy)
    installed = to_transit(network.base.network, kept)
    return installed._replace(paths=Flows.unsplit(installed.paths.lists))
