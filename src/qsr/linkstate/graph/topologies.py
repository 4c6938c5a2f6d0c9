"""One graph out of a database that holds several: levels, areas, topologies, and IPv6 beside IPv4."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from ipaddress import IPv4Address
from typing import NamedTuple

from qsr.linkstate.database import Adjacency, Database
from qsr.linkstate.facts import plain
from qsr.model.errors import InputError
from qsr.model.options import option

# What marks an IPv6 adjacency as the twin of an IPv4 one with the same ends, the surest first.
_LIKENESSES: tuple[Callable[[Adjacency], object], ...] = (
    lambda each: (each.metric, each.capacity),
    lambda each: each.capacity,
)


_TOPOLOGIES = {"standard": 0, "ipv4": 0, "ipv4unicast": 0, "ipv6": 2, "ipv6unicast": 2}
_ALL = "all"


class Scope(NamedTuple):
    """Which part of a database the user wants."""

    level: int | None = None
    area: str | int | None = None
    topology: str | int | None = None


def of_one_topology(database: Database, wanted: str | int | None, notes: list[str]) -> tuple[Database, int]:
    present = sorted({each.topology for each in database.adjacencies}) or [0]
    named = ", ".join({0: "0 (standard)", 2: "2 (ipv6)"}.get(each, str(each)) for each in present)
    if wanted is None:
        chosen: int | None = present[0]
        if present != [0]:
            notes.append(
                f"of the topologies {named}, reading {chosen}" + "; change with --topology" * (len(present) > 1)
            )
    else:
        chosen = int(text) if (text := plain(str(wanted))).isdecimal() and len(text) < 9 else _TOPOLOGIES.get(text)
    if chosen is None or chosen not in present:
        raise InputError(f"has no topology {wanted!r}; choose from {named}", database.file)
    return replace(database, adjacencies=[each for each in database.adjacencies if each.topology == chosen]), chosen


def of_one_area(database: Database, wanted: str | int | None, notes: list[str]) -> Database:
    """Routers prefer any path within an area to one that leaves it, so areas form one graph only if asked to."""
    areas = sorted({each.area for each in database.adjacencies if each.area}, key=lambda area: (len(area), area))
    if wanted is None and len(areas) > 1:
        raise InputError(
            f"holds the OSPF areas {', '.join(areas[:10])}, which route apart; choose one with "
            + option("area", areas[0])
            + ", or "
            "take them as one graph with " + option("area", _ALL),
            database.file,
        )
    if wanted is None:
        return database
    if not areas:
        notes.append("--area is not used: the database names no OSPF area")
        return database
    if (text := str(wanted).strip().lower()) == _ALL:
        notes.append("taking all areas as one graph, though routers prefer a path within an area to a shorter one")
        return database
    area = str(IPv4Address(int(text))) if text.isdecimal() and len(text) < 11 and int(text) < 2**32 else text
    if area not in areas:
        raise InputError(f"has no link in area {wanted!r}; choose from {', '.join(areas[:10])}", database.file)
    notes += [f"only area {area} is read"] * (len(areas) > 1)
    return replace(database, adjacencies=[each for each in database.adjacencies if each.area in (area, None)])


def of_one_level(
    adjacencies: Sequence[Adjacency], database: Database, level: int | None, notes: list[str]
) -> list[Adjacency]:
    """Routers prefer any path of level 1 to one of level 2, so the two never form one graph."""
    levels = {each.level for each in adjacencies if each.level}
    if level and not levels:
        notes.append("--level is not used: the database has no IS-IS levels")
    elif level and level not in levels:
        raise InputError(f"has no link of level {level}; leave out " + option("level"), database.file)
    elif level and len(levels) > 1:
        notes.append(
            f"only level {level} is read: "
            + ("routers of one level-1 area do not use it to reach each other" if level == 2 else "no other area")
            + (f". For all its links, dump a router that is in level {level} alone" if database.is_partial else "")
        )
        return [each for each in adjacencies if each.level in (level, None)]
    elif len(levels) > 1 and not database.is_partial and _links_in(adjacencies, 1) == _links_in(adjacencies, 2):
        notes.append("both IS-IS levels have the same links and metrics: reading level 1, which routers prefer")
        return [each for each in adjacencies if each.level != 2]
    elif len(levels) > 1:
        if border := _border_router(adjacencies):
            raise InputError(
                f"holds both IS-IS levels, which meet at {database.name(border)!r} and route apart; "
                "choose one with " + option("level", 1) + " or " + option("level", 2),
                database.file,
            )
        notes.append("routers show different IS-IS levels: assuming that every link is in both; change with --level")
    return list(adjacencies)


def _links_in(adjacencies: Sequence[Adjacency], level: int) -> Counter[object]:
    return Counter((each.source, each.target, each.metric) for each in adjacencies if each.level == level)


def _border_router(adjacencies: Sequence[Adjacency]) -> str | None:
    """One whose links differ between the levels. A database may show each router in just one of its levels."""
    shown, listed = defaultdict(set), {(each.source, each.target) for each in adjacencies}
    for each in adjacencies:
        shown[each.source].add(each.level)
    for each in adjacencies:
        if each.target and each.target in shown and (each.target, each.source) not in listed:
            shown[each.target].add(each.level)
    return next((router for router, levels in shown.items() if {1, 2} <= levels), None)


def single_stack(adjacencies: Sequence[Adjacency], is_partial: bool, notes: list[str]) -> list[Adjacency]:
    """Without the IPv6 twins of IPv4 adjacencies. Metrics may differ between the two, but a port's bandwidth cannot."""
    ipv4, ipv6 = (defaultdict[tuple[str, str | None], list[Adjacency]](list) for _ in range(2))
    for each in adjacencies:
        (ipv6 if each.is_ipv6 else ipv4)[each.source, each.target].append(each)
    kept = [each for each in adjacencies if not each.is_ipv6]
    for (source, target), own in ipv6.items():
        if is_partial:  # where only the way back is listed for IPv4, that stands for the link
            kept += _without_twins(own, max(ipv4[source, target], ipv4[target or "", source], key=len))
        else:
            kept += _without_twins(own, [each for each in ipv4[source, target] if each.local])
    if twins := len(adjacencies) - len(kept):
        notes.append(f"{twins:,} IPv6 edges are taken as the same links as IPv4 ones")
    return kept


def _without_twins(ipv6: list[Adjacency], ipv4: list[Adjacency]) -> list[Adjacency]:
    for likeness in _LIKENESSES:
        common = Counter(map(likeness, ipv6)) & Counter(map(likeness, ipv4))
        ipv6, ipv4 = _less(ipv6, common.copy(), likeness), _less(ipv4, common, likeness)
    # A bandwidth that is not given fits any.
    ipv6.sort(key=lambda each: each.capacity is None)
    given = [each for each in ipv6 if each.capacity is not None]
    open_ipv4 = sum(each.capacity is None for each in ipv4)
    return given[open_ipv4:] + ipv6[len(given) + len(ipv4) - min(open_ipv4, len(given)) :]


def _less(
    adjacencies: list[Adjacency], surplus: Counter[object], key: Callable[[Adjacency], object]
) -> list[Adjacency]:
    left = []
    for each in adjacencies:
        surplus[key(each)] -= 1
        if surplus[key(each)] < 0:
            left.append(each)
    return left
