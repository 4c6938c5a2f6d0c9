"""Tells from a function's annotations which of its arguments is wrong, and what to give in its place."""

import difflib
import inspect
import os
import re
import reprlib
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import islice
from numbers import Number
from types import NoneType, UnionType
from typing import Any, Literal, NamedTuple, Union, get_args, get_origin

from qsr.model.errors import ArgumentError, InputError, NotANumberError, OtherNetworkError, UnknownNameError
from qsr.model.options import READER_OF, keyword_for

_MADE_BY = {
    "Network": "qsr.read_network makes one of a file, a DataFrame, a graph or an array",
    "Demands": "qsr.read_demands(source, network) makes them of a file, a DataFrame, an array, a dict or a list",
    "Plan": "qsr.plan and qsr.solve return one, and qsr.read_plan reads one from a file",
    "Schedule": "qsr.schedule returns one, and qsr.read_schedule reads one from a file",
    "Check": "qsr.check returns one",
    "Rules": "write them like qsr.Rules(max_segments=2)",
    "Demand": 'write it like qsr.Demand("A", "B", 10, name="first")',
    "ShareTable": "qsr.read_shares reads one, and the result of qsr.metrics has one",
}
_WORDS: dict[object, str] = {
    bool: "True or False",
    int: "a whole number",
    float: "a number",
    str: "text",
    os.PathLike: "the path of a file",
    Mapping: "a dict",
    dict: "a dict",
    Callable: "a function",
}
_LISTS = (Sequence, Iterable, tuple, list)
_TRUE_OR_EMPTY = ("", "1", "true", "yes")


class _Kind(NamedTuple):
    """One alternative of an annotation."""

    outer: Any
    inner: tuple["_Kind", ...]
    """What the items of a list may be."""

    @property
    def is_own(self) -> bool:
        """Whether it is a class of qsr's that nothing else can stand for, or a list of such."""
        if self.inner:
            return all(each.is_own for each in self.inner)
        return getattr(self.outer, "__name__", "") in _MADE_BY

    @property
    def words(self) -> str:
        if self.outer in _LISTS:
            return f"a list of {self.inner[0].words}" if self.inner and self.is_own else "a list"
        return f"qsr.{self.outer.__name__}" if self.is_own else _WORDS.get(self.outer, "")

    def fits(self, value: Any) -> bool:
        if self.outer in _LISTS:
            if isinstance(value, str | Number):  # one name serves as a list of names
                return any(each.outer is str for each in self.inner)
            if isinstance(value, Mapping) and self.is_own:
                return False
            return isinstance(value, Iterable) and all(_fits(self.inner, item) for item in _items(value))
        if self.outer in (int, float):
            is_number = hasattr(value, "__float__") and not isinstance(value, str) and getattr(value, "ndim", 0) == 0
            return is_number and (self.outer is float or hasattr(value, "__index__"))
        if getattr(self.outer, "__name__", "") == "ndarray":
            return not isinstance(value, str)
        if self.outer is bool:
            return not isinstance(value, Collection)
        return isinstance(value, self.outer) if self.words or self.outer is NoneType else True


def _kinds(annotation: Any, names_nodes: bool = False) -> tuple[_Kind, ...]:
    outer = get_origin(annotation) or annotation
    if outer in (Union, UnionType):
        return tuple(kind for each in get_args(annotation) for kind in _kinds(each, names_nodes))
    if names_nodes and outer is str:  # anything may name a node
        return _Kind(str, ()), _Kind(object, ())
    inner = _kinds(get_args(annotation)[0], True) if outer in _LISTS and get_args(annotation) else ()
    return (_Kind(str if outer is Literal else outer, inner),)


def _fits(kinds: Sequence[_Kind], value: object) -> bool:
    return not kinds or any(kind.fits(value) for kind in kinds)


def _items(value: object) -> Iterable[object]:
    """Those that can be looked at without using them up, and at little cost."""
    if isinstance(value, list | tuple):
        return value
    return islice(value, 1) if isinstance(value, Collection) and getattr(value, "ndim", 1) != 0 else ()


def described(value: object) -> str:
    """What a message calls an argument."""
    if value is None or isinstance(value, Number):
        return str(value)
    if isinstance(value, str | os.PathLike):
        return f"the {'text' if isinstance(value, str) else 'path'} {str(value)!r:.80}"
    if isinstance(value, list | tuple):
        if all(isinstance(each, Number | str | list | tuple) for each in value):
            return f"the {type(value).__name__} {reprlib.repr(value):.80}"
        return f"a {type(value).__name__} of {' and '.join(dict.fromkeys(type(each).__name__ for each in value))}"
    name = type(value).__name__
    if type(value).__module__.startswith("qsr."):
        return f"a qsr.{name}"
    others = {"ndarray": "an array", "bytes": "bytes"}
    return others.get(name, f"{'an' if name[0] in 'AEIOUaeiou' else 'a'} {name}")


class Parameters:
    """Of one function. They are worked out at its first call."""

    def __init__(self, function: Callable[..., object]) -> None:
        self._function = function

    @cached_property
    def names(self) -> Mapping[str, inspect.Parameter]:
        return inspect.signature(self._function).parameters

    @cached_property
    def _positional(self) -> list[str]:
        return [name for name, each in self.names.items() if each.kind is not each.KEYWORD_ONLY]

    @cached_property
    def _kinds(self) -> dict[str, tuple[_Kind, ...]]:
        return {name: _kinds(each.annotation, name in ("source", "target")) for name, each in self.names.items()}

    @cached_property
    def _strict(self) -> set[str]:
        """Those that take only qsr's own objects, or only a path."""
        return {
            name
            for name, kinds in self._kinds.items()
            if all(kind.is_own or kind.outer is NoneType for kind in kinds)
            or {kind.outer for kind in kinds} - {NoneType} == {str, os.PathLike}
        }

    @cached_property
    def _switches(self) -> set[str]:
        return {name for name, kinds in self._kinds.items() if kinds[0].outer is bool}

    @property
    def _title(self) -> str:
        return f"qsr.{self._function.__qualname__.removesuffix('.__init__')}"

    def require_usable(self, arguments: Sequence[object], keywords: Mapping[str, object]) -> None:
        """Refuses what can never work, and text for a switch that would be taken as its opposite."""
        given = dict(zip(self._positional, arguments, strict=False), **keywords)
        for name, value in given.items():
            if name in self._strict:
                if not _fits(self._kinds[name], value) and not (self.names[name].default is None and _is_empty(value)):
                    raise self._misuse(arguments, keywords) or self._wrong(name, given)
            elif name in self._switches and isinstance(value, str) and value.lower() not in _TRUE_OR_EMPTY:
                raise self._wrong(name, given)

    def fault(self, arguments: Sequence[object], keywords: Mapping[str, object]) -> ArgumentError | None:
        """Why a call has failed, if an argument is to blame."""
        given = dict(zip(self._positional, arguments, strict=False), **keywords)
        wrong = [name for name, value in given.items() if not _fits(self._kinds.get(name, ()), value)]
        wrong.sort(key=lambda name: given[name] is None)  # which often stands for the default
        return self._misuse(arguments, keywords) or (self._wrong(wrong[0], given) if wrong else None)

    def cause_of(
        self, error: InputError, arguments: Sequence[object], keywords: Mapping[str, object]
    ) -> InputError | None:
        """Return a clearer error, where the given one comes of a slip that only a program can make."""
        given: dict[str, Any] = dict(zip(self._positional, arguments, strict=False), **keywords)
        if isinstance(error, OtherNetworkError):
            name = next((each for each in ("demands", "requests", "background", "expect") if given.get(each)), "they")
            remedy = "read them again for this one, with qsr.read_demands(source, network)"
            return InputError(f"{name} were read for a network with other nodes ({error.difference}); {remedy}")
        for name, value in given.items():
            outers = {kind.outer for kind in self._kinds[name]}
            if not isinstance(value, str) or str in outers:
                continue
            if isinstance(error, NotANumberError) and error.keyword == name and _number(value):
                return self._wrong(name, given)
            if isinstance(error, UnknownNameError) and name == "layers":  # Each letter was taken for a layer.
                remedy = "give a list with one entry for each waypoint, such as [qsr.Layer(['A', 'B'])]"
                return ArgumentError(f"layers is {described(value)}; {remedy}")
            parts = re.split(r"\s*[,;|]\s*", value)
            if isinstance(error, UnknownNameError) and error.name == value and len(parts) > 1 and Sequence in outers:
                return ArgumentError(f"{name} is {described(value)}, which is one name; give a list: {parts}")
        return None

    def _misuse(self, arguments: Sequence[object], keywords: Mapping[str, object]) -> ArgumentError | None:
        own = [name for name in self.names if name not in ("self", "cls")]
        for name in (name for name in keywords if name not in own):
            if (keyword := keyword_for(name)) in READER_OF and keyword not in own:
                remedy = f"give it to qsr.{READER_OF[keyword]}"
            elif nearest := difflib.get_close_matches(keyword, own, n=1, cutoff=0.75):
                remedy = f"did you mean {nearest[0]}=?"
            else:
                remedy = f"it takes {', '.join(own) or 'none'}"
            return ArgumentError(f"{self._title} has no keyword {name!r}; {remedy}")
        if len(arguments) <= len(self._positional):
            return None
        first = ", ".join(name for name in own if name in self._positional) or "nothing"
        example = "".join([f", as in {name}=" for name in own if name not in self._positional][:1])
        remedy = _MADE_BY.get(
            self._title.removeprefix("qsr."), f"name any other argument{example}" if example else "leave it out"
        )
        extra = described(arguments[len(self._positional)])
        return ArgumentError(f"{self._title} takes {first} by position, but is given {extra}; {remedy}")

    def _wrong(self, name: str, given: Mapping[str, Any]) -> ArgumentError:
        value, kinds = given[name], self._kinds[name]
        complaint = f"{name} is {described(value)}"
        order = [each for each in self._positional if each in given and each not in ("self", "cls")]
        for other in order if name in order else ():
            if given[other] is not None and _fits(self._kinds[other], value) and _fits(kinds, given[other]):
                remedy = f"call {self._title}({', '.join(order)})"
                return ArgumentError(f"{complaint}, so it seems swapped with {other}; {remedy}")
        wanted = " or ".join(filter(None, dict.fromkeys(kind.words for kind in kinds)))
        if name != "failures":
            wanted = wanted.replace("text or the path", "the path")
        remedy = f"give {wanted}" if wanted else "leave it out"
        return ArgumentError(f"{complaint}; {remedy}{_hint(name, value, kinds)}")


def _is_empty(value: object) -> bool:
    return value is None or (isinstance(value, bool | str | list | tuple) and not value)


def _number(text: str) -> str:
    """As it is to be written in Python, or nothing."""
    try:
        return f"{float(text.removesuffix('%')) / (100 if text.endswith('%') else 1):g}".replace("inf", "math.inf")
    except ValueError:
        return ""


def _hint(name: str, value: Any, kinds: Sequence[_Kind]) -> str:
    if name == "failures":
        return ', such as "links" or {"duct": ["A->B", "A->C"]}'
    for kind in (kind for kind in kinds if kind.is_own and not kind.inner):
        if kind.outer.__name__.lower() in getattr(value, "__dataclass_fields__", getattr(value, "_fields", ())):
            return f", such as its .{kind.outer.__name__.lower()}"
        if isinstance(value, list) and value and isinstance(value[0], kind.outer):
            return "" if any(each.inner for each in kinds) else f", such as {name}[0]"
        return f": {_MADE_BY[kind.outer.__name__]}"
    if isinstance(value, str) and kinds[0].outer in (int, float) and _number(value):
        return f", such as {_number(value)}, without quotes"
    if any(kind.outer in _LISTS for kind in kinds) and isinstance(value, list | tuple):
        items = [each.words for kind in kinds for each in kind.inner if each.words]
        return f" in which each item is {' or '.join(items)}" if items and kinds[0].outer is not Mapping else ""
    return ""
