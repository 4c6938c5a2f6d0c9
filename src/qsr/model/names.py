"""Names are text inside qsr and in files. A program may call a node 0, `np.int64(3)` or (0, 1) all the same."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from qsr.model.errors import InputError


def name_of(value: object) -> str:
    """As Python prints it, whether it is made of NumPy's scalars or of its own."""
    return value if type(value) is str else str(_plain(value))


def _plain(value: object) -> object:
    if type(value) is tuple:
        return tuple(each.item() if isinstance(each, np.generic) else _plain(each) for each in value)
    return value


def listed(values: Any) -> list[Any]:
    """One name serves as a list of names."""
    is_one = isinstance(values, str) or not isinstance(values, Iterable) or getattr(values, "ndim", 1) == 0
    return [values] if is_one else list(values)


def node_names(nodes: Iterable[object], file: str | None = None) -> tuple[str, ...]:
    """Refuses two different nodes that would get the same name."""
    nodes = tuple(nodes)
    names = tuple(map(name_of, nodes))
    if len(set(names)) < len(names):
        first: dict[str, object] = {}
        for name, node in zip(names, nodes, strict=True):
            if first.setdefault(name, node) != node:
                both = f"{first[name]!r} and {node!r}"
                raise InputError(f"the nodes {both} would both be named {name!r}; rename one, or use one type", file)
    return names


def distinct(names: Iterable[str]) -> list[str]:
    """Return the names, with `#2`, `#3` and so on after those that were seen before."""
    names = list(names)
    taken, copies, result = set(names), dict.fromkeys(names, 0), []
    for name in names:
        copies[name] += 1
        while copies[name] > 1 and f"{name}#{copies[name]}" in taken:
            copies[name] += 1
        result.append(name if copies[name] == 1 else f"{name}#{copies[name]}")
        taken.add(result[-1])
    return result
