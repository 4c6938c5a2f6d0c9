"""The routes that put a demand's traffic into its policy, and whose traffic they would take besides."""

from collections.abc import Iterator, Sequence
from ipaddress import ip_address, ip_network
from itertools import product
from typing import NamedTuple

import numpy as np

from qsr.exporting.classes import TrafficClass, class_of
from qsr.exporting.igp import Igp
from qsr.exporting.names import demand_title
from qsr.exporting.platform import Platform, Route, RouterPolicy
from qsr.exporting.sid_table import Prefix
from qsr.exporting.sids import Sids
from qsr.model.arrays import grouped
from qsr.model.demands import Demands
from qsr.model.errors import InputError
from qsr.model.options import option
from qsr.model.plan import Policy


class Destinations(NamedTuple):
    """The prefixes that stand for a policy's traffic, by what becomes of them."""

    steered: tuple[Prefix, ...]
    maybe_anycast: tuple[Prefix, ...]
    """A route would send their traffic to this target even when another router is nearer, or is the last one left."""
    other_version: tuple[Prefix, ...]


def destinations_of(policy: Policy, endpoint: str, alone: bool, sids: Sids, platform: Platform) -> Destinations:
    """The demand's own prefixes; or if `alone` of its class between its ends, its target's, or else that address."""
    address, own = ip_network(endpoint), sids.of_demand(policy.demand, policy.source, policy.target, "prefix")
    given = own or (sids.prefixes_behind(policy.target) if alone else ())
    fitting = [prefix for prefix in given if prefix.version == address.version]
    doubtful = tuple(prefix for prefix in fitting if not own and sids.may_be_anycast(policy.target, prefix))
    steered = tuple(prefix for prefix in fitting if prefix not in doubtful)
    if not steered and (platform.by_rules or own):
        owner = f"the demand or node {policy.target!r}" if alone else "each of the demands between these two nodes"
        but = f" ({doubtful[0]} may be anycast)" if doubtful else ""
        by_class = ", or all but one a dscp," if platform.by_rules and not alone else ""
        raise InputError(
            f"no IPv{address.version} prefix says which traffic is meant{but}; give {owner} one{by_class} in "
            + option("sids")
        )
    if not steered and alone and (platform.routes_endpoint == "static" or by_autoroute(address, endpoint, platform)):
        steered = (address,)
    return Destinations(steered, doubtful, tuple(prefix for prefix in given if prefix.version != address.version))


def by_autoroute(prefix: Prefix, endpoint: str, platform: Platform) -> bool:
    return platform.routes_endpoint == "autoroute" and prefix.version == 4 and prefix == ip_network(endpoint)


def steering_routes(
    head_end: str, policy: RouterPolicy, prefixes: Sequence[Prefix], dscp: Sequence[int], sids: Sids, platform: Platform
) -> list[Route]:
    origins: Sequence[Prefix | None] = [None]
    if platform.by_rules:
        origins = [each for each in sids.prefixes_behind(head_end) if each.version == 6] or [None]
        needed = [ip_address(sid) for each in policy.lists for sid in each.sids]
    else:
        needed = [] if platform.routes_endpoint else [ip_address(policy.endpoint)]
    for prefix in prefixes:
        for address in needed:
            if address in prefix and (platform.by_rules or prefix.num_addresses == 1):
                raise InputError(f"the route for {prefix} would lead through itself to {address}; give another prefix")
    points: Sequence[int | None] = dscp or (None,)
    return [
        Route(each, origin, policy.name, policy.color, policy.endpoint, dscp=point)
        for each in prefixes
        for origin in origins
        for point in points
    ]


def exemptions(own: TrafficClass, behind: Sequence[Prefix], others: Sequence[Route]) -> Iterator[Route]:
    """What keeps a class out of the `others` between its ends, while it has no policy or that is withdrawn.

    `behind` are the prefixes of its target.
    """
    for prefix in own.prefixes or behind or [route.prefix for route in others if not route.dscp]:
        for route, point in product(others, own.dscp):
            if (prefix, point) == (route.prefix, route.dscp):
                raise InputError(
                    f"{own.demand!r} has the dscp {point} and the prefix {prefix}, like another demand between the "
                    "same routers; give each its own in " + option("sids")
                )
            takes_part = route.dscp is None and within(route.prefix, prefix)
            if takes_part or (route.dscp in (None, point) and within(prefix, route.prefix)):
                yield Route(prefix, route.origin, None, 0, route.endpoint, dscp=point)


def require_longest_first(head_end: str, routes: Sequence[Route]) -> None:
    """A class comes before any route without one, even that for a longer prefix behind another router."""
    plain = [route for route in routes if not route.dscp and not route.transit]
    for prefix, endpoint in dict.fromkeys((route.prefix, route.endpoint) for route in routes if route.dscp):
        for route in plain:
            if route.endpoint != endpoint and within(route.prefix, prefix):
                raise InputError(
                    f"at {head_end!r}, the rule for a dscp to {prefix} would also take traffic for {route.prefix}, "
                    "which goes to another router; give that class prefixes without it in " + option("sids")
                )


def require_sids_kept(routes: Sequence[Route], sids: Sids, platform: Platform) -> None:
    """Refuse a static route that would take the place of the IGP's route to a router, and so of its node SID."""
    if platform.routes_endpoint != "autoroute":
        return
    owners = {ip_network(address): nodes[0] for address, nodes in sids.owners("node", "address").items()}
    for route in routes:
        if route.prefix in owners:
            raise InputError(
                f"on {platform.title}, a static route for {route.prefix} would displace the route that carries the "
                f"node SID of {owners[route.prefix]!r}; give another prefix in " + option("sids")
            )


def bystanders(
    demands: Demands, steered: Sequence[tuple[Policy, Sequence[Route]]], sids: Sids, igp: Igp
) -> list[tuple[str, Policy]]:
    """The demands on the IGP that pass a head-end and match a route there, each with that route's policy.

    One that starts at the head-end is refused, since it is sure to be taken. Policies go by these demands' names.
    """
    network, names = igp.network, {policy.demand for policy, _ in steered}
    on_igp = np.flatnonzero((demands.size > 0) & np.array([name not in names for name in demands.names]))
    first, towards = grouped(demands.target[on_igp], len(network.nodes))
    found: dict[int, tuple[str, Policy]] = {}
    for policy, routes in steered:
        head_end, target = network.node_index(policy.source), network.node_index(policy.target)
        color = sids.of_demand(policy.demand, policy.source, policy.target, "bgp_color")
        rows = on_igp[towards[first[target] : first[target + 1]]]
        for row in rows[igp.passes(demands.source[rows], head_end, target)].tolist():
            demand = demands.names[row], network.nodes[demands.source[row]], policy.target
            starts_here = demands.source[row] == head_end
            # Traffic to the target's own address has a label by the time it passes another router.
            address = [ip_network(routes[0].endpoint)] if starts_here and routes else []
            prefixes = sids.of_demand(*demand, "prefix") or [*sids.prefixes_behind(policy.target), *address]
            own = class_of(*demand, sids)
            taking = [route for route in routes if _may_take(route, own, demand, starts_here, sids)]
            by_color = color is not None and own is not None and own.bgp_color == color
            if by_color or any(within(prefix, route.prefix) for prefix in prefixes for route in taking):
                if starts_here:
                    raise InputError(
                        f"the route for {demand_title(policy.demand, policy.source, policy.target)!r} would also take "
                        f"{demand[0]!r}, which has the same ends and is to follow the IGP; give each of the two a "
                        "name, and its own prefix in "
                        + option("sids")
                        + ", or one a dscp or bgp_color with its source and target"
                    )
                found.setdefault(row, (demand_title(*demand), policy))
    return list(found.values())


def _may_take(route: Route, own: TrafficClass | None, demand: tuple[str, str, str], here: bool, sids: Sids) -> bool:
    """Whatever the prefix. Of a demand on the IGP that starts `here`, or else passes."""
    dscp = own.dscp if own else ()
    if not here:
        return route.origin is None and (not route.dscp or not dscp or route.dscp in dscp)
    if dscp and sids.class_ends.get(demand[0]) == demand[1:]:  # it has its `exemptions`
        return False
    return not route.dscp or route.dscp in dscp


def within(inner: Prefix, outer: Prefix) -> bool:
    return inner.network_address in outer and inner.prefixlen >= outer.prefixlen
