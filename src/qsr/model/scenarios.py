"""Scenarios: each of several traffic matrices, in the intact network and after each of several failures."""

import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Floats, Indices
from qsr.model.demands import Demands
from qsr.model.errors import InputError
from qsr.model.identity import is_unnamed, traffic_fingerprint, unused_serials
from qsr.model.network import Network
from qsr.model.rules import Rules

AT_TARGET = 1 + 1e-9
"""A utilization up to this multiple of a target meets it."""

Traffic = Demands | Sequence[Demands]
"""One matrix, or several."""


@dataclass(frozen=True, eq=False)
class Matrices:
    """Matrices over one set of demands. A demand that a matrix lacks has size 0 there."""

    demands: Demands
    """Every demand, at the largest size that it has anywhere."""
    sizes: Floats  # [matrix, demand]
    names: tuple[str, ...]

    @staticmethod
    def of(traffic: Traffic) -> "Matrices":
        given = [traffic] if isinstance(traffic, Demands) else list(traffic)
        if not given or not all(isinstance(each, Demands) for each in given):
            raise InputError("give the demands as qsr.Demands, or as a list of them with one for each matrix")
        if len(given) == 1:
            return Matrices(given[0], given[0].size[None], _names(given))
        union = _Union(given[0])
        rows = [union.rows_of(each) for each in given]
        sizes = np.zeros((len(given), len(union.demands)))
        for k, (each, own) in enumerate(zip(given, rows, strict=True)):
            sizes[k, own] = each.size
        assumptions = tuple(dict.fromkeys(text for each in given for text in each.assumptions))
        return Matrices(replace(union.demands, size=sizes.max(axis=0), assumptions=assumptions), sizes, _names(given))

    def __len__(self) -> int:
        return len(self.sizes)

    def matrix(self, position: int) -> Demands:
        return self.demands if len(self) == 1 else replace(self.demands, size=self.sizes[position])

    def part(self, positions: slice) -> "Matrices":
        sizes = self.sizes[positions]
        return Matrices(replace(self.demands, size=sizes.max(axis=0)), sizes, self.names[positions])

    def times(self, factor: float) -> "Matrices":
        return Matrices(replace(self.demands, size=self.demands.size * factor), self.sizes * factor, self.names)

    def over(self, demands: Demands) -> "Matrices":
        """With these in place of `demands`. They have other rules, or further demands of size 0 at their end."""
        return Matrices(demands, np.pad(self.sizes, ((0, 0), (0, len(demands) - len(self.demands)))), self.names)

    @cached_property
    def fingerprint(self) -> str:
        each = [traffic_fingerprint(self.demands, size) for size in self.sizes]
        return each[0] if len(each) == 1 else hashlib.sha256(" ".join(each).encode()).hexdigest()[:16]


class Targets(NamedTuple):
    """The utilizations to stay under, as given: in the intact network, and after a failure."""

    intact: float | None = None
    failure: float | None = None

    def over(self, other: "Targets") -> "Targets":
        """Return these targets, and the other's where these were not given."""
        return Targets(self.intact or other.intact, self.failure or other.failure)

    @property
    def levels(self) -> tuple[float, float]:
        """Both targets, with 1 for one that was not given."""
        return self.intact or 1.0, self.failure or 1.0


class Scenario(NamedTuple):
    """One traffic matrix in one state of the network."""

    matrix: int
    state: int
    failure: str | None
    """The name of the failure that leads to the state, or None for the intact network."""
    down: tuple[str, ...]
    """The one-way links that the failure takes down."""
    target: float


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Every matrix in every state of the network. State 0 is the intact network, and state i + 1 follows failure i.

    Scenarios are numbered by state, and within a state by matrix. A *survey* holds a routing's utilization of every
    resource in every scenario, in one flat array: the entry of a resource is scenario · resources + resource.
    """

    matrices: Matrices
    failures: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The links that each failure takes down, by its name."""
    monitored: bool = False
    """Whether head-ends monitor their lists end to end."""
    targets: Targets = Targets()

    def __len__(self) -> int:
        return len(self.down) * len(self.matrices)

    def __getitem__(self, number: int) -> Scenario:
        state, matrix = divmod(int(number), len(self.matrices))
        return Scenario(matrix, state, self.failure_names[state], self.down[state], float(self.target_by_state[state]))

    @property
    def shape(self) -> tuple[int, int]:
        """The number of states, and of matrices."""
        return len(self.down), len(self.matrices)

    @cached_property
    def down(self) -> list[tuple[str, ...]]:
        """The links that are down in each state."""
        return [(), *map(tuple, self.failures.values())]

    @cached_property
    def failure_names(self) -> list[str | None]:
        """The failure that leads to each state."""
        return [None, *self.failures]

    @cached_property
    def target_by_state(self) -> Floats:
        intact, failure = self.targets.levels
        return np.array([intact, *[failure] * len(self.failures)])

    def down_links(self, network: Network) -> list[tuple[int, ...]]:
        """Return the positions of the links that are down in each state."""
        return [tuple(map(network.link_index, names)) for names in self.down]

    def intact(self) -> "Scenarios":
        """Return these scenarios without the failures."""
        return replace(self, failures={}, targets=Targets(self.targets.intact))


class _Union:
    """The demands met so far. One is the same in two matrices if it has the same ends, and any name of its own."""

    def __init__(self, first: Demands) -> None:
        self.demands = self._last = first
        self._last_rows: Indices = np.arange(len(first))
        self._rows: dict[object, int] = {}

    def rows_of(self, matrix: Demands) -> Indices:
        if matrix.nodes != self.demands.nodes:
            raise InputError("the matrices were read for different networks; read all for one", matrix.origin.file)
        if not _same_demands(matrix, self._last):
            self._rows = self._rows or {key: row for row, key in enumerate(_keys(self.demands))}
            known = len(self._rows)
            rows = np.array([self._rows.setdefault(key, len(self._rows)) for key in _keys(matrix)])
            self._append(matrix, np.flatnonzero(rows >= known))
            self._require_same_rules(matrix, rows)
            self._last, self._last_rows = matrix, rows
        return self._last_rows

    def _append(self, matrix: Demands, rows: Indices) -> None:
        if not len(rows):
            return
        old, new = self.demands, matrix.select(rows)
        taken, serials = set(old.names), iter(unused_serials(old, len(rows)))
        if clash := [row for row, name in enumerate(new.names) if name in taken and not is_unnamed(name)]:
            complaint = (
                f"demand {new.names[clash[0]]!r} has other ends in an earlier matrix; give one of them another name"
            )
            raise new.origin.error(clash[0], complaint)
        names = [next(serials) if is_unnamed(name) else name for name in new.names]
        rules = {each: i for i, each in enumerate(dict.fromkeys((*old.rules, *new.rules)))}
        index = [np.array([rules[each] for each in part.rules])[part.rule_index] for part in (old, new)]
        self.demands = replace(
            old.extended(names, new.source, new.target),
            rules=tuple(rules),
            rule_index=np.concatenate(index),
            receivers={**old.receivers, **{len(old) + row: group for row, group in new.receivers.items()}},
        )

    def _require_same_rules(self, matrix: Demands, rows: Indices) -> None:
        codes = dict[Rules, int]()
        ours, theirs = (
            np.array([codes.setdefault(each, len(codes)) for each in part.rules])[part.rule_index]
            for part in (self.demands, matrix)
        )
        if (differing := np.flatnonzero(ours[rows] != theirs)).size:
            complaint = "has other rules in an earlier matrix, but one policy must serve both; give it the same"
            raise matrix.origin.error(differing[0], f"demand {matrix.names[differing[0]]!r} {complaint}")


def _same_demands(one: Demands, other: Demands) -> bool:
    arrays = ((getattr(one, name), getattr(other, name)) for name in ("source", "target", "rule_index"))
    same = all(np.array_equal(*pair) for pair in arrays)
    return same and (one.rules, one.receivers, one.names) == (other.rules, other.receivers, other.names)


def _keys(demands: Demands) -> list[object]:
    """Unnamed demands between the same ends go by their order."""
    seen, keys = Counter[object](), list[object]()
    for row, (name, *ends) in enumerate(
        zip(demands.names, demands.source.tolist(), demands.target.tolist(), strict=True)
    ):
        key = (None if is_unnamed(name) else name, ends[0], *sorted(demands.receivers.get(row, ends[1:])))
        keys.append((key, seen[key]))
        seen[key] += 1
    return keys


def _names(matrices: Sequence[Demands]) -> tuple[str, ...]:
    given = [each.label or (each.origin.file and Path(each.origin.file).name) for each in matrices]
    count = Counter(given)
    return tuple(name if name and count[name] == 1 else f"{name or 'matrix'} {k}" for k, name in enumerate(given))
