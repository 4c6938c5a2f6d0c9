"""What a user should know of a plan, though it was not asked for."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from qsr.evaluation.exposure import needless_losses
from qsr.model.naming import link_text
from qsr.model.plan import Plan
from qsr.model.words import counted, percent, rate_text
from qsr.oracle.matrix import MatrixProblem
from qsr.runtime.deadline import Deadline
from qsr.segments.flows import Flows
from qsr.solvers.exact import solve_exactly
from qsr.tasks.task import Task

_WORTH_A_HINT, _HINT_GAP = 1.05, 0.02
_MOST_DEMANDS_SOLVED_AGAIN = 2000
# In demands times links. Beyond it, the hint would take about as long as the answer.
_LARGEST_SOLVED_AGAIN = 5e7


def loss_warning(problem: MatrixProblem, flows: Flows, monitored: bool) -> str | None:
    """Warn if some link failure makes these policies lose traffic that the IGP would deliver."""
    if not (losses := needless_losses(problem, flows, monitored)):
        return None
    link = max(losses, key=losses.__getitem__)
    cause = (
        "A service chain is lost rather than sent past its functions."
        if monitored
        else "A head-end notices only a broken first segment: plan with --failures links, or with --monitored if the "
        "routers monitor their lists."
    )
    return (
        f"In {counted(len(losses), 'link failure')} these policies lose traffic that the IGP would deliver: up to "
        f"{rate_text(losses[link], problem.network.unit)}, when "
        f"{link_text(problem.network, problem.network.links[link], both_ways=True)} fails. {cause}"
    )


def adjacency_hint(task: Task, plan: Plan, solve_again: Callable[[Task], Plan], deadline: Deadline) -> str | None:
    """Say what adjacency segments reach in a single scenario, if that is clearly below the bound for node segments."""
    base = task.base
    is_large = len(task.scenarios) > 1 or len(base.size) * len(base.capacity) > _LARGEST_SOLVED_AGAIN
    if task.adjacency or is_large or deadline.stop or not _leaves_links_out(base, plan):
        return None
    wider, enough = replace(task, adjacency=True), plan.lower_bound / _WORTH_A_HINT
    if wider.base.quote(base.fabric.resources.prices_of(plan)).lower_bound >= enough:
        return None
    split = solve_exactly(wider.base, _HINT_GAP, deadline.stage("with adjacency segments"), enough)
    if split.lower_bound >= enough:
        return None
    is_quick = len(base.size) <= _MOST_DEMANDS_SOLVED_AGAIN
    if (reached := solve_again(wider).max_utilization if is_quick else split.value) >= enough:
        return None
    return (
        f"The bound holds for node segments only. With --adjacency, which can name one link, the max utilization is "
        f"{percent(reached, plan.target or 1)}{'' if is_quick else ' if demands may split'}."
    )


def _leaves_links_out(problem: MatrixProblem, plan: Plan) -> bool:
    """Return whether the prices make some link cheaper on its own than as the node segment between its ends."""
    fabric, network = problem.fabric, problem.network
    prices = fabric.resources.prices_of(plan)
    costs = fabric.numbering.between_nodes(fabric.segment_costs(prices))[network.target, network.source]
    saving = np.where(network.up, costs - prices[fabric.resources.links], 0.0)
    return bool(saving.max() > (_WORTH_A_HINT - 1) * prices.max())
