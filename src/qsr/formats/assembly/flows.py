"""From a collector's flows to one demand for each pair of routers and each interval."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from ipaddress import IPv6Address, ip_address, ip_network

import numpy as np

from qsr.formats.assembly.drafts import DemandsDraft, Sample
from qsr.formats.assembly.nodes import NodeFinder
from qsr.formats.assembly.volumes import are_closer, size_rates
from qsr.formats.tables.table import Coded, Table
from qsr.formats.tables.times import DAY, instants
from qsr.formats.tables.units import volume_unit
from qsr.model.arrays import Indices, grouped
from qsr.model.errors import InputError
from qsr.model.network import Network
from qsr.model.options import columns_option, option
from qsr.model.words import BITS_PER_SECOND, some


def summed_flows(draft: DemandsDraft, network: Network, unit: str | None, interval: float | None) -> DemandsDraft:
    """Flows of one interval add up. Intervals never do."""
    table, notes, count = draft.table, list(draft.notes), len(network.nodes)
    if not len(table):
        return draft
    # Times that are closer than the interval are those of single flows, or of its parts.
    if interval and "time" in table and volume_unit(table.units["size"]) and are_closer(draft, interval):
        table = table.with_columns(moment=table.columns["time"])
        draft = replace(draft, table=table, samples=())
    size, has_unit = size_rates(draft, unit, interval, notes)
    if (size < 0).any():
        raise table.error(int(np.argmax(size < 0)), "the size is below 0; correct it")
    if "sampling_rate" in table:
        size = size * np.maximum(table.numbers("sampling_rate", 1.0), 1)
        notes.append(
            f"{table.origin.file}: multiplying by the sampling rate; if that is done, give --column sampling_rate="
        )
    labels, time = _intervals(table, interval, notes) if "moment" in table else _samples(draft)
    routers = _Routers(network)
    source, target = (routers.column(table, end) for end in ("source", "target"))
    known = (source >= 0) & (target >= 0)
    if not known.any():
        remedy = "name the columns that hold routers with " + columns_option("source", "target")
        raise InputError(
            f"no flow joins two routers of the network: {some(routers.unknown)} are none; " + remedy, table.origin.file
        )
    if not known.all():
        notes.append(
            f"{table.origin.file}: left out, with {100 * size[~known].sum() / (size.sum() or 1):.3g}% of the traffic, "
            f"are the flows from or to what is no router of the network: {some(routers.unknown)}"
        )
    rows = np.flatnonzero(known)
    keys = (time[rows] * count + source[rows]) * count + target[rows]
    keys, first, demand = np.unique(keys, return_index=True, return_inverse=True)
    ends = {
        end: Coded(list(network.nodes), each[rows[first]]) for end, each in (("source", source), ("target", target))
    }
    summed = Table(
        {**ends, "size": np.bincount(demand, size[rows]).astype(np.float64)},
        len(keys),
        table.origin.select(rows[first]),
        units={"size": BITS_PER_SECOND} if has_unit else {},
        notes=table.notes,
    )
    starts, members = grouped(keys // count**2, len(labels) or 1)
    samples = [Sample(*each) for each in zip(labels, np.split(members, starts[1:-1]), strict=False) if len(each[1])]
    return replace(draft, table=summed, samples=samples, notes=notes)


def _samples(draft: DemandsDraft) -> tuple[list[str], Indices]:
    time = np.zeros(len(draft.table), np.int64)
    for position, sample in enumerate(draft.samples):
        time[sample.rows] = position
    return [sample.label for sample in draft.samples], time


def _intervals(table: Table, interval: float | None, notes: list[str]) -> tuple[list[str], Indices]:
    """Intervals start on the clock, as collectors' files do, unless one holds all the flows."""
    if interval is None:
        raise InputError(
            "each flow has a time of its own; say what time one matrix covers, as in " + option("interval", "5m"),
            table.origin.file,
        )
    texts, codes = table.coded("moment")
    readings = instants(texts)
    if len(readings) != 1:
        remedy = "write them like 2025-03-01 10:00:00, or take all flows as one interval with " + columns_option(
            "time", heading=""
        )
        raise InputError(f"the times, such as {texts[0][:40]!r}, are unclear; " + remedy, table.origin.file)
    seconds = np.array([each.seconds for each in readings[0]])
    if np.ptp(seconds) < interval:
        return [], np.zeros(len(table), np.int64)
    slots, time = np.unique(seconds // interval, return_inverse=True)
    form = "%Y-%m-%dT" * readings[0][0].is_dated + "%H:%M" + ":%S" * bool(interval % 60) + ".%f" * bool(interval % 1)
    zone = "Z" * bool(readings[0][0].zone)
    days = DAY * readings[0][0].is_dated  # dates count from 1
    notes.append(f"{table.origin.file}: taking each {interval:g} s as a matrix; the first and last may be incomplete")
    starts = (datetime.min + timedelta(seconds=max(slot * interval - days, 0)) for slot in slots.tolist())
    return [start.strftime(form) + zone for start in starts], time[codes].astype(np.int64)


class _Routers:
    """Finds a router by its name, by an address of its own, or by a prefix that it alone advertises."""

    def __init__(self, network: Network) -> None:
        self.unknown: list[str] = []
        self._finder = NodeFinder(network, ())
        owned = [(prefix, node) for node, router in enumerate(network.routers or ()) for prefix in router.prefixes]
        links = zip(network.interfaces or (), network.source.tolist(), strict=False)
        owned += [(interface.local_address, node) for interface, node in links if interface.local_address]
        self._owners: dict[tuple[int, int], dict[int, int]] = {}
        """By IP version and the number of host bits, and then by the other bits."""
        for text, node in owned:
            with suppress(ValueError):
                prefix = ip_network(text, strict=False)
                shift = prefix.max_prefixlen - prefix.prefixlen
                if prefix.prefixlen:
                    self._owners.setdefault((prefix.version, shift), {})[int(prefix.network_address) >> shift] = node
        self._owners = dict(sorted(self._owners.items()))

    def column(self, table: Table, column: str) -> Indices:
        """-1 where a cell means no router."""
        texts, codes = table.coded(column)
        nodes = [self._find(text) for text in texts]
        self.unknown = list(dict.fromkeys(self.unknown + [t for t, node in zip(texts, nodes, strict=True) if node < 0]))
        return np.array(nodes, np.int64)[codes]

    def _find(self, text: str) -> int:
        if self._finder.knows(text):
            return self._finder.find(text)
        try:
            address = ip_address(text)
        except ValueError:
            return -1
        if isinstance(address, IPv6Address) and address.ipv4_mapped:
            return self._find(str(address.ipv4_mapped))
        for (version, shift), owners in self._owners.items():
            if version == address.version and int(address) >> shift in owners:
                return owners[int(address) >> shift]
        return -1
