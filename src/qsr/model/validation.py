"""Checks that every table of links or demands passes, whatever it was read from."""

import difflib
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np

from qsr.model.arrays import Floats, Indices
from qsr.model.errors import InputError, NotANumberError, UnknownNameError
from qsr.model.options import Text

# Beyond these, a utilization or a price could overflow a double.
SMALLEST, LARGEST = 1e-100, 1e100


@dataclass(frozen=True, eq=False)
class Origin:
    """Where a table's rows were read, for error messages."""

    file: str | None = None
    lines: Indices | None = None
    encoding: str | None = None
    """The code page that the user named for a network. It also serves for the files that refer to that network."""
    columns: tuple[tuple[str, str], ...] = ()
    """Pairs of a column and the heading that the user gave for it. They serve for those files too."""

    def error(self, row: int, message: Text) -> InputError:
        return InputError(message, self.file, None if self.lines is None else int(self.lines[row]))

    def select(self, rows: Indices) -> "Origin":
        return self if self.lines is None else replace(self, lines=self.lines[rows])


def require_amounts(values: Floats, what: str, names: Sequence[str], origin: Origin, *, zero: bool = False) -> None:
    """Every value is finite and positive, or also 0 with `zero`. `what` reads like "capacity of link"."""
    if values.shape != (len(names),):
        raise InputError(f"{values.size} values for the {what}, but {len(names)} names: give one for each", origin.file)
    good = ((values >= SMALLEST) & (values <= LARGEST)) | (zero & (values == 0))
    if not good.all():
        row = int(np.argmin(good))
        wanted = "a finite number, 0 or more" if zero else "a finite number above 0"
        if 0 < values[row] < np.inf:
            wanted = f"a number between {SMALLEST:g} and {LARGEST:g}"
        raise origin.error(row, f"the {what} {names[row]!r} is {values[row]:g}; give {wanted}")


def require_nodes(ends: Indices, count: int, what: str, names: Sequence[str], origin: Origin) -> None:
    """Every value is the index of one of `count` nodes. `what` reads like "source of demand"."""
    if ends.shape != (len(names),):
        raise InputError(f"{ends.size} values for the {what}, but {len(names)} names: give one for each", origin.file)
    good = (ends >= 0) & (ends < count)
    if not good.all():
        row = int(np.argmin(good))
        raise origin.error(row, f"the {what} {names[row]!r} is unknown node {ends[row]}; use 0 to {count - 1}")


def require_unique(names: Sequence[str], kind: str, origin: Origin) -> None:
    if len(set(names)) == len(names):
        return
    seen: set[str] = set()
    for row, name in enumerate(names):
        if name in seen:
            raise origin.error(row, f"a second {kind} is named {name!r}; give each its own name")
        seen.add(name)


def require_option(name: str, value: float | None, *, zero: bool = False) -> None:
    """An option, if given, is finite and positive, or also 0 with `zero`."""
    if value is not None and not (math.isfinite(value) and (value > 0 or (zero and value == 0))):
        raise InputError(f"{name} is {value:g}; give a finite number{', 0 or more' if zero else ' above 0'}")


def require_count(name: str, count: int | None) -> None:
    if count is not None and (not isinstance(count, Integral) or count < 0):
        raise bad_number(name, count, "a whole number, 0 or more")


def unknown_name(kind: str, name: str, known: Iterable[str]) -> str:
    """The message for a name that is not among `known`, with the nearest one suggested."""
    by_lower_case = {each.lower(): each for each in known}
    nearest = difflib.get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.5)
    if nearest:
        return f"unknown {kind} {name!r}; did you mean {by_lower_case[nearest[0]]!r}?"
    examples = ", ".join(repr(each) for each in list(by_lower_case.values())[:4])
    return f"unknown {kind} {name!r}; " + (f"use a name such as {examples}" if examples else "there are none")


def bad_number(keyword: str, value: object, wanted: str) -> NotANumberError:
    """Return the error for an option that should be a number such as `wanted` describes."""
    error = NotANumberError(f"{keyword} is {repr(value) if isinstance(value, str) else value}; give {wanted}")
    error.keyword = keyword
    return error


def unknown_name_error(kind: str, name: str, known: Iterable[str]) -> UnknownNameError:
    error = UnknownNameError(unknown_name(kind, name, known))
    error.name = name
    return error
