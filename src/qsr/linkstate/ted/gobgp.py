"""BGP-LS as GoBGP dumps it: `gobgp global rib -a ls`, with or without `-j`, and its API's answer in JSON or YAML.

All of them spell a route the same way, as `NLRI { LINK { LOCAL_NODE: ... } }`. Only the attributes differ.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from qsr.files.document import Document
from qsr.files.records import Record
from qsr.files.terminal import printed_lines
from qsr.linkstate.database import Database
from qsr.linkstate.facts import Fact, json_facts, json_outputs, plain
from qsr.linkstate.ted.routes import Route, bgp_ls_database
from qsr.model.errors import InputError

_SPELLINGS = {
    "name": "name nodename",
    "router id": "localrouterid localrouteridipv4",
    "area": "ospfareaid",
    "metric": "igpmetric",
    "te metric": "defaulttemetric tedefaultmetric",
    "bandwidth": "bandwidth maxlinkbw",
    "groups": "admingroup",
    "srlgs": "srlgs srlglinkattribute",
    "delay": "delay unidirectionallinkdelay",
    "label": "adjacencysid sradjacencysid",
    "sid": "srprefixsid prefixsid",
    "overload": "overload",
    "srgb start": "begin",
    "srgb end": "end",
    "protocol": "protocolid",
}
_MEANINGS = {key: meaning for meaning, keys in _SPELLINGS.items() for key in keys.split()}
_PROTOCOLS = {"isisl1": 1, "isisl2": 2, "ospfv2": 3, "direct": 4, "static": 5, "ospfv3": 6, "bgp": 7}
_NLRI = re.compile(r"NLRI \{ (\w+) \{ (.{0,400}?)\} ?\}(?! ?\})")
_NODE = re.compile(r"(?:LOCAL_NODE:|BGP-LS ID:\d+) (\S+)(?: REMOTE_NODE: (\S+) LINK: (\S+)| PREFIX: \[([^\]]*)\])?")
_ORIGIN = re.compile(r" ([A-Za-z][\w-]*):(\d+) ?$")
_ENDS = re.compile(r"([^(]+?)->([^(]+)(?:\(L:(\d+),R:(\d+)\))?")
_TOPOLOGY = re.compile(r"MT(?:-IDs?)?: ?\[?(\d+)")
_YAML_LINE = re.compile(r"[- ]*(?:(\w+):(?: |$))?(.*)")


class _Path(NamedTuple):
    nlri: Fact
    is_best: bool
    facts: list[Fact]


def read(document: Document) -> Database:
    text = document.text
    paths = _yaml_paths if "- destination:" in text else _json_paths if '"NLRI {' in text else _text_paths
    best: dict[str, _Path] = {}
    for path in paths(document):
        if path.is_best or path.nlri.value not in best:
            best[path.nlri.value] = path
    routes = [route for path in best.values() if (route := _route(path))]
    _place(routes, document.file)
    notes = []
    ospf = [route for route in routes if route.protocol == _PROTOCOLS["ospfv2"]]
    if any(route.first("area") for route in ospf):
        for route in ospf:  # the API leaves out what is 0
            route.facts["area"].append(Fact("area", "0", document.file))
    elif ospf:
        notes.append("the dump names no OSPF area: taking all links to be in one")
    return bgp_ls_database(routes, document, notes)


def _text_paths(document: Document) -> Iterator[_Path]:
    for number, line in enumerate(printed_lines(document.text), 1):
        if "NLRI {" in line:
            facts = [
                Fact(key, value, document.file, number)
                for label, written in re.findall(r"\{([\w /-]+): ([^{}]*)\}", line.partition("LsAttributes")[2])
                for key, value in _text_values(plain(label), written.strip())
            ]
            found = _NLRI.search(line)
            yield _Path(Fact("nlri", found[0] if found else line, document.file, number), "*>" in line[:8], facts)


def _text_values(key: str, value: str) -> Iterator[tuple[str, str]]:
    if key == "srcapabilities":
        for ends in re.findall(r"(\d+):(\d+)", value.partition("Ranges")[2]):
            yield from zip(("begin", "end"), ends, strict=True)
    elif key == "nodeflags":
        yield "overload", str("O" in value)
    else:
        yield key, f"0x{value}" if key == "admingroup" else value.rpartition("Delay:")[2]


def _json_paths(document: Document) -> Iterator[_Path]:
    for output in json_outputs(document):
        answers = [each.record("destination") for each in output.records("items") or [output]]
        listed = [(each.text("prefix"), each.records("paths")) for each in answers if each.values]
        for name, paths in listed or [(key, output.records(key)) for key in output.values]:
            for path in paths:
                if not (path.values.get("withdrawal") or path.values.get("isWithdraw")):
                    nlri = Fact("nlri", Record({"": name}).text(""), document.file)
                    facts = _global_ranges(list(json_facts("", path.values, document.file)))
                    yield _Path(nlri, bool(path.values.get("best")), facts)


def _global_ranges(facts: list[Fact]) -> list[Fact]:
    """Without the ranges of the local block, which have the same keys as the SRGB's."""
    kept, is_local = [], False
    for fact in facts:
        is_local = fact.key == "srlocalblock" or (is_local and fact.key != "srcapabilities")
        if not (is_local and fact.key in ("begin", "end")):
            kept.append(fact)
    return kept


def _yaml_paths(document: Document) -> Iterator[_Path]:
    """As Python dumps the API's answer, one value a line. Its tags make a safe YAML loader refuse it."""
    entries: list[list[Fact]] = []
    key = ""
    for number, line in enumerate(printed_lines(document.text), 1):
        found = _YAML_LINE.match(line)
        assert found
        label, value = found[1], found[2].strip("'\"")
        if label == "destination":
            entries.append([])
        if not entries or not line:
            continue
        facts = entries[-1]
        if facts and facts[-1].value.startswith("NLRI {") and not _NLRI.match(facts[-1].value[:500]):
            facts[-1] = facts[-1].saying(f"{facts[-1].value[:500]} {line.strip()}")  # a folded line
        elif label or line.lstrip().startswith("- - "):  # an ordered mapping is a list of pairs
            key = plain(label or value)
            facts.append(Fact(key, value if label else "", document.file, number))
        else:
            facts.append(Fact(key, value, document.file, number))
    for facts in filter(None, entries):
        nlri = next((fact for fact in facts if fact.value.startswith("NLRI {")), facts[0])
        starts = [at for at, fact in enumerate(facts) if fact.key == "age"] or [0]
        for start, end in zip(starts, [*starts[1:], len(facts)], strict=True):
            is_best = any(fact[:2] == ("best", "true") for fact in facts[start:end])
            yield _Path(nlri, is_best, _global_ranges(facts[start:end]))


def _route(path: _Path) -> Route | None:
    """None for what describes neither a node, a link nor a prefix."""
    if not (found := _NLRI.match(path.nlri.value)):
        raise path.nlri.error("a BGP-LS route")
    kind, inner = found.groups()
    if kind not in ("NODE", "LINK", "PREFIXv4", "PREFIXv6"):
        return None
    if "BGP ROUTER ID" in inner or re.search(r"ID:\d+  ", inner):  # a node without an id in any IGP
        return Route("", protocol=_PROTOCOLS["bgp"])
    if not (named := _NODE.search(inner)) or (kind == "LINK") != bool(named[2]):
        raise path.nlri.error("a BGP-LS route")
    route = Route(named[1], named[2] or "")
    route.add(path.facts, _MEANINGS)
    described = [("prefix", each) for each in (named[4] or "").split()]
    if ends := _ENDS.match(named[3] or ""):
        for end, text, number in (("local", ends[1], ends[3]), ("remote", ends[2], ends[4])):
            described += [(f"{end} id" if text.isdecimal() else end, text), (f"{end} id", number)]
    if topology := _TOPOLOGY.search(inner):
        described.append(("topology", topology[1]))
    if origin := _ORIGIN.search(inner):
        described += [("protocol", origin[1]), ("instance", origin[2])]
    for name, value in described:
        if value and value not in ("UNKNOWN", "<nil>"):
            route.facts[name].insert(0, path.nlri.saying(value))
    if protocol := route.first("protocol"):
        name = plain(protocol.value).removeprefix("lsprotocol").removeprefix("id")
        route.protocol = protocol.whole() if name.isdecimal() else _PROTOCOLS.get(name, 0)
    route.instance = route.whole("instance") or 0
    return route


def _place(routes: list[Route], file: str) -> None:
    """Older releases name the protocol and the instance for nodes alone. A link or a prefix takes those of its node."""
    origins = defaultdict(set)
    for route in routes:
        if route.first("instance"):
            origins[route.node].add((route.protocol, route.instance))
    for route in (each for each in routes if not each.first("instance")):
        fitting = [origin for origin in origins[route.node] if route.protocol in (None, origin[0])]
        if len(fitting) == 1:
            route.protocol, route.instance = fitting[0]
        elif fitting and route.remote_node:
            raise InputError(
                f"does not say to which level or process the links of {route.node!r} belong, which is in several; "
                "dump with a later release of GoBGP, or give the IGP's own database",
                file,
            )
        elif fitting:
            route.protocol, route.instance = min(fitting, key=str)
        elif route.protocol is None and route.node.count(".") > 2:
            route.protocol = _PROTOCOLS["ospfv2"]
