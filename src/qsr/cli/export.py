"""qsr export"""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from qsr.cli.console import notice
from qsr.cli.file_claims import FileClaims
from qsr.cli.file_options import output_option
from qsr.cli.inputs import DemandOptions, NetworkArgument, NetworkOptions
from qsr.cli.outputs import JsonOption
from qsr.cli.periods import network_of_all_periods, plan_at, plan_before, plan_in, read_series
from qsr.model.errors import InputError
from qsr.model.words import counted
from qsr.report.cells import table

if TYPE_CHECKING:
    from qsr.exporting.export import Export
    from qsr.model.demands import Demands
    from qsr.model.network import Network
    from qsr.model.schedule import Schedule

MAIN_OPTIONS = ["--plan", "--to", "--sids", "--from", "--monitored", "-o"]

_JSON_KEYS = ("to", "install", "undo", "max_utilization", "assumptions", "platforms")


def command(
    *,
    network_source: NetworkArgument,
    demands_sources: Annotated[
        list[str] | None,
        Argument(
            metavar="DEMANDS",
            help="One matrix or many, to get the utilization with the routers' weights.",
        ),
    ] = None,
    plan_file: Annotated[
        Path, Option("--plan", metavar="FILE", help="The plan to install, or a schedule with --period.")
    ],
    to: Annotated[
        str | None, Option(metavar="PLATFORM", help="iosxr, junos, frr or linux, for routers that --sids gives none.")
    ] = None,
    sids: Annotated[
        str | None,
        Option(metavar="FILE", help="A table of the SIDs, addresses, prefixes and classes that NETWORK lacks."),
    ] = None,
    previous: Annotated[
        Path | None, Option("--from", metavar="OLD.json", help="The plan that is installed now: write only changes.")
    ] = None,
    previous_network: Annotated[
        str | None,
        Option("--from-network", metavar="NETWORK", help="The network of the installed plan, if it has changed since."),
    ] = None,
    monitored: Annotated[
        bool, Option("--monitored", help="Have head-ends monitor their lists end to end, and withdraw broken ones.")
    ] = False,
    service_labels: Annotated[
        int, Option(metavar="N", help="Leave room in each stack for this many more labels, such as 1 for a VPN.")
    ] = 0,
    advertised_prefixes: Annotated[
        bool, Option("--advertised-prefixes", help="Steer the prefixes that NETWORK lists: none of them is anycast.")
    ] = False,
    plain_ip: Annotated[
        bool, Option("--plain-ip", help="For transit policies: traffic follows the IGP without labels or SRv6.")
    ] = False,
    network_options: NetworkOptions,
    demand_options: DemandOptions,
    folder: Annotated[
        Path | None,
        output_option("Write two files a head-end: install, undo.", "-o", "--output", metavar="FOLDER"),
    ] = None,
    plan_output: Annotated[
        Path | None,
        output_option("Write the plan as it is installed, for the next --from."),
    ] = None,
    head_end: Annotated[str | None, output_option("Only this router.", metavar="NAME")] = None,
    undo: Annotated[bool, output_option("Print the commands that undo it.", "--undo", metavar=None)] = False,
    as_json: JsonOption = False,
    claims: FileClaims,
) -> None:
    """What do I type into the routers?

    Example: qsr export examples/export/isis.json --plan examples/export/plan.json --to iosxr --monitored
    """
    from qsr.exporting.export import KeepThePlan, export
    from qsr.formats.plan_writer import write_plan
    from qsr.formats.schedule_file import read_plan_or_schedule
    from qsr.model.schedule import Schedule

    if undo and (folder or as_json):
        raise InputError("-o and --json always include the commands that undo; leave out --undo")
    if network_options.ignore_sr_limits:
        raise InputError("routers cannot ignore their limits; leave out --ignore-sr-limits")
    stored, period = read_plan_or_schedule(plan_file), network_options.period
    plan, demands, order = plan_at(stored, period, plan_file), None, None
    if isinstance(stored, Schedule) and period is not None:
        installed = plan_before(previous, period) if previous else None
        network, demands = _of_period(network_source, demands_sources, network_options, demand_options, stored)
        order = _order(network, (installed or stored.periods[max(period - 1, 0)].plan).down, plan.down)
        network_options = replace(network_options, period=None)
    else:
        installed, network = plan_in(previous, period) if previous else None, network_options.read(network_source)
        demands = demand_options.read_all(demands_sources, network, network_source) if demands_sources else None
    result = export(
        network,
        plan,
        to and to.lower(),
        demands=demands,
        sids=sids,
        previous=installed,
        previous_network=replace(network_options, down=None).read(previous_network) if previous_network else None,
        monitored=monitored,
        service_labels=service_labels,
        advertised_prefixes=advertised_prefixes,
        plain_ip=plain_ip,
    )
    if order and result.install:
        result = replace(result, assumptions=(*result.assumptions, order))
    if plan_output:
        result = replace(result, assumptions=tuple(a for a in result.assumptions if not isinstance(a, KeepThePlan)))
    if head_end is not None:
        result = _only(result, head_end if head_end in result.install else network.nodes[network.node_index(head_end)])
    for assumption in result.assumptions:
        notice(assumption)
    if not result.install:
        notice("nothing to change, so nothing to export")
    files = _write(result, folder, claims) if folder else None
    if plan_output:
        write_plan(result.plan, plan_output)
    if as_json:
        print(json.dumps({key: getattr(result, key) for key in _JSON_KEYS}))
    elif files:
        print(table([(node, *paths) for node, paths in files.items()], ("Head-end", "Install", "Undo")))
    else:
        print("\n".join((result.undo if undo else result.install).values()), end="")


def _of_period(
    source: str, sources: list[str] | None, options: NetworkOptions, demand_options: DemandOptions, schedule: "Schedule"
) -> tuple["Network", list["Demands"] | None]:
    from qsr.checking.periods import served
    from qsr.model.scenarios import Matrices

    if not sources:
        return network_of_all_periods(source, options), None
    network, matrices, _ = read_series(source, sources, options, demand_options)
    return network, [served(network, Matrices.of(matrices), schedule, options.period or 0).demands]


def _order(network: "Network", before: tuple[str, ...], after: tuple[str, ...]) -> str | None:
    """While only the links are down that are so in both periods, the lists of both have a path."""
    from qsr.report.summaries.sentences import down_text

    back = [link for link in before if link not in after and link in network.links]
    going = [link for link in after if link not in before]
    steps = [f"after bringing back {down_text(network, back)}"] if back else []
    steps += [f"before taking down {down_text(network, going)}"] if going else []
    return f"load these commands {' and '.join(steps)}, so that no list is left without a path" if steps else None


def _only(result: "Export", node: str) -> "Export":
    def own(by_router: Mapping[str, str]) -> dict[str, str]:
        return {node: by_router[node]} if node in by_router else {}

    return replace(result, install=own(result.install), undo=own(result.undo), platforms=own(result.platforms))


def _write(result: "Export", folder: Path, claims: FileClaims) -> dict[str, tuple[Path, Path]]:
    from qsr.exporting.export import files_of
    from qsr.exporting.platforms import PLATFORMS

    for node, paths in files_of(result, folder).items():
        claims.writes(paths, f"the export for {node}")
    files = result.write(folder)
    written = {path for paths in files.values() for path in paths}
    suffixes = {PLATFORMS[name].suffix for name in (result.to, *result.platforms.values()) if name in PLATFORMS}
    if others := sorted({path for suffix in suffixes for path in folder.glob(f"*{suffix}")} - written):
        notice(f"{folder} also holds {counted(len(others), 'file')} not of this export, such as {others[0].name}")
    return files
