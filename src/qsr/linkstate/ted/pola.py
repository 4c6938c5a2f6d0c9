"""The database of the path computation element pola: `pola ted -j`."""

from collections.abc import Iterator

from qsr.files.document import Document
from qsr.files.records import Record
from qsr.linkstate.database import Database
from qsr.linkstate.facts import Fact, json_facts, json_outputs
from qsr.linkstate.ted.routes import Route, bgp_ls_database

_NODE = {"hostname": "name", "srgbbegin": "srgb start", "srgbend": "srgb end"}
_LINK = {"localip": "local", "remoteip": "remote", "adjsid": "label"}
_PREFIX = {"prefix": "prefix", "sidindex": "sid"}
_METRICS = {"IGP": "metric", "TE": "te metric", "DELAY": "delay"}
_OSPF = 3


def read(document: Document) -> Database:
    nodes = {node.text("routerID"): node for output in json_outputs(document) for node in output.records("ted")}
    routes = [route for node in nodes.values() for route in _routes(node, document.file)]
    note = "pola shows neither levels, areas nor the overload bit: assuming one level or area, and no overloaded router"
    return bgp_ls_database(routes, document, [note])


def _routes(node: Record, file: str) -> Iterator[Route]:
    def route(record: Record, meanings: dict[str, str], remote: str = "") -> Route:
        made = Route(key, remote, _OSPF if key.count(".") > 2 else None)
        made.add((fact for fact in json_facts("", record.values, file) if fact.value != "None"), meanings)
        return made

    if not (key := node.text("routerID")):
        raise node.error("a node has no 'routerID'; export the database again")
    yield route(node, _NODE)
    yield from (route(prefix, _PREFIX) for prefix in node.records("prefixes") if prefix.text("prefix"))
    for link in node.records("links"):
        if not link.text("remoteNode"):
            raise link.error(f"a link of {key!r} has no 'remoteNode'; export the database again")
        made = route(link, _LINK, link.text("remoteNode"))
        kinds = [(each.text("type").upper().removeprefix("METRIC_TYPE_"), each) for each in link.records("metrics")]
        made.add((Fact(kind, each.text("value"), file) for kind, each in kinds), _METRICS)
        yield made
