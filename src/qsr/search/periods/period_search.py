"""The search over periods: lower the utilizations from the highest down, and then make the fewest changes.

A *descent* goes down the ranks of the utilizations (`ranks`). At each it sets limits just under what has been reached,
and moves single demands until all are kept (`relief`), or its patience ends and it goes on to the next rank. The two
replicas make one descent after another, each from the best routing so far, with more patience and with parameters
drawn anew. For a balanced routing, a last descent goes through all ranks. Then the levels that were reached become
limits, and the cap on changes is lowered for as long as that succeeds.

With failures, this is first done for the intact network alone, as far as its target. What that reaches then stays as
a ceiling, while the search lowers the utilizations of all scenarios together.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from qsr.model.arrays import Floats, Ints
from qsr.model.errors import InputError
from qsr.runtime.deadline import Deadline
from qsr.search.driver import REPLICAS, Budget, Effort, LocalSearch, Review, drive
from qsr.search.periods.period_arrays import Prepared, prepare_periods
from qsr.search.periods.period_loads import PeriodLoads
from qsr.search.periods.ranks import DescentSettings, limit_of, step_of
from qsr.search.periods.replica import Replica, ReplicaParams
from qsr.segments.flows import Flows
from qsr.tasks.task import Task

# Rounding must not put a utilization that is exactly at a ceiling above it.
_AT_CEILING = 1 + 1e-10


@dataclass(frozen=True)
class PeriodSearchParams:
    """Work is in steps of arithmetic, for each replica. See `DescentSettings` for patience."""

    work: float = 2.01e9
    """For each stage, unless a time limit takes its place."""
    round_work: float = 2e7
    first_patience: float = 5.0
    last_patience: float = 60.0
    """With a time limit, this is also multiplied by demands · nodes / 10."""
    patience_growth: tuple[float, float] = (1.2, 1.04)
    """From one descent to the next, up to `last_patience` and beyond. Many descents beat a few long ones."""
    half_rank: tuple[float, float] = (8.0, 50.0)
    """Each descent draws one from this range."""
    depth: int = 36
    """The ranks of all descents but the last."""
    trimming_patience: float = 100.0
    time_for_intact: float = 0.3
    time_for_descents: float = 0.92
    time_for_last_descent: float = 0.7
    """Each is a part of the time that is left."""
    replica: ReplicaParams = field(default_factory=ReplicaParams)


def search_periods(
    task: Task,
    periods: Sequence[Task],
    budgets: Sequence[float],
    installed: Flows,
    start: Flows,
    deadline: Deadline,
    params: PeriodSearchParams = PeriodSearchParams(),
) -> list[Flows]:
    """Return a routing for each period, with one list for each demand.

    `budgets` limit the changes into each period, and for the first those from `installed`. The search begins with
    `start` in every period.
    """
    prepared, rng = (
        prepare_periods(task, periods, budgets, installed, start, deadline),
        np.random.default_rng(task.seed),
    )
    arrays, lists, (target, failure_target) = prepared.arrays, prepared.start, task.targets
    caps = np.array(
        [*budgets, *[math.inf if task.max_policies is None else task.max_policies] * len(periods), math.inf]
    )
    params = _for_states(params, len(arrays.state) / len(periods))
    ceiling = np.full(arrays.first_entry[-1], np.inf)
    if has_failures := len(arrays.state) > len(periods):
        intact_only = prepared._replace(arrays=arrays._replace(size=arrays.size * arrays.is_intact))
        search = _PeriodSearch(intact_only, lists, caps, ceiling, target or 1.0, task.slack, rng, params)
        search.keep_budgets()
        search.lower(deadline.stage("intact network", params.time_for_intact))
        lists, ceiling = search.lists, search.intact_ceiling(target or 1.0)
    enough, slack = (None, None) if task.balance else (failure_target if has_failures else target, task.slack)
    search = _PeriodSearch(prepared, lists, caps, ceiling, enough, slack, rng, params)
    search.keep_budgets()
    search.lower(deadline.stage(share=params.time_for_descents))
    if task.balance:
        search.lower_all_ranks(deadline.stage(share=params.time_for_last_descent))
    search.trim(deadline)
    return [Flows.unsplit(each) for each in search.lists]


def _for_states(params: PeriodSearchParams, states: float) -> PeriodSearchParams:
    """Allow for failures. Most leave a link as it is, so one utilization takes a rank in each state."""
    low, high = params.half_rank
    return replace(
        params,
        work=params.work * states**0.5,
        half_rank=(low * states, high * states),
        depth=int(params.depth * states**0.5),
    )


class _PeriodSearch:
    """`lists` is the best routing so far, and stays under `ceiling`. Nothing is lowered below `enough`.

    With a `slack`, only each period's maximum counts, and it may rise by that part to save changes.
    """

    def __init__(
        self,
        prepared: Prepared,
        lists: Ints,
        caps: Floats,
        ceiling: Floats,
        enough: float | None,
        slack: float | None,
        rng: np.random.Generator,
        params: PeriodSearchParams,
    ) -> None:
        self._arrays, allowed, self._start, self._resolution = prepared
        self.lists, self._caps, self._ceiling, self._slack = lists, caps, ceiling, slack
        self._rng, self._params, self._nodes = rng, params, allowed.gate.shape[1]
        self._replicas = [Replica(self._arrays, allowed, caps, each, params.replica) for each in rng.spawn(REPLICAS)]
        self._floor = max(math.floor((enough or 0) / self._resolution + 1e-3) - 1.0, 0.0)

    def keep_budgets(self) -> None:
        """Get within the budgets. Maintenance can break installed lists, and the changes that this forces count."""
        if (PeriodLoads.of(self._arrays, self.lists).counter > self._caps).any():
            if not (found := self._descend_once(self.lists, self._without_ranks(math.inf), self._ceiling, Deadline())):
                raise InputError(
                    "no way was found to keep the limits on changes and policies: installed policies or mandatory "
                    "stops force more; allow more"
                )
            self.lists = found[0]

    def lower(self, deadline: Deadline) -> None:
        """Make one descent after another, until the last patience or the budget is reached."""
        params, best = self._params, self._ranked(self.lists)
        patience, last = params.first_patience, params.last_patience
        if deadline.seconds_left < math.inf:
            last *= max(1, self.lists.shape[1] * self._nodes / 10)
        depth = params.depth if self._slack is None else len(self.lists)

        def keep_best(replicas: Iterable[Replica]) -> None:
            nonlocal best
            for replica in replicas:
                if (ranked := self._ranked(replica.lists)) < best:
                    best, self.lists = ranked, replica.lists
                    deadline.report(f"max utilization {best[0] * self._resolution:.4%}")

        def start_again(ended: list[Replica]) -> None:
            nonlocal patience
            keep_best(ended)
            for replica in ended:
                if patience < last:
                    patience *= params.patience_growth[patience > params.last_patience]
                    replica.begin(self.lists, self._with_ranks(patience, depth), self._ceiling)

        for replica in self._replicas:
            replica.begin(self.lists, self._with_ranks(patience, depth), self._ceiling)
        self._drive(start_again, deadline)
        keep_best(self._replicas)

    def lower_all_ranks(self, deadline: Deadline) -> None:
        settings = self._with_ranks(self._params.first_patience, len(self._ceiling))
        found = self._descend_once(self.lists, settings, self._ceiling, deadline)
        self.lists = min([self.lists, *found], key=self._ranked)

    def trim(self, deadline: Deadline) -> None:
        """Seek the fewest changes that keep what was reached."""
        steps = step_of(PeriodLoads.of(self._arrays, self.lists).utilization)
        if self._slack is not None:
            highest = self._highest_by_period(steps)
            highest = np.where(highest <= self._floor, self._floor, np.floor(highest * (1 + self._slack)))
            steps = np.repeat(highest, np.diff(self._arrays.first_entry))
        limit, found = np.minimum(limit_of(np.maximum(steps, self._floor)), self._ceiling), []
        if self._slack is not None:  # Then a fresh start takes the largest demands, and so fewer.
            found = self._descend_once(self._start, self._without_ranks(0), limit, deadline.stage(share=0.6))
        found = found or self._descend_once(self.lists, self._without_ranks(0), limit, deadline)
        self.lists = min([self.lists, *found], key=lambda lists: PeriodLoads.of(self._arrays, lists).counter[-1])

    def intact_ceiling(self, target: float) -> Floats:
        """Return a ceiling for each entry before any failure: the target, or in a period that misses it the slack."""
        arrays, level = self._arrays, target / self._resolution * _AT_CEILING
        highest = self._highest_by_period(PeriodLoads.of(arrays, self.lists).utilization)
        highest = np.where(highest <= level, level, highest * (1 + (self._slack or 0)) * _AT_CEILING)
        is_intact = np.repeat(arrays.is_intact, len(arrays.per_unit))
        return np.where(is_intact, np.repeat(highest, np.diff(arrays.first_entry)), np.inf)

    def _with_ranks(self, patience: float, depth: int) -> DescentSettings:
        half_rank = float(np.exp(self._rng.uniform(*np.log(self._params.half_rank))))
        return DescentSettings(patience, half_rank, depth, self._floor, self._slack is not None)

    def _without_ranks(self, enough_changes: float) -> DescentSettings:
        return DescentSettings(self._params.trimming_patience, 1.0, 0, float(enough_changes), False)

    def _descend_once(self, lists: Ints, settings: DescentSettings, ceiling: Floats, deadline: Deadline) -> list[Ints]:
        """Let each replica make one descent, and return the routings of those that had a success."""
        for replica in self._replicas:
            replica.begin(lists, settings, ceiling)
        self._drive(lambda _: None, deadline)
        return [replica.lists for replica in self._replicas if replica.has_succeeded]

    def _drive(self, on_end: Callable[[list[Replica]], None], deadline: Deadline) -> None:
        budget = Budget(self._params.work).unless_timed(deadline)
        drive(_Descents(self._replicas, self._params.round_work, on_end), budget, deadline)

    def _highest_by_period(self, values: Floats) -> Floats:
        return np.maximum.reduceat(values, self._arrays.first_entry[:-1])

    def _ranked(self, lists: Ints) -> list[float]:
        """Return the steps that count, the highest first. Of two routings, the lower list is the better."""
        steps = np.maximum(step_of(PeriodLoads.of(self._arrays, lists).utilization), self._floor)
        return list((-np.sort(-(steps if self._slack is None else self._highest_by_period(steps)))).tolist())


class _Descents(LocalSearch):
    """The replicas' descents, until all have ended. `on_end` is shown those that have, and may begin them again."""

    replicas = REPLICAS

    def __init__(self, replicas: list[Replica], round_work: float, on_end: Callable[[list[Replica]], None]) -> None:
        self._replicas, self.round_work, self._on_end = replicas, round_work, on_end

    def run_round(self, replica: int) -> Effort:
        self._replicas[replica].continue_descent(self.round_work)
        return Effort(self.round_work)

    def review(self, budget: Budget) -> Review:
        if not budget.is_used_up:
            self._on_end([each for each in self._replicas if each.has_ended])
        return Review.DONE if all(each.has_ended for each in self._replicas) else Review.GO_ON
