"""Which segment lists a demand may use."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, fields
from numbers import Real
from typing import Any

from qsr.model.errors import InputError
from qsr.model.names import listed, name_of
from qsr.model.public import public
from qsr.model.validation import bad_number


class _Default(int):
    """Tells a keyword that was left out from one that was given the same value."""


DEFAULT_MAX_SEGMENTS = _Default(3)


@public
@dataclass(frozen=True)
class Layer:
    """The nodes where one waypoint may lie; None stands for all SR-nodes.

    A list may skip the layer unless it is mandatory. A mandatory layer takes no segment of its own if the source,
    the previous waypoint or the target belongs to it.
    """

    nodes: Sequence[str] | None = None
    """Their names. A node that is a tuple goes in a list, as in `[(0, 1)]`."""
    mandatory: bool = False
    """Whether every list must pass through one of them."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "nodes", _names(self.nodes))


@public
@dataclass(frozen=True)
class Rules:
    """Limits on a demand's lists. What is None falls back to the rules of the run, and then to no limit but Q = 3."""

    max_segments: float | None = None
    """Q, the last segment included: a whole number or `math.inf`."""
    sr_nodes: Sequence[str] | None = None
    """Where a segment may end, besides the target."""
    layers: Sequence[Layer] | None = None
    """One layer for each waypoint, in order. There are no waypoints beyond them."""
    chain: Sequence[str] | None = None
    """Functions that the traffic must pass through, in order."""
    max_delay: float | None = None
    """In milliseconds. Each segment counts by its slowest path. `math.inf` lifts the run's limit."""
    max_stretch: float | None = None
    """The same as a multiple of the demand's delay on the IGP."""
    avoid: Sequence[str] | None = None
    """Tags, risk groups, links and nodes that no path of any segment may touch. A demand's own ends do not count."""

    def __post_init__(self) -> None:
        limit = self.max_segments
        if limit is not None and limit != math.inf:
            if not isinstance(limit, Real) or not limit >= 1 or limit != int(limit):
                raise bad_number("max_segments", limit, "a whole number from 1 up, or inf")
            object.__setattr__(self, "max_segments", int(limit))
        object.__setattr__(self, "sr_nodes", _names(self.sr_nodes))
        object.__setattr__(self, "chain", _names(self.chain) or None)
        object.__setattr__(self, "avoid", _names(self.avoid))
        for name, least, example in (
            ("max_delay", 0, "milliseconds, such as 20"),
            ("max_stretch", 1, "a factor of 1 or more, such as 1.5"),
        ):
            if (value := getattr(self, name)) is not None:
                if not isinstance(value, Real) or not float(value) >= least:
                    raise bad_number(name, value, example)
                object.__setattr__(self, name, float(value))
        if self.layers is not None:
            given = self.layers if isinstance(self.layers, str) else listed(self.layers)
            layers = tuple(layer if isinstance(layer, Layer) else Layer(layer) for layer in given)
            object.__setattr__(self, "layers", layers)
        if self.chain and self.layers is not None:
            raise InputError("a demand cannot have both a chain and layers; limit a chain's waypoints with SR-nodes")

    @property
    def limit(self) -> float:
        """The Q in force."""
        return int(DEFAULT_MAX_SEGMENTS) if self.max_segments is None else self.max_segments

    @property
    def has_mandatory_stops(self) -> bool:
        """Whether a chain or a layer forces the traffic through some node."""
        return bool(self.chain) or any(layer.mandatory for layer in self.layers or ())

    @property
    def limits_delay(self) -> bool:
        """Whether `max_delay` or `max_stretch` sets a finite limit."""
        return any(limit is not None and limit < math.inf for limit in (self.max_delay, self.max_stretch))

    def over(self, default: "Rules") -> "Rules":
        """These rules, with what they leave open taken from `default`."""
        return Rules(**(vars(default) | _set_fields(self)))


RULE_NAMES = tuple(field.name for field in fields(Rules))
RESTRICTIONS = ("max_delay", "max_stretch", "avoid")


def is_restricted(rules: Rules) -> bool:
    """Whether it sets, or lifts, a rule that version 1 of the stored formats does not know."""
    return any(getattr(rules, name) is not None for name in RESTRICTIONS)


def run_rules(
    rules: Rules | None,
    max_segments: float | None = None,
    sr_nodes: Sequence[str] | None = None,
    layers: Sequence[Layer] | None = None,
    max_delay: float | None = None,
    max_stretch: float | None = None,
    avoid: Sequence[str] | None = None,
) -> Rules:
    """The rules of a run, which an entry point takes as `rules`, as a keyword for each field, or as both."""
    given = Rules(max_segments, sr_nodes, layers, max_delay=max_delay, max_stretch=max_stretch, avoid=avoid)
    if rules is None:
        return given
    if not isinstance(rules, Rules):
        raise InputError(f"rules is a {type(rules).__name__}; give qsr.Rules, such as qsr.Rules(max_segments=2)")
    for name, value in _set_fields(rules).items():
        is_default = name == "max_segments" and isinstance(max_segments, _Default)
        if not is_default and getattr(given, name) not in (None, value):
            raise InputError(f"{name} is given both in rules and on its own; keep one")
    return rules.over(given)


def rules_document(rules: Rules) -> dict[str, Any]:
    """The fields that are set, for JSON."""
    document = {name: value for name, value in asdict(rules).items() if value is not None}
    return {name: "inf" if value == math.inf else value for name, value in document.items()}


def _set_fields(rules: Rules) -> dict[str, Any]:
    return {name: value for name, value in vars(rules).items() if value is not None}


def parse_max_segments(text: str) -> float:
    word = text.strip().lower()
    if word in ("inf", "infinity", "∞"):
        return math.inf
    if not word.isdecimal() or len(word) > 9 or int(word) < 1:
        raise InputError(f"max_segments is {text!r}; give a whole number from 1 up, or inf")
    return int(word)


def parse_layer(text: str) -> Layer:
    """`A|B` is a layer of two nodes and `*` one of all SR-nodes. A leading `!` makes it mandatory."""
    body = text.strip().removeprefix("!").strip()
    names = [name.strip() for name in body.split("|")]
    if not all(names):
        raise InputError(f"the layer {text!r} lacks a node name; write it like 'A|B', '!A|B' or '*'")
    return Layer(None if body == "*" else names, mandatory=text.strip().startswith("!"))


def _names(names: Iterable[str] | None) -> tuple[str, ...] | None:
    return None if names is None else tuple(map(name_of, listed(names)))
