"""How far a plan gets with each of its goals over all scenarios, and what its bounds prove."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from qsr.model.plan import Holdout, Plan
from qsr.model.scenarios import AT_TARGET
from qsr.model.words import DIGITS, counted, figure, percent
from qsr.report.summaries.summary import Figure

if TYPE_CHECKING:
    from qsr.checking.results import Check

NEGLIGIBLE_GAP = 1e-3
SEE_UPGRADE = "To find the least capacity to add, run qsr upgrade with the same input and targets."


class Measure(NamedTuple):
    label: str
    igp: float
    reached: float
    bound: float
    is_goal: bool = True
    """Otherwise the search did not try to lower it, and its gap says nothing about the search."""
    is_utilization: bool = True

    @property
    def gap(self) -> str:
        is_close = self.reached <= self.bound * (1 + NEGLIGIBLE_GAP)
        return gap_text(self.reached, self.bound) if self.is_goal or is_close else "not a goal"

    def cells(self, targets: Sequence[float] = (), digits: int = DIGITS) -> list[str]:
        """The IGP's figure, the plan's and the bound, with the digits that tell them and the targets apart."""
        values = self.igp, self.reached, self.bound
        if self.is_utilization:
            return [percent(each, (*values, *targets), digits) for each in values]
        return [figure(each, values, digits) for each in values]

    def figure(self, targets: Sequence[float] = (), digits: int = DIGITS, *, with_bound: bool = True) -> Figure:
        igp, reached, bound = (self if with_bound else self._replace(bound=self.reached)).cells(targets, digits)
        proof = (bound, self.gap) if with_bound else ("", "")
        return Figure(self.label, reached, igp, *proof, is_headline=self.is_utilization)


def gap_text(reached: float, bound: float) -> str:
    gap = reached / bound - 1 if bound > 0 else math.inf if reached else 0.0
    return "none proven" if gap == math.inf else "0 (optimal)" if gap < 1e-9 else percent(gap)


def minimises_intact(plan: Plan) -> bool:
    """Whether the maximum of the intact network was a goal. Under a target, or with failures, it only has to fit."""
    return not (plan.target or plan.failures) or plan.max_utilization > (plan.target or 1) * AT_TARGET


def measures(result: "Plan | Check", plan: Plan | None = None) -> list[Measure]:
    """Of a plan, or of a check. For a check, its `plan` says what the goals were."""
    plan = result if isinstance(result, Plan) else plan
    intact = Measure(
        "Max utilization, intact" if result.failures else "Max utilization",
        result.igp_max_utilization or 0.0,
        result.max_utilization,
        max(result.lower_bound, result.intact_lower_bound or 0),
        bool(plan and minimises_intact(plan)),
    )
    worst = Measure(
        "Worst utilization",
        result.igp_worst_utilization or 0.0,
        result.worst_utilization or 0.0,
        result.worst_lower_bound or 0.0,
        bool(plan and plan.failure_target is None),
    )
    overload = Measure(
        "Overload",
        result.igp_overload or 0.0,
        result.overload or 0.0,
        result.overload_lower_bound or 0.0,
        is_utilization=False,
    )
    return [intact, *([worst] if result.failures else []), *([overload] if overload.igp or overload.reached else [])]


def explanations(plan: Plan) -> list[str]:
    """What the measures mean, and what their bounds take for granted."""
    meaning = [overload_meaning(plan.scenarios)] if plan.overload or plan.igp_overload else []
    return meaning + bounds_hold(plan)


def overload_meaning(scenarios: int) -> str:
    everywhere = "links and scenarios" if scenarios > 1 else "links"
    return f"Overload adds up the excess of all {everywhere}: a link 10 points above its target adds 0.1."


def bounds_hold(result: "Plan | Check") -> list[str]:
    bounded = ["the worst utilization"] if result.failures and result.worst_lower_bound else []
    bounded += ["the overload"] if result.overload and result.overload_lower_bound else []
    if not (bounded and result.intact_limit):
        return []
    subject = f"bounds on {' and '.join(bounded)} hold" if len(bounded) > 1 else f"bound on {bounded[0]} holds"
    return [f"The {subject}{_condition(result)}."]


def unavoidable(plan: Plan) -> list[str]:
    """Whether another routing could meet the targets that this one misses."""
    if not plan.overload:
        return []
    worst, highest = plan.worst_lower_bound or 0.0, max(plan.target or 1, plan.failure_target or bool(plan.failures))
    proven = []
    if plan.failures and worst > highest * AT_TARGET:
        proven.append(f"some link reaches {percent(worst, (highest, plan.worst_utilization or 0))}")
    if (least := plan.overload_lower_bound or 0) > AT_TARGET - 1:
        proven.append(f"the overload is at least {figure(least, [plan.overload])}")
    if proven:
        return [f"Proven unavoidable{_condition(plan)}: {', and '.join(proven)}."]
    if max(measures(plan)[0].bound, plan.unsplit_lower_bound or 0) > (plan.target or 1) * AT_TARGET:
        return []
    return ["The bounds do not rule out a routing that meets the target everywhere."]


def way_out(plan: Plan) -> list[str]:
    """For a plan that misses a target, which is 100% unless given."""
    return [SEE_UPGRADE] if plan.above_target or plan.max_utilization > (plan.target or 1) * AT_TARGET else []


def _condition(result: "Plan | Check") -> str:
    """What the bounds over all scenarios take for granted."""
    if not result.intact_limit:
        return ""
    kept = "the intact network" if result.failures else "every link"
    return (
        f" while {kept} stays at or under {percent(result.intact_limit, (result.max_utilization, result.target or 1))}"
    )


def holdout_sentence(plan: Plan, holdout: Holdout) -> str:
    first, policies = len(plan.matrices) // 2, counted(holdout.policies, "policy", "policies")
    worst = holdout.worst_utilization, holdout.igp_worst_utilization, holdout.own_worst_utilization
    unseen, igp, own = (percent(each, (*worst, plan.target or 1, plan.failure_target or 1)) for each in worst)
    return (
        f"On unseen traffic: a plan made for the first {first:,} matrices ({policies}) meets the target in "
        f"{holdout.scenarios_met:,} of the {holdout.scenarios:,} scenarios of the second half. Its worst utilization "
        f"there is {unseen}, against {igp} for the IGP and {own} for this plan."
    )


def targets_of(result: "Plan | Check") -> tuple[float, float]:
    """Return the target of the intact network, and that after a failure."""
    return (result.target or 1, result.failure_target or 1) if isinstance(result, Plan) else result.targets
