"""The largest policies of a plan, and how they differ from an earlier plan's."""

from collections import defaultdict
from collections.abc import Sequence

from qsr.model.demands import Demands
from qsr.model.identity import match, with_idle
from qsr.model.naming import demand_text, link_text, policy_text
from qsr.model.network import Network
from qsr.model.plan import Plan, Policy, PolicyChanges, TransitPolicy
from qsr.model.scenarios import Matrices
from qsr.model.words import counted, delay_text, percent
from qsr.report.cells import column_table, more, short_rate, table
from qsr.routing.protocol import Routing
from qsr.segments.fabric import Fabric

_SHOWN, _TRANSIT_SHOWN, _CHANGES_SHOWN = 5, 10, 4
_LIST_ALL = "list all with --policies -"


def policies_table(network: Network, demands: Demands, plan: Plan) -> str:
    size = defaultdict(float, zip(demands.names, demands.size.tolist(), strict=True))  # a policy may be idle
    largest = sorted(plan.policies, key=lambda policy: -size[policy.demand])[:_SHOWN]
    columns = {
        "Policy": list(map(policy_text, largest)),
        "Steered via": [_via(network, each) for each in largest],
        "Largest size" if plan.matrices else "Size": [short_rate(size[each.demand], network.unit) for each in largest],
    }
    for side, title in enumerate(("IGP delay", "Delay")):
        pairs = (plan.delays.get(each.demand) for each in largest)
        columns[title] = [delay_text(pair[side], network.delay_unit) if pair else "" for pair in pairs]
    return column_table(columns) + more(len(plan.policies) - len(largest), "\n", _LIST_ALL)


def transit_table(network: Network, matrices: Matrices, plan: Plan, routing: str | Routing) -> str:
    from qsr.report.transit_traffic import Taken  # other plans need none of its kernels

    taken = Taken(Fabric(network.with_down(plan.down), routing), matrices, plan, plan.monitored)
    largest = [(plan.transit_policies[i], taken.volume[i]) for i in taken.largest_first[:_TRANSIT_SHOWN]]
    rows = [
        (f"{each.source} → {each.target}", _via(network, each), len(each.destinations), short_rate(size, network.unit))
        for each, size in largest
    ]
    header = "Transit policy", "Steered via", "Destinations", "Most traffic taken" if plan.matrices else "Traffic taken"
    return table(rows, header) + more(len(plan.transit_policies) - len(rows), "\n", _LIST_ALL)


def changes_table(network: Network, demands: Demands, changes: PolicyChanges, previous: Plan | None) -> str:
    """Removed policies whose demands are gone come last, under names that may now be those of other demands."""

    def texts(names: Sequence[str]) -> list[str]:
        return [demand_text(demands, name) for name in names[:_CHANGES_SHOWN]]

    removed = list(changes.removed)
    if previous:  # as the planner did
        demands = with_idle(network, demands, match(network, demands, previous, across_names=True).idle)
        gone = match(network, demands, previous, across_names=True).idle
        removed = [*texts(removed[: len(removed) - len(gone)]), *map(policy_text, gone)]
    shown = texts(changes.added), texts(changes.changed), removed[:_CHANGES_SHOWN]
    return table(
        (kind.capitalize(), len(names), ", ".join(some) + more(len(names) - len(some), " ", "the plan file has all"))
        for kind, names, some in zip(changes._fields, changes, shown, strict=True)
    )


def _via(network: Network, policy: Policy | TransitPolicy) -> str:
    """Each list without its last segment, where that only names the target."""
    if isinstance(policy, Policy) and policy.receivers:
        return counted(len(policy.paths), "tree")
    total, lists = sum(path.weight for path in policy.paths), []
    for path in policy.paths:
        steps = [each.node or f"[{link_text(network, each.link or '')}]" for each in path.segments]
        via = " > ".join(steps[:-1] if steps[-1:] == [policy.target] else steps) or "the IGP's path"
        lists.append(f"{via} ({percent(path.weight / total)})" if len(policy.paths) > 1 else via)
    return "; ".join(lists)
