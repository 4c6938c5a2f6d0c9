"""How links can grow: the step that a user names, and a table of each link's step, price and ceiling."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from qsr.files.paths import FilePath
from qsr.formats.assembly.drafts import LINK_COLUMNS, SOURCE, TARGET
from qsr.formats.named_links import both_ways, links_between, links_named, respelled
from qsr.formats.tables.columns import Column
from qsr.formats.tables.money import money
from qsr.formats.tables.numbers import parse_quantities
from qsr.formats.tables.reading import read_table
from qsr.formats.tables.table import Table
from qsr.formats.tables.totals import is_total
from qsr.formats.tables.units import rate_unit
from qsr.model.errors import InputError, words_of
from qsr.model.network import Network
from qsr.model.options import option
from qsr.model.upgrade import EVERY_LINK, Offer, Offers
from qsr.model.validation import require_option, unknown_name
from qsr.model.words import rate_text

_TERMS = ("step", "price", "ceiling")
_COLUMNS = (
    Column("step", "step_size upgrade_step capacity_step increment module module_size granularity"),
    Column(
        "price",
        "step_price price_per_step unit_price upgrade_price upgrade_cost step_cost cost_per_step unit_cost "
        "price_per cost_per price_eur price_usd price_gbp capex",
    ),
    Column("ceiling", "max_capacity maximum_capacity capacity_max capacity_limit max_bandwidth max maximum limit"),
    Column("name", "link link_name link_id label id interface links circuit circuit_id"),
    SOURCE._replace(required=False),
    TARGET._replace(required=False),
    Column("cost"),
    # These two only tell that the table is the network's inventory.
    *(column._replace(kind="text") for column in LINK_COLUMNS if column.name in ("capacity", "metric")),
)
_EXAMPLE = "give rows under a header such as link,step,price,ceiling"
_NOT_GIVEN = re.compile(r"[-–—]|n/?a", re.IGNORECASE)
# A bare number this far below every capacity was meant in a larger unit.
_ABSURDLY_SMALL = 1e-3
_GIGABIT = 1e9


def offers_of(
    network: Network, step: float | str | None, offers: Offers | FilePath | None
) -> tuple[Offers, tuple[str, ...]]:
    """The offers by link, with `step` for those that have none of their own, and what was assumed."""
    default, notes = Offer(None if step is None else _parsed_step(step, network)), list[str]()
    if offers is None or isinstance(offers, Mapping):
        found = dict(offers or {})
        for name, offer in found.items():
            if not isinstance(offer, Offer):
                raise InputError(f"the offer for {name!r} is {offer!r}; give one such as qsr.Offer(step=1e11, price=5)")
    else:
        found = _read_offers(offers, network, default, notes)
    if default.step is not None:
        if found.get(EVERY_LINK, Offer()).step not in (None, default.step):
            raise InputError(
                option("step") + f" and the offer for {EVERY_LINK} give different steps; leave out one of them"
            )
        found[EVERY_LINK] = found.get(EVERY_LINK, default).over(default)
    return found, (*notes, *_meanings(found, network))


def _meanings(offers: Offers, network: Network) -> Iterator[str]:
    default = offers.get(EVERY_LINK, Offer())
    terms = [offer.over(default) for offer in offers.values()]
    one = "one Gbit/s" if network.unit else "one unit of capacity"
    if stepped := {offer.step is not None for offer in terms if offer.price is not None}:
        what = f"one step, or for {one} where a link has no step" if len(stepped) > 1 else one
        yield f"a price is for {'one step' if stepped == {True} else what}, in both directions"
    if any(offer.ceiling is not None for offer in terms):
        yield "a ceiling includes the capacity that the link has today"


def _parsed_step(step: float | str, network: Network) -> float:
    values, has_unit = parse_quantities(
        [str(step).strip()], rate_unit, lambda _, remedy: InputError(f"step is {step!r}; {remedy}")
    )
    require_option("step", values[0])
    _require_comparable("step", float(values[0]), bool(has_unit[0]), network)
    return float(values[0])


def _require_comparable(term: str, rate: float, has_unit: bool, network: Network) -> None:
    if has_unit and network.unit is None:
        raise InputError(
            f"the {term} has a unit, but the network's capacities have none; give "
            + option("capacity_unit")
            + ", or a bare number"
        )
    if not has_unit and network.unit and 0 < rate < _ABSURDLY_SMALL * network.capacity.min():
        meant = f"{rate:g}{'G' if rate < 1e4 else 'M'}"
        raise InputError(f"the {term} {rate:g} is {rate:g} bit/s. Did you mean {meant}? If not, write {rate:g}bps")


def _read_offers(path: FilePath, network: Network, default: Offer, notes: list[str]) -> dict[str, Offer]:
    table = read_table(path, _COLUMNS, network.origin.encoding)
    table = _with_terms(_without_totals(respelled(table, network, ("source", "target"), ("name",)), network), notes)
    if not any(any(table.texts(term)) for term in _TERMS):
        raise InputError(f"gives no step, price or ceiling; {_EXAMPLE}", str(path))
    if "name" not in table and "source" not in table:
        raise InputError(f"has no column link, nor source and target; {_EXAMPLE}", str(path))
    rates = {term: table.quantities(term, np.nan, rate_unit) for term in ("step", "ceiling")}
    values = {"price": money(table, "price")} | {term: each.values for term, each in rates.items()}
    offers: dict[str, Offer] = {}
    links_of = _RowLinks(table, network)
    for row in range(len(table)):
        try:
            offer = Offer(**{term: float(each[row]) for term, each in values.items() if not np.isnan(each[row])})
            for term, each in rates.items():
                if not np.isnan(each.values[row]):
                    _require_comparable(term, each.values[row], each.has_unit[row], network)
            if offer == Offer():
                continue
            links = links_of(row)
            _require_room(offer, links, network)
            offers |= {name: _joined(offer, offers.get(name, offer), name) for name in links}
        except InputError as error:
            raise table.error(row, words_of(error)) from None
    if per := rate_unit(re.split(r"^.*?(?:per |/)(?!s)", table.units.get("price", ""))[-1]):
        if network.unit is None:
            complaint = "its prices are for a unit, but the network's capacities have none; give " + option(
                "capacity_unit"
            )
            raise InputError(complaint, str(path))
        notes.append(f"the prices, given for {rate_text(per, network.unit)}, are converted")
        return _repriced(offers, default, per)
    return offers


def _without_totals(table: Table, network: Network) -> Table:
    """`all` is no total here: it may be meant for every link."""

    def adds_up(cells: tuple[str, ...]) -> bool:
        unknown = [cell for cell in cells if cell and cell not in network.links and not network.has_node(cell)]
        return len(unknown) == sum(map(bool, cells)) == 1 and is_total(unknown[0]) and unknown[0].lower() != "all"

    totals = np.array(list(map(adds_up, zip(*map(table.texts, ("name", "source", "target")), strict=True))), bool)
    notes = [f"rows left out of the offers as totals: {totals.sum()}"] if totals.any() else []
    return replace(table.select(np.flatnonzero(~totals)), notes=(*table.notes, *notes))


def _with_terms(table: Table, notes: list[str]) -> Table:
    """In an inventory without a column of metrics, `cost` is the IGP's. Elsewhere it is a price."""
    notes += table.notes
    if "cost" in table and "price" not in table:
        if "capacity" in table and "metric" not in table:
            notes.append("the offers' 'cost' is taken as the IGP's metric; name a column of prices 'price'")
        else:
            table = table.with_columns(price=table.texts("cost"))
            table = replace(table, units={**table.units, "price": table.units["cost"]})
    return table.with_columns(
        **{term: ["" if _NOT_GIVEN.fullmatch(cell) else cell for cell in table.texts(term)] for term in _TERMS}
    )


class _RowLinks:
    """The links that a row speaks of, in both directions."""

    def __init__(self, table: Table, network: Network) -> None:
        self._network = network
        self._is_inventory = "capacity" in table
        self._rows = list(zip(*map(table.texts, ("name", "source", "target")), strict=True))
        self._copies = Counter(self._rows)

    def __call__(self, row: int) -> tuple[str, ...]:
        network, (name, source, target) = self._network, self._rows[row]
        if name == EVERY_LINK or (not name and {source, target} - {""} == {EVERY_LINK}):
            return (EVERY_LINK,)
        if name:
            return both_ways(network, self._named(name, source, target))
        if not (source and target):
            raise InputError(f"this row names no link; give its name, both its ends, or {EVERY_LINK} for all")
        links = links_between(network, source, target)
        onward = [link for link in links if network.source[network.link_index(link)] == network.node_index(source)]
        if self._is_inventory and len(onward) == self._copies[self._rows[row]] > 1:  # a row for each parallel link
            links = [onward[self._rows[:row].count(self._rows[row])]]
        return both_ways(network, links)

    def _named(self, name: str, source: str, target: str) -> list[str]:
        network = self._network
        for known in (name, f"{source}:{name}"):  # as names that repeat are qualified
            if known in network.links:
                if source and target and known not in links_between(network, source, target):
                    raise InputError(f"{name!r} does not join {source!r} and {target!r}; correct its name or its ends")
                return [known]
        if network.has_node(name):
            raise InputError(f"{name!r} is a node; give a link's name, or both its ends")
        try:
            return links_named(network, name)
        except InputError:
            raise InputError(unknown_name("link", name, network.links)) from None


def _require_room(offer: Offer, links: tuple[str, ...], network: Network) -> None:
    """A ceiling below today's capacity was probably meant as the most to add."""
    if offer.ceiling and links != (EVERY_LINK,):
        today = float(min(network.capacity[network.link_index(link)] for link in links))
        if offer.ceiling < today:
            ceiling, capacity = (rate_text(rate, network.unit) for rate in (offer.ceiling, today))
            raise InputError(
                f"the ceiling {ceiling} is below the {capacity} that {links[0]!r} has today; "
                "give the most that it can have in all"
            )


def _joined(offer: Offer, earlier: Offer, name: str) -> Offer:
    for term in _TERMS:
        if len({getattr(offer, term), getattr(earlier, term)} - {None}) > 1:
            raise InputError(
                f"an earlier row gives {name!r} another {term}; give one, which holds for both directions, "
                "and tell parallel links apart by name"
            )
    return offer.over(earlier)


def _repriced(offers: dict[str, Offer], default: Offer, per: float) -> dict[str, Offer]:
    """From prices for `per` bit/s."""
    default = offers.get(EVERY_LINK, default).over(default)
    whole = {name: offer.over(default) for name, offer in offers.items()}
    return {
        name: offer if offer.price is None else replace(offer, price=offer.price * (offer.step or _GIGABIT) / per)
        for name, offer in whole.items()
    }
