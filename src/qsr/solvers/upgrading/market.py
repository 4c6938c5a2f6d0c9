"""What can be bought: one item for each two-way link, one-way link or other resource."""

from dataclasses import replace

import numpy as np

from qsr.model.arrays import Floats
from qsr.model.errors import InputError
from qsr.model.network import Network
from qsr.model.resources import Resources
from qsr.model.scenarios import Scenarios
from qsr.model.upgrade import EVERY_LINK, Bill, Offer, Offers, Purchase
from qsr.segments.rounding import proven_below
from qsr.tasks.goals import Cost

# Far below what a check forgives, and far above rounding.
_FORGIVEN = 1e-10
# So that nothing is bought only because it is free.
_LEAST_PRICE = 1e-5
_GIGABIT = 1e9


class Market:
    """Arrays run over the items. Amounts are in `unit`, the mean capacity, and costs in `currency`, its usual price."""

    def __init__(self, network: Network, offers: Offers) -> None:
        self._network, self.resources = network, Resources(network)
        firsts = [min(self.resources.both_ways(each)) for each in range(len(self.resources))]
        self._first, self.item = np.unique(firsts, return_inverse=True)
        self.unit, count = float(network.capacity.mean()), len(self._first)
        own = self._by_item(offers)
        step, price, ceiling = (np.array([vars(each)[name] for each in own], float) for name in vars(Offer()))
        capacity, in_service = (
            np.zeros(count),
            np.bincount(self.item, self.resources.from_links(network.up.astype(np.float64))) > 0,
        )
        np.maximum.at(capacity, self.item, self.resources.capacity)
        self._step = np.nan_to_num(step)
        self.step: Floats = self._step / self.unit
        """0 for any amount."""
        room = np.where(in_service, np.maximum(np.where(np.isnan(ceiling), np.inf, ceiling) - capacity, 0), 0)
        self.most: Floats = self._in_steps(room / self.unit, np.floor, _FORGIVEN)
        self.has_prices = bool((~np.isnan(price)).any())
        if self.has_prices and (unpriced := np.isnan(price) & (self.most > 0)).any():
            name = self.resources.names[self._first[unpriced.argmax()]]
            raise InputError(
                f"some links have a price, but {name!r} has none; give it one, or one for all others as {EVERY_LINK}"
            )
        per = np.where(self._step > 0, self._step, _GIGABIT if network.unit else 1.0)
        price = np.nan_to_num(price / per) if self.has_prices else np.ones(count)
        usual = float(np.median(price[price > 0])) if price.any() else 1.0
        self.price: Floats = price / usual
        self.currency = usual * self.unit

    def goal(self, scenarios: Scenarios, scale: float = 1.0) -> Cost:
        """Return the cost of a survey at `scale` times its traffic. Nothing is too dear to keep under the ceilings."""
        target = np.repeat(scenarios.target_by_state / scale, len(scenarios.matrices) * len(self.item))
        item, gain = np.tile(self.item, len(scenarios)), np.tile(self.unit / self.resources.capacity, len(scenarios))
        price = np.maximum(self.price, _LEAST_PRICE)
        return Cost(target, np.full(len(target), np.inf), item, gain * target, price, self.most, 1e6 * price.max())

    def rounded_up(self, amounts: Floats) -> Floats:
        return self._in_steps(amounts, np.ceil, -_FORGIVEN)

    def purchases(self, survey: Floats, scenarios: Scenarios) -> tuple[Purchase, ...]:
        """Return what the routing with this survey needs, the dearest first."""
        goal, resources = self.goal(scenarios), self.resources
        exact = goal.amounts(survey)
        amounts = np.minimum(self.rounded_up(exact), self.most)
        steps = np.rint(amounts / np.where(self.step > 0, self.step, np.inf))
        added = np.where(self.step > 0, steps * self._step, amounts * self.unit)
        short = np.where(self.rounded_up(exact) > self.most * (1 + _FORGIVEN), exact - self.most, 0) * self.unit
        # Of the scenarios that need the most, the first is the plainest.
        forcing = np.flatnonzero((survey - goal.target) / goal.gain >= exact[goal.item] * (1 - 1e-9))
        items, first = np.unique(goal.item[forcing], return_index=True)
        purchases = []
        for item, entry in zip(items.tolist(), forcing[first].tolist(), strict=True):
            scenario, resource = scenarios[entry // len(resources)], entry % len(resources)
            if added[item] or short[item]:
                purchase = Purchase(
                    name=resources.names[resource],
                    place=resources.describe(resource, both_ways=True),
                    capacity=float(resources.capacity[resource]),
                    added=float(added[item]),
                    steps=int(steps[item]) if self.step[item] else None,
                    cost=float(added[item] * (self.price[item] * self.currency / self.unit if self.has_prices else 1)),
                    short=float(short[item]),
                    matrix=scenario.matrix,
                    failure=scenario.failure,
                    utilization=float(survey[entry]),
                )
                purchases.append(purchase)
        return tuple(sorted(purchases, key=lambda each: (-each.cost, -each.added)))

    def bill(self, survey: Floats, igp_survey: Floats, scenarios: Scenarios, bound: float) -> Bill:
        """Return the purchases beside the IGP's. `bound` is in `currency`, and infinite where no purchase is enough."""
        links = self.purchases(survey, scenarios)
        igp = self.rounded_up(self.goal(scenarios).amounts(igp_survey))
        bill = Bill(
            scale=1.0,
            links=links,
            lower_bound=0.0,
            igp_added=float(igp.sum()) * self.unit,
            igp_cost=float(igp @ self.price) * self.currency,
            igp_short=float(np.maximum(igp - self.most, 0).sum()) * self.unit,
            is_impossible=bound == np.inf,
        )
        if bill.short:
            return bill if bill.is_impossible else replace(bill, lower_bound=bound * self.currency)
        what = "the bound on a purchase exceeds one that was found"
        scale = 1e3 * self.currency + bill.cost  # the bound is a difference of far larger sums
        return replace(bill, lower_bound=proven_below(bound * self.currency, bill.cost, what, scale=scale))

    def upgraded(self, purchases: tuple[Purchase, ...]) -> Network:
        capacity = self._network.capacity.copy()
        for purchase in purchases:
            if purchase.added:
                capacity[self.resources.both_ways(self.resources.index(purchase.name))] += purchase.added
        return replace(self._network, capacity=capacity)

    def _in_steps(self, amounts: Floats, rounding: np.ufunc, forgiven: float) -> Floats:
        step = np.where(self.step > 0, self.step, 1.0)
        return np.where(self.step > 0, np.abs(rounding(amounts / step + forgiven)) * step, amounts)

    def _by_item(self, offers: Offers) -> list[Offer]:
        """Return each item's offer, from those for its two directions and for every link."""
        if not all(isinstance(each, Offer) for each in offers.values()):
            raise InputError("give each link's offer as a qsr.Offer")
        named: dict[int, Offer] = {}
        for name, offer in offers.items():
            if name != EVERY_LINK:
                other = named.get(item := int(self.item[self._network.link_index(name)]), offer)
                if offer.over(other) != other.over(offer):
                    raise InputError(f"{name!r} and its opposite direction grow alike; give both the same offer")
                named[item] = offer.over(other)
        return [named.get(item, Offer()).over(offers.get(EVERY_LINK, Offer())) for item in range(len(self._first))]
