"""Names and rates as text, and plain tables for a terminal."""

from collections.abc import Iterable, Mapping, Sequence

from qsr.model.words import rate_text


def table(rows: Iterable[Sequence[object]], header: Sequence[str] | None = None) -> str:
    """Left-aligned columns. Floats get six significant digits. The last cell of a short row runs on to the right."""
    cells = [[_cell(value) for value in row] for row in ([header] if header else []) + list(rows)]
    count = max(map(len, cells), default=0)
    widths = [max(len(row[i]) for row in cells if i < len(row) - 1) for i in range(count - 1)]
    return "\n".join("  ".join(map(str.ljust, row, [*widths, 0])).rstrip() for row in cells)


def column_table(columns: Mapping[str, Sequence[object]]) -> str:
    """Columns with nothing in them are left out."""
    filled = {title: cells for title, cells in columns.items() if any(cell != "" for cell in cells)}
    return table(zip(*filled.values(), strict=True), list(filled))


def more(count: int, before: str, where: str = "") -> str:
    """What follows a list that is cut short. `where` says how to get the rest."""
    return f"{before}and {count:,} more{where and '; '}{where}" if count > 0 else ""


def short_rate(rate: float, unit: str | None) -> str:
    """Four digits where the unit is known. A bare number is left as the user would look it up."""
    return rate_text(float(f"{rate:.4g}") if unit else rate, unit)


def printable(text: str) -> str:
    """Text with control characters spelled out, so that a name from a file cannot steer the terminal."""
    return text if text.isprintable() else "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def _cell(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else printable(str(value))
