"""Lays a table of links over a network, to supply what that lacks. Where both have a value, the network's holds."""

from dataclasses import replace

import numpy as np

from qsr.formats.assembly.capacity import listed_capacities
from qsr.formats.assembly.drafts import NetworkDraft
from qsr.formats.assembly.links import Links, down_rows
from qsr.formats.assembly.matching import Matching, match_rows
from qsr.formats.tables.table import Table
from qsr.formats.tables.units import length_unit, no_unit, time_unit
from qsr.linkstate.database import UNSET_BANDWIDTH
from qsr.model.arrays import Floats
from qsr.model.errors import InputError
from qsr.model.network import Network
from qsr.model.options import option
from qsr.model.words import BITS_PER_SECOND, rate_text, some

# Routers round a bandwidth, and count OC-192 as 10G. Measured delays wander.
_TOLERANCES = {"capacity": 0.01, "metric": 0.0, "delay": 0.1, "length": 0.1}


def laid_over(
    draft: NetworkDraft, links: Links, nodes: list[str], inventory: NetworkDraft, unit: str | None, notes: list[str]
) -> tuple[NetworkDraft, Links]:
    """The draft with a row for each link. `unit` is the user's, for bare capacities in either table."""
    own, other = draft.links.select(links.row), inventory.links
    notes += [*inventory.notes, *other.notes]
    network = _outline(draft, links, nodes)
    matching = match_rows(network, own, inventory, notes)
    ours, has_unit = listed_capacities(own, unit, notes)
    theirs, other_has_unit = _capacities(other, matching, unit, notes)
    if draft.routers is not None:
        ours[(ours == UNSET_BANDWIDTH) & ~np.isnan(theirs)] = np.nan
    if has_unit != other_has_unit and not (np.isnan(ours).all() or np.isnan(theirs).all()):
        bare = other if has_unit else own
        raise InputError(
            "its capacities have no unit, but the other file's do; give " + option("capacity_unit"), bare.origin.file
        )
    has_unit = other_has_unit if np.isnan(ours).all() else has_unit
    amounts = {"capacity": (ours, theirs)}
    for column, units in (("metric", no_unit), ("delay", time_unit), ("length", length_unit)):
        if column in other and (column != "delay" or draft.delay_unit or column not in own):
            there, back = (other.numbers(name, np.nan, units) for name in (column, f"reverse_{column}"))
            amounts[column] = own.numbers(column, np.nan, units), _by_link(there, back, matching)
    supplied, units_now = list[str](), {**own.units, "capacity": BITS_PER_SECOND if has_unit else ""}
    for column, (ours, theirs) in amounts.items():
        if taken := int((np.isnan(ours) & ~np.isnan(theirs)).sum()):
            supplied.append(f"the {column} of {taken:,}")
        notes += _disagreement(network, column, ours, theirs, has_unit)
        merged = np.where(np.isnan(ours), theirs, ours).tolist()
        own = own.with_columns(**{column: ["" if np.isnan(each) else f"{each:.17e}" for each in merged]})
        units_now[column] = units_now["capacity"] if column == "capacity" else ""
    for column in ("tags", "risk_groups"):
        cells = np.array([*other.texts(column), ""], object)[matching.row].tolist()
        if taken := sum(map(bool, cells)):
            supplied.append(f"the {column.replace('_', ' ')} of {taken:,}")
            both = zip(own.texts(column), cells, strict=True)
            own = own.with_columns(**{column: ["|".join(filter(None, dict.fromkeys(pair))) for pair in both]})
    what = f"{', '.join(supplied)} one-way links" if supplied else "nothing that the network lacks"
    notes.append(f"{other.origin.file} supplies {what}")
    if len(live := np.flatnonzero(np.append(down_rows(other), False)[matching.row] & network.up)):
        names = some([network.links[link] for link in live])
        notes.append(f"out of service in the inventory, but up in the network: {names}; take them down with --down")
    changed = replace(
        draft,
        links=replace(own, units=units_now),
        stand_in=draft.stand_in and (draft.stand_in[0], draft.stand_in[1].select(links.row)),
        delay_unit="ms" if "delay" in amounts else draft.delay_unit,
    )
    return changed, links._replace(row=np.arange(len(own)))


def _outline(draft: NetworkDraft, links: Links, nodes: list[str]) -> Network:
    """Enough of the network to find its nodes and links in."""
    return Network(
        nodes=tuple(nodes),
        node_ids=tuple(draft.nodes.texts("id")) if "id" in draft.nodes else None,
        links=tuple(links.names),
        source=links.source.astype(np.int32),
        target=links.target.astype(np.int32),
        capacity=np.ones(len(links.row)),
        metric=np.ones(len(links.row)),
        circuits=links.circuits,
        down=tuple(links.down),
        routers=None if draft.routers is None else tuple(draft.routers),
        interfaces=None if draft.interfaces is None else tuple(draft.interfaces),
        origin=draft.links.origin.select(links.row),
    )


def _capacities(table: Table, matching: Matching, unit: str | None, notes: list[str]) -> tuple[Floats, bool]:
    there, has_unit = listed_capacities(table, unit, notes)
    if (there <= 0).any():
        raise table.error(
            int(np.argmax(there <= 0)), "the capacity is not above 0; correct it, or leave the cell empty"
        )
    units = {"capacity": table.units.get("reverse_capacity") or table.units.get("capacity", "")}
    reverse = replace(table.with_columns(capacity=table.texts("reverse_capacity")), units=units)
    return _by_link(there, listed_capacities(reverse, unit, [])[0], matching), has_unit


def _by_link(there: Floats, back: Floats, matching: Matching) -> Floats:
    there, back = (np.append(each, np.nan)[matching.row] for each in (there, back))
    return np.where(matching.is_back & ~np.isnan(back), back, there)


def _disagreement(network: Network, column: str, ours: Floats, theirs: Floats, has_unit: bool) -> list[str]:
    links = np.flatnonzero(np.abs(ours - theirs) > _TOLERANCES[column] * np.maximum(ours, theirs))
    if not len(links):
        return []
    unit = BITS_PER_SECOND if column == "capacity" and has_unit else None
    kept, other = (rate_text(each[links[0]], unit) for each in (ours, theirs))
    return [
        f"the inventory disagrees on the {column} of {some([network.links[link] for link in links])}: "
        f"keeping the network's, such as {kept} and not {other}"
    ]
