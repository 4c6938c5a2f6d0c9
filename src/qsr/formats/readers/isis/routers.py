"""Each router's segment-routing facts."""

from collections import Counter
from dataclasses import replace

from qsr.formats.assembly.drafts import some
from qsr.formats.assembly.link_state.database import Address, Subnet
from qsr.formats.readers.isis.lsp import PrefixSid, Reach
from qsr.formats.readers.isis.systems import System
from qsr.model.routers import Router


def router_id(system: System) -> Address | None:
    return next((lsp.router_id for lsp in system.lsps() if lsp.router_id), None)


def own_prefixes(system: System) -> dict[Subnet, Reach]:
    """Without those from another level. Of one that is listed twice, the entry with a SID."""
    reaches = [reach for lsp in system.lsps() for reach in lsp.prefixes if not reach.is_leaked]
    return {reach.subnet: reach for reach in reaches} | {reach.subnet: reach for reach in reaches if reach.sid}


def routers_of(prefixes: dict[System, dict[Subnet, Reach]], notes: list[str]) -> dict[System, Router]:
    advertisers = Counter(subnet for own in prefixes.values() for subnet in own)
    with_sids = Counter(subnet for own in prefixes.values() for subnet, reach in own.items() if reach.sid)
    routers = {system: _router(system, own, advertisers, with_sids) for system, own in prefixes.items()}
    if split := [system.name for system in prefixes if len(_label_blocks(system)) > 1]:
        notes.append(f"only the first range of the SRGB is read at {some(split)}")
    if any(router.runs_sr for router in routers.values()):
        return routers
    notes.append(
        "the database shows no SIDs: assuming that every router runs segment routing. "
        "On IOS XR and IOS XE, 'show isis database verbose' shows them"
    )
    return {system: replace(router, runs_sr=True) for system, router in routers.items()}


def _label_blocks(system: System) -> list[tuple[int, int]]:
    return list(dict.fromkeys(block for lsp in system.lsps() for block in lsp.label_blocks if block[1]))


def _router(
    system: System, own: dict[Subnet, Reach], advertisers: Counter[Subnet], with_sids: Counter[Subnet]
) -> Router:
    lsps, links = list(system.lsps()), list(system.links())
    address, sid = _node_sid(system, own, with_sids)
    base, size = next(iter(_label_blocks(system)), (None, None))
    depths = [lsp.stack_depth for lsp in lsps if lsp.stack_depth] or [each.stack_depth or 0 for each in links]
    on_links = {(each.local.version, int(each.local)) for each in links if each.local}
    lengths = {subnet.max_prefixlen - subnet.prefixlen for subnet in own}
    occupied = {(version, bits, value >> bits) for version, value in on_links for bits in lengths}

    def is_behind(subnet: Subnet) -> bool:
        bits = subnet.max_prefixlen - subnet.prefixlen
        is_link = (subnet.version, bits, int(subnet.network_address) >> bits) in occupied
        is_itself = not bits and subnet.network_address == address
        return subnet.prefixlen > 0 and not is_link and not is_itself and advertisers[subnet] == 1

    return Router(
        runs_sr=bool(size or sid) or any(lsp.has_locator for lsp in lsps),
        address=str(address) if address else None,
        node_sid=sid.value if sid and not sid.is_label else None,
        node_label=sid.value if sid and sid.is_label else None,
        srgb_base=base,
        srgb_size=size,
        max_stack_depth=min(filter(None, depths), default=None),
        prefixes=tuple(str(subnet) for subnet in own if is_behind(subnet)),
    )


def _node_sid(
    system: System, own: dict[Subnet, Reach], with_sids: Counter[Subnet]
) -> tuple[Address | None, PrefixSid | None]:
    """That of an address of this router alone: its id, else IPv4 before IPv6."""
    identity = router_id(system)
    hosts = {subnet.network_address: reach for subnet, reach in own.items() if subnet.prefixlen == subnet.max_prefixlen}
    sids = {
        address: reach.sid
        for address, reach in hosts.items()
        if reach.sid and (address == identity or (reach.sid.is_node and with_sids[reach.subnet] == 1))
    }
    if sids:
        address = min(sids, key=lambda each: (each != identity, each.version))
        return address, sids[address]
    listed = (address for lsp in system.lsps() for address in lsp.addresses if address in hosts)
    loopbacks = [address for address, reach in hosts.items() if address.version == 4 and not reach.metric]
    index = next((lsp.node_index for lsp in system.lsps() if lsp.node_index is not None), None)
    return (
        identity or next(listed, None) or (loopbacks[0] if len(loopbacks) == 1 else None),
        None if index is None else PrefixSid(index, is_label=False, is_node=True),
    )
