"""The built-in routings, by name. A name never causes a file to be read, since plans from anywhere carry names."""

import math
from collections.abc import Callable

from qsr.model.errors import InputError
from qsr.model.options import option
from qsr.routing.deft import Deft
from qsr.routing.ecmp import Ecmp
from qsr.routing.float_ecmp import FloatEcmp
from qsr.routing.peft import Peft
from qsr.routing.protocol import Routing
from qsr.routing.single import Single

_BUILT_IN: dict[str, Callable[..., Routing]] = {
    "ecmp": Ecmp,
    "single": Single,
    "deft": Deft,
    "peft": Peft,
    FloatEcmp.name: FloatEcmp,
}


def is_built_in(name: str) -> bool:
    return name.partition(":")[0].lower() in _BUILT_IN


def resolve_routing(routing: str | Routing) -> Routing:
    """Return the routing with a name such as "ecmp" or "deft:2.5", or else check a user's own."""
    if isinstance(routing, str):
        return _named(routing)
    if isinstance(routing, type):
        raise InputError(f"the routing {routing.__name__} is a class; give an instance, {routing.__name__}()")
    if not (isinstance(getattr(routing, "name", None), str) and callable(getattr(routing, "shares", None))):
        raise InputError("a routing needs a `name` and a method `shares(network, target, distance, detour)`")
    if is_built_in(routing.name) and type(routing) not in _BUILT_IN.values():
        raise InputError(f"a plan would mistake the routing {routing.name!r} for the built-in one; rename it")
    return routing


def _named(name: str) -> Routing:
    if not is_built_in(name):
        raise InputError(
            f"the routing {name!r} is not one of {', '.join(_BUILT_IN)}. A routing of your own must be given each "
            "time, also to use a plan made with it: as "
            + option("routing")
            + " FILE.py:CLASS or "
            + option("routing", "FILE")
            + ", or in Python as an "
            "object"
        )
    kind, colon, parameter = name.lower().partition(":")
    if not colon:
        return _BUILT_IN[kind]()
    if _BUILT_IN[kind] not in (Deft, Peft):
        raise InputError(f"the routing {kind!r} has no parameter; leave out {colon + parameter!r}")
    try:
        p = float(parameter)
    except ValueError:
        p = math.nan
    if not 0 < p < math.inf:
        raise InputError(f"p in the routing {name!r} must be a finite number above 0, as in '{kind}:2.5'")
    return _BUILT_IN[kind](p)
