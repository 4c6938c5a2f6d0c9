"""Small problems, with one list for each demand: a mixed-integer program chooses the lists and the steps together."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Floats
from qsr.runtime.deadline import Deadline
from qsr.search.end_to_end.baseline import Baseline
from qsr.search.end_to_end.enumeration import all_lists, alternatives
from qsr.segments.effects import Effects
from qsr.segments.flows import Flows
from qsr.solvers.lp import MIP_PRECISION, MipResult, Variables, solve_mip
from qsr.solvers.planning.choices import Choices
from qsr.tasks.goals import Cost


@dataclass(frozen=True)
class ProgramParams:
    """Counts and no clocks, so that every machine gives the same purchase."""

    demands: int = 150
    lists: int = 6000
    entries: int = 4_000_000
    """Lists times resources."""
    choices: int = 2500
    rounds: int = 8
    work: float = 2e5
    """Of all rounds: the nodes of each search tree times its choices."""


class Chosen(NamedTuple):
    routings: list[Flows]
    """The demands that leave the baseline."""
    bound: float | None
    """On the cost of any routing with one list for each demand, where all lists were weighed."""


def cheapest_lists(
    baseline: Baseline,
    goal: Cost,
    step: Floats,
    known: list[Flows],
    deadline: Deadline,
    params: ProgramParams = ProgramParams(),
) -> Chosen:
    """Choose among all lists if they are few, and else among those of the `known` routings and some near them.

    It activates resources as its solutions fill them.
    """
    problem, found, bound, work = baseline.problem, list[Flows](), 0.0, params.work
    active = baseline.flows.select(problem.size[baseline.flows.demand] > 0)
    if len(active.demand) > params.demands:
        return Chosen([], None)
    everything, rng = all_lists(problem, params.lists), baseline.rng
    others = everything or alternatives(
        problem.base, active.select(~problem.base.is_multicast[active.demand]), params.lists // len(active.demand), rng
    )
    lists = baseline.installable(Flows.joined([others, *known]))
    for _ in range(params.rounds):
        if (choices := _choices(baseline, lists, params)) is None and not found:  # too many to prove anything
            lists, everything = Flows.joined(known), None
            choices = _choices(baseline, lists, params)
        if choices is None or not len(choices.row):
            break
        nodes, spare = 1 + int(work / max(len(choices.row), 100)), -problem.utilization(baseline.flows)
        deadline.report(f"choosing among {len(choices.row):,} lists")
        result = _solve(choices, own := goal.on_active(problem), own.target + spare, step, nodes, deadline)
        bound, work = max(bound, result.bound), max(work - result.nodes * max(len(choices.row), 100), 0)
        if result.values is None:
            break
        rows = choices.row[result.values[: len(choices.row)] > 0.5]
        found.append(baseline.unsplit(lists.select(rows)))
        survey = problem.survey(baseline.whole(found[-1]))
        if not problem.activate(survey / goal.raised(own.amounts(survey[problem.active])), all_above=True):
            break
    return Chosen(found, bound * (1 - MIP_PRECISION) if everything and baseline.max_paths == 1 else None)


def _choices(baseline: Baseline, lists: Flows, params: ProgramParams) -> Choices | None:
    resources = len(baseline.problem.active)
    if len(lists.demand) * resources > params.entries:
        return None
    choices = Choices.of(baseline, lists)
    return choices.undominated(np.ones(resources, bool), choices.effect.sum(axis=1), params.choices)


def _solve(choices: Choices, goal: Cost, room: Floats, step: Floats, nodes: int, deadline: Deadline) -> MipResult:
    """Solve it with a row for each resource and each demand, and a column for each choice and each item."""
    count, items, fills = len(choices.row), len(step), choices.can_fill(room)
    size = np.where(step > 0, step, 1.0)
    raises = -(goal.gain * size[goal.item])[fills] * (goal.item[fills] == np.arange(items)[:, None])
    owners = choices.owner[:, None] == np.arange(len(choices.firsts))
    matrix = np.block([[choices.effect[:, fills], owners], [raises, np.zeros((items, owners.shape[1]))]])
    variables = Variables(
        np.append(np.zeros(count), goal.price * size),
        np.zeros(count + items),
        np.append(np.ones(count), goal.most / size * (1 + 1e-9)),
        np.append(np.ones(count, bool), step > 0),
    )
    upper = np.append(room[fills], np.ones(owners.shape[1]))
    return solve_mip(variables, Effects.of_dense(matrix), upper, nodes, deadline)
