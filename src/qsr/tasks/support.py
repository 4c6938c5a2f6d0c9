"""What each method supports. It is everything, except for the combinations in `REFUSALS`."""

from enum import Enum
from typing import Literal, NamedTuple

from qsr.model.demands import demand_error
from qsr.model.errors import InputError
from qsr.model.options import Text, either, option
from qsr.routing.registry import is_built_in, resolve_routing
from qsr.routing.table import ShareTable
from qsr.tasks.task import Task


class Feature(Enum):
    """Something that a task may have, and that not every method can take."""

    SEVERAL_MATRICES = "several matrices"
    FAILURES = "failures"
    TARGET = "a target"
    MULTICAST = "multicast demands"
    RESTRICTIONS = "limits on delay or links to avoid"
    TRANSIT = "transit policies"
    INSTALLED_TRANSIT = "installed transit policies"
    OWN_ROUTING = "a routing of your own"
    WRITTEN_SHARES = "written-down shares"
    OVERLOAD_BIT = "a router with the overload bit"


MethodName = Literal["exact", "fptas", "plan", "upgrade", "schedule", "metrics", "place"]


class Refusal(NamedTuple):
    """These methods refuse a task that has all of these features."""

    methods: tuple[MethodName, ...]
    features: tuple[Feature, ...]
    reason: str
    remedy: Text


_USE_EXACT = "use " + option("method", "exact")
_ONE_MATRIX = "the FPTAS takes one matrix, and neither failures nor a target, since its theorem covers no more"

REFUSALS = (
    Refusal(("fptas",), (Feature.SEVERAL_MATRICES,), _ONE_MATRIX, _USE_EXACT),
    Refusal(("fptas",), (Feature.FAILURES,), _ONE_MATRIX, _USE_EXACT),
    Refusal(("fptas",), (Feature.TARGET,), _ONE_MATRIX, _USE_EXACT),
    Refusal(
        ("fptas",),
        (Feature.RESTRICTIONS,),
        "the FPTAS knows neither limits on delay nor links to avoid, since its steps are plain shortest paths",
        _USE_EXACT,
    ),
    Refusal(
        ("fptas",),
        (Feature.MULTICAST,),
        "the FPTAS cannot route trees, since it needs the very cheapest at every step",
        _USE_EXACT,
    ),
    Refusal(
        ("exact", "plan", "upgrade", "metrics"),
        (Feature.MULTICAST, Feature.FAILURES),
        "trees are planned without failures only, since the cost of a broken tree is no sum over its segments",
        "leave out one or the other",
    ),
    Refusal(
        ("schedule",),
        (Feature.MULTICAST,),
        "a schedule has no trees, since maintenance can cut off some receivers and leave others",
        "leave it out",
    ),
    Refusal(
        ("plan", "upgrade"),
        (Feature.TRANSIT, Feature.OWN_ROUTING),
        "transit policies are proven free of loops for the built-in routings only",
        "use one of those",
    ),
    Refusal(
        ("schedule",),
        (Feature.INSTALLED_TRANSIT,),
        "the installed plan has transit policies, which a schedule cannot keep free of loops during maintenance",
        "leave out " + option("previous"),
    ),
    Refusal(
        ("metrics",),
        (Feature.WRITTEN_SHARES,),
        "written-down shares do not follow the metrics",
        "search metrics under another routing",
    ),
    Refusal(
        ("metrics",),
        (Feature.OVERLOAD_BIT,),
        "a router has the overload bit, which metrics should outlast",
        "read the network once it is cleared, or write it as a table with "
        + either(command="qsr show -o", python="qsr.write_network")
        + " and correct the metrics out of that router",
    ),
)


def require_supported(method: MethodName, task: Task) -> None:
    """Refuse a task that this method cannot take, and name the demand or router that is the cause."""
    features, demands = _features_of(task), task.matrices.demands
    for methods, refused, reason, remedy in REFUSALS:
        if method in methods and features.issuperset(refused):
            if Feature.MULTICAST in refused:
                raise demand_error(demands, min(demands.receivers), f"is multicast, but {reason}; " + remedy)
            culprit = f" ({task.network.overloaded[0]!r})" if Feature.OVERLOAD_BIT in refused else ""
            raise InputError(f"{reason}{culprit}; " + remedy)


def _features_of(task: Task) -> set[Feature]:
    demands = task.matrices.demands
    has = {
        Feature.SEVERAL_MATRICES: len(task.matrices) > 1,
        Feature.FAILURES: task.scenarios.failures,
        Feature.TARGET: task.targets.intact,
        Feature.MULTICAST: demands.receivers,
        Feature.RESTRICTIONS: any(each.limits_delay or each.avoid for each in (task.rules, *demands.rules)),
        Feature.TRANSIT: task.transit,
        Feature.INSTALLED_TRANSIT: task.previous and task.previous.transit_policies,
        Feature.OWN_ROUTING: not is_built_in(resolve_routing(task.routing).name),
        Feature.WRITTEN_SHARES: isinstance(task.routing, ShareTable),
        Feature.OVERLOAD_BIT: task.network.overloaded,
    }
    return {feature for feature, is_present in has.items() if is_present}
