"""The routes that put passing traffic into a transit policy. They see plain IP only."""

from collections.abc import Sequence
from ipaddress import ip_network

from qsr.exporting.platform import Route, RouterPolicy
from qsr.exporting.sid_table import Prefix
from qsr.exporting.sids import Sids
from qsr.exporting.steering import Destinations
from qsr.model.errors import InputError
from qsr.model.options import option


def transit_destinations(nodes: Sequence[str], endpoint: str, sids: Sids) -> Destinations:
    each = [prefixes_of(node, ip_network(endpoint).version, sids) for node in nodes]
    return Destinations(*(tuple(prefix for one in each for prefix in one[part]) for part in range(3)))


def prefixes_of(node: str, version: int, sids: Sids) -> Destinations:
    """Without the router's own address: traffic to that carries its node SID, and so do lists."""
    address = sids.get("node", node, "address")
    given = [prefix for prefix in sids.prefixes_behind(node) if not address or prefix != ip_network(address)]
    fitting = [prefix for prefix in given if prefix.version == version]
    doubtful = tuple(prefix for prefix in fitting if sids.may_be_anycast(node, prefix))
    if not (steered := tuple(prefix for prefix in fitting if prefix not in doubtful)):
        but = f" ({doubtful[0]} may be anycast)" if doubtful else ""
        raise InputError(
            f"no IPv{version} prefix says which traffic is for {node!r}{but}; give that node a prefix in "
            + option("sids")
            + ", other "
            "than its own address"
        )
    return Destinations(steered, doubtful, tuple(prefix for prefix in given if prefix.version != version))


def transit_routes(policy: RouterPolicy, prefixes: Sequence[Prefix]) -> list[Route]:
    return [Route(prefix, None, policy.name, policy.color, policy.endpoint, transit=True) for prefix in prefixes]
