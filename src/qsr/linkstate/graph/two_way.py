"""The two directions of each link, and what becomes of one that is listed alone."""

from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from dataclasses import replace

from qsr.linkstate.database import Adjacency, Database, Prefix
from qsr.linkstate.graph.subnets import Subnets
from qsr.model.routers import Interface
from qsr.model.words import some

_Mark = Callable[[Adjacency], object]
# How an adjacency knows itself, and how the way back knows it, the surest first. None matches nothing.
_MARKS: tuple[tuple[_Mark, _Mark], ...] = (
    (lambda each: each.lan and (each.lan, each.local), lambda each: (each.lan, each.remote)),
    (lambda each: each.local, lambda each: each.remote),
    (lambda each: each.subnet, lambda each: each.subnet),
    (lambda each: each.local_id, lambda each: each.remote_id),
    (lambda each: each.subnet is None, lambda _: True),
)


def two_way(
    adjacencies: Sequence[Adjacency], database: Database, subnets: Subnets, notes: list[str]
) -> list[Adjacency]:
    """The adjacencies that the IGP uses, in order and with their circuits, then the ways back that were missing."""
    gone = _gone(adjacencies, database, subnets)
    if gone:
        notes.append(
            f"no neighbour lists {some([database.name(router) for router in gone])}: "
            "taking such a router to be down, and leaving its links out"
        )
    links = _with_circuits([each for each in adjacencies if each.source not in gone and each.target not in gone])
    listed = {(each.source, each.target) for each in links}
    kept, restored, one_way, failed = [], [], [], []
    for at, each in enumerate(links):
        if each.circuit:
            kept.append(each)
        elif database.is_partial and (prefix := _far_prefix(each, subnets)):
            kept.append(replace(each, circuit=str(at)))
            restored.append(_way_back(kept[-1], prefix))
        elif (each.target, each.source) in listed:  # the routers' own check asks for no more
            kept.append(each)
            one_way.append(each)
        else:
            failed.append(each)
    for concerned, words in (
        (restored, "one-way in the dump, though both routers are on the link: adding {}, without adjacency SIDs"),
        (one_way, "parallel links are listed from one end only, and taken as one-way: {}"),
        (failed, "one-way edges are left out, as routers use a link only if both ends list it: {}"),
    ):
        if concerned:
            notes.append(words.format(database.between(concerned)))
    return kept + restored


def _gone(adjacencies: Sequence[Adjacency], database: Database, subnets: Subnets) -> dict[str, None]:
    """A router that has failed stays in the database until its entry expires, but its neighbours stop listing it."""
    direct = [each for each in adjacencies if each.lan or not each.on_lan]
    heard, unheard = {each.target for each in direct}, defaultdict(list)
    for each in direct:
        if each.source not in heard:
            unheard[each.source].append(each)

    def is_omission(own: list[Adjacency]) -> bool:
        """One neighbour's edge may be missing. If it has an address on the link, though, it had that edge before."""
        prefix = _far_prefix(own[0], subnets) if database.is_partial else None
        return len({each.target for each in own}) == 1 and (prefix is None or prefix.address is None)

    return dict.fromkeys(router for router, own in unheard.items() if not is_omission(own))


def _with_circuits(adjacencies: list[Adjacency]) -> list[Adjacency]:
    circuit = [""] * len(adjacencies)
    for own, far in _MARKS:
        waiting: defaultdict[object, deque[int]] = defaultdict(deque)
        for at, each in enumerate(adjacencies):
            if not circuit[at] and own(each) is not None:
                waiting[each.source, each.target, own(each)].append(at)
        for at, each in enumerate(adjacencies):
            offers = waiting.get((each.target, each.source, far(each)))
            while offers and not circuit[at]:
                if not circuit[back := offers.popleft()]:
                    circuit[at] = circuit[back] = str(at)
    return [replace(each, circuit=name) for each, name in zip(adjacencies, circuit, strict=True)]


def _far_prefix(adjacency: Adjacency, subnets: Subnets) -> Prefix | None:
    """What the target advertises of this link, short of an adjacency."""
    host = subnets.hosts.get(adjacency.remote) if adjacency.remote else None
    if host and host.vertex == adjacency.target:
        return host
    return subnets.advertised(adjacency.subnet).get(adjacency.target or "")


def _way_back(there: Adjacency, prefix: Prefix) -> Adjacency:
    return Adjacency(
        source=prefix.vertex,
        target=there.source,
        level=there.level,
        metric=prefix.metric or there.metric,
        delay=there.delay,
        admin_groups=there.admin_groups,
        srlgs=there.srlgs,
        local=there.remote,
        remote=there.local,
        interface=Interface(None, there.interface.remote_address, there.interface.local_address),
        subnet=there.subnet,
        inferred=True,
        circuit=there.circuit,
    )
