"""Policies that each steer one demand from its source to its target, as a `Method`.

To meet a level it solves the relaxation, which bounds the number of changes, and anneals from there. Small problems are
then settled by a mixed-integer program. Large and tight ones are packed instead, and where annealing misses a level on
a small one, the search over periods tries.
"""

import math
from dataclasses import replace

import numpy as np

from qsr.model.arrays import Floats
from qsr.model.scenarios import Targets
from qsr.oracle.problem import Problem
from qsr.oracle.unsplit import single_demand_bound
from qsr.runtime.deadline import Deadline
from qsr.search.end_to_end.annealing import anneal, rounded
from qsr.search.end_to_end.baseline import Baseline, in_lowest_terms, require_enough_policies
from qsr.search.end_to_end.pool import in_units
from qsr.search.end_to_end.tidying import tidied
from qsr.segments.flows import Flows
from qsr.segments.rounding import proven_below
from qsr.segments.steering import Steering
from qsr.solvers.exact import Optimum
from qsr.solvers.lp import MIP_PRECISION
from qsr.solvers.planning.exhaustive import Exhaustive
from qsr.solvers.planning.frontier import Frontier
from qsr.solvers.planning.method import Method
from qsr.solvers.planning.purchase_program import cheapest_lists
from qsr.solvers.planning.relaxation import relax
from qsr.tasks.goals import ROUNDING, Aim, Cost, Goal, Peak, grown
from qsr.tasks.task import Task

# On a large network, the last part of the way to the fewest changes takes most of the time.
_NEAR_ENOUGH = 1.02
# In policies. More are left as they are once time is up.
_QUICK_TO_TIDY = 10_000
_MOST_DEMANDS_PRESSED, _MOST_NODES_PRESSED = 7000, 600


class EndToEnd(Method[Flows]):
    """A routing holds only the demands that differ from the baseline."""

    tolerance = 0.001
    is_repeatable = True

    def __init__(self, task: Task, problem: Problem) -> None:
        self._task, self.problem, self.baseline = task, problem, Baseline(task, problem)
        require_enough_policies(task.max_policies, self.baseline.forced)
        self.can_balance = task.max_paths == 1
        self._exhaustive = Exhaustive(self.baseline)
        self._last: tuple[Aim | None, Floats] = None, np.zeros(0)
        self.unchanged = self.baseline.flows.select(np.zeros(0, int))

    def changes(self, routing: Flows) -> int:
        differs = self.baseline.forced.copy()
        differs[routing.demand] = True
        return int(differs.sum())

    def survey(self, routing: Flows) -> Floats:
        return self.problem.survey(self.flows(routing))

    def flows(self, routing: Flows) -> Flows:
        return self.baseline.whole(routing)

    def steering(self, routing: Flows) -> Steering:
        return Steering(in_lowest_terms(self.flows(routing)))

    def adopted(self, steering: Steering) -> Flows:
        return self.baseline.changes_to(steering.flows)

    def first_routings(self, split: Flows) -> list[Flows]:
        routings = [rounded(self.baseline, split)]
        if not self.problem.base.needs_list.any():
            routings.append(self.baseline.back_to_igp())
        return routings

    def floor(self, goal: Goal, optimum: Optimum) -> float:
        if self._is_intact_peak(goal) and self.baseline.max_paths == 1:
            self.unsplit_bound = single_demand_bound(self.problem.base, optimum.lower_bound)
        return max(optimum.lower_bound, self.least(goal))

    def least(self, goal: Goal) -> float:
        return (self.unsplit_bound or 0.0) if self._is_intact_peak(goal) else 0.0

    def seek(self, frontier: Frontier[Flows], aim: Aim, most_changes: float, deadline: Deadline) -> None:
        def keep(changed: Flows) -> bool:
            return frontier.meets(frontier.keep(changed, aim.level), aim.level)

        self.baseline.reseed()
        relaxed, bound = relax(self.baseline, aim, most_changes, deadline.stage(share=0.5))
        frontier.bounds.append(bound)
        self._last = aim, relaxed.duals
        if (least := frontier.least_changes(aim.level)) <= min(most_changes, len(self.problem.size)):
            enough = least if most_changes == math.inf else int(min(most_changes, len(self.problem.size)))
            if self.problem.is_large and most_changes == math.inf:
                enough = int(least * _NEAR_ENOUGH)
            anneal(self.baseline, aim, relaxed, enough, keep, deadline)

    def packed(self, optimum: Optimum, level: float, deadline: Deadline) -> Flows | None:
        if not self.problem.is_large or self._task.max_paths > 1 or self._task.previous:
            return None
        from qsr.solvers.planning.packing import is_coarse, packed  # Small networks never load its kernels.

        if not is_coarse(self.problem.base, optimum, level):
            return None
        self.baseline.reseed()
        flows = packed(self.problem.base, optimum, level, self.baseline.rng, deadline.stage(share=0.9))
        return in_units(self.baseline, self.baseline.changes_to(flows))

    def pressed(self, frontier: Frontier[Flows], level: float, deadline: Deadline) -> Flows | None:
        """Try the search over periods, which is the better one for few large demands and the slower one for many."""
        task, demands = self._task, len(self.problem.size) * len(self._task.scenarios)
        is_small = demands <= _MOST_DEMANDS_PRESSED and len(task.network.nodes) <= _MOST_NODES_PRESSED
        is_plain = not task.scenarios.failures and task.max_paths == 1 and self._is_intact_peak(frontier.goal)
        if not (is_small and is_plain) or deadline.stop:
            return None
        self.baseline.reseed()
        seed = int(self.baseline.rng.integers(2**31))
        task = replace(task.with_targets(Targets(level)), slack=task.slack / 2, balance=False, seed=seed)
        return self._as_one_period(task, frontier.lowest_known().routing, deadline)

    def balanced(self, routing: Flows, deadline: Deadline) -> Flows:
        return self._as_one_period(self._task, routing, deadline)

    def _as_one_period(self, task: Task, start: Flows, deadline: Deadline) -> Flows:
        """Improve a routing by the search over periods, for this task or one with other goals."""
        from qsr.search.periods.period_search import search_periods  # Most plans never load its kernels.

        (flows,) = search_periods(task, [task], [math.inf], self.baseline.flows, self.flows(start), deadline)
        return self.baseline.changes_to(flows)

    def prove_cheapest(
        self, goal: Cost, step: Floats, split: Flows, known: list[Flows], deadline: Deadline
    ) -> tuple[list[Flows], float | None]:
        return cheapest_lists(self.baseline, goal, step, [split, *known], deadline)

    def prove_fewest(self, frontier: Frontier[Flows], level: float, deadline: Deadline) -> None:
        goal = frontier.goal
        while isinstance(goal, Peak) and not deadline.stop:
            known = frontier.fewest_known(level)
            if known is None or known.changes <= frontier.least_changes(level):
                return
            if not self._exhaustive.may_improve(known.changes):
                return
            duals, active = self._duals(frontier, level, deadline), len(self.problem.active)
            routing, least = self._exhaustive.fewest(goal, level, known.routing, known.changes, duals, deadline)
            frontier.proofs.append((level, int(least)))
            if (
                not routing
                or frontier.meets(frontier.keep(routing, level), level)
                or len(self.problem.active) == active
            ):
                return

    def prove_lowest(self, frontier: Frontier[Flows], most_changes: float, deadline: Deadline) -> float:
        goal, is_capped = frontier.goal, most_changes < math.inf
        if not (bound := self.least(goal)):
            return 0.0
        while isinstance(goal, Peak) and self._exhaustive.has_all_lists and not deadline.stop:
            if (best := frontier.lowest_known(most_changes).value) <= bound * (1 + 2 * MIP_PRECISION):
                break
            duals = self._duals(frontier, best, deadline) if is_capped else np.zeros(len(self.problem.capacity))
            routing, bound = self._exhaustive.lowest(goal, bound, best, most_changes, duals, deadline)
            active = len(self.problem.active)
            if routing:
                frontier.keep(routing, bound)
            if len(self.problem.active) == active:
                break
        best = frontier.lowest_known(most_changes).value
        bound = proven_below(
            bound, best, "the bound on unsplit demands exceeds a value that was reached", 2 * MIP_PRECISION
        )
        bound = best if best <= bound * (1 + 2 * MIP_PRECISION) else bound
        if not is_capped:
            self.unsplit_bound = bound
        return bound

    def _duals(self, frontier: Frontier[Flows], level: float, deadline: Deadline) -> Floats:
        """Return duals for this level. Any give true bounds, so those of the last search mostly spare a relaxation."""
        if (aim := self._last[0]) and aim.goal is frontier.goal and abs(aim.level / level - 1) < self.tolerance:
            return grown(self._last[1], self.problem)
        self.baseline.reseed()
        return relax(self.baseline, Aim(frontier.goal, level, frontier.floor), math.inf, deadline.stage(share=0.5))[
            0
        ].duals

    def _is_intact_peak(self, goal: Goal) -> bool:
        intact = self.problem.intact_count
        return isinstance(goal, Peak) and bool(goal.counts[:intact].all()) and not goal.counts[intact:].any()

    def tidied(self, routing: Flows, aim: Aim, limit: Floats, deadline: Deadline) -> Flows:
        if not len(routing.demand):
            return routing
        self.baseline.reseed()
        routing = in_units(self.baseline, routing)
        if deadline.stop and len(routing.demand) > _QUICK_TO_TIDY:
            return routing
        return tidied(self.baseline, routing, limit[self.problem.active] * (1 + ROUNDING / 2), deadline)
