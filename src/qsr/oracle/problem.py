"""All that an offline solver knows of its problem: prices go in; lists, their costs and their effects come out.

A resource is whatever has a capacity and takes a price. Solvers know it by position only, and a list only as a row
of numbers that they may compare and copy.

Over many scenarios, few resources are ever tight. So a problem watches only some, and takes on more as routings come
near their limits. Arrays by resource hold the watched ones, and grow at their end. A survey holds all.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from qsr.model.arrays import Flags, Floats, Indices, Ints
from qsr.model.errors import InputError
from qsr.oracle.effects import Effects
from qsr.oracle.flows import Flows

CostOf = Callable[[Indices, Ints], Floats]
"""What a unit of each of the given demands pays on any lists, row by row."""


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
    size: Floats  # [demand]
    capacity: Floats  # [resource]
    needs_list: Flags
    """Whether each demand has a mandatory stop, or a rule that its IGP path breaks."""
    has_delays: bool
    is_multicast: Flags
    watched: Indices
    """Each resource's position in a survey."""
    survey_count: int
    intact_count: int
    """So many of a survey's entries, the first, are of the intact network."""
    is_large: bool
    """Whether quotes take so long that searches steer by guesses, and settle for less."""
    guesses_per_quote: int
    """There, a quote takes at most as long as so many guesses."""

    @property
    def is_cheap_to_price(self) -> Flags:
        """The resources whose prices add nothing to the time of a quote."""

    @property
    def igp(self) -> Flows:
        """Every demand straight to its target, whatever its rules demand."""

    @property
    def start(self) -> Flows:
        """An unsplit routing that keeps the rules: the IGP, or the shortest list where a demand needs one."""

    def quote(self, prices: Floats) -> Quote:
        """The cheapest list, or tree, of every demand."""

    def guess(self, prices: Floats, closely: bool = False) -> Quote:
        """A quote; on a large network a far quicker one, which proves nothing and whose lists are nearly as cheap.

        With `closely` they are within a millionth, in half a quote's time.
        """

    def costs(self, prices: Floats) -> CostOf:
        """A quote's `cost_of` alone, which takes no search."""

    def utilization(self, flows: Flows) -> Floats:
        """Of each resource, under a routing of all demands."""

    def survey(self, flows: Flows) -> Floats:
        """The utilization of every resource, watched or not."""

    def watch(self, nearness: Floats, *, all_above: bool = False) -> bool:
        """Given a survey divided by limits, take on some of the worst resources, and say whether there were any.

        With `all_above`, each that is above 1 counts, and not only each link's worst.
        """

    def allows(self, demand: Indices, lists: Ints) -> Flags:
        """Whether each list, whose stops keep its rules, also keeps the others and loses no traffic needlessly."""

    def effects(self, demand: Indices, old: Ints, new: Ints) -> Effects:
        """Column j: what it does to utilizations when all of `demand[j]` leaves `old[j]` for `new[j]`."""

    def lengths(self, lists: Ints) -> Floats:
        """Of each list: its delay if links have one, else by the IGP's metrics."""

    def shortest_list(self, demand: int, crowding: Floats) -> Ints:
        """A unicast demand's shortest list, if a resource with a `crowding` of 1 is far longer than any link."""

    def shortcuts(self, flows: Flows) -> Flows:
        """These lists with one waypoint left out, in every way, where the rules cannot object."""

    def alternatives(self, flows: Flows, count: int, rng: np.random.Generator) -> Flows:
        """For each unicast row, about `count` lists that keep its rules: all, or some with stops in common."""

    def all_lists(self, most: int) -> Flows | None:
        """Every list that keeps its rules and that a best routing may need; None if that is not at most so many."""

    def demand_name(self, demand: int) -> str: ...

    def resource_name(self, resource: int) -> str: ...

    def error(self, demand: int, complaint: str) -> InputError:
        """An error that names a demand, with its file and line."""
