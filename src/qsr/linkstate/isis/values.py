"""The values in an LSP, in each platform's spelling. What cannot be read raises ValueError."""

import math
import re
from functools import lru_cache
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network

from qsr.linkstate.database import Address, Subnet

_RATE = re.compile(r"([\d.]+(?:e[+-]?\d+)?) ?\(?([kmgt]?)(bps|bits?(?:/s)?|bytes?(?:/s)?)", re.IGNORECASE)
_TOPOLOGIES = {
    **{"standard": 0, "ipv4": 0, "ipv4unicast": 0, "standardipv4unicast": 0, "ipv4mgmt": 1},
    **{"ipv6": 2, "ipv6unicast": 2, "ipv4multicast": 3, "ipv6multicast": 4, "ipv6mgmt": 5, "ipv6dstsrc": 3996},
}
_FLAG_WORDS = {"NODE": "N", "READVERTISED": "R", "VALUE": "V"}


def whole(text: str, base: int = 10) -> int:
    if len(text) > 12 or not 0 <= (value := int(text.removesuffix(".0"), base)) < 2**32:
        raise ValueError(text)
    return value


def address(text: str) -> Address | None:
    found = IPv6Address(text) if ":" in text else IPv4Address(text)
    return found if int(found) else None


def ipv4_first(known: Address | None, text: str) -> Address | None:
    return min(filter(None, (known, address(text))), key=lambda each: each.version, default=None)


def subnet(text: str) -> Subnet:
    return (IPv6Network if ":" in text else IPv4Network)(text.replace(" ", "/"), strict=False)


@lru_cache(maxsize=256)
def bits_per_second(text: str) -> float | None:
    """Routers keep bytes a second in a 32-bit float, so that only six digits mean anything."""
    if not (found := _RATE.match(text)):
        raise ValueError(text)
    size = 8 if found[3].lower().startswith("byte") else 1
    rate = float(found[1]) * 1000 ** " kmgt".index(found[2].lower() or " ") * size
    if not math.isfinite(rate):
        raise ValueError(text)
    return float(f"{rate / size:.6g}") * size or None


def topology(name: str | None) -> int:
    key = re.sub(r"^mt|^topology", "", re.sub(r"[\W_]", "", name or "standard").lower())
    return _TOPOLOGIES[key] if key in _TOPOLOGIES else whole(key)


def mask(words: list[str]) -> int:
    """Of 32-bit words, the lowest first."""
    return sum(whole(word, 16) << 32 * at for at, word in enumerate(words[:64]))


def flags(text: str) -> set[str] | None:
    """The letters that are set, from `F:0 B:1`, `flags: [L V]`, `Flags: F-VL--` or `Flags: NODE PHP`."""
    if pairs := re.findall(r"\b([A-Z]):([01])\b", text):
        return {letter for letter, bit in pairs if bit == "1"}
    if not (found := re.search(r"(?i:flags) ?:? ?\[?((?:[A-Z/-]+(?![a-z]) ?)*)", text)):
        return None
    words = found[1].split()
    if any(word.endswith("PHP") for word in words):
        return {_FLAG_WORDS[word] for word in words if word in _FLAG_WORDS}
    return set("".join(words))
