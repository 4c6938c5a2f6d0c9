"""Matrices gathered from many files, sheets and times: their labels, their notes, and the arrays that they share."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from qsr.formats.notices import short_names
from qsr.model.demands import Demands
from qsr.model.names import distinct
from qsr.model.words import and_more


class Place(NamedTuple):
    """Where a matrix was found."""

    file: str
    label: str | None
    """Its time or sheet."""
    is_whole_file: bool


def labels_of(places: Sequence[Place]) -> list[str]:
    """Times and sheets if they tell all matrices apart. Else the files' names come first, or their paths."""
    own = [place.label for place in places if place.label]
    if len(set(own)) == len(places):
        return own
    names = short_names(place.file for place in places)
    return distinct(names[file] + ("" if is_whole_file else f"#{label}") for file, label, is_whole_file in places)


def told_once(notes: Iterable[tuple[str | None, str]]) -> list[str]:
    """Of pairs of a file and a note on it. Notes that differ only in the file that they begin with become one."""
    files_by_text: dict[tuple[bool, str], dict[str, None]] = {}
    for file, note in notes:
        subject = file if file and note.startswith((f"{file} ", f"{file}:")) else ""
        files_by_text.setdefault((bool(subject), note.removeprefix(subject)), {})[subject] = None
    names = short_names(file for files in files_by_text.values() for file in files)
    merged = (names[next(iter(files))] + and_more(len(files) - 1) + text for (_, text), files in files_by_text.items())
    return list(dict.fromkeys(merged))


class Sharing:
    """Lets matrices with the same demands hold the same arrays, so that each further one costs only its sizes."""

    def __init__(self) -> None:
        self._first: dict[tuple[tuple[str, ...], bytes], Demands] = {}
        self._names: dict[str, str] = {}

    def __call__(self, demands: Demands) -> Demands:
        rest = b"".join(array.tobytes() for array in (demands.source, demands.target, demands.rule_index))
        if first := self._first.get((demands.names, rest)):
            return replace(
                demands, names=first.names, source=first.source, target=first.target, rule_index=first.rule_index
            )
        demands = replace(demands, names=tuple(map(self._names.setdefault, demands.names, demands.names)))
        self._first[demands.names, rest] = demands
        return demands
