"""The mixed-integer program that chooses one list for each demand.

A large one begins with only the resources that bind, and takes on those that its solutions overfill. On few resources
most lists are dominated, so it is far smaller, and its bound holds all the same.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Flags, Floats, Indices
from qsr.runtime.deadline import Deadline
from qsr.segments.effects import Effects
from qsr.solvers.lp import MIP_PRECISION, MipResult, Variables, solve_mip
from qsr.solvers.planning.choices import Choices


@dataclass(frozen=True)
class ProgramParams:
    choices_at_once: int = 800
    """With no more than these, all resources are taken from the start."""
    choices: int = 4000
    """In all rounds together."""
    rounds: int = 8
    work: float = 4e5
    """Of all rounds: the nodes of each search tree times its choices."""
    least_choices: int = 100
    """A node counts at least so many."""
    binding: float = 0.01
    """A resource binds if it has this part of the highest dual."""


class Program(NamedTuple):
    room: Floats  # [resource]: under the baseline
    unit: float
    """A typical utilization."""
    most_changes: float
    lowest: float | None
    """It minimises the changes; or given this, by how many units all room changes, which is from this to 0."""


def solve(
    program: Program, choices: Choices, duals: Floats, deadline: Deadline, params: ProgramParams = ProgramParams()
) -> tuple[Indices | None, float]:
    """Return the `row` of each choice made, if any fit, and a bound on what is minimised."""
    room, unit = program.room, program.unit
    if len(choices.row) and program.most_changes < math.inf:
        choices = choices.worth_their_price(room, np.where(room < np.inf, duals, 0.0), program.most_changes)
    if len(choices.row):
        choices = choices.fitting(room)
    if not len(choices.row):
        return None, math.inf if (room < 0).any() else -math.inf
    taken = choices.can_fill(room + unit * (program.lowest or 0))
    # Of lists that are alike on the resources taken, the one that burdens the others least is kept.
    burden = choices.effect @ (1 / np.maximum(room / unit, 0.05) ** 2)
    left, work, bound, fitting = params.choices, params.work, -math.inf, None
    if (few := choices.undominated(taken, burden, params.choices_at_once)) is None:
        taken = taken & ((duals > params.binding * duals.max()) if duals.any() else room < 0)
    for _ in range(params.rounds):
        if (few := few or choices.undominated(taken, burden, left)) is None:
            break
        nodes = 1 + int(work / max(len(few.row), params.least_choices))
        found = _solve_on(program, few, taken, nodes, deadline)
        bound, left = max(bound, found.bound), left - len(few.row)
        work = max(work - found.nodes * max(len(few.row), params.least_choices), 0)
        if found.values is None:
            break
        made = few.select(found.values[:-1] > 0.5)
        excess = np.where(taken, -np.inf, (made.effect.sum(axis=0) - room) / unit)
        fitting = made.row if (excess <= 0).all() else fitting
        if not (overfull := excess > min(found.values[-1] + MIP_PRECISION / 10, 0)).any():
            break
        taken, few = taken | overfull, None
    return fitting, bound


def _solve_on(program: Program, choices: Choices, resources: Flags, nodes: int, deadline: Deadline) -> MipResult:
    """Solve it on some resources. Further rows count the changes and each demand; the last column varies the room."""
    count, room = len(choices.row), program.room[resources] / program.unit
    if not count:
        return MipResult(None, math.inf if (room < 0).any() else -math.inf)
    loads = np.column_stack([choices.effect[:, resources] / program.unit, choices.charge])
    column, row = np.nonzero(loads)
    value = np.concatenate([loads[column, row], np.ones(count), -np.ones(len(room))])
    rows = np.concatenate([row, len(room) + 1 + choices.owner, np.arange(len(room))]).astype(np.int32)
    columns = np.concatenate([column, np.arange(count), np.full(len(room), count)])
    order = np.argsort(columns, kind="stable")
    entries = Effects(np.searchsorted(columns[order], np.arange(count + 2)), rows[order], value[order])
    upper = np.concatenate([room, [program.most_changes], np.ones(len(choices.firsts))])
    cost = np.append(choices.charge, 0.0) if program.lowest is None else np.append(np.zeros(count), 1.0)
    deadline.report(f"choosing among {count:,} lists")
    is_choice = np.arange(count + 1) < count
    variables = Variables(
        cost, np.where(is_choice, 0.0, program.lowest or 0.0), is_choice.astype(np.float64), is_choice
    )
    return solve_mip(variables, entries, upper, nodes, deadline)
