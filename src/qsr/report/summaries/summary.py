"""What every summary consists of. It holds words and figures, and knows nothing of how they are drawn."""

from collections.abc import Sequence
from typing import NamedTuple


class Figure(NamedTuple):
    label: str
    value: str
    before: str = ""
    """The same figure on the IGP alone, or before whatever else the result changes."""
    bound: str = ""
    gap: str = ""
    detail: str = ""
    """A few words that qualify the value."""
    is_headline: bool = True
    """Whether it belongs at the top of a page."""


class Titles(NamedTuple):
    """The headings over the figures. A column without one is left out, unless it is that of the values."""

    before: str = ""
    value: str = ""
    bound: str = "Lower bound"


class Summary(NamedTuple):
    answer: Sequence[str]
    """The sentences that answer the user's question, the most important first."""
    figures: Sequence[Figure]
    titles: Titles = Titles()
    notes: Sequence[str] = ()
    """What the figures mean, and what their bounds take for granted."""
    remarks: Sequence[str] = ()
    """Why a goal was missed, and what would help."""

    def grid(self) -> tuple[list[str], list[list[str]]]:
        """Return the figures as a header, which may be empty, and rows. A row ends with its last filled cell."""
        before, value, bound = self.titles
        header = ["", *([before] if before else []), value] if value else []
        header += [bound] if any(each.bound for each in self.figures) else []
        header += ["Proven gap"] if any(each.gap for each in self.figures) else []
        rows = [
            [
                each.label,
                *([each.before] if before else []),
                f"{each.value} ({each.detail})" if each.detail else each.value,
                *filter(None, [each.bound, each.gap]),
            ]
            for each in self.figures
        ]
        return header, rows


def aside(label: str, value: object) -> list[Figure]:
    """Return a figure that is no headline, or nothing if there is no value."""
    if value is None:
        return []
    return [Figure(label, f"{value:.6g}" if isinstance(value, float) else str(value), is_headline=False)]
