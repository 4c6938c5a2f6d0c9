"""The sentence that a result leads with, and how much more traffic it has room for."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from qsr.model.network import Network
from qsr.model.plan import Plan
from qsr.model.scenarios import AT_TARGET
from qsr.model.words import DIGITS, counted, percent, target_text
from qsr.report.text.scenarios import met_sentence, targets_text

if TYPE_CHECKING:
    from qsr.checking.results import Check


def answer(network: Network, result: "Plan | Check", plan: Plan | None, digits: int = DIGITS, verdict: str = "") -> str:
    """Of a plan, or of a check and its `plan`. A `verdict` takes the place of whether the traffic fits."""
    targets, means = targets_of(result), means_text(plan)
    before, after = result.igp_max_utilization or 0.0, result.max_utilization
    if result.failures:
        before, after = result.igp_worst_utilization or 0.0, result.worst_utilization or 0.0
    if network.instances:  # the IGP's figure is for traffic that passes none
        peak = f"the max utilization, functions included, is {percent(after, targets, digits)}"
    else:
        peak = peak_text(before, after, targets, digits)
    if result.scenarios == 1:
        target = result.target or (plan.target if plan else None)
        return f"{verdict or fit_text(after, target)}: {means}, {peak}."
    met, igp_met = result.scenarios_met if plan else None, result.igp_scenarios_met or 0
    sentence = met_sentence(targets_text(*targets, bool(result.failures)), result.scenarios, met, igp_met)
    return f"{verdict and f'{verdict}. '}{sentence}\nIn the worst case, {means}, {peak}."


def targets_of(result: "Plan | Check") -> tuple[float, float]:
    """Intact, and after a failure."""
    return (result.target or 1, result.failure_target or 1) if isinstance(result, Plan) else result.targets


def fit_text(utilization: float, target: float | None) -> str:
    if target:
        return f"The target of {target_text(target)} is {'met' if utilization <= target * AT_TARGET else 'missed'}"
    return "The traffic fits" if utilization <= AT_TARGET else "The traffic does not fit"


def means_text(plan: Plan | None) -> str:
    """Such as `with 3 policies and 1 transit policy`."""
    counts = {"": plan.policies, "transit ": plan.transit_policies} if plan else {}
    kinds = [counted(len(each), f"{kind}policy", f"{kind}policies") for kind, each in counts.items() if each]
    return f"with {' and '.join(kinds)}" if kinds else "on the IGP alone"


def peak_text(before: float, after: float, targets: Sequence[float] = (), digits: int = DIGITS) -> str:
    then, now = (percent(each, (before, after, *targets), digits) for each in (before, after))
    if then == now:
        return f"the busiest link runs at {now} of its capacity"
    return f"the busiest link {'falls' if after < before else 'rises'} from {then} to {now} of its capacity"


def growth_text(utilization: float, digits: int = DIGITS) -> str:
    """How much more of all traffic fits before a link is full."""
    if utilization * AT_TARGET >= 1:
        return "none"
    return f"+{percent(round(1 / utilization - 1, digits), digits=digits)}" if utilization else "unlimited"


def fitting_text(utilization: float, digits: int = DIGITS) -> str:
    """How much of all traffic fits."""
    return percent(1 / max(1, utilization), digits=digits)


def room_row(*utilizations: float, target: float = 1.0, digits: int = DIGITS) -> tuple[str, ...]:
    """A title, and a cell for each. The last of them decides what is asked."""
    if utilizations[-1] > AT_TARGET:
        return "Traffic that would fit", *(fitting_text(each, digits) for each in utilizations)
    title = "Room for traffic to grow" if target == 1 else "Room to grow, until a link is full"
    return title, *(growth_text(each, digits) for each in utilizations)
