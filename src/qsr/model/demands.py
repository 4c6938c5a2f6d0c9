"""The traffic to route."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Any, SupportsIndex, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qsr.model.arguments import described
from qsr.model.arrays import Floats, Indices, Ints, frozen
from qsr.model.errors import ArgumentError, InputError
from qsr.model.names import name_of
from qsr.model.network import Network, receivers_of
from qsr.model.options import Text
from qsr.model.public import public
from qsr.model.rules import Rules
from qsr.model.validation import Origin, require_amounts, require_nodes, require_option, require_unique, unknown_name


class _DistinctNames(tuple[str, ...]):
    """Known to be distinct, which saves checking millions of them again."""


def numbered_names(count: int) -> tuple[str, ...]:
    """`demand_0`, `demand_1` and so on. Cut from text a thousand at a time, which is three times faster."""
    names = [f"demand_{i}" for i in range(min(count, 1000))]
    thousand = " ".join(f"@{i:03}" for i in range(1000))
    for start in range(1000, count, 1000):
        names += thousand.replace("@", f"demand_{start // 1000}").split(" ")[: count - start]
    return _DistinctNames(names)


def _shared(values: ArrayLike) -> Ints:
    """Read-only. An array that is so already is not copied, so that the matrices of a series can hold the same."""
    if isinstance(values, np.ndarray) and values.dtype == np.int32 and values.base is None:
        return frozen(values, np.int32) if values.flags.writeable else values
    return frozen(values, np.int32)


@dataclass(frozen=True)
class Demand:
    """One demand, by node names. A sequence of names as `target` makes it multicast."""

    source: str
    """The node where the traffic enters. It may be given as the network's graph had it, such as 0 or (0, 1)."""
    target: str | Sequence[str]
    """The node where it leaves, or several. A tuple is one node if the network has it."""
    size: float
    """In the unit of the capacities."""
    name: str | None = None
    """What policies and messages call it."""
    rules: Rules = field(default_factory=Rules)
    """Its own limits, which override those of the run."""

    def __post_init__(self) -> None:
        if not isinstance(self.rules, Rules):
            raise ArgumentError(f"rules is {described(self.rules)}; give qsr.Rules, such as qsr.Rules(max_segments=2)")


def _as_demand(row: Any, at: int) -> Demand:
    if not isinstance(row, Demand):
        values = () if isinstance(row, str | Mapping) or not isinstance(row, Iterable) else tuple(row)
        if not 3 <= len(values) <= 5:
            remedy = "give a qsr.Demand or a tuple (source, target, size), or use qsr.read_demands, which takes more"
            raise ArgumentError(f"item {at} of demands is {described(row)}; {remedy}")
        row = Demand(*values)
    try:
        float(row.size)
    except (TypeError, ValueError):
        raise ArgumentError(f"the size of demand {at} is {described(row.size)}; give a number") from None
    demand: Demand = row
    return demand


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Demands:
    """Named demands. Arrays have one entry per demand, and refer to `nodes` by position.

    `demands[0]` and `demands["name"]` give a `Demand`; a slice, a list or a mask gives `Demands`. `demands * 1.3` and
    `demands / 2` scale all sizes.
    """

    __array_ufunc__ = None  # so that a NumPy scalar leaves the product to `__rmul__`

    nodes: tuple[str, ...]
    """The nodes of the network that these demands belong to."""
    names: tuple[str, ...]
    """Each demand's own name."""
    source: Ints
    """The node where each demand enters."""
    target: Ints
    """The node where each demand leaves."""
    size: Floats
    """In the unit of the capacities."""
    rules: tuple[Rules, ...] = (Rules(),)
    """The distinct rules that demands have of their own."""
    rule_index: Ints = field(default_factory=lambda: np.zeros(0, np.int32))
    """Each demand's position in `rules`. Left empty, all have the first."""
    receivers: Mapping[int, tuple[int, ...]] = field(default_factory=dict)
    """All receivers of each multicast demand. Its `target` is the first of them."""
    assumptions: tuple[str, ...] = ()
    """What was filled in or left out while reading, in words."""
    origin: Origin = field(default_factory=Origin)
    """Where the demands were read, for messages."""
    label: str | None = None
    """The time, sheet or file name that tells this matrix from others that were read with it."""

    def __post_init__(self) -> None:
        for name in ("nodes", "rules", "assumptions"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        if not len(self.names):
            raise InputError("the traffic matrix is empty: it needs at least one demand", self.origin.file)
        if not isinstance(self.names, _DistinctNames):
            require_unique(self.names, "demand", self.origin)
            object.__setattr__(self, "names", _DistinctNames(self.names))
        for name in ("source", "target"):
            ends = np.asarray(getattr(self, name))
            require_nodes(ends, len(self.nodes), f"{name} of demand", self.names, self.origin)
            object.__setattr__(self, name, _shared(ends))
        object.__setattr__(self, "size", frozen(self.size, np.float64))
        require_amounts(self.size, "size of demand", self.names, self.origin, zero=True)
        rule_index = self.rule_index if len(self.rule_index) else np.zeros(len(self))
        object.__setattr__(self, "rule_index", _shared(rule_index))

    @classmethod
    @public
    def from_list(cls, network: Network, demands: Iterable[Demand | tuple[str, str, float]]) -> "Demands":
        """Demands from `Demand` objects or `(source, target, size)` tuples. The i-th is `demand_i` unless named."""
        if isinstance(demands, str) or hasattr(demands, "iloc"):
            remedy = "give a list of demands, or use qsr.read_demands(source, network)"
            raise ArgumentError(f"demands is {described(demands)}; {remedy}")
        rows = [_as_demand(row, at) for at, row in enumerate(demands)]
        ends = [tuple(dict.fromkeys(receivers_of(network, row.target))) for row in rows]
        if not all(ends):
            raise InputError(f"demand {ends.index(())} has no receivers; give at least one")
        distinct = {rules: i for i, rules in enumerate(dict.fromkeys(row.rules for row in rows))}
        return cls(
            nodes=network.nodes,
            names=tuple(f"demand_{i}" if row.name is None else name_of(row.name) for i, row in enumerate(rows)),
            source=np.array([network.node_index(row.source) for row in rows]),
            target=np.array([group[0] for group in ends]),
            size=np.array([row.size for row in rows]),
            rules=tuple(distinct),
            rule_index=np.array([distinct[row.rules] for row in rows]),
            receivers={i: group for i, group in enumerate(ends) if len(group) > 1},
        )

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[Demand]:
        return map(self._demand, range(len(self)))

    def _demand(self, i: int) -> Demand:
        group, rules = self.receivers.get(i), self.rules[self.rule_index[i]]
        target = tuple(self.nodes[node] for node in group) if group else self.nodes[self.target[i]]
        return Demand(self.nodes[self.source[i]], target, float(self.size[i]), self.names[i], rules)

    @overload
    def __getitem__(self, key: int | str) -> Demand: ...
    @overload
    def __getitem__(self, key: slice | list[int] | list[str] | NDArray[Any]) -> "Demands": ...
    def __getitem__(self, key: Any) -> "Demand | Demands":
        if isinstance(key, list):
            key = [self._position(each) if isinstance(each, str) else each for each in key]
        if isinstance(key, slice | list) or getattr(key, "ndim", 0) > 0:
            if not len(rows := np.arange(len(self))[key]):
                raise InputError("the selection is empty; choose at least one demand")
            return self.select(rows)
        return self._demand(self._position(key))

    def _position(self, key: object) -> int:
        if isinstance(key, str):
            if key not in self._positions:
                raise KeyError(unknown_name("demand", key, self.names[:10_000]))
            return self._positions[key]
        if not isinstance(key, SupportsIndex):
            raise ArgumentError(f"the index is {described(key)}; give a position, a name, a slice, a list or a mask")
        if not -len(self) <= int(key) < len(self):
            raise IndexError(f"there is no demand {key}; give a position from 0 to {len(self) - 1}")
        return int(key) % len(self)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: i for i, name in enumerate(self.names)}

    def __mul__(self, factor: float) -> "Demands":
        if not isinstance(factor, Real):
            return NotImplemented
        require_option("the factor", float(factor), zero=True)
        return self._resized(self.size * float(factor), f"demands are multiplied by {float(factor):.6g}")

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> "Demands":
        if not isinstance(divisor, Real):
            return NotImplemented
        require_option("the divisor", float(divisor))
        return self._resized(self.size / float(divisor), f"demands are divided by {float(divisor):.6g}")

    def _resized(self, size: Floats, note: str) -> "Demands":
        """With a note, since earlier ones may state the load."""
        return replace(self, size=size, assumptions=(*self.assumptions, note))

    def __repr__(self) -> str:
        label = "" if self.label is None else f" {self.label!r}"
        return f"<Demands{label}: {len(self)} demands, {self.size.sum():g} in all>"

    def select(self, rows: Indices) -> "Demands":
        """The demands at these positions, in this order."""
        positions = rows.tolist()
        return replace(
            self,
            names=tuple(self.names[row] for row in positions),
            source=self.source[rows],
            target=self.target[rows],
            size=self.size[rows],
            rule_index=self.rule_index[rows],
            receivers={i: self.receivers[row] for i, row in enumerate(positions) if row in self.receivers},
            origin=self.origin.select(rows),
        )

    def extended(self, names: Sequence[str], source: Indices, target: Indices) -> "Demands":
        """These demands, followed by unicast ones of size 0 that have no rules of their own."""
        rules = self.rules if Rules() in self.rules else (*self.rules, Rules())
        return replace(
            self,
            names=(*self.names, *names),
            source=np.append(self.source, source),
            target=np.append(self.target, target),
            size=np.pad(self.size, (0, len(names))),
            rules=rules,
            rule_index=np.pad(self.rule_index, (0, len(names)), constant_values=rules.index(Rules())),
            origin=self.origin.select(np.minimum(np.arange(len(self) + len(names)), len(self) - 1)),
        )


def demand_error(demands: Demands, row: int, complaint: Text) -> InputError:
    """Return an error that names a demand by its name and ends, with its file and line."""
    receivers = demands.receivers.get(row)
    target = f"{len(receivers)} receivers" if receivers else repr(demands.nodes[demands.target[row]])
    ends = f"from {demands.nodes[demands.source[row]]!r} to {target}"
    return demands.origin.error(row, f"demand {demands.names[row]!r} {ends} " + complaint)
