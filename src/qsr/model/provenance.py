"""Lets a result remember what it was computed from, so that it can give tables later."""

from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

if TYPE_CHECKING:
    from qsr.model.network import Network
    from qsr.model.plan import Plan
    from qsr.model.scenarios import Matrices


class Inputs(NamedTuple):
    network: "Network"
    matrices: "Matrices"
    routing: Any = None
    """A name or a `Routing`. None for the plan's own."""
    plan: "Plan | None" = None
    """The one that a check is of."""


class Remembering:
    """The inputs are in a slot, and so no part of the value: `vars`, `asdict`, `==`, copies and pickles lack them."""

    __slots__ = ("_inputs",)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)


Result = TypeVar("Result", bound=Remembering)


def with_inputs(result: Result, *inputs: Any) -> Result:
    """The same object. `inputs` are the fields of `Inputs`."""
    object.__setattr__(result, "_inputs", Inputs(*inputs))
    return result


def inputs_of(result: Remembering) -> Inputs | None:
    return getattr(result, "_inputs", None)
