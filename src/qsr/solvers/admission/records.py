"""What admission is asked, and what it answers."""

from numbers import Real
from typing import Any, Literal, NamedTuple

from qsr.model.demands import Demand
from qsr.model.errors import InputError
from qsr.model.network import Network, receivers_of
from qsr.model.plan import Segment, Visit
from qsr.model.rules import Rules
from qsr.model.validation import LARGEST, SMALLEST
from qsr.oracle.finder import Route, Wanted

Reason = Literal["too dear", "no room", "unreachable"]


class Request(NamedTuple):
    """A valid request, with nodes by position. Equal requests have equal contents."""

    name: str
    source: int
    receivers: tuple[int, ...]
    size: float
    rules: Rules

    @staticmethod
    def of(demand: Demand, network: Network) -> "Request":
        name, size, target = demand.name, demand.size, demand.target
        if not isinstance(name, str) or not name:
            raise InputError("a request needs a name, by which it can be released; give it one, as text")
        if name.encode(errors="replace").decode() != name:
            raise InputError(f"the name {name!r} is not valid Unicode; choose another")
        if isinstance(size, bool) or not isinstance(size, Real) or not (size == 0 or SMALLEST <= size <= LARGEST):
            raise InputError(f"the size of {name!r} is {size!r}; give 0 or a number from {SMALLEST:g} to {LARGEST:g}")
        receivers = tuple(sorted(set(receivers_of(network, target))))
        if not receivers:
            raise InputError(f"request {name!r} has no receivers; give at least one")
        return Request(name, network.node_index(demand.source), receivers, float(size), demand.rules)

    @property
    def ends(self) -> tuple[int, tuple[int, ...]]:
        return self.source, self.receivers

    @property
    def wanted(self) -> Wanted:
        return Wanted(self.source, self.receivers, self.rules)

    def demand(self, network: Network) -> Demand:
        targets = tuple(network.nodes[node] for node in self.receivers)
        target = targets if len(targets) > 1 else targets[0]
        return Demand(network.nodes[self.source], target, self.size, self.name, self.rules)


class Verdict(NamedTuple):
    """A route to book, or the reason why there is none."""

    route: Route | None
    cost: float | None = None
    reason: Reason | None = None
    full: int | None = None  # the resource that lacks room


class Decision(NamedTuple):
    """The answer to one request."""

    request: str
    accepted: bool
    segments: tuple[Segment, ...] = ()
    functions: tuple[Visit, ...] = ()
    """Where each function of its chain is applied."""
    cost: float | None = None
    """Of a unit of traffic, at the prices that it met. Above 1, or 1 for each receiver, is too dear."""
    reason: Reason | None = None
    link: str | None = None
    """With "no room": the link, or function instance, on which the cheapest list does not fit."""

    def as_json(self) -> dict[str, Any]:
        """Return the object that `qsr admit --json` prints."""
        document = self._asdict()
        document["segments"] = [_given(segment._asdict()) for segment in self.segments]
        document["functions"] = [visit._asdict() for visit in self.functions] or None
        return _given(document)


class Entry(NamedTuple):
    """All that is remembered of a request until it is released."""

    request: Request
    decision: Decision
    route: Route | None
    displaced: bool = False
    """Was accepted, lost its place when links changed, and waits for another."""


def _given(fields: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if value is not None}
