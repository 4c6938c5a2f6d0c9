"""Each router's segment-routing facts."""

from collections import Counter
from dataclasses import replace

from qsr.formats.assembly.link_state.database import Address, Subnet
from qsr.formats.readers.advertised.routers import Node, PrefixSid, node_sid, off_links, router_of, split_srgb_notes
from qsr.formats.readers.isis.lsp import Reach
from qsr.formats.readers.isis.systems import System
from qsr.model.routers import Router


def router_id(system: System) -> Address | None:
    return next((lsp.router_id for lsp in system.lsps() if lsp.router_id), None)


def own_prefixes(system: System) -> dict[Subnet, Reach]:
    """Without those from another level. Of one that is listed twice, the entry with a SID."""
    reaches = [reach for lsp in system.lsps() for reach in lsp.prefixes if not reach.is_leaked]
    return {reach.subnet: reach for reach in reaches} | {reach.subnet: reach for reach in reaches if reach.sid}


def routers_of(prefixes: dict[System, dict[Subnet, Reach]], notes: list[str]) -> dict[System, Router]:
    nodes = {system: _node(system, own) for system, own in prefixes.items()}
    advertisers = Counter(subnet for own in prefixes.values() for subnet in own)
    with_sids = Counter(subnet for node in nodes.values() for subnet in node.sids)
    routers = {}
    for system, node in nodes.items():
        address, sid = node_sid(node, {subnet for subnet in node.sids if with_sids[subnet] == 1})
        if sid is None:
            address, sid = address or _loopback(system, prefixes[system]), _sid_without_prefix(system)
        alone = [subnet for subnet in prefixes[system] if advertisers[subnet] == 1]
        router = router_of(node, address, sid, off_links(alone, (link.local for link in system.links())))
        routers[system] = replace(router, runs_sr=router.runs_sr or any(lsp.has_locator for lsp in system.lsps()))
    notes += split_srgb_notes(nodes.values())
    if any(router.runs_sr for router in routers.values()):
        return routers
    notes.append(
        "the database shows no SIDs: assuming that every router runs segment routing. "
        "On IOS XR and IOS XE, 'show isis database verbose' shows them"
    )
    return {system: replace(router, runs_sr=True) for system, router in routers.items()}


def _node(system: System, own: dict[Subnet, Reach]) -> Node:
    lsps = list(system.lsps())
    depths = [lsp.stack_depth for lsp in lsps if lsp.stack_depth] or [link.stack_depth or 0 for link in system.links()]
    return Node(
        name=system.name,
        router_id=str(router_id(system) or ""),
        srgb={base: size for lsp in lsps for base, size in lsp.label_blocks if size},
        max_stack_depth=min(filter(None, depths), default=None),
        sids={subnet: reach.sid for subnet, reach in own.items() if reach.sid},
    )


def _loopback(system: System, own: dict[Subnet, Reach]) -> str:
    hosts = {subnet.network_address: reach for subnet, reach in own.items() if subnet.prefixlen == subnet.max_prefixlen}
    listed = (address for lsp in system.lsps() for address in lsp.addresses if address in hosts)
    free = [address for address, reach in hosts.items() if address.version == 4 and not reach.metric]
    return str(next(listed, free[0] if len(free) == 1 else ""))


def _sid_without_prefix(system: System) -> PrefixSid | None:
    return next((PrefixSid(lsp.node_index) for lsp in system.lsps() if lsp.node_index is not None), None)
