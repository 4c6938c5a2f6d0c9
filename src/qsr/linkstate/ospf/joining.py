"""Joins the LSAs of one process. Router LSAs say which links there are; the others only add to them."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from qsr.linkstate.database import Address, Adjacency, Prefix
from qsr.linkstate.domain import Domain
from qsr.linkstate.interfaces import interface
from qsr.linkstate.ospf.lsa import Lsa, newest
from qsr.linkstate.ospf.opaque import LinkDetail, add_capabilities, add_prefix_sids, link_detail
from qsr.linkstate.ospf.router_links import RouterLink, router_links
from qsr.linkstate.sr_facts import Node
from qsr.model.words import some

# An unnumbered link has its interface's index in place of an address.
_LOWEST_ADDRESS = 1 << 24
_NOTICES = {
    "withdrawn": "router LSAs at MaxAge are left out, as routers ignore them: {}",
    "cut": "the router LSAs of {} do not show as many links as they count, so links may be missing: capture them again",
    "virtual": "virtual links are left out, as their traffic crosses the links of another area: {}",
    "topologies": "only the metrics of the default topology are read at {}",
    "joined": "no network LSA is given for {}: joining the routers that name this designated router. "
    "To be sure of them, add the output of 'show ip ospf database network'",
    "flushed": "transit networks whose LSA is at MaxAge are left out: {}",
    "unlisted": "opaque LSAs are skipped where the router LSA is missing: {}",
}


def joined(lsas: Sequence[Lsa]) -> Domain:
    return _Joining(newest(lsas)).domain


class _Joining:
    def __init__(self, lsas: Sequence[Lsa]) -> None:
        self.domain = Domain("OSPF")
        self._concerned: dict[str, list[str]] = {notice: [] for notice in _NOTICES}
        self._details: defaultdict[tuple[str, Address | None], list[LinkDetail]] = defaultdict(list)
        self._lans: defaultdict[tuple[str | None, str], list[Adjacency]] = defaultdict(list)
        by_kind = defaultdict(list)
        for lsa in lsas:
            by_kind[lsa.kind].append(lsa)
        self._ids = {lsa.router: lsa.id for lsa in by_kind["router"]}
        self._concerned["withdrawn"] = [lsa.id for lsa in by_kind["router"] if lsa.is_withdrawn]
        routers = [lsa for lsa in by_kind["router"] if not lsa.is_withdrawn]
        for lsa in routers:
            name = lsa.router if any(letter.isalpha() for letter in lsa.router) else ""
            self.domain.nodes[lsa.id] = Node(name, str(lsa.part("id").address() or ""))
        for lsa in by_kind["opaque"]:
            if not lsa.is_withdrawn:
                self._add_opaque(lsa)
        for lsa in routers:
            self._add_links(lsa)
        self._add_networks(by_kind["network"])
        for notice, names in self._concerned.items():
            if names:
                self.domain.notes.append(_NOTICES[notice].format(some(list(dict.fromkeys(names)))))

    def _id(self, router: str) -> str:
        return self._ids.get(router, router)

    def _add_opaque(self, lsa: Lsa) -> None:
        router = self._id(lsa.router)
        if router not in self.domain.nodes:
            self._concerned["unlisted"].append(router)
        elif detail := link_detail(lsa.body):
            self._details[router, detail.id].append(detail)
        else:
            add_capabilities(self.domain.nodes[router], lsa.body)
            add_prefix_sids(self.domain.nodes[router], lsa.body)

    def _add_links(self, lsa: Lsa) -> None:
        (links, is_whole), router = router_links(lsa), lsa.id
        if not is_whole:
            self._concerned["cut"].append(router)
        parallel = Counter(link.id.value for link in links if link.kind == "point")
        for link in links:
            if link.kind == "stub":
                subnet = link.id.saying(f"{link.id.value}/{link.data.value.lstrip('/')}").subnet()
                self.domain.prefixes.append(Prefix(router, subnet, link.metric))
            elif not link.id.address():
                raise link.id.error("a neighbour's id")
            elif link.kind == "virtual":
                self._concerned["virtual"].append(f"{router}->{link.id.value}")
            else:
                adjacency = self._adjacency(lsa, link, parallel[link.id.value] == 1)
                listed = self._lans[lsa.area, link.id.value] if link.kind == "transit" else self.domain.adjacencies
                listed.append(adjacency)
                self._concerned["topologies"] += [router] * link.has_other_topologies

    def _adjacency(self, lsa: Lsa, link: RouterLink, is_only: bool) -> Adjacency:
        data = link.data.address()
        local, index = (data, None) if data and int(data) >= _LOWEST_ADDRESS else (None, int(data or 0))
        details = [
            each
            for each in self._details.get((lsa.id, link.id.address()), ())
            if each.local == data or (local is None and (is_only or each.local_id == index))
        ]
        remote = next((each.remote for each in details if each.remote), None) if local else None
        return Adjacency(
            source=lsa.id,
            target=_lan(lsa.area, link.id.value) if link.kind == "transit" else link.id.value,
            label=f"{lsa.id}->{link.id.value}",
            area=lsa.area,
            metric=link.metric,
            capacity=next((each.capacity for each in details if each.capacity), None),
            delay=next((each.delay for each in details if each.delay is not None), None),
            admin_groups=tuple(sorted({bit for each in details for bit in each.admin_groups})),
            srlgs=tuple(sorted({number for each in details for number in each.srlgs})),
            local=local,
            remote=remote,
            local_id=next((each.local_id for each in details if each.local_id), index or None),
            remote_id=next((each.remote_id for each in details if each.remote_id), None),
            interface=interface(local, remote, (sid for each in details for sid in each.sids)),
        )

    def _add_networks(self, lsas: Sequence[Lsa]) -> None:
        described = defaultdict(list)
        for lsa in lsas:
            described[lsa.area, lsa.id].append(lsa)
        for (area, address), adjacencies in self._lans.items():
            # A router that has changed its id leaves its old LSA behind.
            designated = {each.source for each in adjacencies if str(each.local) == address}
            ranks = [
                (each.is_withdrawn, self._id(each.router) not in designated, each.age, at)
                for at, each in enumerate(described[area, address])
            ]
            if not ranks:
                self._concerned["joined"].append(address)
                attached = [each.source for each in adjacencies]
            elif (lsa := described[area, address][min(ranks)[-1]]).is_withdrawn:
                self._concerned["flushed"].append(address)
                continue
            else:
                attached = [self._id(fact.value) for fact in lsa.body if fact.key.startswith("attachedrouter")]
            lan = _lan(area, address)
            self.domain.nodes[lan] = Node(name=address, is_lan=True)
            self.domain.adjacencies += adjacencies
            self.domain.adjacencies += [
                Adjacency(source=lan, target=router, label=f"{address}->{router}", area=area, metric=0)
                for router in dict.fromkeys(attached)
                if router
            ]


def _lan(area: str | None, address: str) -> str:
    """A designated router's address may also be a router's id."""
    return f"network {address} in area {area}"
