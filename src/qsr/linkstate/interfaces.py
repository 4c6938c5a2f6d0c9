"""What a link's advertised values stand for."""

from collections.abc import Iterable
from typing import NamedTuple

from qsr.linkstate.database import Address
from qsr.model.draining import Igp
from qsr.model.routers import Interface

BACKUP_FLAG: dict[Igp, int] = {"OSPF": 0x80, "IS-IS": 0x40}
"""Of an adjacency SID: RFC 8665 and RFC 8667."""


class AdjacencySid(NamedTuple):
    """Of several, the first in order is the one to use: IPv4 before IPv6, and then one that is no backup."""

    is_ipv6: bool
    is_backup: bool
    label: int


def interface(local: Address | None, remote: Address | None, sids: Iterable[AdjacencySid]) -> Interface:
    sid = min((each for each in sids if each.label), default=None)
    ends = str(local) if local else None, str(remote) if remote else None
    return Interface(sid.label if sid else None, *ends, bool(sid and sid.is_ipv6))


def bit_positions(mask: int, word: int = 0) -> set[int]:
    """The admin groups in a mask that begins at this 32-bit word."""
    return {32 * word + bit for bit in range(mask.bit_length()) if mask >> bit & 1}
