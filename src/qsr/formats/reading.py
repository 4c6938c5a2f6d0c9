"""Networks and demands from files and built-in names."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace

from qsr.formats import examples
from qsr.formats.assembly.drafts import Direction, NetworkDraft, some
from qsr.formats.assembly.link_state.topologies import Scope
from qsr.formats.assembly.network import Defaults, assemble_network
from qsr.formats.atomic import FilePath
from qsr.formats.matrices import Treatment, treated_matrices
from qsr.formats.named_columns import Columns, named_columns
from qsr.formats.readers import roadef, spreadsheet
from qsr.formats.sources import Wanted, open_network
from qsr.formats.tables.columns import Named
from qsr.model.demands import Demands
from qsr.model.errors import InputError
from qsr.model.network import MetricRule, Network
from qsr.model.public import public
from qsr.model.validation import Origin, require_option


@public
def read_network(
    source: FilePath,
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
    inventory: FilePath | None = None,
) -> Network:
    """The network in a file of any known format, or behind a name such as `topohub:sndlib/germany50`.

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
    if str(source).startswith(examples.PREFIX):
        network, notes = assemble_network(examples.example_drafts(str(source))[0], defaults, laid), []
    else:
        document, reader = open_network(str(source), encoding, named)
        if reader.network is None:
            raise InputError("holds demands, not links; give it as DEMANDS, after a network", document.file)
        network, notes = assemble_network(reader.network(document), defaults, laid), document.notes
    origin = Origin(
        str(source), network.origin.lines, encoding, tuple((name, each) for name in named for each in named[name])
    )
    network = replace(network, period=period, origin=origin, assumptions=(*notes, *network.assumptions))
    if scenario := scenario or roadef.scenario_beside(str(source)):
        network = roadef.with_scenario(network, scenario)
    elif period:
        network = _noted(network, f"assuming that no link is down in period {period}; change with --scenario")
    return _with_sr_limits(network, ignore_sr_limits)


@public
def read_demands(
    source: FilePath,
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

    What had to be assumed is in the result's `assumptions`. `demand_unit` is for bare numbers, and `chain` for demands
    that have none. `mirror` also sends each demand back. `load` scales the demands to that max utilization under the
    IGP, and `scale` then multiplies them. `skip_unreachable` leaves out those without a path. `interval`
    (`"5m"` or seconds) is the time over which volumes were counted. `columns` gives headings: `{"size": "BYTES"}`.

    A file of several matrices is refused, unless one is chosen as in `hours.csv#21h`; `read_matrices` reads them all.
    """
    treatment = Treatment(demand_unit, chain, mirror, load, scale, skip_unreachable, seed, interval, columns)
    return treated_matrices([str(source)], network, treatment, Wanted())[0]


@public
def read_matrices(
    sources: FilePath | Iterable[FilePath],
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

    Each of several has a `label` of its own, and all have the same `assumptions`. Empty ones are skipped. The keywords
    are those of `read_demands`; `load` scales all by one factor, so that the busiest reaches it.
    """
    names = [str(sources)] if isinstance(sources, str | os.PathLike) else list(map(str, sources))
    if not names:
        raise InputError("no source of demands is given; give a file or a folder")
    treatment = Treatment(demand_unit, chain, mirror, load, scale, skip_unreachable, seed, interval, columns)
    return treated_matrices(names, network, treatment, Wanted(many=True, every_sheet=True))


def _inventory(source: FilePath, encoding: str | None, columns: Named) -> NetworkDraft:
    document, reader = open_network(str(source), encoding, columns)
    if reader is not spreadsheet.READER:
        remedy = "give --inventory a table of links with a header, as CSV or xlsx"
        raise InputError(f"is read as {reader.name}; {remedy}", document.file)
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
