"""A check in a terminal."""

from collections.abc import Iterable, Sequence

from qsr.checking.check import as_planned
from qsr.checking.results import Check, Failure
from qsr.model.demands import Demands
from qsr.model.naming import demand_text, failure_text, link_text
from qsr.model.network import Network
from qsr.model.plan import Plan
from qsr.model.scenarios import AT_TARGET, Matrices, Traffic
from qsr.model.words import counted, percent
from qsr.report.cells import column_table, more, short_rate, table
from qsr.report.summaries.routing_summaries import check_summary
from qsr.report.summaries.rule_words import breach_sentence, breach_text, worst_first
from qsr.report.text.excesses import above_target_table
from qsr.report.text.terminal import laid_out, subject_text

_SHOWN, _FEW = 10, 5


def check_as_text(network: Network, traffic: Traffic, plan: Plan | None, check: Check, left_out: float = 0.0) -> str:
    """`left_out` is traffic that the check counts as cut off, and `traffic` lacks."""
    network, matrices, details = as_planned(network, plan), Matrices.of(traffic), []
    if check.above_target and check.scenarios > 1:
        failures = {each.name: each.down for each in check.failures}
        details.append(above_target_table(network, check.above_target, check.matrices, failures))
    details.append(_busiest_links(network, check, beside_igp=plan is not None))
    if check.instances:
        details.append(_instances(network, check))
    if check.failures:
        details += _failures(network, check, beside_igp=plan is not None)
    if check.breaches:
        details += [breach_sentence(check.breaches), _breaches(network, matrices.demands, check)]
    summary = check_summary(check, plan, network, matrices.sizes.sum() + left_out)
    return laid_out(subject_text(network, traffic, len(check.failures)), summary, details)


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


def _busiest_links(network: Network, check: Check, beside_igp: bool) -> str:
    ranked = sorted(range(len(check.links)), key=lambda link: -check.links[link].utilization)
    busiest, target = ranked[: _FEW if check.scenarios > 1 else _SHOWN], check.targets[0]
    title, igp_title = "Busiest link, intact" if check.failures else "Busiest link", "IGP alone"
    if check.matrices:
        title += f"{',' if check.failures else ''} in {check.matrices[check.matrix]}"
    if check.igp_matrix != check.matrix:
        igp_title += f" in {check.matrices[check.igp_matrix]}"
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
