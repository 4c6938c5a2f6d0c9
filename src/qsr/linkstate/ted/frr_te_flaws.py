"""Where FRR's traffic-engineering database differs from the IGP: what can be put right, and notices for the rest."""

from dataclasses import replace

from qsr.linkstate.database import Database, labels
from qsr.linkstate.wrong_speeds import with_frr_speeds
from qsr.model.draining import OSPF_LAST_RESORT
from qsr.model.words import some

_COMPLETE = {"IS-IS": "show isis database detail", "OSPF": "show ip ospf database router"}
_COST_BY_LOW_BYTE: dict[float | None, float] = {0: 256, 255: OSPF_LAST_RESORT}


def mended(database: Database) -> Database:
    database = with_frr_speeds(_with_unnumbered_links(database))
    if database.igp == "OSPF":
        return _with_costs(database)
    # In IS-IS the prefix of one address is a loopback's, whose metric says nothing of a link.
    prefixes = [each._replace(metric=None) if each.subnet.num_addresses == 1 else each for each in database.prefixes]
    return replace(database, prefixes=prefixes).noted(
        "FRR's dump shows neither the overload bit nor links without link-params: assuming that there are none; "
        "give the output of 'show isis database detail' instead, which is complete",
    )


def _with_costs(database: Database) -> Database:
    """ospfd keeps one byte of a point-to-point link's cost, and nothing of a broadcast link's."""
    if any((each.metric or 0) > 255 for each in database.adjacencies):  # then this one keeps more
        return database
    point_to_point = {each.address or each.subnet.network_address for each in database.prefixes}
    adjacencies = [
        replace(each, metric=_COST_BY_LOW_BYTE.get(each.metric, each.metric))
        if each.metric or each.local in point_to_point
        else replace(each, metric=None)
        for each in database.adjacencies
    ]
    notes = [
        "FRR's OSPF dump holds each cost modulo 256 (1300 shows as 20), so it cannot be trusted if any cost is above "
        "255. Give the output of 'show ip ospf database router' instead, which has the true costs"
    ]
    for cost, words in (
        (256, "a cost of 0 is taken as 256, the least that it can stand for, at {}"),
        (OSPF_LAST_RESORT, "a cost of 255 is taken as 65535, which shows as that, at {}"),
        (None, "the dump has no cost for the broadcast links at {}"),
    ):
        pairs = zip(database.adjacencies, adjacencies, strict=True)
        if changed := [new for old, new in pairs if old.metric != new.metric == cost]:
            notes.append(words.format(labels(changed)))
    prefixes = [
        each._replace(metric=_COST_BY_LOW_BYTE[255]) if each.metric == 255 else each for each in database.prefixes
    ]
    return replace(database, adjacencies=adjacencies, prefixes=prefixes).noted(*notes)


def _with_unnumbered_links(database: Database) -> Database:
    """Edges go by their local address. Those that share one merge: the first gives the target, the last the rest."""
    loopbacks = {(key, vertex.router.address) for key, vertex in database.vertices.items() if vertex.router.address}
    owners = {address: key for key, address in loopbacks}
    adjacencies, routers = [], []
    for each in database.adjacencies:
        is_unnumbered = (each.source, each.interface.local_address) in loopbacks
        target = owners.get(each.interface.remote_address or "", each.target)
        adjacencies.append(replace(each, target=target) if is_unnumbered else each)
        routers += [database.name(each.source)] if is_unnumbered else []
    if not routers:
        return database
    return replace(database, adjacencies=adjacencies).noted(
        f"the dump keeps only one of a router's unnumbered links, so others may be missing at {some(routers)}; "
        f"give the output of {_COMPLETE[database.igp]!r} instead",
    )
