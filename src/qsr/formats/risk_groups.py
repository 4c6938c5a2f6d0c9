"""Shared-risk groups: a table with one row for each member of a group."""

from typing import NamedTuple

from qsr.files.paths import FilePath
from qsr.formats.assembly.labels import group_key, group_names, split_names
from qsr.formats.named_links import links_at, links_between, respelled
from qsr.formats.tables.columns import Column
from qsr.formats.tables.reading import read_table
from qsr.model.errors import InputError, words_of
from qsr.model.network import Network

_COLUMNS = (
    Column("group", "srlg srg risk_group shared_risk_group risk failure scenario name", required=True),
    Column("link", "links link_name edge"),
    Column("node", "router"),
    Column("source", "src from"),
    Column("target", "dst to destination"),
)


class RiskGroups(NamedTuple):
    links: dict[str, list[str]]
    """The names of each group's links."""
    assumptions: tuple[str, ...] = ()


def read_risk_groups(path: FilePath, network: Network) -> RiskGroups:
    """A member is a `link`, all links between a `source` and a `target`, or all links of a `node`."""
    table = read_table(path, _COLUMNS, network.origin.encoding)
    table = respelled(table, network, ("node", "source", "target"), ("link",))
    if not len(table):
        raise InputError("lists no shared-risk group; give rows under a header such as group,link", str(path))
    groups: dict[str, list[str]] = {}
    spellings: dict[str, str] = {}  # a group split in two by its letter case or spacing would hide the joint failure
    notes = list(table.notes)
    names_in = group_names(table.texts("group"), notes)
    for row, (cell, *member) in enumerate(zip(*(table.texts(column.name) for column in _COLUMNS), strict=True)):
        try:
            if not names_in[cell]:
                raise InputError("the group is missing; name it on each of its rows")
            links = _member_links(network, *member)
            for name in names_in[cell]:
                groups.setdefault(spellings.setdefault(group_key(name), name), []).extend(links)
        except InputError as error:
            raise table.error(row, words_of(error)) from None
    return RiskGroups(groups, tuple(notes))


def _member_links(network: Network, link: str, node: str, source: str, target: str) -> list[str]:
    if node and (link or source or target):
        raise InputError("this row gives both a node and a link; put each member on a row of its own")
    if node:
        return links_at(network, node)
    if link:
        try:
            return [network.links[network.link_index(link)]]
        except InputError:
            return [network.links[network.link_index(each)] for each in split_names(link, r"[;|,\n]") or [link]]
    if not (source and target):
        raise InputError("this row names no member; give a link, a node, or a source and a target")
    return links_between(network, source, target)
