"""Lets an immutable object remember things beside its value: a result its inputs, and a network its routing."""

from collections.abc import Callable
from typing import Any, TypeVar


class Remembering:
    """What it remembers is in a slot, and so no part of its value: `vars`, `==`, copies and pickles lack it."""

    __slots__ = ("_memory",)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)


Kept = TypeVar("Kept")


def remembered(owner: Remembering, key: str, compute: Callable[[], Kept]) -> Kept:
    """Return what the owner remembers under this key, or else compute it and remember that in its place."""
    memory: tuple[str, Kept] | None = getattr(owner, "_memory", None)
    if memory is None or memory[0] != key:
        object.__setattr__(owner, "_memory", memory := (key, compute()))
    return memory[1]
