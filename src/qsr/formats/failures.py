"""The failures that a user asks for, as groups of links."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from qsr.files.paths import FilePath
from qsr.formats.assembly.labels import group_key
from qsr.formats.named_links import both_ways, links_at
from qsr.formats.risk_groups import RiskGroups, read_risk_groups
from qsr.model.avoidance import with_risk_groups
from qsr.model.demands import Demands
from qsr.model.errors import InputError, located
from qsr.model.failures import circuits
from qsr.model.names import name_of
from qsr.model.network import Network, link_names
from qsr.model.options import option
from qsr.model.rules import Rules

Failures = FilePath | Mapping[str, Sequence[str]]
"""The word "links", "nodes" or "srlgs" (the network's own risk groups), a file of groups, or their links by name."""


def failure_groups(network: Network, failures: Failures | None) -> RiskGroups:
    """The links that each failure takes down, in both directions, other than those that are down already."""
    named: Mapping[str, Sequence[str]]
    assumptions: tuple[str, ...] = ()
    if failures == "links":
        named = {network.links[link]: [network.links[link]] for link, *_ in circuits(network)}
    elif failures == "nodes":
        named = {name: links_at(network, name) for name in network.nodes}
    elif failures is None or isinstance(failures, Mapping):
        named = failures or {}
    elif _means_own_groups(network, failures):
        named = _own_groups(network)
    elif Path(str(failures).partition("#")[0]).exists() or Path(failures).exists():
        named, assumptions = read_risk_groups(failures, network)
    else:
        raise InputError(
            f"failures is {str(failures)!r}; give links, nodes, srlgs, or a file of shared-risk groups that exists"
        )
    return RiskGroups({name_of(name): _still_up(network, name, links) for name, links in named.items()}, assumptions)


def with_avoidable_groups(
    network: Network, failures: Failures | None, rules: Rules | None, matrices: Sequence[Demands]
) -> Network:
    """The network with the risk groups of `failures`, if any rule avoids something."""
    every = (rules or Rules(), *(own for demands in matrices for own in demands.rules))
    if failures in (None, "links", "nodes") or not any(each.avoid for each in every):
        return network
    return with_risk_groups(network, failure_groups(network, failures).links)


def _means_own_groups(network: Network, failures: FilePath) -> bool:
    if failures == "srlgs":
        return not Path(failures).exists()
    return network.risk_groups is not None and str(failures) == network.origin.file and Path(failures).suffix != ".xlsx"


def _own_groups(network: Network) -> dict[str, list[str]]:
    if not any(network.risk_groups or ()):
        raise InputError(
            "the network has no risk groups; add a column srlg or an "
            + option("inventory")
            + ", or give a file of them"
        )
    groups, spellings = dict[str, list[str]](), dict[str, str]()
    for link, names in zip(network.links, network.risk_groups or (), strict=True):
        for name in names:
            groups.setdefault(spellings.setdefault(group_key(name), name), []).append(link)
    return groups


def _still_up(network: Network, group: str, names: Sequence[str]) -> list[str]:
    try:
        links = both_ways(network, link_names(network, names))
    except InputError as error:
        raise InputError(f"the failure {group!r}: " + located(error)) from None
    return [link for link in links if network.up[network.link_index(link)]]
