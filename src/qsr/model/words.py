"""Figures in the sentences that qsr writes."""

import math
from collections.abc import Iterable, Sequence

DIGITS, ALL_DIGITS = 3, 6
"""For planners, and for researchers."""
BITS_PER_SECOND = "bit/s"
_PREFIXES = ("T", 1e12), ("G", 1e9), ("M", 1e6), ("k", 1e3)
_MOST_DIGITS, _SAME = 11, 1e-9


def figure(value: float, beside: Iterable[float] = (), digits: int = DIGITS) -> str:
    """With more digits where fewer would make it look like one of `beside`, though it is not."""

    def rounded(number: float) -> str:
        return f"{number:.{digits}g}" if abs(number) < 10**digits - 0.5 else f"{number:.0f}"

    others = [each for each in beside if not math.isclose(each, value, rel_tol=_SAME)]
    while digits < _MOST_DIGITS and rounded(value) in map(rounded, others):
        digits += 1
    return rounded(value)


def percent(fraction: float, beside: float | Iterable[float] = 1.0, digits: int = DIGITS) -> str:
    """A `figure` that is also told from 100%."""
    others = beside if isinstance(beside, Iterable) else [beside]
    return figure(100 * fraction, [100 * each for each in (1, *others)], digits) + "%"


def target_text(target: float) -> str:
    """As it was given."""
    return percent(target, digits=_MOST_DIGITS)


def amount_text(value: float) -> str:
    return f"{value:,.0f}" if 1e4 <= value < 1e15 else f"{value:,.5g}"


def counted(count: int, singular: str, plural: str | None = None) -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def out_of(count: int, total: int, singular: str) -> str:
    """Such as `3 of 4 cases`, or `all 4 cases`."""
    return f"{'all' if count == total else f'{count:,} of'} {counted(total, singular)}"


def and_more(count: int) -> str:
    return f" (and {count:,} more)" if count > 0 else ""


def delay_text(delay: float, unit: str | None) -> str:
    return f"{delay:.6g} {unit or ''}".rstrip()


def some(names: Sequence[str]) -> str:
    """Return the first few names, for a message."""
    return ", ".join(repr(name) for name in names[:3]) + (f" and {len(names) - 3:,} more" if len(names) > 3 else "")


def number_text(value: float) -> str:
    """Return the shortest text that reads back as the same number."""
    return repr(float(value)).removesuffix(".0")


def rate_text(rate: float, unit: str | None) -> str:
    """Return a rate for people: `2.5 Gbit/s` where the unit is known, and else the bare number."""
    if unit is None:
        return f"{rate:,.0f}" if 1e5 <= rate < 1e15 else f"{rate:.6g}"
    prefix, size = next((each for each in _PREFIXES if float(f"{rate:.6g}") >= each[1]), ("", 1.0))
    return f"{rate / size:.6g} {prefix}{unit}"
