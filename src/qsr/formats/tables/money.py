"""Amounts of money, which may carry a currency's sign or code."""

import re

from qsr.formats.tables.numbers import parse_quantities
from qsr.formats.tables.table import Table
from qsr.model.arrays import Floats

_CODES = {"EUR": "€", "EURO": "€", "USD": "$", "US$": "$", "GBP": "£", "JPY": "¥", "INR": "₹"}
_CURRENCY = re.compile(
    r"US\$|[€$£¥₹]|(?<![a-z])(?:EURO?|USD|GBP|JPY|INR|CHF|CAD|AUD|CNY|SEK|NOK|DKK|PLN|CZK|BRL)", re.I
)
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")
_MULTIPLES = {"k": 1e3, "K": 1e3, "M": 1e6}


def has_currency(text: str) -> bool:
    return bool(_CURRENCY.search(text))


def money(table: Table, column: str) -> Floats:
    """NaN for an empty cell. All are in one currency."""
    first, cells = "", []
    for row, cell in enumerate(table.texts(column)):
        if found := _CURRENCY.search(cell):
            currency = _CODES.get(found[0].upper(), found[0].upper())
            if currency != (first := first or currency):
                raise table.error(row, f"the {column} is in {currency}, but others are in {first}; use one currency")
        bare = _CURRENCY.sub("", cell).strip() or cell
        cells.append(bare.replace(",", "") if found and _THOUSANDS.fullmatch(bare) else bare)
    # In much of the world, 12.000 before a currency is twelve thousand.
    trust_point = table.trust_point and first in ("", "$", "£")

    def error(row: int, remedy: str) -> Exception:
        return table.error(row, f"the {column} is {table.texts(column)[row][:40]!r}; {remedy}")

    return parse_quantities(cells, _MULTIPLES.get, error, trust_point=trust_point).values
