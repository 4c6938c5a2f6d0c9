"""Transit policies, as a `Method` of the planner."""

import math

import numpy as np

from qsr.model.arrays import Floats
from qsr.oracle.flows import Flows
from qsr.oracle.problem import Problem
from qsr.oracle.transit.policies import Transit
from qsr.oracle.transit.problem import TransitProblem
from qsr.runtime.watch import Watch
from qsr.solvers.exact import Optimum
from qsr.solvers.goals import ROUNDING, Aim, Goal, Overload
from qsr.solvers.planning.frontier import Frontier
from qsr.solvers.transit.search import TransitSearch, differs

_TIDYING_ATTEMPTS = 4


class TransitMethod:
    """`installed` are the policies that may stay, and `forced` changes are made whatever is done."""

    tolerance = 0.003
    is_repeatable = False

    def __init__(self, problem: Problem, transit: TransitProblem, installed: Transit, forced: int, seed: int) -> None:
        self.problem, self.transit, self.unchanged, self._forced = problem, transit, installed, forced
        self._search = TransitSearch(transit, installed, self.survey, np.random.default_rng(seed))
        self._surveyed: tuple[Transit | None, Floats] = None, np.zeros(0)

    def changes(self, routing: Transit) -> int:
        return self._forced + int(differs(routing, self.unchanged).sum())

    def changes_to(self, other: Transit) -> Transit:
        """The same policies as a routing of this method, which begins with the installed ones."""
        old, new = self.unchanged, other.in_use()
        lists = Flows.joined([old.paths, new.paths._replace(demand=new.paths.demand + len(old.head))]).lists
        slots = {row.tobytes(): slot for slot, row in reversed(list(enumerate(lists)))}
        own = np.arange(len(old.head), len(lists))
        takes = np.zeros((len(lists), old.takes.shape[1]), bool)
        np.logical_or.at(takes, np.array([slots[row.tobytes()] for row in lists[own]], int), new.takes)
        both = Transit(np.append(old.head, new.head), np.append(old.tail, new.tail), Flows.unsplit(lists), takes)
        return both.select(np.append(np.arange(len(old.head)), own[takes[own].any(axis=1)]))

    def survey(self, routing: Transit) -> Floats:
        if self._surveyed[0] is not routing:
            self._surveyed = routing, self.transit.survey(routing)
        return self._surveyed[1]

    def flows(self, routing: Transit) -> None:
        return None

    def makeshifts(self, optimum: Optimum) -> list[Transit]:
        return [self.unchanged._replace(takes=np.zeros_like(self.unchanged.takes))] * bool(len(self.unchanged.head))

    def floor(self, goal: Goal, optimum: Optimum) -> float:
        return optimum.lower_bound

    def least(self, goal: Goal) -> float:
        return 0.0

    def seek(self, frontier: Frontier[Transit], aim: Aim, most_changes: float, watch: Watch) -> None:
        def keep(routing: Transit) -> bool:
            return frontier.meets(frontier.keep(routing, aim.level), aim.level)

        start = frontier.fewest_known(aim.level) or min(frontier.points, key=lambda each: each.value, default=None)
        enough = None if most_changes == math.inf else int(most_changes) - self._forced
        self._search.seek(aim, start.routing if start else self.unchanged, enough, keep, watch)

    def prove_fewest(self, frontier: Frontier[Transit], level: float, watch: Watch) -> None:
        """Transit policies are too many to enumerate."""

    def prove_lowest(self, frontier: Frontier[Transit], most_changes: float, watch: Watch) -> float:
        return 0.0

    def press(self, frontier: Frontier[Transit], level: float, watch: Watch) -> bool:
        return False

    def tidied(self, routing: Transit, aim: Aim, limit: Floats, watch: Watch) -> Transit:
        strict = aim._replace(goal=Overload(aim.goal.target, limit)) if isinstance(aim.goal, Overload) else aim
        for _ in range(_TIDYING_ATTEMPTS if not watch.stop else 0):
            tidy = self._search.tidied(strict, routing)
            if (self.survey(tidy) <= limit * (1 + ROUNDING)).all() or not self._search.watch_more(strict, tidy):
                return tidy
        return routing
