"""The built-in routings, by name."""

from qsr.model.errors import InputError
from qsr.model.validation import unknown_name
from qsr.routing.ecmp import Ecmp
from qsr.routing.protocol import Routing

_BUILT_IN = {"ecmp": Ecmp}


def resolve_routing(routing: str | Routing) -> Routing:
    if not isinstance(routing, str):
        return routing
    if routing not in _BUILT_IN:
        raise InputError(unknown_name("routing", routing, _BUILT_IN))
    return _BUILT_IN[routing]()
