"""The summary of a plan, and that of a check of a plan or of the IGP."""

from typing import TYPE_CHECKING

from qsr.model.network import Network
from qsr.model.plan import Plan
from qsr.model.scenarios import AT_TARGET
from qsr.model.words import ALL_DIGITS, DIGITS, counted, percent
from qsr.report.cells import short_rate
from qsr.report.summaries import measures
from qsr.report.summaries.rule_words import delay_remark
from qsr.report.summaries.sentences import down_text, fit_text, met_sentence, peak_text, room_figure, targets_text
from qsr.report.summaries.summary import Figure, Summary, Titles, aside

if TYPE_CHECKING:
    from qsr.checking.results import Check

_MANY_POLICIES = 200
_MOST_LINKS_NAMED = 5
_FLOW_BOUNDS = "Lower bounds are those of multi-commodity flow, which no routing of any kind can beat."
_TRY_TRANSIT = "Too many to install? With --transit a policy takes transit traffic too, so far fewer may do."


def is_to_install(plan: Plan) -> bool:
    """Return whether `plan` made it, for a planner. What `solve` made is for research, with all digits and bounds."""
    return plan.policy_lower_bound is not None or bool(plan.changes) or _has_transit(plan)


def shows_intact_bound(plan: Plan) -> bool:
    return measures.minimises_intact(plan) or (not is_to_install(plan) and plan.scenarios == 1)


def plan_summary(plan: Plan, network: Network | None) -> Summary:
    digits = DIGITS if is_to_install(plan) else ALL_DIGITS
    figures, notes = _measured(plan, plan, digits, all_bounds=not is_to_install(plan))
    if not is_to_install(plan):
        igp = f"{1 / plan.igp_max_utilization:.6g}" if plan.igp_max_utilization else ""
        figures.append(Figure("Throughput, intact" if plan.failures else "Throughput", f"{plan.throughput:.6g}", igp))
    figures += [
        *aside("Guaranteed throughput", plan.guaranteed_throughput),
        *aside("Phases", plan.phases),
        *policy_figures(plan, _policy_bound(plan)),
        *aside("Cost", _cost(plan) if plan.instances else None),
        *aside("Stopped early", plan.stopped),
    ]
    is_many = is_to_install(plan) and len(plan.policies) >= _MANY_POLICIES and not _has_transit(plan)
    remarks = [
        *plan.remarks,
        measures.holdout_sentence(plan, plan.holdout) if plan.holdout else None,
        delay_remark(network, plan) if network else None,
        _TRY_TRANSIT if is_many else None,
        *measures.way_out(plan),
    ]
    notes += _parts_of_gap(plan, digits) if shows_intact_bound(plan) else []
    return Summary(_answer(plan, plan, digits), figures, Titles("IGP alone", "Plan"), notes, [*filter(None, remarks)])


def check_summary(check: "Check", plan: Plan | None, network: Network, volume: float) -> Summary:
    """`volume` is all traffic, with that which is cut off."""
    figures, notes = _measured(check, plan, DIGITS)
    figures += policy_figures(plan) if plan else []
    figures += aside("Links down", down_text(network, check.down, _MOST_LINKS_NAMED) or None)
    for label, lost in ("Cut off", check.igp_lost), ("Lost needlessly", check.needless_loss):
        if lost:
            extent = "in the worst matrix" if check.matrices else percent(lost / volume)
            figures.append(Figure(label, short_rate(lost, network.unit), detail=extent))
    figures += aside("Cost", check.cost if check.instances else None)
    if plan:
        held = f"{len(check.violations)} broken" if check.violations else "hold"
        figures += aside("Rules" if check.other_traffic else "Claims and rules", held)
    if has_target := bool(check.target or check.failure_target):
        targets = targets_text(*check.targets, bool(check.failures))
        figures += aside("Target", f"{targets}: {'missed' if check.missed else 'met'}")
    if check.other_traffic:
        # Against the capacities alone, it would gainsay the answer, which knows failures and the plan's own target.
        is_like_answer = has_target or (not check.failures and check.targets[0] == 1)
        figures += aside(
            "Made for", f"other traffic, and {fitness(check)} for this" if is_like_answer else "other traffic"
        )
    answer = _answer(check, plan, DIGITS, _trouble(check, network, volume))
    return Summary(answer, figures, Titles("IGP alone", "Plan") if plan else Titles("", "IGP alone"), notes)


def bare_check_summary(check: "Check") -> Summary:
    """Return what can be said of a check that no longer knows its network and plan, as after copying."""
    figures, notes = _measured(check, None, DIGITS)
    answer = "The plan fails its check" if check.violations else fit_text(check.max_utilization, check.target)
    return Summary([f"{answer}."], figures, Titles("IGP alone", "As checked"), notes)


def fitness(check: "Check") -> str:
    """Return in a word whether the routing meets the targets, or without any the capacities."""
    if check.target or check.failure_target:
        return "not enough" if check.missed else "fine"
    return "fine" if check.max_utilization <= AT_TARGET and not check.needless_loss else "not enough"


def policy_figures(plan: Plan, bound: str = "") -> list[Figure]:
    own, transit = len(plan.policies), len(plan.transit_policies)
    if not _has_transit(plan):
        return [Figure("Policies", f"{own:,}", detail=bound)]
    # Each destination of each transit policy is a route on its head-end.
    routes = f"{transit:,}, with {counted(sum(len(each.destinations) for each in plan.transit_policies), 'route')}"
    if not own:
        return [Figure("Transit policies", routes, detail=bound)]
    parts = [*aside("  of single demands", f"{own:,}"), *aside("  transit", routes)]
    return [Figure("Policies", f"{own + transit:,}", detail=bound), *parts]


def _has_transit(plan: Plan) -> bool:
    return plan.transit or bool(plan.transit_policies)


def _answer(result: "Plan | Check", plan: Plan | None, digits: int, trouble: str = "") -> list[str]:
    """Return the answer of a plan, or of a check and its `plan`. `trouble` comes before whether the traffic fits."""
    targets, means = measures.targets_of(result), _means(plan)
    before, after = result.igp_max_utilization or 0.0, result.max_utilization
    if result.failures:
        before, after = result.igp_worst_utilization or 0.0, result.worst_utilization or 0.0
    if result.instances:  # the IGP's figure is for traffic that passes none
        peak = f"the max utilization, functions included, is {percent(after, targets, digits)}"
    else:
        peak = peak_text(before, after, targets, digits)
    if result.scenarios == 1:
        target = result.target or (plan.target if plan else None)
        return [f"{trouble or fit_text(after, target)}: {means}, {peak}."]
    met, igp_met = result.scenarios_met if plan else None, result.igp_scenarios_met or 0
    sentence = met_sentence(targets_text(*targets, bool(result.failures)), result.scenarios, met, igp_met)
    return [f"{trouble}. {sentence}" if trouble else sentence, f"In the worst case, {means}, {peak}."]


def _means(plan: Plan | None) -> str:
    """Return a phrase such as `with 3 policies and 1 transit policy`."""
    counts = {"": plan.policies, "transit ": plan.transit_policies} if plan else {}
    kinds = [counted(len(each), f"{kind}policy", f"{kind}policies") for kind, each in counts.items() if each]
    return f"with {' and '.join(kinds)}" if kinds else "on the IGP alone"


def _trouble(check: "Check", network: Network, volume: float) -> str:
    """Return what matters more than whether the traffic fits, if anything does."""
    if check.violations:
        return "The plan fails its check"
    if check.needless_loss:
        return "The plan loses traffic that the IGP would deliver"
    if any(each.needless_loss for each in check.failures):
        return "After some failures, the plan loses traffic that the IGP would deliver"
    if check.lost:
        part = f"Up to {short_rate(check.lost, network.unit)}" if check.matrices else percent(check.lost / volume)
        return f"{part} of the traffic is cut off"
    return ""


def _measured(
    result: "Plan | Check", plan: Plan | None, digits: int, *, all_bounds: bool = False
) -> tuple[list[Figure], list[str]]:
    """Return the measures beside the IGP's, and what needs explaining. Only goals show a bound, unless `all_bounds`."""
    shows_overload = bool(result.overload) and (result.scenarios > 1 or bool(result.overload_lower_bound))
    shown = [each for each in measures.measures(result, plan) if each.is_utilization or shows_overload]
    is_as_planned = plan is not None and set(result.down) == set(plan.down)  # bounds are for the plan's own network
    sought = [each for each in shown if is_as_planned and (all_bounds or each.is_goal)]
    bounded, targets = [each for each in sought if each.bound or result is plan], measures.targets_of(result)
    figures = [each.figure(targets, digits, with_bound=each in bounded) for each in shown]
    if not result.failures:  # with them, room in the intact network says little
        peaks = result.igp_max_utilization or 0.0, result.max_utilization
        figures.append(room_figure(*peaks, target=targets[0], digits=digits))
    notes = [measures.overload_meaning(result.scenarios)] if shows_overload else []
    if any(each is not shown[0] for each in bounded):
        notes += measures.bounds_hold(result)
    if bounded and plan and _has_transit(plan):
        notes.append(_FLOW_BOUNDS)
    return figures, notes


def _policy_bound(plan: Plan) -> str:
    count = len(plan.policies) + len(plan.transit_policies)
    if not (least := plan.unsplit_policy_lower_bound or plan.policy_lower_bound):
        return ""
    proven = "proven the fewest" if least == count else f"proven: at least {least:,}"
    return f"{proven} with one list each" if plan.unsplit_policy_lower_bound else proven


def _parts_of_gap(plan: Plan, digits: int) -> list[str]:
    split, unsplit = max(plan.lower_bound, plan.intact_lower_bound or 0), plan.unsplit_lower_bound or 0
    if not unsplit > split * (1 + measures.NEGLIGIBLE_GAP) > 0:  # less may only be what the prices fall short by
        return []
    least = percent(unsplit, (split, plan.max_utilization, plan.target or 1), digits)
    is_optimal = plan.max_utilization < unsplit * AT_TARGET
    nearness = "optimal" if is_optimal else f"at most {percent(plan.max_utilization / unsplit - 1)} above the optimum"
    return [f"The bound lets demands split. With one list each, no plan gets below {least}, so this one is {nearness}."]


def _cost(plan: Plan) -> str:
    if plan.max_cost is None:
        return f"{plan.cost:.6g}"
    over = plan.cost > plan.max_cost * (1 + 1e-9)
    return f"{plan.cost:.6g}, {'OVER' if over else 'within'} the cap of {plan.max_cost:.6g}"
