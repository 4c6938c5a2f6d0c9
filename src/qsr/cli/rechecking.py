"""The commands that verify an upgrade's files on the very traffic that it was made for."""

import shlex
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING

from qsr.cli.inputs import DemandOptions, NetworkOptions

if TYPE_CHECKING:
    from qsr.model.demands import Demands
    from qsr.model.network import Network
    from qsr.model.upgrade import Upgrade


def check_commands(
    found: "Upgrade",
    network_file: Path,
    plan_file: Path,
    original: "Network",
    matrices: list["Demands"],
    source: str,
    sources: list[str],
    network_options: NetworkOptions,
    demand_options: DemandOptions,
    routing: str | None,
) -> list[str]:
    """A gravity matrix and `--load` depend on the capacities, so they would differ on the upgraded network."""
    commands, scale = [], found.scale
    if len(matrices) == 1 and (not sources or demand_options.load):
        demands_file = str(network_file.with_name(f"{network_file.stem}-demands.csv"))
        options = [*_flags(network_options), *_flags(demand_options)]
        commands.append(["show", source, *sources, *options, "--demands-output", demands_file])
        sources, demand_options = [demands_file], DemandOptions()
    elif demand_options.load:
        demand_options = replace(demand_options, load=None)
        as_listed = demand_options.matrices(sources or [source], original, many=True, every_sheet=bool(sources))
        scale *= float(sum(each.size.sum() for each in matrices) / sum(each.size.sum() for each in as_listed))
    # The rest of the network's options are in the file that was written.
    kept = {name: getattr(network_options, name) for name in ("functions", "max_cost", "encoding", "period")}
    check = ["check", str(network_file), *(sources or [source]), "--plan", str(plan_file)]
    check += [*_flags(NetworkOptions(**kept)), *_flags(replace(demand_options, scale=None if scale == 1 else scale))]
    check += ["--routing", routing] if routing else []
    check += ["--target", _level(found.plan.target)]
    check += ["--failure-target", _level(found.plan.failure_target)] if found.plan.failures else []
    return [shlex.join(["qsr", *words]) for words in (*commands, check)]


def _level(target: float | None) -> str:
    return f"{100 * (target or 1):.13g}%"


def _flags(options: NetworkOptions | DemandOptions) -> list[str]:
    """Those that differ from their defaults."""
    words = []
    for field in fields(options):
        if (given := getattr(options, field.name)) != field.default:
            for value in given if isinstance(given, list | tuple) else [given]:
                words += [f"--{field.name.replace('_', '-')}", *([] if value is True else [str(value)])]
    return words
