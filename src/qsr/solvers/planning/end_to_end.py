"""Policies that each steer one demand from its source to its target, as a `Method`."""

import math
from collections.abc import Callable

import numpy as np

from qsr.model.arrays import Floats
from qsr.oracle.flows import Flows
from qsr.oracle.rounding import proven_below
from qsr.runtime.watch import Watch
from qsr.solvers.exact import Optimum
from qsr.solvers.goals import ROUNDING, Aim, Goal, Peak, grown
from qsr.solvers.lp import MIP_PRECISION
from qsr.solvers.planning.annealing import anneal, rounded
from qsr.solvers.planning.exhaustive import Exhaustive
from qsr.solvers.planning.frontier import Frontier
from qsr.solvers.planning.pool import in_units
from qsr.solvers.planning.relaxation import relax
from qsr.solvers.planning.task import Task
from qsr.solvers.planning.tidying import tidied

# On a large network, the last part of the way to the fewest changes takes most of the time.
_NEAR_ENOUGH = 1.02
# In policies. More are left as they are once time is up.
_QUICK_TO_TIDY = 10_000


class EndToEnd:
    """A routing holds only the demands that differ from the baseline."""

    tolerance = 0.001
    is_repeatable = True

    def __init__(
        self,
        task: Task,
        single_demand_bound: Callable[[float], float],
        pressed: Callable[[float, Flows, Watch], Flows] | None = None,
    ) -> None:
        """`single_demand_bound` raises a bound on the intact network to what one unsplit demand causes. `pressed`
        takes a whole routing down to a level, or as far as it can."""
        self._pressed = pressed
        self.task, self.problem, self._single_demand_bound = task, task.problem, single_demand_bound
        self._exhaustive = Exhaustive(task)
        self._last: tuple[Aim | None, Floats] = None, np.zeros(0)
        self.unsplit_bound: float | None = None
        """On the max utilization of the intact network with one list for each demand."""
        self.unchanged = task.baseline.select(np.zeros(0, int))

    def changes(self, routing: Flows) -> int:
        differs = self.task.forced.copy()
        differs[routing.demand] = True
        return int(differs.sum())

    def survey(self, routing: Flows) -> Floats:
        return self.problem.survey(self.flows(routing))

    def flows(self, routing: Flows) -> Flows:
        return self.task.whole(routing)

    def makeshifts(self, optimum: Optimum) -> list[Flows]:
        task = self.task
        return [rounded(task, optimum.flows)] + [task.back_to_igp()] * (not task.problem.needs_list.any())

    def floor(self, goal: Goal, optimum: Optimum) -> float:
        if self._is_intact_peak(goal) and self.task.max_paths == 1:
            self.unsplit_bound = self._single_demand_bound(optimum.lower_bound)
        return max(optimum.lower_bound, self.least(goal))

    def least(self, goal: Goal) -> float:
        return (self.unsplit_bound or 0.0) if self._is_intact_peak(goal) else 0.0

    def seek(self, frontier: Frontier[Flows], aim: Aim, most_changes: float, watch: Watch) -> None:
        def keep(changed: Flows) -> bool:
            return frontier.meets(frontier.keep(changed, aim.level), aim.level)

        self.task.reseed()
        relaxed = relax(self.task, aim, most_changes, watch.stage(share=0.5))
        frontier.bounds.append(relaxed.bound)
        self._last = aim, relaxed.duals
        if (least := frontier.least_changes(aim.level)) <= min(most_changes, len(self.problem.size)):
            enough = least if most_changes == math.inf else int(min(most_changes, len(self.problem.size)))
            if self.problem.is_large and most_changes == math.inf:
                enough = int(least * _NEAR_ENOUGH)
            anneal(self.task, aim, relaxed, enough, keep, watch)

    def press(self, frontier: Frontier[Flows], level: float, watch: Watch) -> bool:
        if self._pressed is None or not self._is_intact_peak(frontier.goal) or watch.stop:
            return False
        self.task.reseed()
        frontier.keep(self.task.changes_to(self._pressed(level, self.flows(frontier.lowest_known().routing), watch)))
        return True

    def prove_fewest(self, frontier: Frontier[Flows], level: float, watch: Watch) -> None:
        goal = frontier.goal
        while isinstance(goal, Peak) and not watch.stop:
            known = frontier.fewest_known(level)
            if known is None or known.changes <= frontier.least_changes(level):
                return
            if not self._exhaustive.may_improve(known.changes):
                return
            duals, watched = self._duals(frontier, level, watch), len(self.problem.watched)
            routing, least = self._exhaustive.fewest(goal, level, known.routing, known.changes, duals, watch)
            frontier.proofs.append((level, int(least)))
            if (
                not routing
                or frontier.meets(frontier.keep(routing, level), level)
                or len(self.problem.watched) == watched
            ):
                return

    def prove_lowest(self, frontier: Frontier[Flows], most_changes: float, watch: Watch) -> float:
        goal, is_capped = frontier.goal, most_changes < math.inf
        if not (bound := self.least(goal)):
            return 0.0
        while isinstance(goal, Peak) and self._exhaustive.has_all_lists and not watch.stop:
            if (best := frontier.lowest_known(most_changes).value) <= bound * (1 + 2 * MIP_PRECISION):
                break
            duals = self._duals(frontier, best, watch) if is_capped else np.zeros(len(self.problem.capacity))
            routing, bound = self._exhaustive.lowest(goal, bound, best, most_changes, duals, watch)
            watched = len(self.problem.watched)
            if routing:
                frontier.keep(routing, bound)
            if len(self.problem.watched) == watched:
                break
        best = frontier.lowest_known(most_changes).value
        bound = proven_below(
            bound, best, "the bound on unsplit demands exceeds a value that was reached", 2 * MIP_PRECISION
        )
        bound = best if best <= bound * (1 + 2 * MIP_PRECISION) else bound
        if not is_capped:
            self.unsplit_bound = bound
        return bound

    def _duals(self, frontier: Frontier[Flows], level: float, watch: Watch) -> Floats:
        """Any duals give true bounds. Those of the last search mostly spare another relaxation."""
        if (aim := self._last[0]) and aim.goal is frontier.goal and abs(aim.level / level - 1) < self.tolerance:
            return grown(self._last[1], self.problem)
        self.task.reseed()
        return relax(self.task, Aim(frontier.goal, level, frontier.floor), math.inf, watch.stage(share=0.5)).duals

    def _is_intact_peak(self, goal: Goal) -> bool:
        return isinstance(goal, Peak) and not goal.counts[self.problem.intact_count :].any()

    def tidied(self, routing: Flows, aim: Aim, limit: Floats, watch: Watch) -> Flows:
        if not len(routing.demand):
            return routing
        self.task.reseed()
        routing = in_units(self.task, routing)
        if watch.stop and len(routing.demand) > _QUICK_TO_TIDY:
            return routing
        return tidied(self.task, routing, limit[self.problem.watched] * (1 + ROUNDING / 2), watch)
