"""The top of the page: the answer in a sentence, what qualifies it, and a few figures."""

import math
from typing import NamedTuple

from qsr.checking.audit import has_flow_bounds
from qsr.model.words import counted, percent
from qsr.report.outcome import Outcome
from qsr.report.scale import FULL
from qsr.report.text import goals
from qsr.report.text.answers import fit_text, means_text, peak_text, room_row
from qsr.report.text.cells import short_rate
from qsr.report.text.check import fitness
from qsr.report.text.policies import routes_text
from qsr.report.text.scenarios import met_sentence, scenarios_text, targets_text

_OPTIMAL = 1.0001e-4  # the gap that `solve` aims for


class Fact(NamedTuple):
    label: str
    value: str
    context: str = ""


def verdict_sentence(outcome: Outcome) -> str:
    check, target = outcome.check, outcome.check.target or (outcome.plan and outcome.plan.target)
    if check.needless_loss:
        answer = f"{_loss(outcome, check.needless_loss)} of the traffic is lost needlessly"
    elif check.lost:
        answer = f"{_loss(outcome, check.lost)} of the traffic is cut off"
    elif check.violations:
        answer = "The plan fails its check"
    elif outcome.has_scenarios:
        return _scenarios_met(outcome)
    elif check.other_traffic:
        answer = f"The plan was made for other traffic, and is {fitness(check)} for this"
    else:
        answer = fit_text(math.inf if target and check.missed else outcome.after.max(), target or None)
    return f"{answer}: {means_text(outcome.plan)}, {_peak(outcome)}."


def _scenarios_met(outcome: Outcome) -> str:
    check = outcome.check
    targets = targets_text(*check.targets, bool(check.failures))
    sentence = met_sentence(
        targets, check.scenarios, check.scenarios_met if outcome.plan else None, check.igp_scenarios_met
    )
    if dropping := sum(failure.needless_loss > 0 for failure in check.failures):
        return f"{sentence} It loses traffic needlessly in {counted(dropping, 'failure')}."
    return sentence


def _peak(outcome: Outcome) -> str:
    before, after = outcome.before.max(), outcome.after.max()
    if after > outcome.of_links(outcome.after).max() * FULL:
        return f"{outcome.resources.describe(int(outcome.after.argmax()))} is the limit, at {percent(after)}"
    return peak_text(before, after, outcome.check.targets)


def qualifications(outcome: Outcome) -> list[str]:
    """How good the answer is known to be, and how it stands up to failures."""
    sentences, after, bound, plan = [], outcome.after.max(), outcome.lower_bound, outcome.plan
    if outcome.has_scenarios:
        sentences.append(f"The scenarios are {scenarios_text(len(outcome.matrices), len(outcome.check.failures))}.")
        if outcome.check.other_traffic:
            sentences.append("The plan was made for other traffic.")
    if outcome.proven and outcome.proven.overload:
        sentences += goals.unavoidable(outcome.proven)
    elif outcome.as_planned and bound > 0 and plan and (plan.scenarios == 1 or goals.minimises_intact(plan)):
        scope = ", not even multi-commodity flow," if has_flow_bounds(plan) else " under the same rules"
        proof = f"No routing{scope} can get below {percent(bound)}"
        gap = after / bound - 1
        nearness = "optimal to within 0.01%" if gap <= _OPTIMAL else f"at most {percent(gap)} above the optimum"
        intact = " before any failure" if outcome.has_scenarios and outcome.check.failures else ""
        if gap <= _OPTIMAL or goals.minimises_intact(plan):  # a plan that only had to meet a target has no gap
            sentences.append(f"{proof}{intact}, so this plan is {nearness}{' there' if intact else ''}.")
    if outcome.asked and outcome.asked.above_target:
        sentences.append(goals.SEE_UPGRADE)
    if plan and plan.stopped:
        sentences.append(f"The search stopped early ({plan.stopped}).")
    if failures := outcome.check.failures:
        kind = "link failure" if all(failure.name in failure.down for failure in failures) else "failure"
        overloading = sum(failure.max_utilization > FULL for failure in failures)
        cutting = sum(failure.igp_lost > outcome.check.igp_lost * FULL for failure in failures)
        sentences.append(
            f"Of {counted(len(failures), kind)} tried, {_do(overloading, 'leave')} an overload and "
            f"{_do(cutting, 'cut')} traffic off."
        )
        if dropping := sum(failure.needless_loss > 0 for failure in failures):
            sentences.append(f"In {dropping:,} of them, the policies lose traffic that the IGP alone would deliver.")
        if worse := sum(failure.max_utilization > failure.igp_max_utilization * (1 + 1e-6) for failure in failures):
            sentences.append(f"In {worse:,} of the {len(failures):,}, the plan does worse than the IGP alone.")
    return sentences


def key_facts(outcome: Outcome) -> list[Fact]:
    before, after, plan, check = outcome.before, outcome.after, outcome.plan, outcome.check

    def compared(label: str, now: str, then: str) -> Fact:
        return Fact(label, now, f"IGP alone: {then}" if plan else "")

    facts = [
        compared(
            "Max utilization, intact" if outcome.has_scenarios and check.failures else "Max utilization",
            percent(after.max(), check.targets),
            percent(before.max(), check.targets),
        ),
        compared("Overloaded links", f"{outcome.overloads(after):,}", f"{outcome.overloads(before):,}"),
    ]
    if outcome.has_scenarios:
        met = f"{check.scenarios_met:,} of {check.scenarios:,}"
        facts = [compared("Scenarios within target", met, f"{check.igp_scenarios_met:,}"), facts[0]]
    counts_failures = outcome.has_scenarios and check.failures  # then room in the intact network says little
    if after.max() > 0 and not counts_failures:
        label, then, now = room_row(before.max(), after.max())
        facts.append(compared(label, now, then))
    if plan and plan.transit_policies:
        facts.append(Fact("Transit policies", f"{len(plan.transit_policies):,}", f"with {routes_text(plan)}"))
    if plan and (plan.policies or not plan.transit_policies):
        steered = {policy.demand for policy, _ in outcome.policies}
        volume = outcome.matrices.sizes.sum(axis=0)
        share = percent(volume[[name in steered for name in outcome.demands.names]].sum() / (volume.sum() or 1))
        facts.append(Fact("Policies", f"{len(plan.policies):,}", f"for {share} of the traffic"))
    if check.igp_lost:
        facts.append(Fact("Traffic cut off", short_rate(check.igp_lost, outcome.network.unit)))
    if needless := max([check.needless_loss, *(each.needless_loss for each in check.failures)]):
        context = "" if needless == check.needless_loss else "in the worst failure"
        facts.append(Fact("Lost needlessly", short_rate(needless, outcome.network.unit), context))
    if check.failures:
        worst = max(failure.igp_max_utilization for failure in check.failures)
        facts.append(compared("After the worst failure", percent(check.failures[0].max_utilization), percent(worst)))
    return facts


def _loss(outcome: Outcome, volume: float) -> str:
    """As a share, unless it is from one of several matrices."""
    if len(outcome.matrices) > 1:
        return f"Up to {short_rate(volume, outcome.network.unit)}"
    return percent(volume / (outcome.demands.size.sum() or 1))


def _do(count: int, verb: str) -> str:
    return f"{count:,} {verb}" if count > 1 else f"{count or 'none'} {verb}s"
