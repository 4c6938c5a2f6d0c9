"""The Junos TED: `show ted database extensive`."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from qsr.files.document import Document
from qsr.files.terminal import printed_lines
from qsr.linkstate.database import Adjacency, Database, Prefix, Subnet
from qsr.linkstate.domain import Domain, chosen_database
from qsr.linkstate.facts import Fact, plain
from qsr.linkstate.interfaces import BACKUP_FLAG, AdjacencySid, bit_positions, interface
from qsr.linkstate.sr_facts import Node, PrefixSid
from qsr.model.errors import InputError
from qsr.model.words import some

_PROTOCOL = re.compile(r"(?:Exported )?(?:IS-IS\(([12])\)|ISIS-L([12])|OSPF(?:\((\d+\.[\d.]+)\))?)")
_OTHER_PROTOCOL = re.compile(r"(?:Exported )?(?:BGP|Static|Direct|RSVP|Express)", re.IGNORECASE)
_TO = re.compile(r"([^\s,(]+)[^\s,]*, Local: ([^\s,]+), Remote: ([^\s,]+)")
_PREFIX = re.compile(r"[0-9a-fA-F.:]+/\d+")
_IS_NODE = 0x40  # among the flags of an OSPF prefix
_NOTICES = {
    "te": "the TED shows no IGP metric for {}: taking the TE metric, which is the same unless it was configured",
    "srlg": "SRLGs that the TED shows by name are not read: {}; give the risk groups with --failures FILE",
    "other": "what no IGP gave to the TED is left out: {}",
}


@dataclass
class _Section:
    """What one protocol says of one node."""

    node: Fact
    is_lan: bool
    protocol: Fact
    own: list[Fact] = field(default_factory=list)
    links: list[list[Fact]] = field(default_factory=list)


def read(document: Document) -> Database:
    # Of two listings of a node, the later counts.
    sections = {(each.node.value, each.protocol.value): each for each in _sections(document)}.values()
    if not any("metric" in fact.key for each in sections for link in each.links for fact in link):
        raise InputError("is a Junos TED that shows no metrics; give 'show ted database extensive'", document.file)
    domains: dict[str, Domain] = {}
    concerned: dict[str, list[str]] = {notice: [] for notice in _NOTICES}
    for section in sections:
        if found := _PROTOCOL.match(section.protocol.value):
            level = int(found[1] or found[2] or 0) or None
            instance = _part(section.protocol, "MI")
            name = ("isis" if level else "ospf") + (f"-{instance.value}" if instance and instance.whole() else "")
            domain = domains.setdefault(name, Domain("IS-IS" if level else "OSPF"))
            _add_node(section, domain)
            area = section.protocol.saying(found[3]).area() if found[3] else None
            domain.adjacencies += [_adjacency(section, link, level, area, concerned) for link in section.links]
        elif _OTHER_PROTOCOL.match(section.protocol.value):
            concerned["other"].append(section.protocol.value)
        else:
            raise section.protocol.error("OSPF or IS-IS")
    for domain in domains.values():
        domain.notes += [_NOTICES[key].format(some(list(dict.fromkeys(own)))) for key, own in concerned.items() if own]
        domain.notes.append(
            "the TED shows neither the overload bit nor links without traffic engineering: assuming that there are none"
        )
    return chosen_database(domains, document)


def _sections(document: Document) -> Iterator[_Section]:
    node, section, is_lan, facts = None, None, False, list[Fact]()
    for number, line in enumerate(map(str.strip, printed_lines(document.text)), 1):
        label, _, value = line.partition(":")
        fact = Fact(plain(label), value.strip(), document.file, number)
        if _PREFIX.fullmatch(line):
            fact = fact._replace(key="prefix", value=line)
        if fact.key in ("nodeid", "teddatabase"):
            node, section, is_lan = fact if fact.key == "nodeid" else None, None, False
        elif fact.key == "type" and "Age" in value:
            if section:
                raise fact.error("the line 'NodeID'")
            is_lan = fact.value.startswith("Net")
        elif fact.key == "protocol" and node:
            section = _Section(node, is_lan, fact)
            facts = section.own
            yield section
        elif fact.key == "to" and node:
            if not section:
                raise fact.error("the line 'Protocol'")
            section.links.append(facts := [fact])
        elif section and line:
            if fact.key.startswith(("prefixes", "spring", "nodemsd", "srv6locators")):
                facts = section.own
            facts.append(fact)


def _part(fact: Fact, label: str) -> Fact | None:
    """One of several values on a line."""
    found = re.search(rf"\b{label}: *([^\s,\]]*)", fact.value)
    return fact.saying(found[1]) if found else None


def _number(fact: Fact, label: str) -> int:
    return part.whole() if (part := _part(fact, label)) else 0


def _key(section: _Section) -> str:
    return section.node.value.partition("(")[0]


def _add_node(section: _Section, domain: Domain) -> None:
    """Its id is `name.00(router id)` in IS-IS, and the router id alone in OSPF."""
    key, written = _key(section), re.search(r"(?:^|\()(\d+\.\d+\.\d+\.\d+)(?:$|\))", section.node.value)
    if not key:
        raise section.node.error("a node's id")
    node = domain.nodes[key]
    node.is_lan, node.router_id = section.is_lan, written[1] if written else ""
    node.name = key.removesuffix(".00")
    _add_own(section, node, domain)


def _add_own(section: _Section, node: Node, domain: Domain) -> None:
    subnet: Subnet | None = None
    heading, is_node = "", True
    for fact in section.own:
        if fact.key == "prefix":
            subnet, is_node = fact.subnet(), True
            domain.prefixes.append(Prefix(_key(section), subnet, None))
        elif fact.key == "flags" and subnet and domain.igp == "OSPF":
            is_node = bool(fact.whole() & _IS_NODE)
        elif fact.key == "sid" and subnet and not _number(fact, "Algo"):
            sid = PrefixSid.flagged(fact.whole(), _number(fact, "Flags"), domain.igp)
            node.sids.setdefault(subnet, sid._replace(is_node=sid.is_node and is_node))
        elif fact.key == "srgbblockstart":
            node.srgb[fact.whole()] = _number(fact, "Range")
        elif fact.key == "type" and heading == "nodemsd" and fact.whole() == 1:
            node.max_stack_depth = _number(fact, "Value")
        elif not fact.value and fact.key != "prefixsid":
            heading, subnet = fact.key, None


def _adjacency(
    section: _Section, facts: list[Fact], level: int | None, area: str | None, concerned: dict[str, list[str]]
) -> Adjacency:
    if not (to := _TO.match(facts[0].value)):
        raise facts[0].error("a neighbour with both addresses")
    first = {fact.key: fact for fact in reversed(facts)}
    local, remote = (facts[0].saying(text).address() for text in to.groups()[1:])
    label = f"{_key(section)}->{to[1]}"
    metric, ids = first.get("igpmetric") or first.get("metric"), first.get("localinterfaceindex")
    concerned["te"] += [label] * (metric is not None and metric.key == "metric" and not section.is_lan)
    srlgs = [fact.saying(word) for fact in facts if fact.key == "srlg" for word in re.findall(r"[^\s,]+", fact.value)]
    concerned["srlg"] += [each.value for each in srlgs if not each.value.isdecimal()]
    is_backup = BACKUP_FLAG["IS-IS" if level else "OSPF"]
    sids = [
        AdjacencySid(fact.key == "ipv6sid", bool(_number(fact, "Flags") & is_backup), fact.whole())
        for fact in facts
        if fact.key in ("ipv4sid", "ipv6sid")
    ]
    return Adjacency(
        source=_key(section),
        target=to[1],
        label=label,
        level=level,
        area=area,
        topology=_number(section.protocol, "MT"),
        metric=metric.whole() if metric else None,
        capacity=first["staticbw"].rate() if "staticbw" in first else None,
        delay=first["averagedelay"].whole() if "averagedelay" in first else None,
        admin_groups=tuple(sorted(bit_positions(first["color"].whole()))) if "color" in first else (),
        srlgs=tuple(each.whole() for each in srlgs if each.value.isdecimal()),
        local=local,
        remote=remote,
        local_id=ids.whole() or None if ids else None,
        remote_id=_number(ids, "index") or None if ids else None,
        interface=interface(local, remote, sids),
    )
