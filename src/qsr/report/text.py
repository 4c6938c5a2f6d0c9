"""Figures and names as text, and plain tables for a terminal."""

from collections.abc import Iterable, Sequence


def table(rows: Iterable[Sequence[object]], header: Sequence[str] | None = None) -> str:
    """Left-aligned columns. Floats get six significant digits."""
    cells = [[_cell(value) for value in row] for row in ([header] if header else []) + list(rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def printable(text: str) -> str:
    """Text with control characters spelled out, so that a name from a file cannot steer the terminal."""
    return text if text.isprintable() else "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def percent(fraction: float) -> str:
    """Three digits, or more where rounding would hide which side of 100% it is on."""
    if 5e-5 < abs(fraction - 1) <= 0.005:
        return f"{100 * fraction:.2f}%"
    return f"{100 * fraction:.3g}%" if abs(fraction) < 1 else f"{100 * fraction:.0f}%"


def amount(value: float, unit: str | None = None) -> str:
    """A capacity or a volume, such as "2.5 Gbit/s", or "2,500" where the unit is unknown."""
    if unit is None:
        return f"{value:,.0f}" if 100 <= value < 1e15 else f"{value:.3g}"
    thousands = sum(value >= 1000**power for power in range(1, 5))
    return f"{value / 1000**thousands:.4g} {('', 'k', 'M', 'G', 'T')[thousands]}{unit}"


def counted(count: int, singular: str, plural: str | None = None) -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def _cell(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else printable(str(value))
