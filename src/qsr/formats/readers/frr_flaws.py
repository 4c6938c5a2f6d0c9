"""Where FRR's traffic-engineering database differs from the IGP: what can be put right, and notices for the rest."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from qsr.formats.assembly.drafts import some
from qsr.formats.assembly.link_state.database import UNSET_BANDWIDTH, Adjacency, Database
from qsr.formats.tables.units import BITS_PER_SECOND, rate_text
from qsr.model.draining import OSPF_LAST_RESORT

# Without `max-bw`, FRR computes an interface's bit/s in 32 bits, so that 10G comes out as 1.41G. Text has six digits.
_SPEED_BY_WRAPPED = {
    8 * float(f"{np.float32(speed * 10**9 % 2**32 // 8):.{digits}g}"): speed * 1e9
    for speed in (5, 10, 20, 25, 40, 50, 100, 200, 400, 800)
    for digits in (6, 17)
}
_COMPLETE = {"IS-IS": "show isis database detail", "OSPF": "show ip ospf database router"}
_COST_BY_LOW_BYTE: dict[float | None, float] = {0: 256, 255: OSPF_LAST_RESORT}


def mended(database: Database) -> Database:
    database = with_speeds(_with_unnumbered_links(database))
    if database.igp == "OSPF":
        return _with_costs(database)
    # In IS-IS the prefix of one address is a loopback's, whose metric says nothing of a link.
    prefixes = [each._replace(metric=None) if each.subnet.num_addresses == 1 else each for each in database.prefixes]
    return _noted(
        replace(database, prefixes=prefixes),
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
            notes.append(words.format(_labels(changed)))
    prefixes = [
        each._replace(metric=_COST_BY_LOW_BYTE[255]) if each.metric == 255 else each for each in database.prefixes
    ]
    return _noted(replace(database, adjacencies=adjacencies, prefixes=prefixes), *notes)


def with_speeds(database: Database) -> Database:
    notes = []
    if unset := [each for each in database.adjacencies if each.capacity == UNSET_BANDWIDTH]:
        notes.append(
            f"10 Mbit/s is FRR's default where no bandwidth is set, and it is advertised at {_labels(unset)}; "
            "--capacity or --inventory overrides it, as does max-bw in link-params"
        )
    if wrapped := [each for each in database.adjacencies if each.capacity in _SPEED_BY_WRAPPED]:
        shown = wrapped[0].capacity or 0
        notes.append(
            f"without max-bw, FRR advertises a port of {rate_text(_SPEED_BY_WRAPPED[shown], BITS_PER_SECOND)} as "
            f"{rate_text(shown, BITS_PER_SECOND)}: taking the port's speed at {_labels(wrapped)}"
        )
    adjacencies = [
        replace(each, capacity=_SPEED_BY_WRAPPED.get(each.capacity or 0, each.capacity))
        for each in database.adjacencies
    ]
    return _noted(replace(database, adjacencies=adjacencies), *notes)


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
    return _noted(
        replace(database, adjacencies=adjacencies),
        f"the dump keeps only one of a router's unnumbered links, so others may be missing at {some(routers)}; "
        f"give the output of {_COMPLETE[database.igp]!r} instead",
    )


def _labels(adjacencies: Iterable[Adjacency]) -> str:
    return some([each.label for each in adjacencies])


def _noted(database: Database, *notes: str) -> Database:
    return replace(database, notes=(*database.notes, *notes))
