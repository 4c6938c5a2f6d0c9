"""What opaque LSAs say of links, routers and prefixes. Their content tells their kind."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from qsr.linkstate.database import Address
from qsr.linkstate.facts import Fact
from qsr.linkstate.interfaces import BACKUP_FLAG, AdjacencySid, bit_positions
from qsr.linkstate.sr_facts import Node, PrefixSid

# RFC 7684 and RFC 8665. IOS XE spells flags by their letters.
_NODE_FLAG, _VALUE_FLAG, _BACKUP_FLAG = ("N", 0x40), ("V", 0x08), ("B", BACKUP_FLAG["OSPF"])
_SPELLINGS = {
    "id": "linkid linkidneighboringrouterid linkiddesignatedrouteraddress",
    "local": "interfaceaddress locifadr localinterfaceipaddresses localipaddresses linkdata linkdatainterfaceipaddress "
    "linkdatarouterinterfaceaddress",
    "remote": "neighboraddress remifadr remoteinterfaceipaddresses remoteipaddresses remoteinterfaceaddress address",
    "local id": "localinterfaceid linklocalid locallinkid",
    "remote id": "remoteinterfaceid linkremoteid remotelinkid",
    "both ids": "linklocalremoteidentifier localoutid",
    "bandwidth": "maximumbandwidth maxbw maxlinkbandwidth",
    "delay": "unidirlinkavgdelay normalaveragelinkdelay anomalousaveragelinkdelay averagelinkdelay onewaydelay delay "
    "unidirectionallinkdelay unidirlinkdelay linkdelay averagedelay",
    "groups": "affinitybit color resourceclasscolor administrativegroup admingroup agvalue extendedaffinity eagvalue",
    "srlgs": "srlg srlgs srlgvalue sharedrisklinkgroup sharedrisklinkgroups",
    "flags": "flags",
    "label": "label",
}
_MEANINGS = {key: meaning for meaning, keys in _SPELLINGS.items() for key in keys.split()}
_SRGB = ("segmentroutingrange", "segmentroutingglobalrange", "sidlabelrange", "srgb")
_MSD = re.compile(r"(?:1|Node Max Sid Depth), Value:? *(.*)", re.IGNORECASE)


@dataclass
class LinkDetail:
    """From a TE LSA or an extended link LSA. Each describes one link."""

    id: Address | None = None
    local: Address | None = None
    remote: Address | None = None
    local_id: int | None = None
    remote_id: int | None = None
    capacity: float | None = None
    delay: int | None = None
    admin_groups: set[int] = field(default_factory=set)
    srlgs: set[int] = field(default_factory=set)
    sids: list[AdjacencySid] = field(default_factory=list)


def link_detail(body: Sequence[Fact]) -> LinkDetail | None:
    if not any(_MEANINGS.get(fact.key) == "id" for fact in body):
        return None
    link, is_backup = LinkDetail(), False
    for fact in body:
        meaning = _MEANINGS.get(fact.key)
        if meaning is None and fact.key.startswith("eag") and fact.key[3:].isdecimal() and len(fact.key) < 6:
            link.admin_groups |= bit_positions(fact.whole(), int(fact.key[3:]))
        if meaning is None or not fact.value or fact.value.startswith("Length"):
            continue
        match meaning:
            case "id" | "local" | "remote":
                # NX-OS may print the label twice.
                setattr(link, meaning, fact.saying(fact.value.rpartition(": ")[2]).address())
            case "local id":
                link.local_id = fact.whole() or None
            case "remote id":
                link.remote_id = fact.whole() or None
            case "both ids":
                ids = [fact.saying(word).whole() or None for word in re.findall(r"\d+", fact.value)]
                link.local_id, link.remote_id = [*ids, None, None][:2]
            case "bandwidth":
                link.capacity = fact.rate()
            case "delay":
                link.delay = link.delay or fact.whole()
            case "groups":
                link.admin_groups |= _groups(fact)
            case "srlgs":
                link.srlgs |= set(fact.wholes())
            case "flags":
                is_backup = _has(fact, *_BACKUP_FLAG)
            case "label":
                link.sids.append(AdjacencySid(False, is_backup, fact.whole()))
    return link


def _groups(fact: Fact) -> set[int]:
    """IOS XE writes `0x` once, apart from the words of an extended mask."""
    words = [f"0x{word}" for word in fact.value.split()[1:]] if fact.value.startswith("0x ") else [fact.value]
    return {bit for at, word in enumerate(words) for bit in bit_positions(fact.saying(word).whole(), at)}


def _has(flags: Fact, letter: str, bit: int) -> bool:
    if flags.value[:1].isdecimal():
        return bool(flags.whole() & bit)
    return re.search(rf"\b{letter}-[Bb]it", flags.value) is not None


def add_capabilities(node: Node, body: Sequence[Fact]) -> None:
    """From a router information LSA."""
    block, size, bounds, is_base_msd = "", 0, list[int](), False
    for fact in body:
        key = fact.key
        if key.startswith(_SRGB):
            block = "srgb"
        elif "nodemsd" in key or key == "nodemaximumstackdepth":
            block = "msd"
            if fact.value[:1].isdecimal():
                node.max_stack_depth = fact.whole()
        elif "local" in key or key == "srlb" or key.startswith(("extended", "flex")):
            block = ""
        elif not fact.value or fact.value.startswith("Length"):
            continue
        elif key in ("hostname", "dynamichostname"):
            node.name = fact.value
        elif block == "srgb" and key == "rangesize":
            size = fact.whole()
        elif block == "srgb" and key in ("label", "sidlabel"):
            node.srgb[fact.whole()] = size
        elif block == "srgb" and key in ("lowerbound", "upperbound"):
            bounds.append(fact.whole())
            if len(bounds) == 2:
                node.srgb[min(bounds)] = max(bounds) + 1 - min(bounds)
        elif block == "msd" and key in ("type", "subtype", "msdtype"):
            is_base_msd = fact.value == "1"
            if found := _MSD.match(fact.value):
                node.max_stack_depth = fact.saying(found[1]).whole()
        elif block == "msd" and is_base_msd and key in ("value", "msdvalue"):
            node.max_stack_depth = fact.whole()


def add_prefix_sids(node: Node, body: Sequence[Fact]) -> None:
    """From an extended prefix LSA. A mapping server's ranges are for other routers."""
    starts = [at for at, fact in enumerate(body) if fact.key.startswith("extendedprefix")]
    for start, end in zip(starts, [*starts[1:], len(body)], strict=False):
        if not any("range" in fact.key for fact in body[start:end]):
            _add_prefix_sid(node, [fact for fact in body[start:end] if fact.value])


def _add_prefix_sid(node: Node, facts: Sequence[Fact]) -> None:
    seen: dict[str, Fact] = {}
    for fact in facts:
        # The prefix's flags come first, and then those of each SID.
        key = "own flags" if fact.key == "flags" and "own flags" not in seen else fact.key
        seen[{"address": "prefix", "algo": "algorithm"}.get(key, key)] = fact
        if key not in ("sid", "sidindex", "index", "label", "sidlabel") or "prefix" not in seen:
            continue
        if all(seen[each].value in ("0", "0x0", "SPF") for each in ("algorithm", "mtid") if each in seen):
            prefix = seen["prefix"]
            if "/" not in prefix.value and "prefixlength" in seen:
                prefix = prefix.saying(f"{prefix.value}/{seen['prefixlength'].value}")
            is_label = "label" in key or ("flags" in seen and _has(seen["flags"], *_VALUE_FLAG))
            is_node = "own flags" not in seen or _has(seen["own flags"], *_NODE_FLAG)
            node.sids.setdefault(prefix.subnet(), PrefixSid(fact.whole(), is_label, is_node))
