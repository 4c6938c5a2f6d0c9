"""The file that holds a routing's shares, for `--routing FILE`."""

import json
from collections.abc import Mapping
from typing import Any

from qsr.files.atomic import atomic_text
from qsr.files.document import Document
from qsr.files.paths import FilePath
from qsr.model.errors import InputError, words_of
from qsr.model.network import Network
from qsr.model.options import either
from qsr.model.public import public
from qsr.model.validation import LARGEST
from qsr.routing.table import ShareTable

FORMAT, VERSION = "qsr-shares", 1


@public
def write_shares(shares: ShareTable, path: FilePath) -> None:
    """Write a routing's shares as JSON, for `read_shares` and `--routing FILE`. It is written whole or not at all."""
    with atomic_text(path) as stream:
        json.dump({"format": FORMAT, "version": VERSION, "shares": shares.weights}, stream, indent=1)
        stream.write("\n")


@public
def read_shares(path: FilePath, network: Network) -> ShareTable:
    """The routing in a file from `write_shares`, to pass as `routing=`.

    The file gives each link's share of the traffic towards each target. A name that `network` lacks raises
    `InputError`.
    """
    document = Document.open(path).json
    try:
        return ShareTable(_weights(document.values if document else {}, network))
    except InputError as error:
        raise InputError(words_of(error), str(path)) from None


def _weights(document: Mapping[str, Any], network: Network) -> dict[str, dict[str, float]]:
    if document.get("format") != FORMAT:
        raise InputError(
            f'it is not JSON with "format": "{FORMAT}"; give a file like those from '
            + either(command="qsr metrics --shares", python="qsr.write_shares")
        )
    if (version := document.get("version")) != VERSION:
        raise InputError(f"format version {version!r:.40} is not the number {VERSION}; correct it, or upgrade qsr")
    shares = document.get("shares")
    if not isinstance(shares, dict) or not all(isinstance(own, dict) for own in shares.values()):
        raise InputError('"shares" must have the form {"target": {"link": share}}')
    weights = {}
    for name, own in shares.items():
        target = network.nodes[network.node_index(name)]
        if target in weights:
            raise InputError(f"the target {target!r} is listed by its name and by its id; keep one")
        for link, share in own.items():
            network.link_index(link)
            if type(share) not in (int, float) or not 0 <= share <= LARGEST:
                raise InputError(f"the share of {link!r} towards {name!r} is {share!r:.40}; give a number, 0 or more")
        weights[target] = own
    return weights
