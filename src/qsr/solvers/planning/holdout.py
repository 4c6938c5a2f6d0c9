"""How a plan does on traffic that it has not seen: plan for the first half of the matrices, and try the second."""

from typing import Any

from qsr.evaluation.tally import Tally
from qsr.model.plan import Holdout
from qsr.oracle.problem import Problem
from qsr.runtime.deadline import Deadline
from qsr.segments.flows import Flows
from qsr.segments.steering import Steering
from qsr.solvers.planning.planner import Planner, find_routing


def holdout(planner: Planner[Any], problem: Problem, deadline: Deadline) -> Holdout | None:
    """Return the test for the task that this planner has solved on `problem`, or None if time runs out."""
    task, half = planner.task, len(planner.task.matrices) // 2
    earlier, later = (task.with_matrices(task.matrices.part(part)) for part in (slice(half), slice(half, None)))
    if not earlier.base.loads(earlier.base.start).any():
        return None
    steering, is_known = find_routing(earlier, earlier.new_problem(deadline), deadline).steering, earlier.base.size > 0
    if deadline.stopped:
        return None
    flows = Flows.joined([steering.flows.select(is_known[steering.flows.demand]), problem.start.select(~is_known)])
    steering = steering._replace(flows=flows)

    def on_later_half(routing: Steering) -> Tally:
        survey = task.evaluator.survey(routing) if routing.transit else problem.survey(routing.flows)
        return Tally.of(survey.reshape(*task.scenarios.shape, -1)[:, half:], later.scenarios, task.fabric.resources)

    ours, igp, own = map(on_later_half, (steering, Steering(task.base.igp), planner.steering))
    return Holdout(steering.policy_count(task.base), len(later.scenarios), ours.met, ours.worst, igp.worst, own.worst)
