"""SIDs, addresses and prefixes: what the routing database advertises, and what the user's table adds."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from qsr.exporting.sid_table import FIELDS, Prefix, Subject, cells_of, ends_of, subjects_of
from qsr.formats.tables.table import Table
from qsr.model.errors import InputError
from qsr.model.network import Network
from qsr.model.options import option

# Only a router can say which labels it reads, so the table may fill these in but not change them.
_LABELS = ("node_sid", "node_label", "srgb_base", "srgb_size", "adjacency_sid")
_USUAL_BASE = 16_000
_EITHER = {"node_sid": "node_label", "node_label": "node_sid"}


class Sids:
    """Facts about a "node", "link" or "demand", by its name and a column of the table."""

    def __init__(
        self, network: Network, table: Table | None, other: Network | None = None, advertised_prefixes: bool = False
    ) -> None:
        """Rows about what only the `other` network has are passed over."""
        self._values: dict[tuple[Subject, str], Any] = {}
        for subject, column, value in _advertised(network):
            try:
                self._values[subject, column] = FIELDS[column].parse(value)
            except ValueError:
                fault = f"the {column} of {subject} is {value!r}; give {FIELDS[column].wanted}"
                raise InputError(fault, network.origin.file) from None
        self.notes: list[str] = []
        given = {}
        if table is not None:
            subjects = subjects_of(table, network, other)
            given = self._given(self._with_labels_told_apart(table, subjects), subjects)
        self._values |= given
        self.demand_names = list(dict.fromkeys(n for (kind, n), _ in given if kind == "demand" and isinstance(n, str)))
        classed = [n for n in self.demand_names if self.get("demand", n, "dscp") or self.get("demand", n, "bgp_color")]
        ends = ends_of(table, set(classed), network, other) if table is not None and classed else {}
        self.class_ends = {name: ends.get(name) for name in classed}
        """The demands that have a class by name, and their ends if the table has them."""
        self._vouched = {node for node in network.nodes if advertised_prefixes or (("node", node), "prefix") in given}
        self._holders = Counter(prefix for node in network.nodes for prefix in set(self.prefixes_behind(node)))

    def get(self, kind: str, name: str, column: str) -> Any:
        return self._values.get((Subject(kind, name), column))

    def need(self, kind: str, name: str, column: str) -> Any:
        if (value := self.get(kind, name, column)) is None:
            raise InputError(f"the {column} of {kind} {name!r} is missing; give it in a table with " + option("sids"))
        return value

    def of_demand(self, name: str, source: str, target: str, column: str) -> Any:
        """From a row that has its name, or else from one that has its ends."""
        named = self.get("demand", name, column)
        if named or (column == "dscp" and named is not None):  # best effort is empty
            return named
        return self._values.get((Subject("demand", (source, target)), column))

    def prefixes_behind(self, node: str) -> tuple[Prefix, ...]:
        return self.get("node", node, "prefix") or ()

    def may_be_anycast(self, node: str, prefix: Prefix) -> bool:
        """Of one of its prefixes. A database lists a prefix once however many advertise it, so it proves nothing."""
        return node not in self._vouched or self._holders[prefix] > 1

    def owners(self, kind: str, column: str) -> dict[Any, list[str]]:
        """Which nodes or links have each value."""
        owners: dict[Any, list[str]] = {}
        for (subject, each), value in self._values.items():
            if (subject.kind, each) == (kind, column):
                owners.setdefault(value, []).append(str(subject.name))
        return owners

    def _with_labels_told_apart(self, table: Table, subjects: Sequence[Subject | None]) -> Table:
        """Operators list a prefix SID as the label that routers show, as often as by its index."""
        if "index" in table.headings.get("node_sid", "index").lower():
            return table
        bases, sizes = dict(cells_of(table, "srgb_base")), dict(cells_of(table, "srgb_size"))
        nodes = {row: str(each.name) for row, each in enumerate(subjects) if each and each.kind == "node"}
        listed = {row: sid for row, sid in cells_of(table, "node_sid") if row in nodes}
        indices, labels, changed = list(table.texts("node_sid")), list(table.texts("node_label")), set[str]()
        is_label = min(listed.values(), default=0) >= _USUAL_BASE
        for row, sid in listed.items():
            known = {column: self.get("node", nodes[row], column) for column in _LABELS}
            base, size = bases.get(row, known["srgb_base"]), sizes.get(row, known["srgb_size"])
            if known["node_sid"] == sid or labels[row]:
                continue
            if known["node_label"] == sid or (is_label and not (base and size)):
                indices[row], labels[row] = "", str(sid)
                changed.add("labels that are the same on every router")
            elif base and size and size <= sid and base <= sid < base + size:
                indices[row] = str(sid - base)
                changed.add("labels in each router's own SRGB")
        heading = table.headings["node_sid"]
        self.notes += [f"{table.origin.file}: taking {heading!r} as {each}, not as indices" for each in sorted(changed)]
        return table.with_columns(node_sid=indices, node_label=labels)

    def _given(self, table: Table, subjects: Sequence[Subject | None]) -> dict[tuple[Subject, str], Any]:
        given: dict[tuple[Subject, str], Any] = {}
        for column, field in FIELDS.items():
            for row, value in cells_of(table, column):
                if (subject := subjects[row]) is None:
                    continue
                key, rival = (subject, column), (subject, _EITHER.get(column, ""))
                if subject.kind not in field.kinds.split():
                    raise table.error(row, f"{subject} cannot have a {column}; leave that cell empty")
                if column in ("prefix", "dscp"):
                    value = tuple(dict.fromkeys((*given.get(key, ()), *value)))
                elif given.get(key, value) != value:
                    raise table.error(row, f"{subject} already has the {column} {given[key]}; keep one")
                elif column in _LABELS and self._values.get(key, value) != value:
                    raise table.error(
                        row,
                        f"{subject} advertises the {column} {self._values[key]}, not {value}; leave that cell empty",
                    )
                elif rival in given or rival in self._values:
                    raise table.error(row, f"{subject} has a {rival[1]}, so it has no {column}; leave that cell empty")
                given[key] = value
        return given


def _advertised(network: Network) -> Iterator[tuple[Subject, str, Any]]:
    for name, router in zip(network.nodes, network.routers or (), strict=False):
        for column in ("address", "node_sid", "node_label", "srgb_base", "srgb_size", "max_stack_depth"):
            if getattr(router, column) is not None:
                yield Subject("node", name), column, getattr(router, column)
        if router.prefixes:
            yield Subject("node", name), "prefix", " ".join(router.prefixes)
    on_ipv6 = {node for node, router in enumerate(network.routers or ()) if ":" in (router.address or "")}
    for name, source, interface in zip(network.links, network.source, network.interfaces or (), strict=False):
        if interface.adjacency_sid is not None and (source in on_ipv6 or not interface.ipv6_label):
            yield Subject("link", name), "adjacency_sid", interface.adjacency_sid
