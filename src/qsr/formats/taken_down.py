"""The links that a user takes out of service: by name, by their ends, or all of a node."""

import shlex
from collections.abc import Sequence
from dataclasses import replace

from qsr.formats.named_links import links_named
from qsr.model.errors import InputError, words_of
from qsr.model.network import Network
from qsr.model.options import either
from qsr.model.words import some


def taken_down(network: Network, names: Sequence[str]) -> Network:
    """A link's name, or ends with an arrow between them, stand for one direction. Its `assumptions` say what went."""
    notes, one_way = list[str](), list[str]()
    for name in names:
        if name in network.links:
            links = [name]
        else:
            try:
                links = links_named(network, name)
            except InputError as error:
                raise InputError(
                    either(command="--down", python="network.with_down()") + ": " + words_of(error)
                ) from None
            start, arrow, _ = name.replace("→", "->").partition("->")
            if arrow and network.has_node(start.strip()):
                node = network.node_index(start.strip())
                links = [link for link in links if network.source[network.link_index(link)] == node]
            if not links:
                raise InputError(
                    either(command="--down", python="network.with_down()")
                    + f": no link leads that way: {name!r}; give the ends the other way round"
                )
            notes.append(f"--down {shlex.quote(name)} takes down {some(links)}")
        network, one_way = network.with_down(links), one_way + links
    for link in dict.fromkeys(one_way):
        back = network.reverse[network.link_index(link)]
        if back >= 0 and network.up[back]:
            notes.append(f"{link!r} is down, but its opposite stays up; add --down {shlex.quote(network.links[back])}")
    return replace(network, assumptions=(*network.assumptions, *notes))
