"""The links in a router LSA."""

from typing import NamedTuple

from qsr.linkstate.facts import AGAIN, Fact
from qsr.linkstate.ospf.lsa import Lsa
from qsr.model.errors import InputError

_KINDS = ("stub", "transit", "virtual", "point")
# The first of each is how text begins, and the others are FRR's JSON keys.
_ID = ("linkid", "neighborrouterid", "designatedrouteraddress", "networkaddress")
_DATA = ("linkdata", "routerinterfaceaddress", "networkmask")


class RouterLink(NamedTuple):
    kind: str
    """One of `_KINDS`."""
    id: Fact
    data: Fact
    metric: int
    has_other_topologies: bool


def router_links(lsa: Lsa) -> tuple[list[RouterLink], bool]:
    """With whether they are as many as the LSA says."""
    listed: list[dict[str, Fact]] = []
    count = None
    for fact in lsa.body:
        if fact.key in ("numberoflinks", "numoflinks"):
            count = fact.whole()
        elif part := _part(fact.key):
            if not listed or fact.key == "linkconnectedto" or part in listed[-1]:
                listed.append({})
            listed[-1][part] = fact
    return [_link(parts) for parts in listed], count == len(listed)


def _part(key: str) -> str | None:
    if key in ("linkconnectedto", "linktype"):
        return "type"
    if key in ("numberofmtidmetrics", "numberoftosmetrics"):
        return "topologies"
    if key.startswith("tos0metric"):
        return "metric"
    return "id" if key.startswith(_ID) else "data" if key.startswith(_DATA) else None


def _link(parts: dict[str, Fact]) -> RouterLink:
    if missing := [part for part in ("type", "id", "data", "metric") if part not in parts]:
        first = next(iter(parts.values()))
        raise InputError(f"a link of a router LSA lacks its {missing[0]}; {AGAIN}", first.file, first.line)
    kind = next((kind for kind in _KINDS if kind in parts["type"].value.lower()), None)
    if kind is None:
        raise parts["type"].error("a type of link")
    has_others = "topologies" in parts and parts["topologies"].value != "0"
    return RouterLink(kind, parts["id"], parts["data"], parts["metric"].whole(), has_others)
