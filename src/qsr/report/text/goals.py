"""How far a plan gets with each of its goals over all scenarios, and what its bounds prove."""

import math
from typing import NamedTuple

from qsr.model.plan import Holdout, Plan
from qsr.model.scenarios import AT_TARGET
from qsr.model.words import counted, percent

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
        gap = self.reached / self.bound - 1 if self.bound > 0 else math.inf if self.reached else 0.0
        return gap_text(gap) if self.is_goal or gap <= NEGLIGIBLE_GAP else "not a goal"


def gap_text(gap: float) -> str:
    return "none proven" if gap == math.inf else "0 (optimal)" if gap < 1e-9 else percent(gap)


def minimises_intact(plan: Plan) -> bool:
    """Whether the maximum of the intact network was a goal. Under a target, or with failures, it only has to fit."""
    return not (plan.target or plan.failures) or plan.max_utilization > (plan.target or 1) * AT_TARGET


def measures(plan: Plan) -> list[Measure]:
    """Of a plan that has figures over all its scenarios."""
    intact = Measure(
        "Max utilization, intact" if plan.failures else "Max utilization",
        plan.igp_max_utilization or 0.0,
        plan.max_utilization,
        max(plan.lower_bound, plan.intact_lower_bound or 0),
        minimises_intact(plan),
    )
    worst = Measure(
        "Worst utilization",
        plan.igp_worst_utilization or 0.0,
        plan.worst_utilization or 0.0,
        plan.worst_lower_bound or 0.0,
        plan.failure_target is None,
    )
    overload = Measure(
        "Overload",
        plan.igp_overload or 0.0,
        plan.overload or 0.0,
        plan.overload_lower_bound or 0.0,
        is_utilization=False,
    )
    return [intact, *([worst] if plan.failures else []), *([overload] if overload.igp or overload.reached else [])]


def explanations(plan: Plan) -> list[str]:
    """What the measures mean, and what their bounds take for granted."""
    sentences, bounded = [], []
    if plan.failures and plan.worst_lower_bound:
        bounded.append("the worst utilization")
    if plan.overload or plan.igp_overload:
        everywhere = "links and scenarios" if plan.scenarios > 1 else "links"
        sentences.append(f"Overload is the utilization above the target, summed over all {everywhere}.")
    if plan.overload and plan.overload_lower_bound:
        bounded.append("the overload")
    if bounded and plan.intact_limit:
        subject = f"bounds on {' and '.join(bounded)} hold" if len(bounded) > 1 else f"bound on {bounded[0]} holds"
        sentences.append(f"The {subject}{_condition(plan)}.")
    return sentences


def unavoidable(plan: Plan) -> list[str]:
    """Whether another routing could meet the targets that this one misses."""
    if not plan.overload:
        return []
    worst, highest = plan.worst_lower_bound or 0.0, max(plan.target or 1, plan.failure_target or bool(plan.failures))
    proven = []
    if plan.failures and worst > highest * AT_TARGET:
        proven.append(f"some link reaches {percent(worst, highest)}")
    if (plan.overload_lower_bound or 0) > AT_TARGET - 1:
        proven.append(f"the overload is at least {plan.overload_lower_bound:.6g}")
    if proven:
        return [f"Proven unavoidable{_condition(plan)}: {', and '.join(proven)}."]
    if max(measures(plan)[0].bound, plan.unsplit_lower_bound or 0) > (plan.target or 1) * AT_TARGET:
        return []
    return ["The bounds do not rule out a routing that meets the target everywhere."]


def way_out(plan: Plan) -> list[str]:
    """For a plan that misses a target, which is 100% unless given."""
    return [SEE_UPGRADE] if plan.above_target or plan.max_utilization > (plan.target or 1) * AT_TARGET else []


def _condition(plan: Plan) -> str:
    kept = "the intact network" if plan.failures else "every link"
    return f" while {kept} stays at or under {100 * plan.intact_limit:.6g}%" if plan.intact_limit else ""


def holdout_sentence(plan: Plan, holdout: Holdout) -> str:
    first, policies = len(plan.matrices) // 2, counted(holdout.policies, "policy", "policies")
    return (
        f"On unseen traffic: a plan made for the first {first:,} matrices ({policies}) meets the target in "
        f"{holdout.scenarios_met:,} of the {holdout.scenarios:,} scenarios of the second half. Its worst utilization "
        f"there is {percent(holdout.worst_utilization)}, against {percent(holdout.igp_worst_utilization)} for the IGP "
        f"and {percent(holdout.own_worst_utilization)} for this plan."
    )
