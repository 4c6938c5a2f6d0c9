"""Reads the plan file. Keys that it does not know are passed over, so that other tools can add their own."""

import json
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from qsr.files.document import Document
from qsr.files.paths import FilePath
from qsr.formats.plan_writer import FORMAT, NEWEST_VERSION
from qsr.formats.tables.units import parse_max_delay
from qsr.model.errors import InputError, words_of
from qsr.model.plan import (
    Bottleneck,
    CurvePoint,
    Excess,
    FailureCurvePoint,
    Holdout,
    Path,
    Plan,
    Policy,
    PolicyChanges,
    Processing,
    ScenarioPrices,
    Segment,
    TransitPolicy,
    Visit,
)
from qsr.model.public import public
from qsr.model.rules import Layer, Rules, parse_max_segments

_REQUIRED = object()
_KINDS = {str: "text", float: "a finite number, 0 or more", int: "a whole number", bool: "true or false"}
_KINDS |= {list: "a list", dict: "an object"}


@public
def read_plan(path: FilePath) -> Plan:
    """The plan in a file from `write_plan`, from a command's `-o`, or from another tool that writes the format.

    Only its form is checked: `check` says whether it fits a network, and whether its claims hold. A file that is no
    plan, or has a newer format than this qsr knows, raises `InputError`.
    """
    return plan_of(Document.open(path))


def plan_of(document: Document) -> Plan:
    if document.json is None:
        raise InputError("not a plan: it does not begin with '{'; give a file written by qsr", document.file)
    try:
        plan = parse_plan(document.json.values)
    except InputError as error:
        raise InputError(words_of(error), document.file) from None
    return replace(plan, assumptions=(*plan.assumptions, *document.notes))


def parse_rules(document: Any, where: str) -> Rules:
    """The inverse of `rules_document`."""
    _checked(document, dict, where)
    limit, layers = document.get("max_segments"), _get(document, "layers", list, where, None)
    delay, avoid = document.get("max_delay"), document.get("avoid")
    return Rules(
        None if limit is None else parse_max_segments(str(limit).removesuffix(".0")),
        _names(document, "sr_nodes", where),
        layers
        and [Layer(_names(each, "nodes", where), _get(each, "mandatory", bool, where, False)) for each in layers],
        _names(document, "chain", where),
        parse_max_delay(delay) if isinstance(delay, str) else _get(document, "max_delay", float, where, None),
        math.inf if document.get("max_stretch") == "inf" else _get(document, "max_stretch", float, where, None),
        (avoid,) if isinstance(avoid, str) else _names(document, "avoid", where),
    )


def _segment(document: Any, where: str) -> Segment:
    segment = Segment(*[_get(document, key, str, where, None) for key in Segment._fields])
    if (segment.node is None) == (segment.link is None):
        raise InputError(f'{where}: a segment needs either "node" or "link"')
    return segment


def parse_plan(document: Any) -> Plan:
    if document.get("format") == "qsr-schedule":
        raise InputError("is a schedule, not one plan; give a plan, or in Python use qsr.read_schedule")
    if document.get("format") != FORMAT:
        raise InputError(f'not a plan: it lacks "format": "{FORMAT}"; give a file written by qsr solve or qsr plan')
    top = "the plan"
    if not 1 <= (version := _get(document, "version", int, top)) <= NEWEST_VERSION:
        raise InputError(
            f"plan format version {version} is unknown to this qsr, which reads up to {NEWEST_VERSION}; upgrade qsr"
        )

    def optional(key: str, kind: type, default: Any = None) -> Any:
        return _get(document, key, kind, top, default)

    def entries(key: str, parse: Callable[[Any, str], Any]) -> tuple[Any, ...]:
        return tuple(parse(each, f'entry {i + 1} of "{key}"') for i, each in enumerate(optional(key, list, [])))

    def above_zero(key: str) -> Any:
        if (value := optional(key, float)) == 0:
            raise InputError(f'{top}: "{key}" is 0; give a utilization above 0, or leave it out')
        return value

    def numbers(key: str, allowed: range) -> dict[str, int]:
        found = {name: _checked(each, int, f'"{key}" of {name!r}') for name, each in optional(key, dict, {}).items()}
        for name, number in found.items():
            if number not in allowed:
                raise InputError(f'"{key}" of {name!r} is {number}; give {allowed[0]} to {allowed[-1]}')
        return found

    def rows(key: str, row: type) -> tuple[Any, ...]:
        """A list of objects, each with the fields of a named tuple."""
        return tuple(
            row(*(_get(each, name, kind, f'"{key}"') for name, kind in row.__annotations__.items()))
            for each in optional(key, list, [])
        )

    failures = optional("failures", dict, {})
    own = _get(document, "policies", list, top, [] if "transit_policies" in document else _REQUIRED)
    return Plan(
        policies=tuple(_policy(each, f"policy {i + 1}") for i, each in enumerate(own)),
        delays={each["demand"]: _delays(each, f"policy {i + 1}") for i, each in enumerate(own) if "igp_delay" in each},
        transit_policies=entries("transit_policies", _transit_policy),
        transit=optional("transit", bool, False),
        max_utilization=_get(document, "max_utilization", float, top),
        lower_bound=optional("lower_bound", float, 0.0),
        link_prices=_prices(document, "link_prices"),
        function_prices=_prices(document, "function_prices"),
        igp_max_utilization=optional("igp_max_utilization", float),
        bottlenecks=rows("bottlenecks", Bottleneck),
        stopped=optional("stopped", str),
        instances=rows("instances", Processing),
        max_cost=optional("max_cost", float),
        rules=parse_rules(optional("rules", dict, {}), "the rules"),
        demand_rules={
            name: parse_rules(rules, f"the rules of {name!r}")
            for name, rules in optional("demand_rules", dict, {}).items()
        },
        adjacency=optional("adjacency", bool, False),
        routing=optional("routing", str, "ecmp"),
        down=_names(document, "down", top) or (),
        monitored=optional("monitored", bool, False),
        network_fingerprint=optional("network_fingerprint", str),
        traffic_fingerprint=optional("traffic_fingerprint", str),
        repeats=numbers("repeats", range(2**31)),
        colors=None if optional("colors", dict) is None else numbers("colors", range(1, 2**32)),
        assumptions=_names(document, "assumptions", top) or (),
        guaranteed_throughput=optional("guaranteed_throughput", float),
        phases=optional("phases", int),
        target=optional("target", float),
        policy_lower_bound=optional("policy_lower_bound", int),
        unsplit_lower_bound=optional("unsplit_lower_bound", float),
        unsplit_policy_lower_bound=optional("unsplit_policy_lower_bound", int),
        changes=None if (changes := optional("changes", dict)) is None else _changes(changes),
        curve=entries("curve", _curve_point),
        remarks=_names(document, "remarks", top) or (),
        matrices=_names(document, "matrices", top) or (),
        failures={name: _required_names(failures, name, '"failures"') for name in failures},
        failure_target=above_zero("failure_target"),
        worst_utilization=optional("worst_utilization", float),
        overload=optional("overload", float),
        scenarios_met=_count(document, "scenarios_met", top, None),
        igp_worst_utilization=optional("igp_worst_utilization", float),
        igp_overload=optional("igp_overload", float),
        igp_scenarios_met=_count(document, "igp_scenarios_met", top, None),
        above_target=entries("above_target", _excess),
        worst_lower_bound=optional("worst_lower_bound", float),
        overload_lower_bound=optional("overload_lower_bound", float),
        intact_limit=above_zero("intact_limit"),
        scenario_prices=entries("scenario_prices", _scenario_prices),
        overload_prices=entries("overload_prices", _scenario_prices),
        intact_lower_bound=optional("intact_lower_bound", float),
        intact_prices=entries("intact_prices", _scenario_prices),
        holdout=None if (holdout := optional("holdout", dict)) is None else _holdout(holdout),
        stated_throughput=optional("throughput", float),
    )


def _policy(document: Any, where: str) -> Policy:
    demand, source, target = (_get(document, key, str, where) for key in ("demand", "source", "target"))
    return Policy(demand, source, target, _paths(document, where), _names(document, "receivers", where) or ())


def _delays(document: Any, where: str) -> tuple[float, float]:
    return _get(document, "igp_delay", float, where), _get(document, "delay", float, where)


def _transit_policy(document: Any, where: str) -> TransitPolicy:
    source, target = (_get(document, key, str, where) for key in ("source", "target"))
    return TransitPolicy(source, target, _required_names(document, "destinations", where), _paths(document, where))


def _paths(document: Any, where: str) -> tuple[Path, ...]:
    paths = tuple(_path(each, where) for each in _get(document, "paths", list, where))
    if not paths or not all(path.weight > 0 for path in paths):
        raise InputError(f"{where}: it needs at least one path, and weights above 0")
    return paths


def _path(document: Any, where: str) -> Path:
    visits = _get(document, "functions", list, where, [])
    return Path(
        _get(document, "weight", float, where),
        tuple(_segment(each, where) for each in _get(document, "segments", list, where)),
        tuple(Visit(_get(each, "function", str, where), _get(each, "node", str, where)) for each in visits),
    )


def _changes(document: Any) -> PolicyChanges:
    return PolicyChanges(*(_names(document, key, "the changes") or () for key in PolicyChanges._fields))


def _prices(document: Any, key: str, where: str = "") -> dict[str, float]:
    prices, place = _get(document, key, dict, where or "the plan", {}), where and f"{where}: "
    return {name: _checked(price, float, f"{place}the price of {name!r}") for name, price in prices.items()}


def _scenario_prices(document: Any, where: str) -> ScenarioPrices:
    return ScenarioPrices(
        _count(document, "matrix", where),
        _required_names(document, "down", where),
        _prices(document, "link_prices", where),
        _prices(document, "function_prices", where),
    )


def _excess(document: Any, where: str) -> Excess:
    return Excess(
        name=_get(document, "name", str, where),
        place=_get(document, "place", str, where),
        matrix=_count(document, "matrix", where),
        failure=_get(document, "failure", str, where, None),
        utilization=_get(document, "utilization", float, where),
        volume=_get(document, "volume", float, where),
        unavoidable=_get(document, "unavoidable", float, where, 0.0),
    )


def _holdout(document: Any) -> Holdout:
    return Holdout(*(_get(document, name, kind, '"holdout"') for name, kind in Holdout.__annotations__.items()))


def _count(document: Any, key: str, where: str, default: Any = _REQUIRED) -> Any:
    if ((count := _get(document, key, int, where, default)) or 0) < 0:
        raise InputError(f'{where}: "{key}" is {count}; give a whole number, 0 or more')
    return count


def _required_names(document: Any, key: str, where: str) -> tuple[str, ...]:
    _get(document, key, list, where)
    return _names(document, key, where) or ()


def _names(document: Any, key: str, where: str) -> tuple[str, ...] | None:
    names = _get(document, key, list, where, None)
    return None if names is None else tuple(_checked(name, str, f'{where}: each of "{key}"') for name in names)


def _get(document: Any, key: str, kind: type, where: str, default: Any = _REQUIRED) -> Any:
    if type(document) is not dict:
        _checked(document, dict, f"{where}: an entry")
    value = document.get(key)
    if type(value) is kind and kind is not float:  # a million policies must not each prepare messages
        return value
    if value is None and default is _REQUIRED:
        raise InputError(f'{where}: "{key}" is missing; give {_KINDS[kind]}')
    return default if value is None else _checked(value, kind, f'{where}: "{key}"')


def _checked(value: Any, kind: type, what: str) -> Any:
    if kind is int and type(value) is float and value.is_integer():
        return int(value)
    fits = type(value) in (int, float) and 0 <= value < 1e300 if kind is float else type(value) is kind
    if not fits:
        raise InputError(f"{what} is {json.dumps(value)[:40]}; give {_KINDS[kind]}")
    return value


def _curve_point(entry: Any, where: str) -> CurvePoint:
    point = CurvePoint(_get(entry, "policies", int, where), _get(entry, "max_utilization", float, where))
    if "worst_utilization" not in entry:
        return point
    return FailureCurvePoint.of(point, *(_get(entry, key, float, where) for key in ("worst_utilization", "overload")))
