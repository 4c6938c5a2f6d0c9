"""How a routing does over its scenarios, in the words that the tables of a plan and of a check share."""

from collections.abc import Mapping, Sequence

from qsr.model.naming import failure_text, link_text
from qsr.model.network import Network
from qsr.model.plan import Excess
from qsr.model.resources import Resources
from qsr.model.words import counted, out_of, percent, target_text
from qsr.report.text.cells import column_table, more, short_rate

_SHOWN = 5
_LINKS_NAMED = 2
_SAME = 1e-6


def targets_text(target: float | None, failure_target: float | None, has_failures: bool) -> str:
    """Such as `80%`, or `80% (100% after a failure)`. A target that is not given is 1."""
    intact, failed = target or 1.0, failure_target or 1.0
    after = f" ({target_text(failed)} after a failure)" if has_failures and failed != intact else ""
    return target_text(intact) + after


def scenarios_text(matrices: int, failures: int) -> str:
    """Such as `4 matrices, each intact and after 41 failures`."""
    traffic = counted(max(1, matrices), "matrix", "matrices")
    return (
        f"{traffic}, {'each ' * (matrices > 1)}intact and after {counted(failures, 'failure')}" if failures else traffic
    )


def met_sentence(targets: str, scenarios: int, met: int | None, igp_met: int) -> str:
    """The answer that a table leads with. `targets` is from `targets_text`, and `met` is None without a plan."""
    if met is None:
        return f"The IGP meets the target of {targets} in {out_of(igp_met, scenarios, 'scenario')}."
    where = out_of(met, scenarios, "scenario")
    return f"The plan meets the target of {targets} in {where}; the IGP alone in {igp_met:,}."


def above_target_table(
    network: Network, excesses: Sequence[Excess], matrices: Sequence[str], failures: Mapping[str, Sequence[str]]
) -> str:
    """Each link that is above its target, where it is furthest above. `failures` holds the links of each."""
    columns = above_target_columns(network, excesses, matrices, failures, _SHOWN)
    return column_table(columns) + more(len(excesses) - _SHOWN, "\n", "--json has all")


def above_target_columns(
    network: Network,
    excesses: Sequence[Excess],
    matrices: Sequence[str],
    failures: Mapping[str, Sequence[str]],
    most: int,
) -> dict[str, list[str]]:
    shown, resources = excesses[:most], Resources(network)
    columns: dict[str, list[str]] = {"Above its target": [link_text(network, each.name) for each in shown]}
    if len(matrices) > 1:
        columns["Matrix"] = [matrices[each.matrix] for each in shown]
    if failures:
        columns["Failure"] = [
            "none" if each.failure is None else failure_text(network, each.failure, failures[each.failure])
            for each in shown
        ]
    columns["Utilization"] = [percent(each.utilization, _target(resources, each)) for each in shown]
    columns["Too much"] = [load_text(network, each.name, each.volume) for each in shown]
    if any(proven := [_unavoidable(resources, each) for each in shown]):
        columns["Proven unavoidable"] = proven
    return columns


def down_text(network: Network, down: Sequence[str], most: int = _LINKS_NAMED) -> str:
    """A node if all its links are down, and a two-way link once."""
    links, names = set(map(network.link_index, down)), []
    for node in sorted({int(network.source[link]) for link in links}):
        own = set(((network.source == node) | (network.target == node)).nonzero()[0].tolist())
        if len(own) > 2 and own <= links:
            names.append(f"node {network.nodes[node]}")
            links -= own
    for link in sorted(links):
        if (back := int(network.reverse[link])) not in links or link < back:
            names.append(link_text(network, network.links[link], both_ways=back in links))
    return ", ".join(names[:most]) + more(len(names) - most, " ")


def load_text(network: Network, resource: str, amount: float) -> str:
    """What counts against the cost cap is no rate."""
    resources = Resources(network)
    return short_rate(amount, None if resources.index(resource) == resources.cost_cap else network.unit)


def _target(resources: Resources, excess: Excess) -> float:
    return excess.utilization - excess.volume / float(resources.capacity[resources.index(excess.name)])


def _unavoidable(resources: Resources, excess: Excess) -> str:
    """Only a bound above the target says anything."""
    if excess.unavoidable <= (target := _target(resources, excess)) * (1 + _SAME):
        return ""
    is_all = excess.unavoidable >= excess.utilization * (1 - _SAME)
    return "all of it" if is_all else f"{percent(excess.unavoidable, (target, excess.utilization))} or more"
