"""The words of an error that names an option: a flag on the command line, and a keyword in Python.

A message keeps such options as data among its text, as in `"add " + option("failures", "links")`. The command and
Python each put it into their own words, so nobody has to search a text for flags.
"""

from collections.abc import Collection
from typing import NamedTuple

_FLAGS = {
    "max_segments": "-Q",
    "columns": "--column",
    "previous": "--from",
    "previous_network": "--from-network",
    "layers": "--layer",
    "sr_nodes": "--sr-node",
}
"""The flags that are not spelt like their keywords."""

READER_OF = {
    **dict.fromkeys(("capacity", "capacity_unit", "metric", "links", "level", "area", "topology"), "read_network"),
    **dict.fromkeys(("period", "scenario", "encoding", "inventory", "ignore_sr_limits"), "read_network"),
    **dict.fromkeys(("demand_unit", "load", "scale", "interval", "mirror", "skip_unreachable"), "read_demands"),
}
"""The command takes all options at once, but a program gives these to the function that reads the file."""


class _Term(NamedTuple):
    """A part of a message that the command and Python word differently."""

    command: str
    python: str
    keyword: str = ""


class Words:
    """Text with options in it. As a plain string it names flags, as the notices that are stored in files do."""

    def __init__(self, *parts: "str | _Term | Words") -> None:
        self._parts: tuple[str | _Term, ...] = tuple(
            each for part in parts for each in (part._parts if isinstance(part, Words) else [part])
        )

    def __add__(self, other: "Text") -> "Words":
        return Words(self, other)

    def __radd__(self, other: str) -> "Words":
        return Words(other, self)

    def __str__(self) -> str:
        return "".join(part.command if isinstance(part, _Term) else part for part in self._parts)

    def in_python(self, keywords: Collection[str] = ()) -> str:
        """Word it for a program that has called a function with these keywords."""

        def worded(term: _Term) -> str:
            is_elsewhere = term.keyword in READER_OF and term.keyword not in keywords
            return f"{term.python} in qsr.{READER_OF[term.keyword]}" if is_elsewhere else term.python

        return "".join(worded(part) if isinstance(part, _Term) else part for part in self._parts)


Text = str | Words


def option(keyword: str, value: str | float | bool | None = None) -> Words:
    """Name an option by its keyword, with a value to suggest. A switch has the value True."""
    flag = flag_of(keyword)
    if value is None or value is True:
        return Words(_Term(flag, f"{keyword}={value or ''}", keyword))
    is_quoted = isinstance(value, str) and not value.isupper()  # Capitals stand for the user's own value, as in FILE.
    return Words(_Term(f"{flag} {value}", f'{keyword}="{value}"' if is_quoted else f"{keyword}={value}", keyword))


def either(*, command: str, python: str) -> Words:
    """Word a remedy for which the command and Python have more than a spelling to tell apart."""
    return Words(_Term(command, python))


def flag_of(keyword: str) -> str:
    return _FLAGS.get(keyword, f"--{keyword.replace('_', '-')}")


def keyword_for(guess: str) -> str:
    """Return the keyword that is meant by one that is spelt like a flag, such as `Q` or `from_`."""
    flags = {flag.strip("-").lower(): keyword for keyword, flag in _FLAGS.items()}
    return flags.get(guess.strip("_").replace("_", "-").lower(), guess)


def columns_option(*names: str, heading: str = "HEADING") -> Words:
    """Name the option by which the user says which heading these columns have, or with "" that there is none."""
    pairs = ", ".join(f'"{name}": "{heading}"' for name in names)
    return either(command=" ".join(f"--column {name}={heading}" for name in names), python=f"columns={{{pairs}}}")
