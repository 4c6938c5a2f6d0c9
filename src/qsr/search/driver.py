"""The one loop of all local searches: rounds of moves on several threads, within a budget of work.

A search changes a routing by small moves that lower a penalty on whatever is above its limit (`penalties`). Where a
limit stays broken its weight grows, until some move gives way: the breakout method (Morris, 1993). A search may keep
several replicas, which make their rounds side by side. After each round it reviews them on one thread: it keeps what is
better than before, tightens its limits, and lets replicas go on from the best.

Budgets count work and never seconds, and the number of replicas does not depend on the cores. So a seed gives the same
answer on every machine, unless a time limit ends the search.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from qsr.runtime.deadline import Deadline
from qsr.runtime.threads import in_slices

REPLICAS = 2
"""For the searches whose rounds run in a kernel, and so can share the cores."""


class Effort(NamedTuple):
    """What a round has taken, in units of the search's own choice."""

    work: float
    steps: float = 1


@dataclass
class Budget:
    """A search ends once it has done `work` in all, or `patience` steps without a success."""

    work: float = math.inf
    patience: float = math.inf
    spent: float = 0.0
    idle: float = 0.0

    def unless_timed(self, deadline: Deadline) -> "Budget":
        """Return this budget, or an unlimited one if a time limit takes its place."""
        return self if deadline.seconds_left == math.inf else Budget()

    def note_success(self) -> None:
        self.idle = 0.0

    @property
    def is_used_up(self) -> bool:
        return self.spent >= self.work or self.idle >= self.patience


class Review(Enum):
    """What a search makes of a round."""

    GO_ON = "go on while the budget lasts"
    TRY_AGAIN = "make another round even if the budget is used up"
    DONE = "stop"


class LocalSearch(ABC):
    replicas = 1
    round_work = 0.0
    """The arithmetic steps of one replica's round, from which the driver tells whether threads pay."""

    @property
    def round_seconds(self) -> float:
        """No round is begun with less time left than this."""
        return 0.0

    @abstractmethod
    def run_round(self, replica: int) -> Effort:
        """Make one replica's moves. It must touch nothing that another replica does."""

    @abstractmethod
    def review(self, budget: Budget) -> Review:
        """Keep what the last round has found. The search may change its budget in the light of that."""


def drive(search: LocalSearch, budget: Budget, deadline: Deadline) -> None:
    """Run rounds until the search is done, its budget is used up, or the deadline says to stop."""

    def run(begin: int, end: int) -> list[Effort]:
        return [search.run_round(replica) for replica in range(begin, end)]

    review = Review.GO_ON
    while review is Review.TRY_AGAIN or (review is Review.GO_ON and not budget.is_used_up):
        if deadline.ends_within(search.round_seconds):
            return
        parts = in_slices(run, search.replicas, search.replicas * search.round_work)
        budget.spent += max(effort.work for part in parts for effort in part)
        budget.idle += max(effort.steps for part in parts for effort in part)
        review = search.review(budget)
