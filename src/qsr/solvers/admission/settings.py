"""All that decides an answer, as a state file records it. A change to a digest would lock old files out."""

import hashlib
import json
from dataclasses import asdict
from typing import Any

from qsr.model.demands import Demands
from qsr.model.network import Network
from qsr.model.plan import Plan
from qsr.model.rules import is_restricted, rules_document
from qsr.routing.registry import is_built_in
from qsr.segments.fabric import Fabric
from qsr.solvers.admission.bookings import Bookings


def settings_of(
    bookings: Bookings, background: Demands | None, plan: Plan | None, monitored: bool, forecast: Demands | None
) -> dict[str, Any]:
    fabric, rules = bookings.finder.fabric, bookings.finder.rules
    return {
        "network": _network_digest(fabric.network, fabric.network.links),
        "down": sorted(fabric.network.down),
        **asdict(rules),
        "sr_nodes": None if rules.sr_nodes is None else sorted(set(rules.sr_nodes)),
        "avoid": None if rules.avoid is None else sorted(set(rules.avoid)),
        "adjacency": fabric.adjacency,
        "routing": _routing_name(fabric),
        "phi": bookings.pricing.phi,
        "allow_overload": bookings.pricing.allow_overload,
        "background": background and _background_digest(background, plan),
        "monitored": monitored or bool(plan and plan.monitored) or None,
        "expect": forecast and _forecast_digest(forecast, fabric.network),
    }


def unnamed_settings(network: Network) -> dict[str, Any]:
    """Return the settings that differ in a file stored before the links' own names were read."""
    names = network.names_by_ends
    down = sorted(names[network.link_index(link)] for link in network.down)
    return {"network": _network_digest(network, names), "down": down}


def restrictions_digest(network: Network) -> str:
    """Return a digest of those facts that only the rules on delay and on links to avoid depend on."""
    return _digest([None if network.delay is None else network.delay.tolist(), network.tags, network.risk_groups])


def _network_digest(network: Network, names: tuple[str, ...]) -> str:
    links = [array.tolist() for array in (network.source, network.target, network.capacity, network.path_metric)]
    routers = [(solver.runs_sr, solver.max_stack_depth) for solver in network.routers or ()]
    instances = [(each.name, float(each.capacity), float(each.cost)) for each in network.instances]
    return _digest([network.nodes, names, links, routers, instances, float(network.max_cost or 0)])


def _routing_name(fabric: Fabric) -> str:
    """Return a name that changes with the routing, since one of the user's own can change and keep its name."""
    name, shares = fabric.routing.name, fabric.table.shares
    return name if is_built_in(name) else f"{name} {_digest([shares.link.tolist(), shares.share.round(9).tolist()])}"


def _background_digest(demands: Demands, plan: Plan | None) -> str:
    paths = [
        (
            policy.demand,
            float(path.weight),
            [(each.node, each.link, each.start) for each in path.segments],
            path.functions,
        )
        for policy in (plan.policies if plan else ())
        for path in policy.paths
    ]
    return _digest([[(each.name, each.source, each.target, each.size, each.rules.chain) for each in demands], paths])


def _forecast_digest(demands: Demands, network: Network) -> str:
    """Return a digest of the forecast without its demands' names, which play no part in it."""
    rules = [json.dumps(rules_document(each), sort_keys=True) for each in demands.rules]
    ends = (demands.source.tolist(), [demands.receivers.get(i, each) for i, each in enumerate(demands.target.tolist())])
    own = [rules[i] for i in demands.rule_index.tolist()]
    restrictions = restrictions_digest(network) if any(map(is_restricted, demands.rules)) else None
    return _digest([ends, demands.size.tolist(), own, restrictions])


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16]
