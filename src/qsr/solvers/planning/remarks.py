"""Why a plan misses its goal, and what would help."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from qsr.model.arrays import Floats
from qsr.model.naming import demand_text, link_text
from qsr.model.plan import Plan
from qsr.model.scenarios import AT_TARGET
from qsr.model.words import and_more, counted, percent, target_text
from qsr.oracle.problem import Problem
from qsr.segments.flows import Flows
from qsr.solvers.planning.planner import Planner
from qsr.tasks.task import Task

_LINKS_NAMED, _LOADS_TOLD = 4, 6


def remarks(task: Task, planner: Planner[Any], problem: Problem, plan: Plan) -> Iterator[str]:
    """Say what the plan's figures do not."""
    if task.balance:
        now, igp = (_fullest(task, each) for each in (planner.survey(planner.routing), problem.survey(task.base.igp)))
        yield f"The fullest links are at {now}; under the IGP at {igp}. Only the first has a bound."
    if task.previous and not planner.task.previous:
        capped = counted(task.max_policies or 0, "policy", "policies")
        yield f"To adapt the installed plan would take more than {capped}, so this plan is made afresh."
    if task.transit and task.max_paths > 1:
        yield "A transit policy has one list, since it shares traffic out by destination. Only the others may split."
    yield from _on_the_intact_network(planner, plan)


def _fullest(task: Task, survey: Floats) -> str:
    """List the highest utilizations. Many failures leave a link as it is, so each link then counts at its worst."""
    counted_once = survey.reshape(len(task.scenarios), -1).max(axis=0) if task.scenarios.failures else survey
    return ", ".join(map(percent, np.sort(counted_once)[::-1][:_LOADS_TOLD]))


def _on_the_intact_network(planner: Planner[Any], plan: Plan) -> Iterator[str]:
    """Say why the first goal is missed. The plan's own figures tell what is unavoidable after failures."""
    task, floor, target = planner.task, planner.steps[0][0].floor, plan.target
    network, max_policies = task.network, task.max_policies
    bound = max(plan.lower_bound, plan.intact_lower_bound or 0)
    unsplit, capped = plan.unsplit_lower_bound or 0.0, counted(max_policies or 0, "policy", "policies")
    if (target is not None or plan.failures) and plan.max_utilization <= (target or 1) * AT_TARGET:
        return
    goal, beside = f"target of {target_text(target or 1)}", (target or 1, plan.max_utilization, bound)
    if target is not None and bound > target:
        named = ", ".join(link_text(network, each.name) for each in plan.bottlenecks[:_LINKS_NAMED])
        average = ", on average," * (len(plan.bottlenecks) > 1)
        yield (
            f"The {goal} is impossible: no routing under these rules gets below {percent(bound, beside)}. "
            f"It takes at least {percent(bound / target - 1)} more capacity{average} on "
            f"{named}{and_more(len(plan.bottlenecks) - _LINKS_NAMED)}."
        )
    elif target is not None and unsplit > target * AT_TARGET:
        yield f"The {goal} is impossible with one list each: no such plan gets below {percent(unsplit, beside)}."
    elif target is not None and planner.capped_bound > target * AT_TARGET:
        yield f"The {goal} is impossible with at most {capped} of one list each."
    elif target is not None:
        limited = "" if max_policies is None else f" with at most {capped}"
        yield f"No plan was found{limited} that meets the {goal}, though the bound does not rule one out."
    if max_policies and unsplit < plan.max_utilization <= planner.capped_bound * (1 + 1e-9):
        yield f"Proven: no plan with at most {capped} of one list each has a lower max utilization."
    if max_policies is not None or plan.stopped:
        return
    if task.transit:
        if target is None and not plan.failures and floor > bound * 1.002:
            yield (
                f"The aim was {percent(floor, beside)}, the best of end-to-end policies. The bound is for any paths: a "
                "--target between the two may be met with more transit policies."
            )
        return
    if (excess := plan.max_utilization - bound * (1 + max(task.slack, 1e-3))) > 0:
        name, link, part = _largest_on_fullest(planner.method.problem, planner.steering.flows)
        if part > excess:
            how = "on one list" if task.max_paths == 1 else f"on at most {task.max_paths} lists"
            yield (
                f"The bound lets demands split freely. The demand {demand_text(task.matrices.demands, name)} alone, "
                f"{how}, fills {percent(part)} of the fullest link, {link_text(network, link)}: "
                f"try --max-paths {task.max_paths + 1}, or more."
            )


def _largest_on_fullest(problem: Problem, flows: Flows) -> tuple[str, str, float]:
    """Return the demand that loads the fullest resource most, that resource, and the utilization that it adds."""
    fullest = int((problem.utilization(flows) * (problem.active < problem.intact_count)).argmax())
    only_there = np.eye(1, len(problem.capacity), fullest)[0] / problem.capacity
    crossing = problem.costs(only_there)(flows.demand, flows.lists)
    part = np.bincount(flows.demand, crossing * flows.fractions()) * problem.size
    names = problem.base.fabric.resources.names
    return problem.base.demands.names[part.argmax()], names[problem.active[fullest] % len(names)], float(part.max())
