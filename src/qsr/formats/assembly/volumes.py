"""Sizes as rates. A volume becomes one only when the time over which it was counted is known."""

import re

import numpy as np

from qsr.formats.assembly.capacity import with_unit
from qsr.formats.assembly.drafts import DemandsDraft
from qsr.formats.tables.numbers import ungrouped
from qsr.formats.tables.table import Table
from qsr.formats.tables.times import instants
from qsr.formats.tables.units import duration_unit, rate_unit, volume_unit
from qsr.model.arrays import Floats
from qsr.model.errors import InputError
from qsr.model.options import option

_NO_INTERVAL = (
    "the sizes are volumes of bytes, and not rates; say over what time they were counted, as in "
    + option("interval", "5m")
    + ", "
    "or write a unit such as MB/s"
)
_BYTES = re.compile(r"(?m)(?:B|(?i:bytes?|octets?))$")
_BITS = re.compile(r"(?i)[kmgt]?(?:bits?|b)")


def size_rates(draft: DemandsDraft, unit: str | None, interval: float | None, notes: list[str]) -> tuple[Floats, bool]:
    """And whether they are in bit/s. `unit` and `interval`, in seconds, are the user's."""
    listed = draft.table if draft.sizes is None else draft.sizes
    table = with_unit(listed, "size", unit, notes)
    own = table.units.get("size", "")
    cells = table.columns.get("size")
    text = "\n".join(cells) if isinstance(cells, list) else ""
    in_cells = any(letter in text for letter in "BbOo") and bool(_BYTES.search(text))
    # Whoever gives --demand-unit MB and no interval means it per second, and `Gbit` is commonly said for Gbit/s.
    is_stated = volume_unit(own) and (table is listed or not rate_unit(own))
    if not (in_cells or is_stated or (interval and (volume_unit(own) or _BITS.fullmatch(own)))):
        size, has_unit = table.rates("size")
        if interval and not has_unit:
            remedy = "say what they count with " + option("demand_unit") + ", such as bytes or MB"
            raise InputError(
                option("interval") + " is for volumes, but the sizes have no unit; " + remedy, table.origin.file
            )
        if interval:
            notes.append(f"{table.origin.file}: --interval is not used, as the sizes are rates")
        elif volume_unit(own):
            notes.append(f"the unit {own!r} is taken per second; for a volume, give --interval")
        return size, has_unit
    if in_cells and rate_unit(own) and not volume_unit(own):
        raise InputError(f"the sizes are in {own}, but some are in bytes; give all as rates", table.origin.file)
    if isinstance(cells, list) and volume_unit(own) == 8:
        table = table.with_columns(size=ungrouped(cells))
    bits = table.quantities("size", None, lambda unit: volume_unit(unit) or _bits(unit)).values
    return bits / _seconds(draft, table, interval, notes), True


def _bits(unit: str) -> float | None:
    return rate_unit(unit) if _BITS.fullmatch(unit) else None


def _seconds(draft: DemandsDraft, table: Table, interval: float | None, notes: list[str]) -> Floats | float:
    file, steps = table.origin.file, _steps(draft)
    if interval:
        if are_closer(draft, interval):
            remedy = "give the time over which one sample was counted"
            raise InputError(
                f"its times are {np.median(steps):g} s apart, less than " + option("interval") + "; " + remedy, file
            )
        notes.append(f"{file}: the sizes are volumes, each taken over {interval:g} s")
        return interval
    if "duration" in table:
        seconds = table.numbers("duration", None, duration_unit)
        if (seconds <= 0).any():
            raise table.error(
                int(np.argmax(seconds <= 0)), "the duration is not above 0; correct it, or give " + option("interval")
            )
        # Flows that last unequally long need not have run at once, so their rates do not add up.
        if all(
            np.ptp(seconds[rows]) == 0 for rows in [each.rows for each in draft.samples] or [np.arange(len(seconds))]
        ):
            unit = table.units.get("duration", "")
            how = "" if duration_unit(unit) else ", in seconds unless it has a unit"
            notes.append(f"{file}: the sizes are volumes, each taken over its duration{how}; change with --interval")
            return seconds
    # Samples may be missing, but most must follow each other.
    if len(steps) > 1 and (steps % steps.min() == 0).all() and 2 * np.count_nonzero(steps == steps.min()) > len(steps):
        notes.append(
            f"{file}: the sizes are volumes, each taken over the {steps.min():g} s from one time to the next; "
            "change with --interval"
        )
        return float(steps.min())
    raise InputError(_NO_INTERVAL, file)


def are_closer(draft: DemandsDraft, interval: float) -> bool:
    """Whether its times mostly are. Polling is never quite on time."""
    steps = _steps(draft)
    return bool(len(steps) and np.median(steps) < 0.9 * interval)


def _steps(draft: DemandsDraft) -> Floats:
    """The seconds from each time to the next, if they can be read in only one way."""
    labels = draft.times or [sample.label for sample in draft.samples]
    readings = instants(labels) if labels[1:] else []
    steps = {tuple(np.diff(sorted({each.seconds for each in reading}))) for reading in readings}
    return np.array(steps.pop() if len(steps) == 1 else ())
