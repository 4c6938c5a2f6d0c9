"""The user's table of SIDs, addresses and prefixes: its columns, and what each row is about."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network
from typing import Any, NamedTuple

from qsr.exporting.dscp import code_points
from qsr.files.paths import FilePath
from qsr.formats.assembly.nodes import NodeFinder
from qsr.formats.readers.sid_columns import SID_COLUMNS, SID_KEYS
from qsr.formats.tables.columns import Named, folded
from qsr.formats.tables.numbers import is_no_value, ungrouped
from qsr.formats.tables.reading import read_table
from qsr.formats.tables.table import Table
from qsr.formats.tables.totals import without_totals
from qsr.model.errors import InputError, words_of
from qsr.model.identity import is_unnamed
from qsr.model.network import Network
from qsr.model.options import columns_option

Prefix = IPv4Network | IPv6Network
LARGEST_LABEL = 2**20 - 1


class Subject(NamedTuple):
    """What a row is about."""

    kind: str
    name: str | tuple[str, str]
    """A demand may go by its source and target."""

    def __str__(self) -> str:
        if isinstance(self.name, str):
            return f"{self.kind} {self.name!r}"
        return f"the demand from {self.name[0]!r} to {self.name[1]!r}"


class Field(NamedTuple):
    kinds: str
    """What can have it."""
    wanted: str
    parse: Callable[[Any], Any]
    """Raises ValueError. No text passes unparsed, so none can carry a command."""
    is_number: bool = False


def _whole(kinds: str, lowest: int, highest: int) -> Field:
    def parse(value: float) -> int:
        if not lowest <= value <= highest or value != int(value):
            raise ValueError
        return int(value)

    return Field(kinds, f"a whole number from {lowest} to {highest}", parse, is_number=True)


def _unscoped(text: str) -> str:
    if "%" in text:  # `ipaddress` lets any text through as a zone
        raise ValueError
    return text


def _address(text: str) -> IPv4Address | IPv6Address:
    return ip_address(_unscoped(text).removesuffix("/128" if ":" in text else "/32"))


def _ipv6(text: str) -> IPv6Address:
    return IPv6Address(_unscoped(text))


def _prefixes(text: str) -> tuple[Prefix, ...]:
    return tuple(ip_network(each) for each in re.findall(r"[^\s,;|]+", _unscoped(text)))


def _interface(text: str) -> str:
    if text == "lo" or not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,14}", text):
        raise ValueError
    return text


FIELDS = {
    "address": Field("node", "an IP address", _address),
    "node_sid": _whole("node", 0, LARGEST_LABEL),
    "node_label": _whole("node", 16, LARGEST_LABEL),
    "srgb_base": _whole("node", 16, LARGEST_LABEL),
    "srgb_size": _whole("node", 1, LARGEST_LABEL),
    "max_stack_depth": _whole("node", 1, 255),
    "platform": Field("node", "a platform", str),  # only looked up, never written
    "adjacency_sid": _whole("link", 16, LARGEST_LABEL),
    "srv6_sid": Field("node link", "an IPv6 address", _ipv6),
    "srv6_decap_sid": Field("node", "an IPv6 address", _ipv6),
    "interface": Field("node link", "an interface name such as eth0, but not lo", _interface),
    "prefix": Field("node demand", "prefixes such as 198.51.100.0/24, without host bits", _prefixes),
    "color": _whole("demand", 1, 2**32 - 1),
    "bgp_color": _whole("demand", 1, 2**32 - 1),
    "dscp": Field("demand", "names such as EF and AF41 or numbers from 1 to 63, or else BE alone", code_points),
}


def read_sid_table(path: FilePath, encoding: str | None, named: Named) -> Table:
    table = read_table(path, SID_COLUMNS, encoding, named)
    if not any(key.name in table for key in SID_KEYS) and folded(table.headings.get("interface", "")) == "device":
        table = read_table(path, SID_COLUMNS, encoding, {**named, "node": ["device"]})
    if not len(table) or not any(key.name in table for key in SID_KEYS):
        found = f" among {', '.join(map(repr, table.header))}" if len(table) else ""
        raise InputError(
            f"has no rows under a column node, link, demand, or source and target{found}; add one, or say which it is "
            "with " + columns_option("node"),
            table.origin.file,
        )
    if "node" in table and "address" in table:
        table = without_totals(table, ("node", "address"))
    facts = [name for name in table.columns if name not in {key.name for key in SID_KEYS}]
    cleared = {name: ["" if is_no_value(cell) else cell for cell in table.texts(name)] for name in facts}
    cleared |= {name: ungrouped(cleared[name]) for name in facts if name in FIELDS and FIELDS[name].is_number}
    return _with_srgb(table.with_columns(**cleared))


def _with_srgb(table: Table) -> Table:
    """From a range such as `16000-23999`, or from its first and last labels."""
    bases, sizes = list(table.texts("srgb_base")), list(table.texts("srgb_size"))
    for row, (whole, last) in enumerate(zip(table.texts("srgb"), table.texts("srgb_end"), strict=True)):
        text = whole or (f"{bases[row]}-{last}" if last else "" if sizes[row].isdecimal() else sizes[row])
        if span := re.fullmatch(r"\[?(\d{2,7}) ?(?:[-–,/: ]|\.\.|to) ?(\d{4,7})\]?", text):
            bases[row], sizes[row] = span[1], str(int(span[2]) - int(span[1]) + 1)
        elif whole.isdecimal():
            bases[row] = whole
        elif whole or last:
            raise table.error(row, f"the SRGB is {text[:40]!r}; give its first and last label, as in 16000-23999")
    return table.with_columns(srgb_base=bases, srgb_size=sizes)


def subjects_of(table: Table, network: Network, other: Network | None) -> list[Subject | None]:
    """What each row is about; None if only the `other` network has that."""
    finders = _finders(table, network, other)
    return [_found_in_row(table, row, subject, finders) for row, subject in enumerate(_as_written(table))]


def ends_of(
    table: Table, demands: Collection[str], network: Network, other: Network | None
) -> dict[str, tuple[str, str]]:
    """The source and target of these demands, where a row has them beside the name."""
    finders, ends = _finders(table, network, other), dict[str, tuple[str, str]]()
    for row, (name, source, target) in enumerate(zip(*map(table.texts, ("demand", "source", "target")), strict=True)):
        if name in demands and source and target:
            found = _found_in_row(table, row, Subject("demand", (source, target)), finders)
            pair = found.name if found and not isinstance(found.name, str) else (source, target)
            if ends.setdefault(name, pair) != pair:
                raise table.error(row, f"demand {name!r} already has other ends; keep one source and target")
    return ends


def cells_of(table: Table, column: str) -> Iterator[tuple[int, Any]]:
    """The rows that have something in this column, and its value."""
    field, texts = FIELDS[column], table.texts(column)
    cells = table.numbers(column, math.nan).tolist() if field.is_number and column in table else texts
    for row, (text, cell) in enumerate(zip(texts, cells, strict=True)):
        if text:
            try:
                yield row, field.parse(cell)
            except ValueError:
                raise table.error(row, f"the {column} is {text[:60]!r}; give {field.wanted}") from None


def _finders(table: Table, network: Network, other: Network | None) -> list[NodeFinder]:
    used = [text for column in ("node", "source", "target") for text in table.texts(column)]
    return [NodeFinder(each, used) for each in (network, other) if each]


def _as_written(table: Table) -> Iterator[Subject]:
    """Ends count where nothing else names the row's subject, or only a number that they make needless."""
    rows = list(zip(*(table.texts(key.name) for key in SID_KEYS), strict=True))
    numbers = defaultdict(set)
    for _, _, demand, source, target in rows:
        if is_unnamed(demand):
            numbers[source, target].add(demand)
    for row, (node, link, demand, source, target) in enumerate(rows):
        named = [Subject(*each) for each in (("node", node), ("link", link), ("demand", demand)) if each[1]]
        needless = len(named) == 1 and is_unnamed(demand) and len(numbers[source, target]) == 1
        if source and target and (not named or needless):
            yield Subject("demand", (source, target))
        elif len(named) == 1:
            yield named[0]
        else:
            raise table.error(
                row,
                "a row is about one node, link or demand; fill in exactly one of those columns, or else both source "
                "and target",
            )


def _found_in_row(table: Table, row: int, subject: Subject, finders: Sequence[NodeFinder]) -> Subject | None:
    try:
        return _found(subject, finders)
    except InputError as error:
        raise table.error(row, words_of(error)) from None


def _found(subject: Subject, finders: Sequence[NodeFinder]) -> Subject | None:
    (kind, name), network, find = subject, finders[0].network, finders[0].find
    try:
        if not isinstance(name, str):
            return Subject(kind, (network.nodes[find(name[0])], network.nodes[find(name[1])]))
        if kind == "node":
            return Subject(kind, network.nodes[find(name)])
        return Subject(kind, network.links[network.link_index(name)]) if kind == "link" else subject
    except InputError:
        with suppress(InputError):
            if finders[1:] and _found(subject, finders[1:]):
                return None
        raise
