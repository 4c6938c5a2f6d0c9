"""The tables of results that change the network: purchases, SR-nodes and metrics."""

from typing import TYPE_CHECKING, Any

from qsr.model.table import FRACTION, Column, Table, table_of
from qsr.model.upgrade import Upgrade
from qsr.report.tables.link_tables import failed_text, link_cells, named_ends

if TYPE_CHECKING:
    from qsr.solvers.metrics.metrics import Metrics
    from qsr.solvers.placement.place import Placement


def purchase_table(upgrade: Upgrade) -> Table:
    """A function instance has its node for both ends."""

    def figures(name: str) -> list[Any]:
        return [getattr(each, name) for each in upgrade.links]

    network, plan, unit, failures = upgrade.network, upgrade.plan, upgrade.network.unit, figures("failure")
    ends = {each.name: (each.node, each.node) for each in network.instances}
    for name, u, v in zip(network.links, network.source.tolist(), network.target.tolist(), strict=True):
        ends[name] = network.nodes[u], network.nodes[v]
    names = figures("name")
    pairs = [ends.get(name, (None, None)) for name in names]
    cells = named_ends(names, [source for source, _ in pairs], [target for _, target in pairs]) | {
        Column("capacity", "Today", unit): figures("capacity"),
        Column("added", "Add", unit): figures("added"),
        Column("steps", "Steps", is_shown=any(figures("steps"))): figures("steps"),
        Column("cost", "Cost", None if upgrade.has_prices else unit, upgrade.has_prices): figures("cost"),
        Column("short", "Short by", unit, bool(upgrade.short)): figures("short"),
        Column("utilization", "Without it", FRACTION): figures("utilization"),
    }
    if plan.matrices:
        cells[Column("matrix", "In matrix")] = [plan.matrices[each] for each in figures("matrix")]
    if plan.failures:
        words = [None if name is None else failed_text(network, name, plan.failures[name]) for name in failures]
        cells[Column("failure", "Failure name", is_shown=False)] = failures
        cells[Column("failed", "After failure of")] = words
    return table_of(cells)


def curve_table(placement: "Placement") -> Table:
    throughputs = [each.throughput for each in placement.curve]
    return table_of(
        {
            Column("count", "SR-nodes"): [len(each.sr_nodes) for each in placement.curve],
            Column("max_utilization", "Max utilization", FRACTION): [1 / each for each in throughputs],
            Column("throughput", "Throughput", is_shown=False): throughputs,
            Column("share", "Of full throughput", FRACTION): [each / placement.full_throughput for each in throughputs],
            Column("sr_nodes", "Which"): [" | ".join(each.sr_nodes) for each in placement.curve],
        }
    )


def change_table(metrics: "Metrics") -> Table:
    network = metrics.network
    links = [network.link_index(each.link) for each in metrics.changes]
    cells = link_cells(network, links)
    cells[Column("capacity", "Capacity", network.unit)] = network.capacity[links].tolist()
    cells[Column("before", "Metric before")] = [each.before for each in metrics.changes]
    cells[Column("after", "Metric after")] = [each.after for each in metrics.changes]
    return table_of(cells)
