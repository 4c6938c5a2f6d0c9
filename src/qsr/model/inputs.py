"""What a result was computed from. A result remembers it, so that it can give tables later."""

from typing import Any, NamedTuple, TypeVar

from qsr.model.memory import Remembering
from qsr.model.network import Network
from qsr.model.plan import Plan
from qsr.model.scenarios import Matrices

Result = TypeVar("Result", bound=Remembering)


class Inputs(NamedTuple):
    network: Network
    matrices: Matrices
    routing: Any = None
    """A name or a `Routing`. None for the plan's own."""
    plan: Plan | None = None
    """The one that a check is of."""


def with_inputs(result: Result, *inputs: Any) -> Result:
    """Let a result remember the fields of `Inputs`, and return it."""
    object.__setattr__(result, "_memory", Inputs(*inputs))
    return result


def inputs_of(result: Remembering) -> Inputs | None:
    return getattr(result, "_memory", None)
