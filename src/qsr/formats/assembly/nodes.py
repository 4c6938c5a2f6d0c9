"""Names a network's nodes, and finds the node that another file means."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from qsr.formats.tables.table import Table
from qsr.model.arrays import Ints
from qsr.model.errors import InputError, words_of
from qsr.model.names import distinct
from qsr.model.network import Network
from qsr.model.validation import unknown_name
from qsr.model.words import some


def node_names(nodes: Table, notes: list[str]) -> list[str]:
    """Each node's name, or else its id. Nodes that share a name are told apart by their ids: `Paris#7`."""
    ids = nodes.texts("id")
    names = [name or each for name, each in zip(nodes.texts("name"), ids, strict=True)]
    if "" in names:
        raise nodes.error(names.index(""), "a node has neither a name nor an id; give it one")
    repeated = dict.fromkeys(name for name, copies in Counter(names).items() if copies > 1)
    if not repeated or "id" not in nodes:
        return names
    notes.append(f"several nodes are labelled {some(list(repeated))}: each is now named LABEL#ID")
    return distinct(f"{name}#{each}" if name in repeated else name for name, each in zip(names, ids, strict=True))


def loosely(name: str) -> str:
    """A name without regard to letter case, to how accents are stored, or to what stands between its words."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").replace("+", " ").split())


def _without_domain(name: str) -> str:
    """`cr1.ams.example.net` keeps `cr1.ams`, as the site may be all that tells it from another `cr1`."""
    return re.sub(r"\.[a-z][\w-]*\.[a-z]{2,}$|\.(?:net|com|local|lab)$", "", name)


class NodeFinder:
    """Finds nodes for one file: by name, else by id, else by a name that differs only in case or spacing."""

    def __init__(self, network: Network, used: Iterable[str], ids_first: bool = False) -> None:
        """`used` are the references in the file, which show whether it goes by names or by ids."""
        names = {name: i for i, name in enumerate(network.nodes)}
        ids = {name: i for i, name in enumerate(network.node_ids or ())}
        self.network = network
        self.notes: list[str] = []
        self._has_matched_loosely = False
        used = [text for text in dict.fromkeys(used) if text]
        clashes = [text for text in used if text in names and ids.get(text, names[text]) != names[text]]
        all_names, all_ids = (all(text in known for text in used) for known in (names, ids))
        self._exact = names | ids if ids_first or (all_ids and not all_names) else ids | names
        self._ambiguous = set() if ids_first or all_names or all_ids else set(clashes)
        if clashes and all_names and all_ids and not ids_first:
            self.notes.append(f"{some(clashes)} can be a node's name or another's id: read as names")

    def find(self, text: str) -> int:
        if text in self._ambiguous:
            raise InputError(f"{text!r} is one node's name and another's id; use only names, or only ids")
        if text in self._exact:
            return self._exact[text]
        alike = self._alike.get(loosely(text)) or self._by_host(loosely(text))
        if len(alike) > 1:
            choices = some([self.network.nodes[node] for node in alike])
            raise InputError(f"the node {text!r} is ambiguous; write one of {choices}")
        if not alike:
            raise InputError(unknown_name("node", text, self.network.nodes))
        if not self._has_matched_loosely:
            self._has_matched_loosely = True
            self.notes.append(f"node names are matched loosely, such as {text!r} to {self.network.nodes[alike[0]]!r}")
        return alike[0]

    def knows(self, text: str) -> bool:
        """Much quicker than the error of `find`, which looks for a name to suggest."""
        return bool(text) and bool(
            text in self._exact or self._alike.get(loosely(text)) or self._by_host(loosely(text))
        )

    def column(self, table: Table, column: str) -> Ints:
        coded = table.coded(column)
        found = np.empty(len(coded.texts), np.int32)
        for code, text in enumerate(coded.texts):
            if not text:
                raise table.error(coded.first_row(text), f"the {column} is missing; give a node")
            try:
                found[code] = self.find(text)
            except InputError as error:
                raise table.error(coded.first_row(text), words_of(error)) from None
        return found[coded.codes]

    def _by_host(self, name: str) -> list[int]:
        """A router goes by its address too, and its name with or without the domain."""
        return self._hosts.get(name) or self._alike.get(_without_domain(name), [])

    @cached_property
    def _hosts(self) -> dict[str, list[int]]:
        hosts = defaultdict(list)
        for node, name in enumerate(self.network.nodes):
            hosts[_without_domain(loosely(name))].append(node)
        for node, router in enumerate(self.network.routers or ()):
            if router.address and node not in hosts[router.address]:
                hosts[router.address].append(node)
        return hosts

    @cached_property
    def _alike(self) -> dict[str, list[int]]:
        alike = defaultdict(list)
        for node, name in enumerate(self.network.nodes):
            for form in dict.fromkeys([loosely(name), loosely(name.rpartition("#")[0] or name)]):
                alike[form].append(node)
        return alike


def node_column(table: Table, column: str, network: Network) -> tuple[Ints, list[str]]:
    """The node of each row, and notes on how they were matched."""
    finder = NodeFinder(network, table.coded(column).texts)
    return finder.column(table, column), finder.notes
