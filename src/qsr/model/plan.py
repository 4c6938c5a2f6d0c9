"""A routing as routers would hold it, with the figures it achieves and the prices that prove its bound."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from qsr.model import conversions
from qsr.model.memory import Remembering
from qsr.model.rules import Rules
from qsr.model.table import Table


class Segment(NamedTuple):
    """A node segment or an adjacency segment: exactly one of `node` and `link` is set."""

    node: str | None = None
    """The node that a node segment ends at."""
    link: str | None = None
    """The one-way link of an adjacency segment."""
    start: str | None = None
    """In a tree, the node that sends it: the source, or the end of an earlier segment. None in a list."""


class Visit(NamedTuple):
    """Where a function of a chain is applied."""

    function: str
    """The function's name."""
    node: str
    """The node whose instance applies it."""


class Path(NamedTuple):
    """A segment list, or a multicast demand's tree. It carries weight / Σ weights of its demand."""

    weight: float
    """Its weight among the paths of its policy."""
    segments: tuple[Segment, ...]
    """In order. The last of a list ends at the target."""
    functions: tuple[Visit, ...] = ()
    """Where the functions of the demand's chain are applied, in order."""


class Policy(NamedTuple):
    """How one demand is steered. A demand without a policy follows the IGP."""

    demand: str
    """The demand's name."""
    source: str
    """The head-end."""
    target: str
    """The node where the demand leaves the network."""
    paths: tuple[Path, ...]
    """The segment lists that share the demand by weight."""
    receivers: tuple[str, ...] = ()
    """Of a multicast demand, whose paths are trees and whose `target` is the first of these."""


class TransitPolicy(NamedTuple):
    """Takes all traffic at `source` that follows the IGP to one of `destinations`, and hands it back at `target`."""

    source: str
    """The head-end."""
    target: str
    """The node where its lists end."""
    destinations: tuple[str, ...]
    """The nodes whose traffic it takes."""
    paths: tuple[Path, ...]
    """The segment lists that share that traffic by weight."""


class Processing(NamedTuple):
    """What one function instance does under a plan."""

    function: str
    """The function's name."""
    node: str
    """Where the instance is."""
    load: float
    """The traffic that it processes."""
    utilization: float
    """The load as a fraction of its capacity."""
    cost: float
    """The load times the instance's cost for each unit."""


class Bottleneck(NamedTuple):
    """A link or function instance that holds the lower bound up."""

    name: str
    """Of the link or function instance."""
    utilization: float
    """Under the plan."""
    share: float
    """Its part of Σ capacity · price: 1% more capacity lowers the bound by at most `share` percent."""


class PolicyChanges(NamedTuple):
    """The demands whose policies differ from those of an earlier plan, by name."""

    added: tuple[str, ...]
    """Those that had no policy."""
    changed: tuple[str, ...]
    """Those whose policy is another now."""
    removed: tuple[str, ...]
    """Those that no longer have one."""


class CurvePoint(NamedTuple):
    """What the best plan found with this many policies achieves."""

    policies: int
    """How many."""
    max_utilization: float
    """What they achieve."""


class FailureCurvePoint(CurvePoint):
    """A point of the curve of a plan for failures. It unpacks as a `CurvePoint` does."""

    worst_utilization: float
    """The highest in any scenario."""
    overload: float
    """The sum of all utilization above the targets."""

    @classmethod
    def of(cls, point: CurvePoint, worst_utilization: float, overload: float) -> "FailureCurvePoint":
        extended = cls(*point)
        extended.worst_utilization, extended.overload = worst_utilization, overload
        return extended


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
    """The matrix's position."""
    down: tuple[str, ...]
    """The links that are down."""
    link_prices: Mapping[str, float]
    """By name. A link left out has price 0."""
    function_prices: Mapping[str, float]
    """The same for function instances and the cost cap."""


@dataclass(frozen=True)
class Excess:
    """A link, or function instance, that stays above its target, in the scenario where it is furthest above."""

    name: str
    """Of the link or function instance."""
    place: str
    """In words: a link's ends."""
    matrix: int
    """The position of that scenario's matrix."""
    failure: str | None
    """The name of that scenario's failure. None in the intact network."""
    utilization: float
    """In that scenario."""
    volume: float
    """The load above the target."""
    unavoidable: float = 0.0
    """A utilization that every routing under the same rules is proven to reach there."""


@dataclass(frozen=True)
class Holdout:
    """How a plan that is made for the first half of the matrices does on the second."""

    policies: int
    """How many that plan has."""
    scenarios: int
    """How many the second half has."""
    scenarios_met: int
    """In how many of them it meets the targets."""
    worst_utilization: float
    """Its highest in any of them."""
    igp_worst_utilization: float
    """The same for the IGP."""
    own_worst_utilization: float
    """What the plan for all matrices reaches there."""


@dataclass(frozen=True, repr=False, kw_only=True)
class Plan(Remembering):
    """Policies, what they achieve, and what no routing under the same rules can beat.

    A plan that qsr has just made remembers its network and traffic, for its tables. One that is read, copied or
    unpickled does not: `check(network, demands, plan)` gives the same tables.
    """

    policies: tuple[Policy, ...]
    """One for each demand that is steered. All others follow the IGP."""
    max_utilization: float
    """The highest load / capacity of any link or function instance, before any failure."""
    lower_bound: float = 0.0
    """No routing under the same rules has a lower `max_utilization`."""
    link_prices: Mapping[str, float] = field(default_factory=dict)
    """They prove `lower_bound`. A link left out has price 0."""
    function_prices: Mapping[str, float] = field(default_factory=dict)
    """The same for function instances, and for the cost cap under the name "cost"."""
    igp_max_utilization: float | None = None
    """The max utilization with no policy installed."""
    bottlenecks: tuple[Bottleneck, ...] = ()
    """What holds `lower_bound` up."""
    stopped: str | None = None
    """Why the search ended before its goal: "time limit", "interrupted" or "stalled"."""
    instances: tuple[Processing, ...] = ()
    """Every function instance of the network."""
    max_cost: float | None = None
    """The cap on `cost`. Their ratio counts as one more utilization."""

    delays: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """Where links have delays, by each unicast policy's demand: its delay on the IGP, and on its slowest list."""

    rules: Rules = field(default_factory=Rules)
    """Those that its lists keep."""
    demand_rules: Mapping[str, Rules] = field(default_factory=dict)
    """The rules of those demands that have their own."""
    adjacency: bool = False
    """Whether adjacency segments were allowed."""
    routing: str = "ecmp"
    """The name of the routing within a segment."""
    down: tuple[str, ...] = ()
    """The one-way links that were down when it was made."""
    monitored: bool = False
    """Whether it counts on head-ends that monitor their lists end to end."""
    network_fingerprint: str | None = None
    """A digest of the links and metrics that it was made for."""
    traffic_fingerprint: str | None = None
    """A digest of the traffic that it was made for."""
    repeats: Mapping[str, int] = field(default_factory=dict)
    """Where several unnamed demands have the same ends: which of them, from 0, each policy is for."""
    colors: Mapping[str, int] | None = None
    """The colours that policies have kept from earlier plans. None if all colours go by the demands' names."""
    assumptions: tuple[str, ...] = ()
    """What was filled in or left out on the way to it, in words."""

    guaranteed_throughput: float | None = None
    """From the FPTAS: the throughput that its analysis promises."""
    phases: int | None = None
    """From the FPTAS: how many phases it ran."""
    target: float | None = None
    """From `plan`: the utilization that was asked for. `max_utilization` is higher if it was not reached."""
    policy_lower_bound: int | None = None
    """No plan under these rules meets the same goal, or this utilization, with fewer policies."""
    unsplit_lower_bound: float | None = None
    """No plan under these rules with one list for each demand has a lower maximum. No prices prove it."""
    unsplit_policy_lower_bound: int | None = None
    """`policy_lower_bound` for such plans, where it is higher."""
    changes: PolicyChanges | None = None
    """Against the earlier plan, if one was given."""
    curve: tuple[CurvePoint, ...] = ()
    """If asked for: what fewer policies achieve, or with an earlier plan fewer changes. With failures, each point
    also has `worst_utilization` and `overload`."""
    remarks: tuple[str, ...] = ()
    """Why a goal was missed, and what would help, in words."""

    matrices: tuple[str, ...] = ()
    """Their names, if there are several. `max_utilization` is then the highest of any."""
    failures: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Those that it is made for, each with the links that it takes down."""
    failure_target: float | None = None
    """The utilization that was asked for after a failure."""
    worst_utilization: float | None = None
    """The highest in any scenario. This and the like are set if there are several or a target is missed."""
    overload: float | None = None
    """The sum of all utilization above the targets, which are 1 unless given."""
    scenarios_met: int | None = None
    """In how many scenarios the targets are met."""
    igp_worst_utilization: float | None = None
    """`worst_utilization` with no policy installed."""
    igp_overload: float | None = None
    """`overload` with no policy installed."""
    igp_scenarios_met: int | None = None
    """`scenarios_met` with no policy installed."""
    above_target: tuple[Excess, ...] = ()
    """What stays above its target in some scenario."""
    worst_lower_bound: float | None = None
    """No routing under the same rules has a lower `worst_utilization`."""
    overload_lower_bound: float | None = None
    """No routing under the same rules has a lower `overload`."""
    intact_limit: float | None = None
    """If set, those two bounds are for routings that keep the intact network at or under it."""
    scenario_prices: tuple[ScenarioPrices, ...] = ()
    """They prove `worst_lower_bound`."""
    overload_prices: tuple[ScenarioPrices, ...] = ()
    """They prove `overload_lower_bound`."""
    intact_lower_bound: float | None = None
    """With several matrices: on `max_utilization`, from `intact_prices`. `lower_bound` knows only one at a time."""
    intact_prices: tuple[ScenarioPrices, ...] = ()
    """They prove `intact_lower_bound`."""
    holdout: Holdout | None = None
    """With four matrices or more: how well planning on the first half serves the second."""
    transit_policies: tuple[TransitPolicy, ...] = ()
    """Those that take passing traffic too. A demand's own policy comes first."""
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
        """How many there are: each matrix, intact and after each failure."""
        return max(1, len(self.matrices)) * (1 + len(self.failures))

    @property
    def cost(self) -> float:
        """What all function instances cost together."""
        return math.fsum(instance.cost for instance in self.instances)

    def policy_table(self) -> Table:
        """One row for each segment list, the largest policy first: its ends, `size`, `share`, delays and `segments`.

        A transit policy's size is the traffic that it takes. With several matrices, a size is the largest in any.
        Sizes and delays are left out if the plan does not remember its network and traffic.
        """
        return conversions.provided.policy_table(self)

    def link_table(self) -> Table:
        """One row for each one-way link, as `Check.link_table` gives it for the plan's own matrices and failures."""
        return conversions.provided.link_table(self)

    def failure_table(self) -> Table:
        """One row for each failure that the plan is made for, as in `Check.failure_table`."""
        return conversions.provided.failure_table(self)

    def _repr_html_(self) -> str:
        return conversions.provided.result_html(self)

    def __repr__(self) -> str:
        count = len(self.policies) + len(self.transit_policies)
        return f"<Plan: {count} policies, max utilization {self.max_utilization:.6g}, gap {self.gap:.2g}>"
