"""A check in a few lines of text."""

from collections.abc import Iterable, Sequence

from qsr.checking.check import as_planned
from qsr.checking.results import Check, Failure
from qsr.model.demands import Demands
from qsr.model.naming import demand_text, failure_text, link_text
from qsr.model.network import Network
from qsr.model.plan import Plan
from qsr.model.scenarios import AT_TARGET, Matrices, Traffic
from qsr.model.words import counted, percent
from qsr.report.text.answers import answer
from qsr.report.text.cells import column_table, more, short_rate, table
from qsr.report.text.figures import Row, figures_table
from qsr.report.text.plan import heading
from qsr.report.text.policies import policy_counts
from qsr.report.text.restrictions import breach_sentence, breach_text, worst_first
from qsr.report.text.scenarios import above_target_table, down_text, scenarios_text, targets_text

_SHOWN, _FEW = 10, 5


def check_summary(network: Network, demands: Traffic, plan: Plan | None, check: Check, left_out: float = 0.0) -> str:
    """`left_out` is traffic that the check counts as cut off, and `demands` lacks."""
    network, matrices = as_planned(network, plan), Matrices.of(demands)
    scenarios = f"; {scenarios_text(len(matrices), len(check.failures))}" if check.scenarios > 1 else ""
    parts = [heading(network, matrices.demands) + scenarios, answer(network, check, plan, verdict=_verdict(check))]
    parts.append(figures_table(check, plan, _rows(network, matrices, plan, check, left_out)))
    if check.above_target and check.scenarios > 1:
        failures = {each.name: each.down for each in check.failures}
        parts.append(above_target_table(network, check.above_target, check.matrices, failures))
    parts.append(_busiest_links(network, check, beside_igp=plan is not None))
    if check.instances:
        parts.append(_instances(network, check))
    if check.failures:
        parts += _failures(network, check, beside_igp=plan is not None)
    if check.breaches:
        parts += [breach_sentence(check.breaches), _breaches(network, matrices.demands, check)]
    return "\n\n".join(parts)


def _verdict(check: Check) -> str:
    """What matters more than whether the traffic fits."""
    if check.violations:
        return "The plan fails its check"
    if check.needless_loss:
        return "The plan loses traffic that the IGP would deliver"
    if any(each.needless_loss for each in check.failures):
        return "After some failures, the plan loses traffic that the IGP would deliver"
    return "Some traffic is cut off" if check.lost else ""


def _breaches(network: Network, demands: Demands, check: Check) -> str:
    down = {each.name: each.down for each in check.failures}
    rows = [
        (
            "none" if each.failure is None else failure_text(network, each.failure, down[each.failure]),
            demand_text(demands, each.demand),
            breach_text(each, network.delay_unit),
        )
        for each in worst_first(check.breaches)[:_SHOWN]
    ]
    return table(rows, ("Failure", "Demand", "What happens")) + more(len(check.breaches) - len(rows), "\n")


def _rows(network: Network, matrices: Matrices, plan: Plan | None, check: Check, left_out: float) -> list[Row]:
    rows: list[tuple[str, object]] = [*policy_counts(plan)] if plan else []
    if check.down:
        rows.append(("Links down", down_text(network, check.down, _FEW)))
    for title, volume in ("Cut off", check.igp_lost), ("Lost needlessly", check.needless_loss):
        if volume:
            extent = "in the worst matrix" if check.matrices else percent(volume / (matrices.sizes.sum() + left_out))
            rows.append((title, f"{short_rate(volume, network.unit)} ({extent})"))
    if check.instances:
        rows.append(("Cost", check.cost))
    if plan:
        verdict = f"{len(check.violations)} broken" if check.violations else "hold"
        rows.append(("Rules" if check.other_traffic else "Claims and rules", verdict))
    if check.target or check.failure_target:
        targets = targets_text(*check.targets, bool(check.failures))
        rows.append(("Target", f"{targets}: {'missed' if check.missed else 'met'}"))
    if check.other_traffic:
        # Against the capacities alone, it would gainsay the answer, which knows failures and the plan's own target.
        is_like_answer = check.target or check.failure_target or (not check.failures and check.targets[0] == 1)
        rows.append(
            ("Made for", f"other traffic, and {fitness(check)} for this" if is_like_answer else "other traffic")
        )
    return [(title, "", value) if plan else (title, value) for title, value in rows]


def fitness(check: Check) -> str:
    """Against the targets, or else the capacities."""
    if check.target or check.failure_target:
        return "not enough" if check.missed else "fine"
    return "fine" if check.max_utilization <= AT_TARGET and not check.needless_loss else "not enough"


def _busiest_links(network: Network, check: Check, beside_igp: bool) -> str:
    ranked = sorted(range(len(check.links)), key=lambda link: -check.links[link].utilization)
    busiest, target = ranked[: _FEW if check.scenarios > 1 else _SHOWN], check.targets[0]
    title, igp_title = "Busiest link" + ", intact" * bool(check.failures), "IGP alone"
    if check.matrices:
        title += f"{',' * bool(check.failures)} in {check.matrices[check.matrix]}"
        igp_title += f" in {check.matrices[check.igp_matrix]}" * (check.igp_matrix != check.matrix)
    columns = {
        title: [link_text(network, network.links[link]) for link in busiest],
        "Load": [short_rate(check.links[link].load, network.unit) for link in busiest],
        "Capacity": [short_rate(network.capacity[link], network.unit) for link in busiest],
        "Utilization": [percent(check.links[link].utilization, target) for link in busiest],
        igp_title: [percent(check.igp_links[link].utilization, target) * beside_igp for link in busiest],
    }
    return column_table(columns) + more(len(ranked) - len(busiest), "\n", "list all with --loads -")


def _instances(network: Network, check: Check) -> str:
    rows = [
        (link_text(network, name), short_rate(load, network.unit), percent(utilization, check.targets[0]))
        for name, load, utilization in check.instances
    ]
    return table(rows, ("Function instance", "Load", "Utilization"))


def _failures(network: Network, check: Check, beside_igp: bool) -> list[str]:
    def rates(volumes: Iterable[float]) -> list[str]:
        return [short_rate(each, network.unit) if each else "" for each in volumes]

    def worst(title: str, ranked: Sequence[Failure]) -> str:
        shown = ranked[:_FEW]
        pairs = [(each.max_utilization, each.igp_max_utilization) for each in shown]
        columns = {
            title: [failure_text(network, each.name, each.down) for each in shown],
            "Max utilization": [percent(own, (igp, *check.targets)) for own, igp in pairs],
            "IGP alone": [percent(igp, (own, *check.targets)) * beside_igp for own, igp in pairs],
            "Busiest": [link_text(network, each.busiest) for each in shown],
            "Cut off": rates(each.igp_lost for each in shown),
            "Lost needlessly": rates(each.needless_loss for each in shown),
        }
        return column_table(columns) + more(len(ranked) - len(shown), "\n")

    failures = check.failures
    cutting = sorted((each for each in failures if each.igp_lost), key=lambda each: -each.igp_lost)
    dropping = sorted((each for each in failures if each.needless_loss), key=lambda each: -each.needless_loss)
    worsened = [each for each in failures if each.max_utilization > each.igp_max_utilization * AT_TARGET]
    overloading = sum(each.max_utilization > AT_TARGET for each in failures)
    counts = f"{counted(len(failures), 'failure')}: {overloading:,} with an overload, {len(cutting):,} cut traffic off"
    counts += f", {len(dropping):,} with needless loss, {len(worsened):,} made worse by the plan" * beside_igp
    rankings = {
        "Worst failure": failures,
        "Most traffic lost needlessly": dropping,
        "Made worse by the plan": worsened,
        "Most traffic cut off": cutting,
    }
    return [counts, *(worst(title, ranked) for title, ranked in rankings.items() if ranked)]
