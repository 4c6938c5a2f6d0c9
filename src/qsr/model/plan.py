"""A routing as routers would hold it, with the figures it achieves and the prices that prove its bound."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from qsr.model.rules import Rules


class Segment(NamedTuple):
    """A node segment or an adjacency segment: exactly one of `node` and `link` is set."""

    node: str | None = None
    link: str | None = None
    start: str | None = None
    """In a tree, the node that sends it: the source, or the end of an earlier segment. None in a list."""


class Visit(NamedTuple):
    """Where a function of a chain is applied."""

    function: str
    node: str


class Path(NamedTuple):
    """A segment list, or a multicast demand's tree. It carries weight / Σ weights of its demand."""

    weight: float
    segments: tuple[Segment, ...]
    functions: tuple[Visit, ...] = ()


class Policy(NamedTuple):
    """How one demand is steered. A demand without a policy follows the IGP."""

    demand: str
    source: str
    target: str
    paths: tuple[Path, ...]
    receivers: tuple[str, ...] = ()
    """Of a multicast demand, whose paths are trees and whose `target` is the first of these."""


class TransitPolicy(NamedTuple):
    """Takes all traffic at `source` that follows the IGP to one of `destinations`, and hands it back at `target`."""

    source: str
    target: str
    destinations: tuple[str, ...]
    paths: tuple[Path, ...]


class Processing(NamedTuple):
    """What one function instance does under a plan."""

    function: str
    node: str
    load: float
    utilization: float
    cost: float
    """The load times the instance's cost for each unit."""


class Bottleneck(NamedTuple):
    """A link or function instance that holds the lower bound up."""

    name: str
    utilization: float
    share: float
    """Its part of Σ capacity · price: 1% more capacity lowers the bound by at most `share` percent."""


class PolicyChanges(NamedTuple):
    """The demands whose policies differ from those of an earlier plan, by name."""

    added: tuple[str, ...]
    changed: tuple[str, ...]
    removed: tuple[str, ...]


class CurvePoint(NamedTuple):
    """What the best plan found with this many policies achieves."""

    policies: int
    max_utilization: float


class HistoryPoint(NamedTuple):
    """The lowest max utilization found and the highest bound proven, so long after a search began."""

    seconds: float
    max_utilization: float
    lower_bound: float
    gap: float
    """Infinite until there is a bound."""


class ScenarioPrices(NamedTuple):
    """The prices of one matrix, by its position, while some links are down."""

    matrix: int
    down: tuple[str, ...]
    link_prices: Mapping[str, float]
    function_prices: Mapping[str, float]


@dataclass(frozen=True)
class Excess:
    """A link, or function instance, that stays above its target, in the scenario where it is furthest above."""

    name: str
    place: str
    """In words: a link's ends."""
    matrix: int
    failure: str | None
    utilization: float
    volume: float
    """The load above the target."""
    unavoidable: float = 0.0
    """A utilization that every routing under the same rules is proven to reach there."""


@dataclass(frozen=True)
class Holdout:
    """How a plan that is made for the first half of the matrices does on the second."""

    policies: int
    scenarios: int
    scenarios_met: int
    worst_utilization: float
    igp_worst_utilization: float
    own_worst_utilization: float
    """What the plan for all matrices reaches there."""


@dataclass(frozen=True, repr=False, kw_only=True)
class Plan:
    """Policies, what they achieve, and what no routing under the same rules can beat."""

    policies: tuple[Policy, ...]
    max_utilization: float
    lower_bound: float = 0.0
    link_prices: Mapping[str, float] = field(default_factory=dict)
    """They prove `lower_bound`. A link left out has price 0."""
    function_prices: Mapping[str, float] = field(default_factory=dict)
    """The same for function instances, and for the cost cap under the name "cost"."""
    igp_max_utilization: float | None = None
    bottlenecks: tuple[Bottleneck, ...] = ()
    stopped: str | None = None
    """Why the search ended before its goal: "time limit", "interrupted" or "stalled"."""
    instances: tuple[Processing, ...] = ()
    """Every function instance of the network."""
    max_cost: float | None = None
    """The cap on `cost`. Their ratio counts as one more utilization."""

    delays: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """Where links have delays, by each unicast policy's demand: its delay on the IGP, and on its slowest list."""

    rules: Rules = field(default_factory=Rules)
    demand_rules: Mapping[str, Rules] = field(default_factory=dict)
    """The rules of those demands that have their own."""
    adjacency: bool = False
    routing: str = "ecmp"
    down: tuple[str, ...] = ()
    monitored: bool = False
    """Whether it counts on head-ends that monitor their lists end to end."""
    network_fingerprint: str | None = None
    traffic_fingerprint: str | None = None
    repeats: Mapping[str, int] = field(default_factory=dict)
    """Where several unnamed demands have the same ends: which of them, from 0, each policy is for."""
    colors: Mapping[str, int] | None = None
    """The colours that policies have kept from earlier plans. None if all colours go by the demands' names."""
    assumptions: tuple[str, ...] = ()

    guaranteed_throughput: float | None = None
    """From the FPTAS: the throughput that its analysis promises."""
    phases: int | None = None
    target: float | None = None
    """From `plan`: the utilization that was asked for. `max_utilization` is higher if it was not reached."""
    policy_lower_bound: int | None = None
    """No plan under these rules meets the same goal, or this utilization, with fewer policies."""
    unsplit_lower_bound: float | None = None
    """No plan under these rules with one list for each demand has a lower maximum. No prices prove it."""
    unsplit_policy_lower_bound: int | None = None
    """`policy_lower_bound` for such plans, where it is higher."""
    changes: PolicyChanges | None = None
    curve: tuple[CurvePoint, ...] = ()
    remarks: tuple[str, ...] = ()
    """Why a goal was missed, and what would help, in words."""

    matrices: tuple[str, ...] = ()
    """Their names, if there are several. `max_utilization` is then the highest of any."""
    failures: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Those that it is made for, each with the links that it takes down."""
    failure_target: float | None = None
    worst_utilization: float | None = None
    """This and what follows is over all scenarios, and set if there are several or a target is missed."""
    overload: float | None = None
    """The sum of all utilization above the targets, which are 1 unless given."""
    scenarios_met: int | None = None
    igp_worst_utilization: float | None = None
    igp_overload: float | None = None
    igp_scenarios_met: int | None = None
    above_target: tuple[Excess, ...] = ()
    worst_lower_bound: float | None = None
    overload_lower_bound: float | None = None
    intact_limit: float | None = None
    """If set, those two bounds are for routings that keep the intact network at or under it."""
    scenario_prices: tuple[ScenarioPrices, ...] = ()
    overload_prices: tuple[ScenarioPrices, ...] = ()
    intact_lower_bound: float | None = None
    """With several matrices: on `max_utilization`, from `intact_prices`. `lower_bound` knows only one at a time."""
    intact_prices: tuple[ScenarioPrices, ...] = ()
    holdout: Holdout | None = None
    transit_policies: tuple[TransitPolicy, ...] = ()
    """A demand's own policy comes first."""
    transit: bool = False
    """Whether its bounds are those of multi-commodity flow, which hold for transit policies too."""
    stated_throughput: float | None = field(default=None, compare=False)
    """What the file that this plan was read from gives as its throughput, for `check` to verify."""
    history: tuple[HistoryPoint, ...] = field(default=(), compare=False)
    """From `solve` and `plan`: how the gap of `max_utilization` closed. The last point is this plan, which may have
    given some back to save policies or to serve failures. Files do not keep it."""

    @property
    def throughput(self) -> float:
        """The factor by which all demands can grow before a link is full."""
        return 1 / self.max_utilization if self.max_utilization else math.inf

    @property
    def gap(self) -> float:
        """How far `max_utilization` may be above the optimum, as a fraction of the best lower bound."""
        if (bound := max(self.lower_bound, self.intact_lower_bound or 0)) > 0:
            return max(0.0, self.max_utilization / bound - 1)
        return math.inf if self.max_utilization else 0.0

    @property
    def scenarios(self) -> int:
        return max(1, len(self.matrices)) * (1 + len(self.failures))

    @property
    def cost(self) -> float:
        """What all function instances cost together."""
        return math.fsum(instance.cost for instance in self.instances)

    def __repr__(self) -> str:
        count = len(self.policies) + len(self.transit_policies)
        return f"<Plan: {count} policies, max utilization {self.max_utilization:.6g}, gap {self.gap:.2g}>"
