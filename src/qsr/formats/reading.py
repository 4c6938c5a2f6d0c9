"""Networks and demands from files and built-in names."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import IO, Any, Protocol

from qsr.files.paths import FilePath, scenario_beside
from qsr.formats import examples
from qsr.formats.assembly.drafts import Direction, NetworkDraft
from qsr.formats.assembly.network import Defaults, assemble_network
from qsr.formats.matrices import Treatment, treated_matrices
from qsr.formats.named_columns import Columns, named_columns
from qsr.formats.networkx_graph import with_own_facts
from qsr.formats.notices import by_name
from qsr.formats.objects.drafts import Handed, is_graph, is_open_file, is_path, network_draft, traffic_sources
from qsr.formats.readers import roadef, spreadsheet
from qsr.formats.sources import Wanted, open_network
from qsr.formats.tables.columns import Named
from qsr.linkstate.graph.topologies import Scope
from qsr.model.demands import Demands
from qsr.model.errors import InputError
from qsr.model.network import MetricRule, Network
from qsr.model.options import either, option
from qsr.model.public import public
from qsr.model.validation import Origin, require_option
from qsr.model.words import some


class _Array(Protocol):
    @property
    def shape(self) -> Any: ...


Source = FilePath | IO[Any] | _Array | Iterable[Any]
"""A path or an open file; a DataFrame or an array; a NetworkX graph, a dict or a list."""


@public
def read_network(
    source: Source,
    *,
    capacity: float | str | None = None,
    capacity_unit: str | None = None,
    metric: MetricRule | None = None,
    links: Direction | None = None,
    level: int | None = None,
    area: str | int | None = None,
    topology: str | int | None = None,
    period: int = 0,
    scenario: FilePath | None = None,
    ignore_sr_limits: bool = False,
    encoding: str | None = None,
    columns: Columns | None = None,
    inventory: Source | None = None,
) -> Network:
    """The network in a file of any known format, or behind a name such as `topohub:sndlib/germany50`.

    `source` may also be an open file, a NetworkX graph, a DataFrame with a row for each link, a list of dicts or of
    tuples `(source, target, capacity, metric)`, a dict `{(source, target): capacity}`, or a square matrix of
    capacities in which 0 is no link: an array, or a DataFrame whose index and columns name the nodes.

    What had to be assumed is in the result's `assumptions`. `capacity` (`"10G"` or a number) is for links without
    one, and `capacity_unit` for bare numbers. `metric` replaces all metrics by a rule. `links` says what one listed
    link stands for. `level`, `area` and `topology` choose a part of a routing database.

    `period` and `scenario` are ROADEF's. `ignore_sr_limits` takes every router of a routing database to run segment
    routing, with any stack depth. `inventory` is a table of links that supplies what the network lacks. `encoding` is
    for files that are not Unicode, and `columns` gives headings, as in `{"capacity": "Port rate"}`; both also serve
    for this network's demands and SIDs.
    """
    require_option("period", period, zero=True)
    defaults = Defaults(capacity, capacity_unit, metric, links, Scope(level, area, topology))
    named = named_columns(columns)
    laid = None if inventory is None else _inventory(inventory, encoding, named)
    network = _network(source, defaults, laid, encoding, named)
    file = str(source) if is_path(source) else network.origin.file
    origin = Origin(file, network.origin.lines, encoding, tuple((name, each) for name in named for each in named[name]))
    network = replace(network, period=period or network.period, origin=origin)
    if scenario := scenario or scenario_beside(file or ""):
        network = roadef.with_scenario(network, scenario)
    elif period:
        network = _noted(network, f"assuming that no link is down in period {period}; change with --scenario")
    return _with_sr_limits(network, ignore_sr_limits)


@public
def read_demands(
    source: Source,
    network: Network,
    *,
    demand_unit: str | None = None,
    chain: Sequence[str] | None = None,
    mirror: bool = False,
    load: float | None = None,
    scale: float | None = None,
    skip_unreachable: bool = False,
    seed: int = 0,
    interval: float | str | None = None,
    columns: Columns | None = None,
) -> Demands:
    """The demands in a file, in its order. The network's own source gives its demands, or else a gravity matrix.

    `source` may also be an open file, a DataFrame that looks like such a file or whose index and columns name the
    nodes, an n × n array in the order of `network.nodes`, a dict `{(source, target): size}`, a list of dicts, of
    `Demand` or of tuples `(source, target, size)`, or a NetworkX graph whose edges have a size.

    What had to be assumed is in the result's `assumptions`. `demand_unit` is for bare numbers, and `chain` for demands
    that have none. `mirror` also sends each demand back. `load` scales the demands to that max utilization under the
    IGP, and `scale` then multiplies them. `skip_unreachable` leaves out those without a path. `interval`
    (`"5m"` or seconds) is the time over which volumes were counted. `columns` gives headings: `{"size": "BYTES"}`.
    `seed` is for traffic that is made up.

    A file of several matrices is refused, unless one is chosen as in `hours.csv#21h`; `read_matrices` reads them all.
    """
    treatment = Treatment(demand_unit, chain, mirror, load, scale, skip_unreachable, seed, interval, columns)
    return treated_matrices(_sources(source, network, many=False), network, treatment, Wanted())[0]


@public
def read_matrices(
    sources: Source,
    network: Network,
    *,
    demand_unit: str | None = None,
    chain: Sequence[str] | None = None,
    mirror: bool = False,
    load: float | None = None,
    scale: float | None = None,
    skip_unreachable: bool = False,
    seed: int = 0,
    interval: float | str | None = None,
    columns: Columns | None = None,
) -> list[Demands]:
    """Every traffic matrix in these files and folders: one for each file, sheet, time or flattened line.

    `sources` is whatever `read_demands` takes, or a list of such, or a dict of such by label. A DataFrame may have a
    column of times, and an array may be a stack of matrices.

    Each of several has a `label` of its own, and all have the same `assumptions`. Empty ones are skipped. The keywords
    are those of `read_demands`; `load` scales all by one factor, so that the busiest reaches it.
    """
    treatment = Treatment(demand_unit, chain, mirror, load, scale, skip_unreachable, seed, interval, columns)
    return treated_matrices(
        _sources(sources, network, many=True), network, treatment, Wanted(many=True, every_sheet=True)
    )


def _network(source: Any, defaults: Defaults, laid: NetworkDraft | None, encoding: str | None, named: Named) -> Network:
    if not (is_path(source) or is_open_file(source)):
        network = assemble_network(network_draft(source, named, defaults.capacity is not None), defaults, laid)
        return with_own_facts(network, source, defaults.metric is None) if is_graph(source) else network
    if is_path(source) and (source := str(source)).startswith(examples.PREFIX):
        return assemble_network(examples.example_drafts(source)[0], defaults, laid)
    document, reader = open_network(source, encoding, named)
    if reader.network is None:
        raise InputError(
            "holds demands, not links; "
            + either(
                command="give it as DEMANDS, after a network", python="read it with qsr.read_demands, after a network"
            ),
            document.file,
        )
    network = assemble_network(reader.network(document), defaults, laid)
    return replace(
        network,
        name="network" if network.name == "<file>" else network.name,
        origin=replace(network.origin, file=document.file),
        assumptions=(*by_name(document.notes, network.origin.file), *network.assumptions),
    )


def _sources(given: Source, network: Network, *, many: bool) -> list[str | Handed]:
    if sources := traffic_sources(given, network, many=many):
        return sources
    raise InputError("no source of demands is given; give a file or a folder")


def _inventory(source: Any, encoding: str | None, columns: Named) -> NetworkDraft:
    if not (is_path(source) or is_open_file(source)):
        return network_draft(source, columns, False, "inventory")
    document, reader = open_network(str(source) if is_path(source) else source, encoding, columns)
    if reader is not spreadsheet.READER:
        remedy = "give " + option("inventory") + " a table of links with a header, as CSV or xlsx"
        raise InputError(f"is read as {reader.name}; " + remedy, document.file)
    draft = spreadsheet.links_draft(document)
    return replace(draft, notes=(*document.notes, *draft.notes))


def _with_sr_limits(network: Network, ignore: bool) -> Network:
    """Says what the routers' limits rule out, or lifts them."""
    routers, notes = network.routers, []
    if routers is None:
        return network
    if ignore:
        routers = tuple(replace(router, runs_sr=True, max_stack_depth=None) for router in routers)
        notes.append("taking every router to run segment routing, with any stack depth")
    if plain := [name for name, router in zip(network.nodes, routers, strict=True) if not router.runs_sr]:
        notes.append(f"no segment starts or ends at {some(plain)}, without SR; change with --ignore-sr-limits")
    if depths := [router.max_stack_depth for router in routers if router.max_stack_depth]:
        notes.append(
            f"lists keep to each head-end's stack depth (the least is {min(depths)}); change with --ignore-sr-limits"
        )
    return _noted(replace(network, routers=routers), *notes)


def _noted(network: Network, *notes: str) -> Network:
    return replace(network, assumptions=(*network.assumptions, *notes))
