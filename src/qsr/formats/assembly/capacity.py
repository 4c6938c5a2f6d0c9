"""The capacity of each link, with the defaults for those that lack one."""

import math
from dataclasses import replace

import numpy as np

from qsr.formats.assembly.drafts import NetworkDraft
from qsr.formats.tables.numbers import parse_quantities
from qsr.formats.tables.speeds import as_bits, plain_speed
from qsr.formats.tables.table import Table
from qsr.formats.tables.units import rate_unit, volume_unit
from qsr.model.arrays import Floats
from qsr.model.errors import InputError
from qsr.model.options import option
from qsr.model.validation import require_option
from qsr.model.words import BITS_PER_SECOND, rate_text, some

DEFAULT_CAPACITY = 10e9


def row_capacities(
    draft: NetworkDraft, default: float | str | None, unit: str | None, notes: list[str]
) -> tuple[Floats, str | None]:
    """Each row's capacity and their unit. All are NaN if neither the file nor the user gives any."""
    capacity, has_unit = listed_capacities(draft.links, unit, notes)
    missing = np.isnan(capacity)
    if default is not None:
        value, default_has_unit = _parse_capacity(default, unit)
        if not missing.any():
            notes.append("--capacity is not used: every link has a capacity")
        elif not missing.all() and default_has_unit and not has_unit:
            raise InputError(
                option("capacity")
                + " has a unit, but the file's capacities have none; give "
                + option("capacity_unit")
                + " too"
            )
        else:
            has_unit |= default_has_unit
            capacity[missing] = value
            notes.append(f"{_lack(missing.sum(), len(missing))}: using {rate_text(value, _unit(has_unit))}")
        return capacity, _unit(has_unit)
    if draft.stand_in:
        what, table = draft.stand_in
        offered, offered_has_unit = listed_capacities(table, unit, [])
        if (taken := missing & (offered > 0)).any() and (missing.all() or offered_has_unit == has_unit):
            capacity[taken], has_unit = offered[taken], offered_has_unit
            notes.append(f"{_lack(taken.sum(), len(taken))}: assuming {what}; change with --capacity")
    missing = np.isnan(capacity)
    if missing.any() and not missing.all():
        capacity[missing] = middle = upper_median(capacity[~missing])
        assumed = f"{rate_text(middle, _unit(has_unit))}, the median of the others"
        notes.append(f"{_lack(missing.sum(), len(missing))}: assuming {assumed}; change with --capacity")
    return capacity, _unit(has_unit)


def listed_capacities(table: Table, unit: str | None, notes: list[str]) -> tuple[Floats, bool]:
    """NaN where a row has none, and whether they are in bit/s."""
    table = with_unit(table, "capacity", unit, notes)
    own = table.units.get("capacity", "")
    cells = [] if isinstance(table.columns.get("capacity"), np.ndarray) else table.texts("capacity")
    if slips := [text for text in dict.fromkeys([own, *cells]) if as_bits(text) != text]:
        notes.append(f"capacities in {some(slips)} are taken as bits a second; for bytes, write them like GB/s")
    if cells:
        plain = {cell: plain_speed(as_bits(cell)) for cell in set(cells)}
        table = table.with_columns(capacity=[plain[cell] for cell in cells])
    return replace(table, units={"capacity": as_bits(own)}).rates("capacity", np.nan)


def with_unit(table: Table, column: str, unit: str | None, notes: list[str]) -> Table:
    """The table, with the user's unit for a column's bare numbers unless the file gives one."""
    own = table.units.get(column, "")
    if unit is None:
        if own and not (rate_unit(own) or volume_unit(own)):
            notes.append(f"the {column}'s unit {own!r} is unknown: taking the numbers as they are")
        return table
    if not (rate_unit(unit) or (column == "size" and volume_unit(unit))):
        raise InputError(f"the unit {unit!r} is unknown; give one such as bps, kbps, Mbps, Gbps or MB/s")
    if rate_unit(own) or volume_unit(own):
        notes.append(f"the unit {unit!r} is not used: the file gives the {column} in {own}")
        return table
    return replace(table, units={**table.units, column: unit})


def upper_median(values: Floats) -> float:
    """A median that is one of the values."""
    return float(np.sort(values)[len(values) // 2])


def rounded_up(value: float) -> float:
    """To two significant digits."""
    exponent = math.floor(math.log10(value)) - 1
    return float(f"{math.ceil(round(value / 10.0**exponent, 9))}e{exponent}")


def _parse_capacity(given: float | str, unit: str | None) -> tuple[float, bool]:
    values, has_unit = parse_quantities(
        [plain_speed(as_bits(str(given).strip()))],
        rate_unit,
        lambda _, remedy: InputError(f"capacity is {given!r}; {remedy}"),
    )
    require_option("capacity", values[0])
    factor = None if has_unit[0] else rate_unit(as_bits(unit or ""))
    return float(values[0]) * (factor or 1), bool(has_unit[0] or factor)


def _unit(has_unit: bool) -> str | None:
    return BITS_PER_SECOND if has_unit else None


def _lack(count: int, total: int) -> str:
    return "no link has a capacity" if count == total else f"no capacity on {count:,} of {total:,} links"
