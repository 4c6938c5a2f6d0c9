"""BGP-LS as FRR dumps it: `show bgp link-state link-state json`."""

from collections.abc import Iterator

from qsr.files.document import Document
from qsr.files.records import Record
from qsr.linkstate.database import Database
from qsr.linkstate.facts import json_facts, json_outputs
from qsr.linkstate.ted.routes import Route, bgp_ls_database
from qsr.model.errors import InputError

# As a route's name gives them: `[V][L2]...`.
_PROTOCOLS = {"[L1]": 1, "[L2]": 2, "[O][": 3, "[O3]": 6}
_DESCRIPTORS = {
    "ospfareaid": "area",
    "linklocalid": "local id",
    "linkremoteid": "remote id",
    "ipv4interfaceaddress": "local",
    "ipv4neighboraddress": "remote",
    "ipv6interfaceaddress": "local ipv6",
    "ipv6neighboraddress": "remote ipv6",
    "multitopologyid": "topology",
    "ipreachabilityinformation": "prefix",
}
_ATTRIBUTES = {
    "nodename": "name",
    "routeridlocal": "router id",
    "maxlinkbandwidth": "bandwidth",
    "igpmetric": "metric",
    "temetric": "te metric",
    "admingroup": "groups",
    "srlg": "srlgs",
    "delay": "delay",
    "prefixmetric": "prefix metric",
}
_GROUPS = {
    "srCapabilities": {"lowerbound": "srgb start", "rangesize": "srgb size"},
    "msd": {"type": "msd type", "value": "msd"},
    "prefixSid": {"sid": "sid", "flags": "sid flags", "algo": "algorithm"},
}


def read(document: Document) -> Database:
    if '"nlriType"' not in document.text:
        raise InputError(
            "lists BGP-LS routes in a form that is not read; give FRR's 'show bgp link-state link-state json', "
            "or the IGP's own database",
            document.file,
        )
    routes = {name: route for output in json_outputs(document) for name, route in _routes(output)}
    note = "FRR's BGP-LS dump shows neither the overload bit nor adjacency SIDs: assuming that no router is overloaded"
    return bgp_ls_database(routes.values(), document, [note])


def _routes(output: Record) -> Iterator[tuple[str, Route]]:
    table = output.record("routes")
    for name, entry in table.values.items():
        # In detail, the paths are one level down.
        outer = table.record(name) if isinstance(entry, dict) else Record({})
        paths = outer.records("paths") if outer.values else table.records(name)
        usable = [path for path in paths if path.values.get("valid", True)]
        if usable:
            path = max(usable, key=lambda each: bool(each.values.get("bestpath")))
            nlri = path.record("nlri") if path.has("nlri") else outer.record("nlri")
            if nlri.text("nlriType") != "srv6Sid":
                yield name, _route(name, nlri, path.record("linkStateAttrs"))


def _route(name: str, nlri: Record, attributes: Record) -> Route:
    node, remote = (nlri.record(f"{end}NodeDescriptors") for end in ("local", "remote"))
    ids = [each.text("igpRouterId").removesuffix(".00") or each.text("bgpRouterId") for each in (node, remote)]
    protocol = nlri.whole("protocolId") or _PROTOCOLS.get(name[3:7])
    if not protocol or (not ids[0] and protocol in _PROTOCOLS.values()):
        raise nlri.error(f"the route {name!r:.80} names no router; export the routes again")
    route, file = Route(ids[0], ids[1], protocol, nlri.whole("identifier") or 0), nlri.file or ""
    route.add(json_facts("", nlri.values, file), _DESCRIPTORS)
    route.add(json_facts("", attributes.values, file), _ATTRIBUTES)
    for key, meanings in _GROUPS.items():
        route.add(json_facts("", attributes.values.get(key), file), meanings)
    return route
