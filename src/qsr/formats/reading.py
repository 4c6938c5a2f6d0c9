"""Networks and demands from files and built-in names."""

from pathlib import Path

import numpy as np

from qsr.formats.atomic import FilePath
from qsr.formats.examples import abilene_example, qsr_example
from qsr.model.demands import Demands
from qsr.model.network import Network

_EXAMPLES = {"example:qsr": qsr_example, "example:abilene": abilene_example}


def read_network(source: FilePath) -> Network:
    if str(source) in _EXAMPLES:
        return _EXAMPLES[str(source)]()[0]
    nodes, links = _section(source, "NODES"), _section(source, "EDGES")
    return Network(
        name=Path(source).stem,
        nodes=nodes[0],
        coordinates=np.array(nodes[1:3], float).T,
        links=links[0],
        source=np.array(links[1], int),
        target=np.array(links[2], int),
        metric=np.array(links[3], float),
        capacity=np.array(links[4], float),
        delay=np.array(links[5], float),
    )


def read_demands(source: FilePath, network: Network) -> Demands:
    if str(source) in _EXAMPLES:
        return _EXAMPLES[str(source)]()[1]
    names, *numbers = _section(source, "DEMANDS")
    ends, size = np.array(numbers[:2], int), np.array(numbers[2], float)
    return Demands(nodes=network.nodes, names=names, source=ends[0], target=ends[1], size=size)


def _section(path: FilePath, title: str) -> list[tuple[str, ...]]:
    rows = [line.split() for line in Path(path).read_text().splitlines() if line.strip()]
    at = next(i for i, row in enumerate(rows) if row[0] == title)
    return list(zip(*rows[at + 2 : at + 2 + int(rows[at][1])], strict=True))
