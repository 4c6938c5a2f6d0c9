"""The SIDs, addresses and limits in a plan."""

from contextlib import suppress
from ipaddress import ip_address

from qsr.formats.readers.wae.tables import Row
from qsr.formats.readers.wae.topology import End, Topology
from qsr.model.routers import Interface, Router

# A collected plan has labels. One made by hand may have indices, which lie below the usual SRGB.
_LOWEST_LABEL = 16_000


def routers_of(topology: Topology, notes: list[str]) -> list[Router]:
    plan, routers = topology.plan, []
    sids = plan.grouped("NodeSIDs", "Node")
    prefixes = {row.key("Node", "SID"): row for row in plan.rows("NodeSIDPrefixLoopbacks")}
    # A plan in which no router runs SR is there to find out what SR would bring.
    tells_sr = any(row.flag("SRCapable", False) for row in topology.nodes.values())
    for name, row in topology.nodes.items():
        own = next(filter(_is_plain, sids[name,]), row)
        sid = own.whole("SID")
        is_label = sid is not None and sid >= _LOWEST_LABEL
        is_ours = name not in topology.lans and name not in topology.external
        routers.append(
            Router(
                runs_sr=is_ours and (not tells_sr or sid is not None or row.flag("SRCapable", True)),
                address=_address(prefixes.get((name, own.text("SID")), row).text("IPAddress")),
                node_sid=None if is_label else sid,
                node_label=sid if is_label else None,
                max_stack_depth=row.whole("MaximumSIDDepth") or None,
            )
        )
    if any(router.node_label for router in routers):
        notes.append("node SIDs are taken as labels that every router uses, which holds if all have the same SRGB")
    return routers


def interfaces_of(topology: Topology, links: list[tuple[End, End]]) -> list[Interface]:
    sids = topology.plan.grouped("InterfaceSIDs", "Node", "Interface")
    addresses = topology.plan.grouped("InterfaceIPAddresses", "Node", "Interface")

    def address(end: End) -> str | None:
        cells = [*(row.text("IPv4Address") for row in addresses[end.key]), *end.row.text("IPAddress").split(";")]
        return next(filter(None, map(_address, cells)), None)

    def sid(end: End) -> int | None:
        """An unprotected one, which keeps to its link as qsr's model does."""
        return min(sids[end.key], key=lambda row: row.flag("Protected", False), default=end.row).whole("SID")

    return [Interface(sid(near), address(near), address(far)) for near, far in links]


def _is_plain(sid: Row) -> bool:
    """Not for strict paths or a flexible algorithm."""
    return sid.text("SRAlgorithm") in ("", "0") and sid.text("Type").lower() in ("", "regular")


def _address(cell: str) -> str | None:
    with suppress(ValueError):
        return str(ip_address(cell.partition("/")[0])) if cell else None
    return None
