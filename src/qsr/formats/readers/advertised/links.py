"""What a link's advertised values stand for."""

from qsr.formats.assembly.link_state.database import Address
from qsr.model.draining import Igp
from qsr.model.routers import Interface

BACKUP_FLAG: dict[Igp, int] = {"OSPF": 0x80, "IS-IS": 0x40}
"""Of an adjacency SID: RFC 8665 and RFC 8667."""


def interface(local: Address | None, remote: Address | None, label: int | None, ipv6_label: bool = False) -> Interface:
    return Interface(label or None, str(local) if local else None, str(remote) if remote else None, ipv6_label)


def bit_positions(mask: int, word: int = 0) -> set[int]:
    """The admin groups in a mask that begins at this 32-bit word."""
    return {32 * word + bit for bit in range(mask.bit_length()) if mask >> bit & 1}
