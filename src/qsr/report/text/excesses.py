"""The links that stay above their targets, as the columns of a table."""

from collections.abc import Mapping, Sequence

from qsr.model.naming import failure_text, link_text
from qsr.model.network import Network
from qsr.model.plan import Excess
from qsr.model.resources import Resources
from qsr.model.words import percent
from qsr.report.cells import column_table, more, short_rate

_SHOWN = 5
_SAME = 1e-6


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
