"""Capacity to buy: what each link offers, and the purchase that is chosen."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from qsr.model import conversions
from qsr.model.network import Network
from qsr.model.plan import Plan, ScenarioPrices
from qsr.model.table import Table
from qsr.model.validation import require_option

EVERY_LINK = "*"


@dataclass(frozen=True)
class Offer:
    """How one link can grow. Amounts are in the unit of the network's capacities."""

    step: float | None = None
    """It grows by whole multiples of this, or else by any amount."""
    price: float | None = None
    """Of one step. Without a step: of one Gbit/s, or of one unit where capacities have no known unit."""
    ceiling: float | None = None
    """The most capacity that it can have, with what it has now."""

    def __post_init__(self) -> None:
        require_option("step", self.step)
        require_option("price", self.price, zero=True)
        require_option("ceiling", self.ceiling, zero=True)

    def over(self, other: "Offer") -> "Offer":
        """This, and the other's terms where this has none."""
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Offer(*(theirs if own is None else own for own, theirs in pairs))


Offers = Mapping[str, Offer]
"""By the name of either direction of a link. `EVERY_LINK` gives what a link's own offer leaves open."""


@dataclass(frozen=True)
class Purchase:
    """Capacity for one link, in both its directions, and the scenario that needs most of it."""

    name: str
    """The direction that needs it most."""
    place: str
    """In words: its ends."""
    capacity: float
    """Before the purchase."""
    added: float
    """The capacity bought, for each direction."""
    steps: int | None
    """How many steps that is. None if any amount can be bought."""
    cost: float
    """Of what is added."""
    short: float
    """What it needs beyond its ceiling."""
    matrix: int
    """The position of that scenario's matrix."""
    failure: str | None
    """The name of that scenario's failure. None in the intact network."""
    utilization: float
    """In that scenario, were nothing bought."""


@dataclass(frozen=True, kw_only=True)
class Bill:
    """What one routing needs at `scale` times the traffic. Without prices, a cost is the capacity added."""

    scale: float
    """The multiple of the traffic that it is for."""
    links: tuple[Purchase, ...]
    """The dearest first. Among them are those that get nothing and are short."""
    lower_bound: float
    """No purchase that lets any routing under the same rules meet the targets costs less."""
    igp_added: float
    """What the IGP alone would need, in the same steps, but whatever the ceilings."""
    igp_cost: float
    """What `igp_added` would cost."""
    igp_short: float
    """How much of `igp_added` lies beyond the ceilings."""
    is_impossible: bool = False
    """Whether it is proven that no purchase under the ceilings meets the targets."""

    @property
    def added(self) -> float:
        """The capacity bought in all. A two-way link counts once."""
        return sum((link.added for link in self.links), 0.0)

    @property
    def cost(self) -> float:
        """Of all purchases together."""
        return sum((link.cost for link in self.links), 0.0)

    @property
    def short(self) -> float:
        """The capacity needed beyond the ceilings. Above 0, the targets are missed."""
        return sum((link.short for link in self.links), 0.0)


@dataclass(frozen=True, repr=False, kw_only=True)
class Upgrade(Bill):
    """A purchase, the network with it, and the plan to install there."""

    network: Network
    """With the capacity added."""
    plan: Plan
    """For `network`, at `scale` times the traffic. Its tables give the policies and the loads there."""
    has_prices: bool
    """Whether costs are in money. If not, they are the capacity added."""
    igp_scale: float
    """Up to this multiple of the traffic, the IGP needs nothing."""
    growth: tuple[Bill, ...] = ()
    """If several scales were given: each, from the lowest. The upgrade is for the highest."""
    prices: tuple[ScenarioPrices, ...] = ()
    """They prove a bound for any amounts. Whole steps can raise `lower_bound` above it."""
    unsplit_lower_bound: float | None = None
    """The same for routings with one list for each demand, where a small problem allows a higher one."""
    stopped: str | None = None
    """Why the search ended early, if it did."""

    def purchase_table(self) -> Table:
        """One row for each of `links`: its ends, its capacity, what is added, and the scenario that needs it."""
        return conversions.provided.main_table(self)

    def _repr_html_(self) -> str:
        return conversions.provided.result_html(self)

    def __repr__(self) -> str:
        count = len(self.plan.policies) + len(self.plan.transit_policies)
        return f"<Upgrade: {self.added:.6g} on {len(self.links)} links, with {count} policies>"


def years_until(scale: float, growth: float) -> float:
    """Return when traffic that grows by this part each year reaches a scale. Below 0, that is past."""
    return math.log(scale) / math.log1p(growth)
