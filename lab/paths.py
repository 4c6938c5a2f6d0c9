"""The shortest paths that qsr finds in the database, beside those in each router's own table."""

import json
from typing import NamedTuple

from topology import PORTS, ROUTERS, Port, number

import qsr

_LOOPBACK_METRIC = 10


class Route(NamedTuple):
    distance: int
    ports: frozenset[str]


def ports_of(network: qsr.Network) -> dict[str, Port]:
    """By link."""
    by_address = {port.ipv4: port for port in PORTS}
    return {link: by_address[each.local_address] for link, each in zip(network.links, network.interfaces, strict=True)}


def predicted_routes(network: qsr.Network, router: str) -> dict[str, Route]:
    """From where `check` sends one unit. All its paths are equally long, so the loads' cost is their length."""
    ports, routes = ports_of(network), {}
    for target in set(ROUTERS) - {router}:
        links = qsr.check(network, qsr.Demands.from_list(network, [(router, target, 1.0)])).links
        first = {ports[link.name].name for link in links if link.load and ports[link.name].router == router}
        distance = sum(link.load * metric for link, metric in zip(links, network.metric, strict=True))
        routes[target] = Route(round(distance), frozenset(first))
    return routes


def installed_routes(shown: str, router: str) -> dict[str, Route]:
    """From `show ip route isis json`."""
    table = json.loads(shown)
    return {
        target: Route(route["metric"] - _LOOPBACK_METRIC, frozenset(hop["interfaceName"] for hop in route["nexthops"]))
        for target in set(ROUTERS) - {router}
        for route in table.get(f"10.0.0.{number(target)}/32", ())
    }


def facts(network: qsr.Network) -> tuple[dict, dict]:
    """What both of FRR's databases must give alike. Bandwidths are in Mbit/s, as the text has only six digits."""
    links = zip(network.metric.tolist(), (network.capacity / 1e6).round().tolist(), network.interfaces, strict=True)
    routers = [
        (each.address, each.node_sid, each.srgb_base, each.srgb_size, each.max_stack_depth) for each in network.routers
    ]
    return dict(zip(network.links, links, strict=True)), dict(zip(network.nodes, routers, strict=True))
