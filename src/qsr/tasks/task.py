"""The one description of what is asked, which `solve`, `plan`, `upgrade`, `schedule`, `metrics` and `check` share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from numbers import Integral
from typing import get_args

from qsr.evaluation.evaluator import Evaluator
from qsr.formats.failures import Failures, failure_groups
from qsr.model.avoidance import with_risk_groups
from qsr.model.errors import InputError
from qsr.model.identity import match, with_idle
from qsr.model.network import Network
from qsr.model.options import option
from qsr.model.plan import Plan
from qsr.model.rules import Rules
from qsr.model.scenarios import Matrices, Scenarios, Targets, Traffic
from qsr.model.schedule import ChangeCost, Slot
from qsr.model.validation import bad_number, require_count, require_option
from qsr.oracle.matrix import MatrixProblem
from qsr.oracle.problem import Problem
from qsr.routing.protocol import Routing
from qsr.runtime.deadline import Deadline
from qsr.segments.fabric import Fabric
from qsr.tasks.memory import require_memory

_MOST_PATHS = 16


@dataclass(frozen=True, eq=False)
class Task:
    """Find, or check, a routing that serves these scenarios under these rules and limits.

    The fields from `slack` on are the keywords of `plan` and `schedule`, which explain them.
    """

    network: Network
    scenarios: Scenarios
    rules: Rules = Rules()
    adjacency: bool = False
    routing: str | Routing = "ecmp"

    slack: float = 0.01
    transit: bool = False
    balance: bool = False
    max_paths: int = 1
    max_policies: int | None = None
    previous: Plan | None = None
    seed: int = 0

    periods: tuple[Slot, ...] = ()
    """If there are any, each has a routing of its own, for one of the matrices and all of the failures."""
    change_cost: ChangeCost = "policies"
    resolution: float | None = None

    def __post_init__(self) -> None:
        require_option("slack", self.slack, zero=True)
        require_option("resolution", self.resolution)
        if not isinstance(self.max_paths, Integral) or not 1 <= self.max_paths <= _MOST_PATHS:
            raise bad_number("max_paths", self.max_paths, f"a whole number from 1 to {_MOST_PATHS}")
        require_count("max_policies", self.max_policies)
        require_count("seed", self.seed)
        if self.change_cost not in get_args(ChangeCost):
            raise InputError(f"change_cost is {self.change_cost!r}; give 'policies' or 'segments'")

    @property
    def matrices(self) -> Matrices:
        return self.scenarios.matrices

    @property
    def targets(self) -> Targets:
        return self.scenarios.targets

    def completed(self) -> "Task":
        """Return the task with what its parts imply for each other.

        A rule may avoid any risk group among the failures. An installed policy whose pair of nodes has no traffic
        today gets a demand of size 0, so that it can stay.
        """
        network, matrices = self.network, self.matrices
        if self.scenarios.failures and any(each.avoid for each in (self.rules, *matrices.demands.rules)):
            network = with_risk_groups(network, self.scenarios.failures)
        if self.previous:
            idle = match(network, matrices.demands, self.previous, across_names=True).idle
            matrices = matrices.over(with_idle(network, matrices.demands, idle))
        return replace(self, network=network, scenarios=replace(self.scenarios, matrices=matrices))

    @cached_property
    def fabric(self) -> Fabric:
        return Fabric(self.network, self.routing, self.adjacency)

    @cached_property
    def base(self) -> MatrixProblem:
        """The problem of the intact network, with every demand at its largest size."""
        return MatrixProblem(self.fabric, self.matrices.demands, self.rules)

    @cached_property
    def evaluator(self) -> Evaluator:
        return Evaluator(self.base, self.scenarios)

    def new_problem(self, deadline: Deadline) -> Problem:
        """Pose all scenarios to the oracle. A problem keeps its active resources, so each search needs its own."""
        if len(self.scenarios) == 1:
            return self.base
        from qsr.oracle.scenario_problem import ScenarioProblem  # One scenario never loads SciPy.

        require_memory(self.fabric, self.scenarios)
        return ScenarioProblem(self.base, self.scenarios, deadline)

    def with_matrices(self, matrices: Matrices) -> "Task":
        return replace(self, scenarios=replace(self.scenarios, matrices=matrices))

    def with_targets(self, targets: Targets) -> "Task":
        return replace(self, scenarios=replace(self.scenarios, targets=targets))

    def period_tasks(self) -> list["Task"]:
        """Return each period as a task of its own, in which a demand that maintenance cuts off has size 0.

        Periods that are alike share their task.
        """
        demands, fabric_with = self.matrices.demands, cache(self.fabric.after)

        @cache
        def alone(matrix: int, down: tuple[str, ...]) -> Task:
            fabric = fabric_with(down)
            size = self.matrices.sizes[matrix] * fabric.reaches(demands.source, demands.target)
            failures = {
                name: links for name, links in still_up(fabric.network, self.scenarios.failures).items() if links
            }
            scenarios = replace(self.scenarios, matrices=Matrices.of(replace(demands, size=size)), failures=failures)
            return replace(self, network=fabric.network, scenarios=scenarios, periods=())

        return [alone(slot.matrix, slot.down) for slot in self.periods]


def scenarios_of(
    network: Network,
    demands: Traffic,
    failures: Failures | None = None,
    monitored: bool = False,
    targets: Targets = Targets(),
) -> Scenarios:
    """Return the scenarios that an entry point's arguments describe."""
    matrices, (groups, assumptions) = Matrices.of(demands), failure_groups(network, failures)
    require_targets(targets, bool(groups))
    if assumptions:
        matrices = matrices.over(replace(matrices.demands, assumptions=(*matrices.demands.assumptions, *assumptions)))
    return Scenarios(matrices, groups, monitored, targets)


def require_targets(targets: Targets, has_failures: bool) -> None:
    require_option("target", targets.intact)
    require_option("failure_target", targets.failure)
    if targets.failure is not None and not has_failures:
        raise InputError("a failure target needs failures to hold it against; add " + option("failures", "links"))


def still_up(network: Network, failures: Mapping[str, Sequence[str]]) -> dict[str, tuple[str, ...]]:
    """Return the failures without the links that are down already."""
    down = set(network.down)
    return {name: tuple(link for link in links if link not in down) for name, links in failures.items()}
