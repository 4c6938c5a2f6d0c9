"""Lets an immutable object remember things beside its value: a result its inputs, and a network its routing."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

if TYPE_CHECKING:
    from qsr.model.network import Network
    from qsr.model.plan import Plan
    from qsr.model.scenarios import Matrices


class Inputs(NamedTuple):
    """What a result was computed from, so that it can give tables later."""

    network: "Network"
    matrices: "Matrices"
    routing: Any = None
    """A name or a `Routing`. None for the plan's own."""
    plan: "Plan | None" = None
    """The one that a check is of."""


class Remembering:
    """What it remembers is in a slot, and so no part of its value: `vars`, `==`, copies and pickles lack it."""

    __slots__ = ("_memory",)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)


Owner = TypeVar("Owner", bound=Remembering)
Kept = TypeVar("Kept")


def remembered(owner: Remembering, key: str, compute: Callable[[], Kept]) -> Kept:
    """Return what the owner remembers under this key, or else compute it and remember that in its place."""
    memory: tuple[str, Kept] | None = getattr(owner, "_memory", None)
    if memory is None or memory[0] != key:
        object.__setattr__(owner, "_memory", memory := (key, compute()))
    return memory[1]


def with_inputs(result: Owner, *inputs: Any) -> Owner:
    """Let a result remember the fields of `Inputs`, and return it."""
    object.__setattr__(result, "_memory", Inputs(*inputs))
    return result


def inputs_of(result: Remembering) -> Inputs | None:
    return getattr(result, "_memory", None)
