"""A kind of policy, and the search for it, as the planner and `upgrade` see it."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Generic, TypeVar

from qsr.model.arrays import Floats
from qsr.oracle.problem import Problem
from qsr.runtime.deadline import Deadline
from qsr.segments.flows import Flows
from qsr.segments.steering import Steering
from qsr.solvers.exact import Optimum
from qsr.tasks.goals import Aim, Cost, Goal

if TYPE_CHECKING:
    from qsr.solvers.planning.frontier import Frontier

R = TypeVar("R")
"""A method's own form of a routing. Only the method looks inside it."""


class Method(ABC, Generic[R]):
    """A method must be able to search. It may also offer proofs and further searches, which by default find nothing."""

    problem: Problem
    """Where the optima come from that it aims at."""
    unchanged: R
    """The routing that changes nothing: the IGP, or what can stay of the installed plan."""
    tolerance: float
    """A bisection ends this near its floor."""
    is_repeatable = False
    """Whether `seek` takes the same steps whatever was sought before, and `most_changes` only stops it sooner."""
    can_balance = False
    """Whether it has a search of its own for `balanced`."""
    unsplit_bound: float | None = None
    """What it has proven of the intact network's max utilization with one list for each demand."""

    @abstractmethod
    def changes(self, routing: R) -> int:
        """Count the policies that a routing adds, changes or removes."""

    @abstractmethod
    def survey(self, routing: R) -> Floats:
        """Return the utilization of every resource in every scenario."""

    @abstractmethod
    def steering(self, routing: R) -> Steering:
        """Return the routing as it is to be installed."""

    @abstractmethod
    def adopted(self, steering: Steering) -> R:
        """Return a routing that this kind of method has made from scratch, as a change to `unchanged`."""

    @abstractmethod
    def first_routings(self, split: Flows) -> list[R]:
        """Return routings that take no search, given a split optimum. They serve should time run out."""

    @abstractmethod
    def seek(self, frontier: "Frontier[R]", aim: Aim, most_changes: float, deadline: Deadline) -> None:
        """Give the frontier routings and bounds. If `most_changes` is finite, any routing with so many will do."""

    @abstractmethod
    def tidied(self, routing: R, aim: Aim, limit: Floats, deadline: Deadline) -> R:
        """Return a simpler routing that stays under `limit`, as far as the active scenarios tell."""

    def flows(self, routing: R) -> Flows | None:
        """Return the routing as one of `problem`, if it is one."""
        return None

    def floor(self, goal: Goal, optimum: Optimum) -> float:
        """Return the lowest value worth aiming at."""
        return optimum.lower_bound

    def least(self, goal: Goal) -> float:
        """Return what it has proven of its own routings' value."""
        return 0.0

    def prove_fewest(self, frontier: "Frontier[R]", level: float, deadline: Deadline) -> None:
        """Give the frontier the routing with the fewest changes and the proof, where the problem is small."""
        return

    def prove_lowest(self, frontier: "Frontier[R]", most_changes: float, deadline: Deadline) -> float:
        """Give it the routing with the lowest value for so many changes likewise, and return a bound on that."""
        return 0.0

    def prove_cheapest(
        self, goal: Cost, step: Floats, split: Flows, known: list[R], deadline: Deadline
    ) -> tuple[list[R], float | None]:
        """Return routings that need the cheapest whole steps and a bound on their cost, where the problem is small."""
        return [], None

    def balanced(self, routing: R, deadline: Deadline) -> R:
        """Return a routing whose utilizations, sorted from the highest down, are as low as it finds."""
        return routing

    def packed(self, optimum: Optimum, level: float, deadline: Deadline) -> R | None:
        """Return what a search from the split optimum reaches, where `seek` would be hopeless."""
        return None

    def pressed(self, frontier: "Frontier[R]", level: float, deadline: Deadline) -> R | None:
        """Return what another search reaches from the frontier's lowest routing, where `seek` has missed a level."""
        return None
