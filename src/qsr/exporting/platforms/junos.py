"""Juniper Junos, as `set` commands. It commits all at once, so a policy that changes is deleted and set again."""

from collections.abc import Iterator, Mapping

from qsr.exporting.planes import Mpls
from qsr.exporting.platform import HeadEnd, Platform, Route
from qsr.model.identity import digest
from qsr.model.words import some

_SPRING = "protocols source-packet-routing"
_DEFAULT_DEPTH = 5
_PROBE_INTERVAL = 300  # ms; a list is withdrawn after three are missed


def _commands(old: HeadEnd, new: HeadEnd) -> Iterator[str]:
    yield from (f"delete {_route(route)}" for route in old.routes)
    for policy in old.policies.values():
        yield f"delete {_SPRING} source-routing-path {policy.name}"
        yield from (f"delete {_SPRING} segment-list {each.name}" for each in policy.lists)
    yield from (f"delete {_reflector(address)}" for address in old.reflectors)
    yield from (f"set {_reflector(address)} minimum-receive-interval {_PROBE_INTERVAL}" for address in new.reflectors)
    for policy in new.policies.values():
        yield f"# {policy.remark}"
        for each in policy.lists:
            for i, label in enumerate(each.sids, 1):
                yield f"set {_SPRING} segment-list {each.name} hop{i} label {label}"
        path = f"set {_SPRING} source-routing-path {policy.name}"
        yield from (f"{path} to {policy.endpoint}", f"{path} color {policy.color}")
        yield from (f"{path} primary {each.name} weight {each.weight}" for each in policy.lists)
        for each in policy.lists if policy.monitored else ():
            detection = f"{path} primary {each.name} bfd-liveness-detection"
            yield f"{detection} sbfd remote-discriminator {_discriminator(policy.endpoint)}"
            yield f"{detection} minimum-interval {_PROBE_INTERVAL}"
    if new.routes:
        yield "# these routes do not commit without it. Others may need it too, so no undo removes it"
        yield f"set {_SPRING} tunnel-tracking"
    yield from (f"set {_route(route)}" for route in new.routes)


def _route(route: Route) -> str:
    table = "rib inet6.0 " if route.prefix.version == 6 else ""
    return f"routing-options {table}static route {route.prefix} spring-te-lsp-next-hop {route.policy}"


def _reflector(address: str) -> str:
    return f"protocols bfd sbfd local-discriminator {_discriminator(address)}"


def _discriminator(address: str) -> int:
    """Not the address itself, as is the custom: the router may have that one already, and an undo would remove it."""
    return 1 + digest("sbfd", address) % (2**32 - 1)


def _caveats(head_ends: Mapping[str, HeadEnd]) -> Iterator[str]:
    if any(not route.transit for each in head_ends.values() for route in each.routes):
        yield (
            "on Junos these routes do not steer VPN traffic, whose next hops resolve in inet.3; "
            "give VPN routes the policy's color"
        )
    depth = {
        node: max((len(one.sids) for policy in each.policies.values() for one in policy.lists), default=0)
        for node, each in head_ends.items()
    }
    if deep := [node for node in depth if depth[node] > _DEFAULT_DEPTH]:
        yield (
            f"Junos takes lists of {_DEFAULT_DEPTH} labels by default; at {some(deep)}, see that "
            f"'{_SPRING} maximum-segment-list-depth' is at least {max(depth.values())}"
        )


PLATFORM = Platform(
    title="Junos",
    plane=Mpls,
    commands=_commands,
    comment="#",
    suffix=".set",
    max_weight=255,
    max_sids=16,
    max_lists=128,
    routes_endpoint="static",
    monitoring="both ends",
    bgp_color_needs=(
        "'extended-nexthop-color' or a resolution map, and a fallback to the IGP for colours that have no policy"
    ),
    caveats=_caveats,
)
