"""Which links a rule's names stand for."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from qsr.model.arrays import Flags
from qsr.model.network import Network
from qsr.model.validation import unknown_name_error


def avoided_links(network: Network, names: Sequence[str], receivers: Collection[int] = ()) -> Flags:
    """A link goes with its way back. A node is the links into it, unless the traffic is for that node.

    Tags and risk groups match in any letter case. A name that stands for several things avoids them all.
    """
    avoided = np.zeros(len(network.links), bool)
    labels = [*(network.tags or [()] * len(avoided))]
    labels = [(*own, *more) for own, more in zip(labels, network.risk_groups or [()] * len(avoided), strict=True)]
    for name in names:
        own = np.array([name.casefold() in map(str.casefold, each) for each in labels])
        if name in network.links:
            link = network.link_index(name)
            own[[link, link if network.reverse[link] < 0 else network.reverse[link]]] = True
        if network.has_node(name):
            own |= (network.target == network.node_index(name)) & (network.node_index(name) not in receivers)
        elif not own.any():
            known = sorted({label for each in labels for label in each})
            raise unknown_name_error("tag, risk group, link or node", name, [*known, *network.nodes, *network.links])
        avoided |= own
    return avoided


def avoided_ends(network: Network, names: Sequence[str], receivers: Collection[int]) -> tuple[int, ...]:
    """The receivers that `avoided_links` depends on."""
    return tuple(sorted({network.node_index(name) for name in names if network.has_node(name)}.intersection(receivers)))


def with_risk_groups(network: Network, groups: Mapping[str, Sequence[str]]) -> Network:
    """The network with its links in these groups too. The failure of one link or node is no group."""
    labels = {link: dict.fromkeys(own) for link, own in zip(network.links, network.risk_groups or (), strict=False)}
    for name, links in groups.items():
        if name not in links and not network.has_node(name):
            for link in links:
                labels.setdefault(link, {})[name] = None
    return replace(network, risk_groups=tuple(tuple(labels.get(link, ())) for link in network.links))
