"""One traffic matrix on one fabric: the oracle for all its demands at once, and the bound that it proves."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from qsr.model.arrays import Flags, Floats, Indices, Ints
from qsr.model.demands import Demands
from qsr.model.rules import Rules
from qsr.model.scenarios import Matrices, Scenarios
from qsr.model.words import delay_text
from qsr.oracle.cheapest import Cheapest, Search, search_batch
from qsr.oracle.finder import Finder, Wanted
from qsr.oracle.groups import Group, GroupedDemands
from qsr.oracle.problem import CostOf, Quote
from qsr.runtime.threads import in_slices
from qsr.segments.effects import Effects, move_effects
from qsr.segments.fabric import Fabric
from qsr.segments.flows import Flows, list_costs, with_rows
from qsr.segments.numbering import NO_SEGMENT

if TYPE_CHECKING:
    from qsr.oracle.tiled import TiledSearch
    from qsr.oracle.trees.cheapest_tree import Tree

# In lengths of the longest link.
_CROWDED_LENGTH = 100
# Below this, all segments fit into the cache.
_LEAST_NODES_TILED = 400
# A guess takes its last waypoints from fewer nodes than this.
_STOPS_OF_A_GUESS = 480


class MatrixProblem(GroupedDemands):
    """A `Problem` whose resources are the fabric's own."""

    def __init__(self, fabric: Fabric, demands: Demands, rules: Rules) -> None:
        super().__init__(fabric, demands, rules)
        self.has_delays = fabric.restrictions.has_delays
        self.needs_list = np.zeros(len(self.size), bool)
        """Whether each demand has a mandatory stop, or a rule that its IGP path breaks."""
        self.is_chain = np.zeros(len(self.size), bool)
        for group in self.groups:
            self.needs_list[group.batch.demand] = group.rules.has_mandatory_stops
            self.is_chain[group.batch.demand] = bool(group.rules.chain)
        if self.restricted.is_set:
            self.needs_list |= ~self.allows(self.igp.demand, self.igp.lists)
        self.active: Indices = np.arange(len(self.capacity))
        self.intact_count = self.survey_count = len(self.capacity)
        self._proven = 0.0, 0 * self.capacity
        self._sampled_every = 1 + len(self.network.nodes) // _STOPS_OF_A_GUESS
        self.is_large = self._tiled is not None and not self.restricted.limits_delay
        self.guesses_per_quote = 1 + self._sampled_every
        self._width, self._guesses = 1, 0

    @property
    def base(self) -> "MatrixProblem":
        return self

    @cached_property
    def scenarios(self) -> Scenarios:
        return Scenarios(Matrices.of(self.demands))

    def quote(self, prices: Floats) -> Quote:
        quote = self._quote(prices, None)
        self._proven = max(self._proven, (quote.lower_bound, prices.copy()), key=lambda each: each[0])
        return quote

    def guess(self, prices: Floats, closely: bool = False) -> Quote:
        if not self.is_large or not any(self._is_tiled):
            return self.quote(prices)
        self._guesses += 1
        return self._quote(prices, (1 if closely else self._sampled_every, self._guesses))._replace(is_proof=False)

    def _quote(self, prices: Floats, sample: tuple[int, int] | None) -> Quote:
        """Find every demand's cheapest list. With a `sample`, the tiled search tries only some last waypoints."""
        segment_costs = self.fabric.segment_costs(prices)
        trees = self.cheapest_trees(segment_costs)
        cost, lists = _with_trees(self._cheapest_lists(segment_costs, sample), trees)
        least_cost = cost.copy()
        if self.restricted.limits_delay:
            cost = np.where(cost < np.inf, list_costs(lists, segment_costs), np.inf)
        least_cost[list(trees)] = [tree.least_cost for tree in trees.values()]
        worth = float(self.capacity @ prices)
        bound = float((self.size * least_cost).sum()) / worth if worth > 0 else 0.0
        return Quote(prices, cost, lists, _cost_of(segment_costs), least_cost, bound)

    def costs(self, prices: Floats) -> CostOf:
        return _cost_of(self.fabric.segment_costs(prices))

    def cheapest(self, segment_costs: Floats) -> Cheapest:
        """Find every demand's cheapest list under any costs of segments, whether or not prices gave them."""
        return _with_trees(self._cheapest_lists(segment_costs), self.cheapest_trees(segment_costs))

    def cheapest_trees(self, segment_costs: Floats, demands: Sequence[int] | None = None) -> dict[int, "Tree"]:
        """Find the cheapest tree of these multicast demands, by default all that have traffic."""
        if not self._trees:
            return {}
        from qsr.oracle.trees.cheapest_tree import cheapest_trees

        multicast, trees = np.array(demands or list(self._trees)), dict[int, "Tree"]()
        for rows in self._alike(multicast):
            own = multicast[rows].tolist()
            costs = self.closed(segment_costs, own[0])
            trees.update(zip(own, cheapest_trees(self.fabric, [self._trees[each] for each in own], costs), strict=True))
        return trees

    def _cheapest_lists(self, segment_costs: Floats, sample: tuple[int, int] | None = None) -> Cheapest:
        """Find the unicast demands' cheapest lists. Where a search under a delay limit gives up, take the quickest."""
        found, limit = self._cheapest_ignoring_delay(segment_costs, sample), self.restricted.delay_limit
        if not self.restricted.limits_delay:
            return found
        from qsr.oracle.guided import within_delay  # other runs never load its kernels

        for group in self.groups:
            costs = self.closed(segment_costs, group.batch.demand[0])
            found = within_delay(self.fabric, group.graph, group.batch, costs, limit, found)
        is_moving = (self.size > 0) & (self.demands.source != self.demands.target) & ~self.is_multicast
        if (listless := is_moving & (found.cost < np.inf) & (found.lists[:, 0] == NO_SEGMENT)).any():
            quickest = self._quickest.lists
            return found._replace(lists=with_rows(found.lists, {int(i): quickest[i] for i in np.flatnonzero(listless)}))
        return found

    @cached_property
    def _quickest(self) -> Cheapest:
        return self._cheapest_ignoring_delay(self.fabric.restrictions.delays)

    @cached_property
    def _tiled(self) -> "TiledSearch | None":
        if len(self.network.nodes) < _LEAST_NODES_TILED:
            return None
        from qsr.oracle.tiled import TiledSearch  # small networks never load its kernels

        return TiledSearch(self.fabric.table)

    @cached_property
    def _is_tiled(self) -> list[bool]:
        return [self._tiled is not None and self._tiled.serves(each.graph, each.batch) for each in self.groups]

    def _cheapest_ignoring_delay(self, segment_costs: Floats, sample: tuple[int, int] | None = None) -> Cheapest:
        """Search group by group, and start again with wider rows if a list did not fit."""
        self._width = max(self._width, 3 * any(self._is_tiled))
        while True:
            found = Cheapest(np.zeros(len(self.size)), np.full((len(self.size), self._width), NO_SEGMENT, np.int32))
            longest = 0
            for group, in_tiles in zip(self.groups, self._is_tiled, strict=True):
                targets = len(group.batch.target)
                steps = targets * len(self.network.nodes) ** 2 * min(group.graph.max_segments - 1, 4) / 4
                costs = self.closed(segment_costs, group.batch.demand[0])
                if in_tiles and self._tiled:
                    self._tiled.search(group.graph, group.batch, costs, found, sample)
                else:
                    longest = max(longest, *in_slices(partial(self._search, group, costs, found), targets, steps))
            if longest <= self._width:
                return found
            self._width = longest

    def bound_over(self, sizes: Floats, prices: Floats) -> float:
        """Return the highest lower bound that these prices prove for any of the matrices `sizes[matrix, demand]`."""
        bound, known = self._proven
        is_slow_to_quote = len(sizes) == 1 and self._tiled and bound and prices.any()
        if is_slow_to_quote and np.allclose(prices / prices.max(), known / known.max(), rtol=1e-14, atol=0):
            return bound  # the search has just proven it
        quote = self.quote(prices)
        if len(sizes) == 1 or not quote.lower_bound:
            return quote.lower_bound
        return float((sizes @ quote.least).max() / (self.capacity @ prices))

    def utilization(self, flows: Flows) -> Floats:
        return self.loads(flows) / self.capacity

    def survey(self, flows: Flows) -> Floats:
        return self.utilization(flows)

    def activate(self, nearness: Floats, *, all_above: bool = False) -> bool:
        return False

    def allows(self, demand: Indices, lists: Ints) -> Flags:
        return self.restricted.allows(demand, lists)

    @property
    def is_cheap_to_price(self) -> Flags:
        return np.ones(len(self.capacity), bool)

    def effects(self, demand: Indices, old: Ints, new: Ints) -> Effects:
        return move_effects(self.fabric, old, new, self.size[demand])

    def lengths(self, lists: Ints) -> Floats:
        """Return each list's delay if links have one, and else its length by the IGP's metrics."""
        return list_costs(lists, self._detour_lengths[0])

    def shortest_list(self, demand: int, crowding: Floats) -> Ints:
        return self.shortest_past(demand, self.fabric.segment_costs(crowding))

    def shortest_past(self, demand: int, crowding: Floats) -> Ints:
        """Do what `shortest_list` does, with the crowding given by segment."""
        lengths, longest_link = self._detour_lengths
        return self.cheapest_of(demand, lengths + _CROWDED_LENGTH * longest_link * crowding)[0]

    def cheapest_of(self, demand: int, segment_costs: Floats) -> tuple[Ints, float]:
        """Find one unicast demand's cheapest list, and its cost, which is infinite if there is none."""
        demands = self.demands
        own_rules = demands.rules[demands.rule_index[demand]]
        wanted = Wanted(int(demands.source[demand]), (int(demands.target[demand]),), own_rules)
        return self._finder.cheapest_list(wanted, segment_costs)

    @cached_property
    def _segment_lengths(self) -> Floats:
        return self.fabric.segment_costs(self.fabric.metric_prices)

    @cached_property
    def _detour_lengths(self) -> tuple[Floats, float]:
        """By segment, and the longest link's: delays if there are any, else the metrics."""
        if self.has_delays and self.network.delay is not None:
            return self.fabric.restrictions.delays, float(self.network.delay.max())
        return self._segment_lengths, float(self.network.metric.max())

    @cached_property
    def _finder(self) -> Finder:
        return Finder(self.fabric, self.rules)

    @cached_property
    def start(self) -> Flows:
        if not self.needs_list.any():
            return self.igp
        shortest = self.cheapest(self._segment_lengths)
        if np.isinf(shortest.cost).any():
            demand = int(np.argmax(np.isinf(shortest.cost)))
            raise self.error(demand, self._why_no_list(demand))
        return Flows.joined([self.igp.select(~self.needs_list), Flows.unsplit(shortest.lists).select(self.needs_list)])

    def _why_no_list(self, demand: int) -> str:
        """Say which of a demand's rules leave it no list, and what would help."""
        rules = self.rules_of(demand)
        limit = min(rules.limit, int(self.stack_depth[demand]))
        depth = f"""{"its routers' stack depth" if limit == self.stack_depth[demand] else "Q"} is {limit}"""
        allowed = self.restricted.delay_limit[demand]
        if allowed < np.inf and (best := self._quickest.cost[demand]) < np.inf:
            most, least = (delay_text(each, self.network.delay_unit) for each in (allowed, best))
            return (
                f"may take {most}, but the best that it can have is {least} while {depth}; raise its "
                "max_delay or max_stretch"
            )
        if rules.avoid:
            return f"has no list that avoids {', '.join(map(repr, rules.avoid))} while {depth}; raise it, or avoid less"
        drained = " and stays off drained links" if self.network.drained.any() else ""
        return f"has no list that keeps its rules{drained} while {depth}; raise it, or allow other stops"

    def _search(self, group: Group, segment_costs: Floats, found: Cheapest, begin: int, end: int) -> int:
        batch = group.batch.part(begin, end)
        return search_batch(self.fabric.table, group.graph, segment_costs, batch, Search.on(group.graph), found)


def _cost_of(segment_costs: Floats) -> CostOf:
    return lambda _, lists: list_costs(lists, segment_costs)


def _with_trees(found: Cheapest, trees: dict[int, "Tree"]) -> Cheapest:
    found.cost[list(trees)] = [tree.cost for tree in trees.values()]
    return Cheapest(found.cost, with_rows(found.lists, {demand: tree.row for demand, tree in trees.items()}))
