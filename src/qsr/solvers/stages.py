"""Each period of a schedule on its own: its problem, the proof of its bound, and its plan."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Floats
from qsr.model.errors import InputError
from qsr.model.identity import match, with_colors_of
from qsr.model.plan import Plan
from qsr.model.scenarios import Matrices
from qsr.model.schedule import (
    Slot,
    period_title,
)
from qsr.oracle.certify import certify
from qsr.oracle.flows import Flows, same_lists
from qsr.oracle.matrix import MatrixProblem
from qsr.oracle.rounding import proven_below
from qsr.oracle.unsplit import single_demand_bound
from qsr.runtime.watch import Watch
from qsr.solvers.exact import solve_exactly

BOUND_GAP = 1e-3
_UNSPLIT_FAULT = "the bound on unsplit demands exceeds a period's max utilization"


class Stage(NamedTuple):
    slot: Slot
    problem: MatrixProblem
    """With the slot's links down, and size 0 for the demands that they cut off."""
    cut_off: float


def stages_of(base: MatrixProblem, matrices: Matrices, slots: Sequence[Slot]) -> list[Stage]:
    """Slots that are alike share their problem."""
    fabric_of, demands = cache(base.fabric.after), base.demands

    @cache
    def problem_of(matrix: int, down: tuple[str, ...]) -> tuple[MatrixProblem, float]:
        fabric, size = fabric_of(down), matrices.sizes[matrix]
        reaches = fabric.reaches(demands.source, demands.target)
        problem = MatrixProblem(fabric, replace(demands, size=size * reaches), base.rules)
        _ = problem.start  # a mandatory stop may be out of reach
        return problem, float(size[~reaches].sum())

    stages = []
    for number, slot in enumerate(slots):
        try:
            stages.append(Stage(slot, *problem_of(slot.matrix, slot.down)))
        except InputError as error:
            raise InputError(
                f"in {period_title(number, slot.label)}, {error.message}", error.file, error.line
            ) from None
    return stages


class StageProof(NamedTuple):
    prices: Floats
    bound: float
    is_final: bool
    unsplit: float = 0.0


def proofs_of(stages: Sequence[Stage], watch: Watch) -> list[StageProof]:
    """For each period."""
    problems, found = list(dict.fromkeys(stage.problem for stage in stages)), dict[MatrixProblem, StageProof]()
    for done, problem in enumerate(problems):
        found[problem] = StageProof(np.zeros(len(problem.capacity)), 0.0, True)
        if problem.loads(problem.start).any():
            own = watch.stage(f"bound {done + 1} of {len(problems)}", 1 / (len(problems) - done))
            best = solve_exactly(problem, BOUND_GAP, own, polish=True)
            unsplit = 0.0 if own.stop else single_demand_bound(problem, best.lower_bound)
            found[problem] = StageProof(
                best.prices, best.lower_bound, best.stopped is None, unsplit * (unsplit > best.lower_bound)
            )
    return [found[stage.problem] for stage in stages]


def certified(base: MatrixProblem, stage: Stage, flows: Flows, proof: StageProof, previous: Plan | None) -> Plan:
    prices = proof.prices
    if not proof.is_final:  # the link that the search could not relieve may prove more
        fullest = np.eye(1, len(prices), int(stage.problem.utilization(flows).argmax()))[0]
        prices = fullest if stage.problem.quote(fullest).lower_bound > proof.bound else prices
    # A demand without traffic has an empty list for the IGP, so that its direct segment would pass for a policy.
    plain = same_lists(flows.lists, base.igp.lists[flows.demand])
    plan = certify(stage.problem, Flows.joined([stage.problem.igp.select(plain), flows.select(~plain)]), prices)
    if (unsplit := proven_below(proof.unsplit, plan.max_utilization, _UNSPLIT_FAULT)) > plan.lower_bound:
        plan = replace(plan, unsplit_lower_bound=unsplit)
    if previous is None:
        return plan
    return with_colors_of(previous, plan, match(base.network, base.demands, previous, across_names=True).former_names)
