"""The fewest changes to transit policies that meet an aim.

A step opens the policy that lowers the penalty most among a few that the oracle proposes, lets all open policies take
or give up single destinations, and closes the one that is missed least (`transit_moves`). Until the aim is met, some
steps close none, so the policies grow in number. Weights grow on the links that stay too full. Whenever the aim is met,
both replicas go on from that routing with one change less.

The search follows only a few active scenarios. Good routings are surveyed in all, and the scenarios that they fail most
become active too.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from qsr.model.arrays import Flags, Floats, Indices
from qsr.runtime.deadline import Deadline
from qsr.search.driver import REPLICAS, Budget, Effort, LocalSearch, Review, drive
from qsr.search.transit.transit_loads import install
from qsr.search.transit.transit_moves import (
    HuberPenalty,
    Replica,
    StepParams,
    adapt_weights,
    adjust_destinations,
    assign,
    meets_aim,
    prune,
    take_steps,
)
from qsr.search.transit.transit_network import TransitNetwork
from qsr.segments.flows import Flows, segment_counts, widened
from qsr.segments.transit_policies import Transit
from qsr.tasks.goals import NO_OVERLOAD, ROUNDING, Aim, Goal, Overload

_SPARE_SLOTS = 30


@dataclass(frozen=True)
class TransitParams:
    """Work is in arithmetic steps of one chain, roughly."""

    work: float = 4e8
    """For a search, once it meets its aim. With more scenarios it grows as their root."""
    first_work: float = 6.0
    """To meet the aim at all may take this multiple."""
    bounded_work: float = 0.15
    """The part of both for a search that only asks whether so many changes suffice."""
    round_work: float = 1e7
    patience: tuple[int, int] = (300, 150)
    """It ends after so many steps without success, and so many more for each change."""
    progress: float = 0.9
    """Until the aim is met, it is a success to miss it by this part of the least so far."""
    growth: float = 0.3
    """Until the aim is met, so many of the steps add a policy, and fewer without success."""
    rounds_between_surveys: int = 8
    most_policies: int = 1500
    active_entries: float = 2e7
    """Scenarios times pairs of nodes."""
    tidying_passes: int = 200
    destination_charge: float = 3e-4
    """What a destination costs while tidying, in the penalty's units."""
    step: StepParams = field(default_factory=StepParams)


class TransitSearch:
    """The first policies of each routing are those of `installed`, though they may take nothing."""

    def __init__(
        self,
        network: TransitNetwork,
        installed: Transit,
        survey: Callable[[Transit], Floats],
        rng: np.random.Generator,
        params: TransitParams = TransitParams(),
    ) -> None:
        self._network, self._installed, self._survey, self._rng, self.params = network, installed, survey, rng, params
        self.proposers = [network.new_proposer() for _ in range(REPLICAS)]
        self.active: Indices = np.zeros(0, np.int64)
        self._most_active = max(2, int(params.active_entries / len(network.base.network.nodes) ** 2))

    def seek(
        self, aim: Aim, start: Transit, enough: int | None, keep: Callable[[Transit], bool], deadline: Deadline
    ) -> None:
        """Seek the fewest changes that meet the aim, or stop at the first routing that does with `enough`.

        `keep` is shown good routings, and says whether each meets the aim in all scenarios.
        """
        if enough is None or enough >= 0:
            self.activate_more(aim, start)
            drive(_FewestChanges(self, aim, start, enough, keep), Budget(), deadline)

    def tidied(self, aim: Aim, routing: Transit) -> Transit:
        """Return the routing with as few destinations as it finds. It may fail scenarios that are not active."""
        self.activate_more(aim, routing)
        replica, best = self.new_replicas(aim, routing)[0], routing
        for _ in range(self.params.tidying_passes if replica.is_open.any() else 0):
            if _meets(replica):
                prune(self.graphs, replica.live, replica.penalty, replica.is_open)
                if (replica.live.at >= 0).sum() < best.takes.sum():
                    best = self.routing_of(replica)
            adjust_destinations(self.graphs, replica, self.params.destination_charge * aim.scale)
            for _ in range(10):
                adapt_weights(replica.penalty, replica.live.utilization)
        return best

    def activate_more(self, aim: Aim, routing: Transit) -> bool:
        """Activate the scenarios in which this routing misses the aim most, and return whether there were any."""
        survey, goal = self._survey(routing), aim.goal
        with np.errstate(invalid="ignore"):
            beyond = np.maximum(survey - goal.limits_at(aim.level) * (1 + ROUNDING), 0)
        missed = 100 * beyond + (np.maximum(survey - goal.target, 0) if isinstance(goal, Overload) else 0)
        by_scenario = missed.reshape(-1, self._network.shape[2]).sum(axis=1)
        by_scenario[self.active] = 0
        count = min(np.count_nonzero(by_scenario), 2 + len(self.active) // 2, self._most_active - len(self.active))
        new = np.argsort(-by_scenario, kind="stable")[: max(count, not len(self.active))]
        if len(new):
            self.active = np.append(self.active, new)
            self.graphs, self._present, self._utilization = self._network.graphs(self.active)
        return len(new) > 0

    def new_replicas(self, aim: Aim, routing: Transit, weights: Floats | None = None) -> list[Replica]:
        """Return replicas that begin with this routing, and with these weights or else fresh ones."""
        network, installed, replicas = self._network, self._installed, []
        limit, target, most_overload = self._limits(aim.goal, aim.level, routing)
        for proposer in self.proposers:
            room = 2 * len(routing.head) + _SPARE_SLOTS
            live = network.new_live(self.graphs, self._present, self._utilization, room)
            slots, count, (n, _) = live.slots, len(routing.head), live.at.shape
            slots.head[:count], slots.tail[:count] = routing.head, routing.tail
            slots.lists[:count] = widened(routing.paths.lists, slots.lists.shape[1])
            for slot in range(count):
                install(self.graphs, proposer.eligibility, live, slot)
                assign(self.graphs, live, slot, routing.takes[slot])
            is_open = np.zeros(room, bool)
            is_open[:count] = differs(routing, installed)
            weight = np.ones(len(limit)) if weights is None else weights.copy()
            penalty = HuberPenalty(limit, weight, target, most_overload, aim.scale, self.params.step)
            scratch = (
                np.empty(len(self.graphs.per_unit)),
                np.empty(room),
                np.zeros((n, n)),
                np.empty(n),
                np.empty(len(limit)),
            )
            random = self._rng.integers(2**62, size=1)
            replicas.append(Replica(live, penalty, installed.takes, is_open, random, *scratch, slots.lists[0].copy()))
        return replicas

    def _limits(self, goal: Goal, level: float, routing: Transit) -> tuple[Floats, Floats, float]:
        """Return the active links' limits and targets, and the overload that they may have together.

        The overload in the other scenarios is taken to stay as it is under this routing.
        """
        entries = np.ravel(self.active[:, None] * self._network.shape[2] + np.arange(len(self.graphs.per_unit)))
        limit = goal.limits_at(level)[entries] * (1 + ROUNDING / 2)
        if not isinstance(goal, Overload):
            return limit, np.full(len(limit), np.inf), 0.0
        overload = np.maximum(self._survey(routing) - goal.target, 0)
        return limit, goal.target[entries], level + NO_OVERLOAD / 2 - float(overload.sum() - overload[entries].sum())

    def routing_of(self, replica: Replica) -> Transit:
        """Return a replica's present policies."""
        slots, at = replica.live.slots, replica.live.at
        used = np.flatnonzero(slots.head >= 0)
        takes = used[:, None] == at[:, slots.head[used]].T
        kept = takes.any(axis=1) | (used < len(self._installed.head))
        lists = slots.lists[used[kept]]
        paths = Flows.unsplit(lists[:, : segment_counts(lists).max(initial=1)].copy())
        return Transit(slots.head[used[kept]], slots.tail[used[kept]], paths, np.ascontiguousarray(takes[kept]))


class _FewestChanges(LocalSearch):
    """One search at one aim. Whenever it meets the aim, it allows itself one change less."""

    replicas = REPLICAS

    def __init__(
        self, search: TransitSearch, aim: Aim, start: Transit, enough: int | None, keep: Callable[[Transit], bool]
    ) -> None:
        self._search, self._aim, self._enough, self._keep, self._params = search, aim, enough, keep, search.params
        self._replicas = search.new_replicas(aim, start)
        self._most = self._params.most_policies if enough is None else enough
        self.round_work = int(min(self._params.round_work, 1000 * start.takes.shape[1] ** 2 + 3e5))
        self._has_met, self._least_miss, self._growth, self._rounds = False, np.inf, self._params.growth, 0

    def run_round(self, replica: int) -> Effort:
        graphs, proposer, work = self._search.graphs, self._search.proposers[replica], int(self.round_work)
        return Effort(work, take_steps(graphs, self._replicas[replica], proposer, self._most, self._growth, work))

    def review(self, budget: Budget) -> Review:
        leader = min(self._replicas, key=lambda replica: (_miss(replica), replica.is_open.sum()))
        self._rounds += 1
        if not self._has_met and _miss(leader) < self._least_miss * self._params.progress:
            self._least_miss = _miss(leader)
            budget.note_success()
        self._set_budget(budget, leader)
        must_restart = _meets(leader) or any((each.live.slots.head >= 0).all() for each in self._replicas)
        is_due = self._rounds % self._params.rounds_between_surveys == 0 or budget.is_used_up
        review = Review.GO_ON
        if must_restart or (is_due and not self._has_met):
            review = self._survey(leader, must_restart, budget)
        self._growth = 0.0 if self._has_met else self._params.growth / (1 + budget.idle / self._params.patience[1])
        return review

    def _survey(self, leader: Replica, must_restart: bool, budget: Budget) -> Review:
        """Try the leader's routing in all scenarios. Go on with one change less, or with more active scenarios."""
        search, found = self._search, self._search.routing_of(leader)
        if meets := self._keep(found):
            self._most = int(leader.is_open.sum()) - 1
            if self._enough is not None or self._most < 0:
                return Review.DONE
            if not self._has_met:
                self._has_met, budget.spent = True, 0.0
            budget.note_success()
        elif search.activate_more(self._aim, found):
            self._replicas, self._least_miss = search.new_replicas(self._aim, found), np.inf
            return Review.TRY_AGAIN
        if must_restart:
            self._replicas = search.new_replicas(self._aim, found, leader.penalty.weight)
            if not meets and _meets(self._replicas[0]):  # What it misses cannot be made active.
                return Review.DONE
        return Review.GO_ON

    def _set_budget(self, budget: Budget, leader: Replica) -> None:
        params, changes = self._params, int(leader.is_open.sum())
        share = 1.0 if self._enough is None else params.bounded_work
        budget.work = (
            params.work * len(self._search.active) ** 0.5 * share * (1 if self._has_met else params.first_work)
        )
        budget.patience = params.patience[0] + params.patience[1] * (changes if self._has_met else min(changes, 10))


def _miss(replica: Replica) -> float:
    penalty, utilization = replica.penalty, replica.live.utilization
    overload = np.maximum(utilization - penalty.target, 0).sum()
    return float(np.maximum(utilization - penalty.limit, 0).sum() + max(overload - penalty.most_overload, 0))


def _meets(replica: Replica) -> bool:
    return meets_aim(replica.penalty, replica.live.utilization)


def differs(routing: Transit, installed: Transit) -> Flags:
    """Return whether each policy is a change."""
    changed = np.ones(len(routing.head), bool)
    changed[: len(installed.head)] = (routing.takes[: len(installed.head)] != installed.takes).any(axis=1)
    return changed
