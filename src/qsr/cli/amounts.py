"""Options that are fractions, written as 0.8 or as 80%."""

import math
from typing import Any

from typer import BadParameter, Option

from qsr.cli.console import notice

# No one aims at ten times a link's capacity, so a larger number is a percentage without its sign.
_LIKELY_PERCENT = 10


def fraction(given: str | float) -> float:
    text = str(given).strip()
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise BadParameter(f"{text!r} is not a number; write it like 0.8 or 80%") from None


def target(given: str | float) -> float:
    if question := _question(given):
        raise BadParameter(question)
    return fraction(given)


def load(given: str | float) -> float:
    """Studies do overload a network many times over, so here the question stops nothing."""
    if question := _question(given):
        notice(f"--load: {question}")
    return fraction(given)


def _question(given: str | float) -> str | None:
    if "%" in str(given) or not _LIKELY_PERCENT <= (value := fraction(given)) < math.inf:
        return None
    return f"{value:g} is {value:g} times the capacity. Did you mean {value:g}%? If not, write {100 * value:g}%"


def target_option(text: str, show_default: str | bool = False) -> Any:
    return Option(metavar="U", parser=target, help=text, show_default=show_default)


def fraction_option(text: str, show_default: str | bool = True) -> Any:
    return Option(metavar="PART", parser=fraction, help=text, show_default=show_default)
