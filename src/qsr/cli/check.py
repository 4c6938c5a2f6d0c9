"""qsr check"""

import json
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from qsr.cli.console import notice
from qsr.cli.inputs import DemandOptions, DemandsArgument, NetworkArgument, NetworkOptions
from qsr.cli.outputs import JsonOption
from qsr.cli.rules import RuleOptions


def command(
    *,
    network_source: NetworkArgument,
    demands_source: DemandsArgument = None,
    plan_file: Annotated[Path | None, Option("--plan", metavar="FILE", help="Without it, the IGP is checked.")] = None,
    rules: RuleOptions,
    network_options: NetworkOptions,
    demand_options: DemandOptions,
    as_json: JsonOption = False,
) -> None:
    """What does a plan, or the IGP, do to this network?

    Example: qsr check example:abilene
    """
    from qsr.formats.plan_reader import read_plan
    from qsr.report.text import table
    from qsr.studies.check import check

    network = network_options.read(network_source)
    demands = demand_options.read(demands_source, network, network_source)
    result = check(network, demands, read_plan(plan_file) if plan_file else None, **rules.arguments(network))
    if as_json:
        print(
            json.dumps({"max_utilization": result.max_utilization, "links": [each._asdict() for each in result.links]})
        )
    else:
        print(table(sorted(result.links, key=lambda each: -each.utilization)[:10], ("Link", "Load", "Utilization")))
    for violation in result.violations:
        notice(violation)
    if result.violations:
        raise Exit(1)
