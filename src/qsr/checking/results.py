"""What a check finds."""

from dataclasses import dataclass
from typing import NamedTuple

from qsr.model import conversions
from qsr.model.memory import Remembering
from qsr.model.plan import Excess
from qsr.model.table import Table


class Load(NamedTuple):
    """What a link or a function instance carries."""

    name: str
    """Of the link or function instance."""
    load: float
    """In the unit of the network's capacities."""
    utilization: float
    """The load as a fraction of the capacity."""


class Failure(NamedTuple):
    """The network once the IGP has reconverged around links that fail together, at its worst over the matrices."""

    name: str
    """Of the link, node or risk group that fails."""
    down: tuple[str, ...]
    """The one-way links that it takes down."""
    max_utilization: float
    """The highest of any link or function instance."""
    lost: float
    """The volume that does not arrive."""
    busiest: str
    """The link or function instance at `max_utilization`."""
    igp_max_utilization: float
    """The same failure with no policy installed."""
    igp_lost: float
    """The volume that is cut off, whatever the routing."""

    @property
    def needless_loss(self) -> float:
        """What the policies lose, though the IGP would deliver it."""
        return needless(self.lost, self.igp_lost)


@dataclass(frozen=True)
class Breach:
    """A demand that a failure pushes past its delay limit, or onto something that it must avoid."""

    failure: str | None
    """None if it is so before any of the check's failures: on the IGP alone, or because of links that are down."""
    demand: str
    """The demand's name."""
    delay: float | None
    """What it takes then. This and `limit` are None unless it is too slow."""
    limit: float | None
    """The most that it may take."""
    touches_avoided: bool
    """Whether it crosses something that it must avoid."""


@dataclass(frozen=True, repr=False, kw_only=True)
class Check(Remembering):
    """Figures recomputed from a plan's policies and prices. Without a plan, they are the IGP's.

    With several matrices, loads are those of the one with the highest utilization before any failure.
    """

    max_utilization: float
    """The highest load / capacity of any link or function instance, before any failure."""
    links: tuple[Load, ...]
    """The load of each one-way link, in the network's order."""
    igp_max_utilization: float
    """`max_utilization` with no policy installed."""
    igp_links: tuple[Load, ...]
    """`links` with no policy installed."""
    down: tuple[str, ...] = ()
    """The links that are down in all these figures: the network's and the plan's."""
    lost: float = 0.0
    """The volume that does not arrive because of them."""
    igp_lost: float = 0.0
    """The part of it that is cut off, whatever the routing."""
    instances: tuple[Load, ...] = ()
    """The load of each function instance."""
    cost: float = 0.0
    """What the function instances cost in all."""
    lower_bound: float = 0.0
    """What the plan's prices prove, with only the plan's own links down."""
    violations: tuple[str, ...] = ()
    """Each claim or rule that does not hold, in words."""
    assumptions: tuple[str, ...] = ()
    """What the check had to take for granted, in words."""
    failures: tuple[Failure, ...] = ()
    """The highest utilization first."""
    breaches: tuple[Breach, ...] = ()
    """They are information: rules hold in the intact network, so these break no claim."""
    monitored: bool = False
    """Whether head-ends were taken to monitor their lists end to end."""
    other_traffic: bool = False
    """Whether the plan was made for other traffic. Its own figures can then be neither confirmed nor refuted."""
    target: float | None = None
    """The utilization to stay under, as given."""
    failure_target: float | None = None
    """The same after a failure."""
    missed: tuple[str, ...] = ()
    """Each way in which the targets are missed, in words. With a target, needless loss counts as a miss."""

    matrices: tuple[str, ...] = ()
    """Their names, if there are several."""
    matrix: int = 0
    """The position of the one that `links` and `instances` are for."""
    igp_matrix: int = 0
    """The same for `igp_links`."""
    targets: tuple[float, float] = (1.0, 1.0)
    """What the figures below count against, intact and after a failure: as given, or else the plan's own, or 1."""
    worst_utilization: float = 0.0
    """The highest in any scenario."""
    overload: float = 0.0
    """The sum of all utilization above the targets."""
    scenarios_met: int = 0
    """In how many scenarios the targets are met."""
    igp_worst_utilization: float = 0.0
    """`worst_utilization` with no policy installed."""
    igp_overload: float = 0.0
    """`overload` with no policy installed."""
    igp_scenarios_met: int = 0
    """`scenarios_met` with no policy installed."""
    above_target: tuple[Excess, ...] = ()
    """What is above its target in some scenario."""
    peaks: tuple[tuple[float, ...], ...] = ()
    """The max utilization as `[state][matrix]`. State 0 is before any failure, and state i + 1 is `failures[i]`."""
    igp_peaks: tuple[tuple[float, ...], ...] = ()
    """`peaks` with no policy installed."""
    intact_lower_bound: float = 0.0
    """What the plan's prices for several matrices prove of `max_utilization`, with only its own links down."""
    worst_lower_bound: float = 0.0
    """What its prices prove. This and the next are 0 unless these scenarios are the plan's own."""
    overload_lower_bound: float = 0.0
    """What the plan's prices prove of `overload`."""
    intact_limit: float | None = None
    """If set, those two bounds are for routings that keep the intact network at or under it."""

    @property
    def scenarios(self) -> int:
        """How many there are: each matrix, intact and after each failure."""
        return max(1, len(self.matrices)) * (1 + len(self.failures))

    @property
    def needless_loss(self) -> float:
        """What the policies lose before any failure, though the IGP would deliver it."""
        return needless(self.lost, self.igp_lost)

    def link_table(self) -> Table:
        """One row for each one-way link, the fullest first: its ends, `capacity`, `load` and `utilization`.

        With a plan, the IGP's figures stand beside them. With several matrices, each is the link's own peak. With
        failures there are also `worst_utilization` and `worst_failure`, which is None if none makes the link fuller.
        """
        return conversions.provided.link_table(self)

    def failure_table(self) -> Table:
        """One row for each failure, the worst first: the max utilization, the busiest link and the traffic lost."""
        return conversions.provided.failure_table(self)

    def policy_table(self) -> Table:
        """The policies of the plan that was checked, as in `Plan.policy_table`, with this network and traffic."""
        return conversions.provided.policy_table(self)

    def _repr_html_(self) -> str:
        return conversions.provided.result_html(self)

    def __repr__(self) -> str:
        counts = f"{len(self.violations)} violations, {len(self.failures)} failures"
        return f"<Check: max utilization {self.max_utilization:.6g}, {counts}>"


def needless(lost: float, cut_off: float) -> float:
    return lost - cut_off if lost > cut_off * (1 + 1e-9) else 0.0
