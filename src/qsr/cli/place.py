"""qsr place"""

import json
from pathlib import Path
from typing import Annotated

from typer import Option

from qsr.cli import amounts
from qsr.cli.console import progress_line
from qsr.cli.file_options import output_option
from qsr.cli.inputs import DemandOptions, DemandsArgument, NetworkArgument, NetworkOptions
from qsr.cli.outputs import JsonOption
from qsr.cli.rules import RuleOptions
from qsr.cli.time_limit import TimeLimit

MAIN_OPTIONS = ["--count", "--share", "-Q", "--time-limit", "-o"]


def command(
    *,
    network_source: NetworkArgument,
    demands_source: DemandsArgument = None,
    count: Annotated[
        int | None,
        Option(metavar="K", help="How many SR-nodes to choose.", show_default="the fewest that reach --share"),
    ] = None,
    share: Annotated[
        float, amounts.fraction_option("Find the fewest nodes that reach this share of the full throughput.")
    ] = 0.95,
    limit: TimeLimit,
    rules: RuleOptions,
    network_options: NetworkOptions,
    demand_options: DemandOptions,
    output: Annotated[
        Path | None,
        output_option("Write the plan over these nodes.", "-o", "--output"),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Which K routers should be SR-nodes? With --sr-node, it chooses among those.

    Example: qsr place example:qsr --count 4
    """
    from qsr.formats.plan_writer import write_plan
    from qsr.report.documents import placement_document
    from qsr.report.text.study_text import placement_as_text
    from qsr.solvers.placement.place import place

    network = network_options.read(network_source)
    demands = demand_options.read(demands_source, network, network_source)
    with progress_line() as progress:
        result = place(
            network,
            demands,
            count=count,
            share=share,
            **rules.arguments(network),
            seed=demand_options.seed,
            time_limit=limit.left(),
            progress=progress,
        )
    if output:
        write_plan(result.plan, output)
    if as_json:
        print(json.dumps(placement_document(result, share)))
    else:
        print(placement_as_text(network, demands, result, share))
