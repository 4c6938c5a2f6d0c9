"""All that an offline solver knows of its problem: prices go in; lists, their costs and their effects come out.

A resource is whatever has a capacity and takes a price: a link or a function instance, in one scenario. Solvers know
it by position only, and a list only as a row of numbers that they may compare and copy.

Over many scenarios, few resources are ever tight. So a problem keeps an active set of them, and adds to it as routings
come near their limits. Arrays by resource hold the active ones, and grow at their end. A survey holds all.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, Protocol

from qsr.model.arrays import Flags, Floats, Indices, Ints
from qsr.model.scenarios import Scenarios
from qsr.segments.effects import Effects
from qsr.segments.flows import Flows

if TYPE_CHECKING:
    from qsr.oracle.matrix import MatrixProblem

CostOf = Callable[[Indices, Ints], Floats]
"""Returns what a unit of each of the given demands pays on any lists, row by row."""


class Quote(NamedTuple):
    """The oracle's answer to one set of prices. Costs are for a unit of a demand's size."""

    prices: Floats  # [resource]
    cost: Floats  # [demand]
    lists: Ints  # [demand, position]: the cheapest; empty for a demand of size 0
    cost_of: CostOf
    least: Floats
    """No list costs less. It is `cost` where that list is known to be the cheapest."""
    lower_bound: float
    """No routing has a lower maximum utilization: Σ size · least / Σ capacity · price."""
    is_proof: bool = True
    """Otherwise `least` and `lower_bound` are estimates, and somewhat too high."""


class Problem(Protocol):
    """`MatrixProblem` is the problem for one scenario, and `ScenarioProblem` for several."""

    size: Floats  # [demand]: its largest in any matrix
    capacity: Floats  # [resource]
    active: Indices
    """Each active resource's position in a survey."""
    survey_count: int
    intact_count: int
    """So many of a survey's entries, the first, are of the intact network."""
    is_large: bool
    """Whether quotes take so long that searches steer by guesses, and settle for less."""
    guesses_per_quote: int
    """On a large network, a quote takes at most as long as so many guesses."""

    @property
    def base(self) -> "MatrixProblem":
        """The demands at their largest sizes in the intact network. It knows their rules, names and IGP paths."""

    @property
    def scenarios(self) -> Scenarios:
        """Those that a survey runs over."""

    @property
    def is_cheap_to_price(self) -> Flags:
        """The resources whose prices add nothing to the time of a quote."""

    @property
    def start(self) -> Flows:
        """An unsplit routing that keeps the rules: the IGP, or the shortest list where a demand needs one."""

    def quote(self, prices: Floats) -> Quote:
        """Find the cheapest list, or tree, of every demand."""

    def guess(self, prices: Floats, closely: bool = False) -> Quote:
        """Return a quote. On a large network it is far quicker, proves nothing, and has lists that are nearly as cheap.

        With `closely` they are within a millionth, in half a quote's time.
        """

    def costs(self, prices: Floats) -> CostOf:
        """Return a quote's `cost_of` alone, which takes no search."""

    def utilization(self, flows: Flows) -> Floats:
        """Return the utilization of each active resource under a routing of all demands."""

    def survey(self, flows: Flows) -> Floats:
        """Return the utilization of every resource, active or not."""

    def activate(self, nearness: Floats, *, all_above: bool = False) -> bool:
        """Given a survey divided by limits, activate some of the worst resources, and return whether there were any.

        With `all_above`, each that is above 1 counts, and not only each link's worst.
        """

    def allows(self, demand: Indices, lists: Ints) -> Flags:
        """Return whether each list, whose stops keep its rules, also keeps the others and loses nothing needlessly."""

    def effects(self, demand: Indices, old: Ints, new: Ints) -> Effects:
        """Return in column j what it does to utilizations when all of `demand[j]` leaves `old[j]` for `new[j]`."""

    def shortest_list(self, demand: int, crowding: Floats) -> Ints:
        """Find a unicast demand's shortest list, if a resource with a `crowding` of 1 is far longer than any link."""
