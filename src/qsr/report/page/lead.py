"""What the top of a page adds to the summary: how good the answer is known to be, and how it stands up to failures."""

from qsr.checking.audit import has_flow_bounds
from qsr.model.words import counted, percent
from qsr.report.cells import short_rate
from qsr.report.outcome import Outcome
from qsr.report.scale import FULL
from qsr.report.summaries.measures import SEE_UPGRADE, minimises_intact, unavoidable
from qsr.report.summaries.routing_summaries import fitness
from qsr.report.summaries.sentences import scenarios_text
from qsr.report.summaries.summary import Figure

_OPTIMAL = 1.0001e-4  # the gap that `solve` aims for


def qualifications(outcome: Outcome) -> list[str]:
    sentences, after, bound, plan = [], outcome.after.max(), outcome.lower_bound, outcome.plan
    if outcome.has_scenarios:
        sentences.append(f"The scenarios are {scenarios_text(len(outcome.matrices), len(outcome.check.failures))}.")
    if outcome.check.other_traffic:
        fit = "" if outcome.has_scenarios else f", and is {fitness(outcome.check)} for this"
        sentences.append(f"The plan was made for other traffic{fit}.")
    if after > outcome.of_links(outcome.after).max() * FULL:
        sentences.append(
            f"The limit is {outcome.resources.describe(int(outcome.after.argmax()))}, at {percent(after)}."
        )
    if outcome.proven and outcome.proven.overload:
        sentences += unavoidable(outcome.proven)
    elif outcome.as_planned and bound > 0 and plan and (plan.scenarios == 1 or minimises_intact(plan)):
        scope = ", not even multi-commodity flow," if has_flow_bounds(plan) else " under the same rules"
        proof = f"No routing{scope} can get below {percent(bound)}"
        gap = after / bound - 1
        nearness = "optimal to within 0.01%" if gap <= _OPTIMAL else f"at most {percent(gap)} above the optimum"
        intact = " before any failure" if outcome.has_scenarios and outcome.check.failures else ""
        if gap <= _OPTIMAL or minimises_intact(plan):  # a plan that only had to meet a target has no gap
            sentences.append(f"{proof}{intact}, so this plan is {nearness}{' there' if intact else ''}.")
    if outcome.asked.above_target:
        sentences.append(SEE_UPGRADE)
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


def _do(count: int, verb: str) -> str:
    return f"{count:,} {verb}" if count > 1 else f"{count or 'none'} {verb}s"


def further_figures(outcome: Outcome) -> list[Figure]:
    """Return figures that only a page has worked out."""
    check, figures = outcome.check, []
    if not outcome.has_scenarios:
        after, before = (f"{outcome.overloads(each):,}" for each in (outcome.after, outcome.before))
        figures.append(Figure("Overloaded links", after, before))
    if outcome.plan and outcome.plan.policies:
        steered, volume = {policy.demand for policy, _ in outcome.policies}, outcome.matrices.sizes.sum(axis=0)
        share = volume[[name in steered for name in outcome.demands.names]].sum() / (volume.sum() or 1)
        figures.append(Figure("Traffic steered", percent(share)))
    if (needless := max((each.needless_loss for each in check.failures), default=0)) > check.needless_loss:
        figures.append(
            Figure("Lost needlessly", short_rate(needless, outcome.network.unit), detail="in the worst failure")
        )
    if check.failures and not outcome.asked.failures:
        igp = max(failure.igp_max_utilization for failure in check.failures)
        figures.append(Figure("After the worst failure", percent(check.failures[0].max_utilization), percent(igp)))
    return figures
