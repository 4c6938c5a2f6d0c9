"""Maximum concurrent flow: the entry point for both methods."""

from collections.abc import Sequence
from dataclasses import replace

from qsr.formats.failures import Failures
from qsr.model.arrays import Floats
from qsr.model.errors import InputError
from qsr.model.inputs import with_inputs
from qsr.model.network import Network
from qsr.model.options import option
from qsr.model.plan import Plan
from qsr.model.public import public
from qsr.model.rules import DEFAULT_MAX_SEGMENTS, Layer, Rules, run_rules
from qsr.model.scenarios import Targets, Traffic
from qsr.model.validation import require_option, unknown_name
from qsr.oracle.problem import Problem
from qsr.routing.protocol import Routing
from qsr.runtime.deadline import Deadline, Progress, Stop
from qsr.segments.flows import Flows
from qsr.segments.steering import Steering
from qsr.solvers.advice import adjacency_hint
from qsr.solvers.certify import certify_scenarios
from qsr.solvers.exact import CLOSED_GAP, ExactParams, Optimum, solve_exactly
from qsr.solvers.fptas.algorithm import solve_approximately
from qsr.solvers.history import Finding, with_history
from qsr.solvers.priorities import pursue
from qsr.tasks.goals import Goal, Peak
from qsr.tasks.running import running
from qsr.tasks.task import Task, scenarios_of

_DEFAULT_GAP, _DEFAULT_EPSILON = 1e-4, 0.1
# An overload is what is left once the targets are taken off, so the same error is a larger part of it.
_OVERLOAD_GAP_FACTOR = 10
_LEAST_EPSILON = 1e-6  # which already takes 10^12 phases


@public
def solve(
    network: Network,
    demands: Traffic,
    *,
    max_segments: float = DEFAULT_MAX_SEGMENTS,
    sr_nodes: Sequence[str] | None = None,
    layers: Sequence[Layer] | None = None,
    max_delay: float | None = None,
    max_stretch: float | None = None,
    avoid: Sequence[str] | None = None,
    rules: Rules | None = None,
    adjacency: bool = False,
    routing: str | Routing = "ecmp",
    method: str = "exact",
    gap: float = _DEFAULT_GAP,
    epsilon: float | None = None,
    omega: float | None = None,
    target: float | None = None,
    failures: Failures | None = None,
    failure_target: float | None = None,
    monitored: bool = False,
    time_limit: float | None = None,
    progress: Progress | None = None,
    stop: Stop | None = None,
) -> Plan:
    """The routing with the highest throughput, split over any lists, and a bound that proves how close it is.

    The method "exact" comes within `gap` of the optimum. "fptas" is the paper's Algorithm 1: it comes within a factor
    1 + `omega`, or (1 − `epsilon`)^−3. Give one of the two, or neither for an `epsilon` of 0.1.

    `max_segments`, `sr_nodes`, `layers`, `max_delay`, `max_stretch` and `avoid` are the fields of `Rules`, which
    `rules` gives in one. A demand's own come first. `adjacency` lets a list name single links. `routing` is how a
    segment spreads: "ecmp", "single", "deft", "peft" or a `Routing`.

    Several matrices, `failures`, `monitored` and the targets are as in `plan`, with `gap` in the place of the slack.

    It returns the best plan so far, with its true gap, at `time_limit` seconds, on Ctrl-C, or once `stop` says so: a
    `threading.Event` that is set, or a function that returns True. `progress` is called with each line of status.
    """
    accuracy = _accuracy(method, gap, epsilon, omega)
    rules = run_rules(rules, max_segments, sr_nodes, layers, max_delay, max_stretch, avoid)
    scenarios = scenarios_of(network, demands, failures, monitored, Targets(target, failure_target))
    task = Task(network, scenarios, rules, adjacency, routing).completed()
    with running("fptas" if method == "fptas" else "exact", task, time_limit, progress, stop) as deadline:
        if method == "fptas":
            return with_inputs(solve_approximately(task, accuracy, deadline), task.network, task.matrices, routing)
        found = solve_task(task, accuracy, deadline)
        hint = adjacency_hint(
            task, found, lambda wider: solve_task(wider.with_targets(Targets()), accuracy, deadline), deadline
        )
    return with_inputs(replace(found, remarks=(hint,) if hint else ()), task.network, task.matrices, routing)


def solve_task(task: Task, gap: float, deadline: Deadline) -> Plan:
    """Pursue the task's goals with demands split freely, each to within `gap`."""
    solver = _SplitSolver(problem := task.new_problem(deadline), gap)
    flows, evidence = pursue(problem, task.targets, solver, deadline)
    found = certify_scenarios(task, problem, Steering(flows), evidence.certificate(problem), solver.stopped)
    return with_history(found, solver.findings, deadline)


class _SplitSolver:
    """A `GoalSolver` whose routings are the split optima themselves."""

    spreads_overload = False

    def __init__(self, problem: Problem, gap: float) -> None:
        self._problem, self.slack = problem, max(gap, CLOSED_GAP)
        self.stopped: str | None = None
        self.findings: list[Finding] = []
        """Of the first goal: the max utilization of the intact network."""

    def survey(self, routing: Flows) -> Floats:
        return self._problem.survey(routing)

    def flows(self, routing: Flows) -> Flows:
        return routing

    def optimum(self, goal: Goal, start: Flows, cutoff: float, deadline: Deadline) -> Optimum:
        is_plain = self._problem.survey_count == len(self._problem.active) and isinstance(goal, Peak)
        gap = self.slack if isinstance(goal, Peak) else self.slack * _OVERLOAD_GAP_FACTOR
        params = ExactParams() if is_plain else ExactParams(largest_lp=2e6)
        best = solve_exactly(self._problem, gap, deadline, cutoff, is_plain, goal, start, params)
        self.stopped = self.stopped or (best.stopped if best.lower_bound < cutoff else None)
        self.findings = self.findings or best.findings
        return best

    def reach(self, goal: Goal, optimum: Optimum, level: float | None, deadline: Deadline) -> Flows:
        return optimum.flows

    def attempt(self, goal: Goal, optimum: Optimum, level: float, deadline: Deadline) -> Flows | None:
        return optimum.flows if goal.meets(optimum.value, level) else None


def _accuracy(method: str, gap: float, epsilon: float | None, omega: float | None) -> float:
    """Return the exact method's gap, or the FPTAS's ε."""
    if method == "exact":
        if epsilon is not None or omega is not None:
            raise InputError(
                "epsilon and omega are for the FPTAS; add "
                + option("method", "fptas")
                + ", or set the accuracy with "
                + option("gap")
            )
        require_option("gap", gap, zero=True)
        return gap
    if method != "fptas":
        raise InputError(unknown_name("method", str(method), ["exact", "fptas"]))
    if gap != _DEFAULT_GAP:
        raise InputError(
            "gap is for the exact method; set the accuracy of the FPTAS with "
            + option("epsilon")
            + " or "
            + option("omega")
        )
    if omega is not None:
        if epsilon is not None:
            raise InputError("epsilon and omega set the same accuracy; give one of them")
        require_option("omega", omega)
        epsilon = 1 - (1 + omega) ** (-1 / 3)
    if epsilon is not None and not _LEAST_EPSILON <= epsilon < 1:
        given = "epsilon is" if omega is None else f"omega {omega:g} makes epsilon"
        raise InputError(f"{given} {epsilon:g}; it must be at least {_LEAST_EPSILON:g} and below 1")
    return _DEFAULT_EPSILON if epsilon is None else float(epsilon)
