"""A table's cells in the units that planners use."""

from typing import Any

from qsr.model.table import FRACTION, Column

_CONVERSIONS: dict[str | None, tuple[str, float]] = {FRACTION: ("%", 100), "bit/s": ("Gbit/s", 1e-9)}


def heading(column: Column) -> str:
    unit = _CONVERSIONS[column.unit][0] if column.unit in _CONVERSIONS else column.unit
    return f"{column.heading} ({unit})" if unit else column.heading


def converted(value: Any, column: Column) -> Any:
    """In the unit that `heading` states. Twelve digits leave out the noise of converting."""
    if value is None or column.unit not in _CONVERSIONS:
        return value
    return float(f"{value * _CONVERSIONS[column.unit][1]:.12g}")
