"""qsr place"""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from qsr.cli import amounts
from qsr.cli.clock import time_left
from qsr.cli.console import progress_line
from qsr.cli.file_options import output_option
from qsr.cli.inputs import DemandOptions, DemandsArgument, NetworkArgument, NetworkOptions
from qsr.cli.outputs import JsonOption, TimeLimitOption
from qsr.cli.rules import RuleOptions

if TYPE_CHECKING:
    from qsr.solvers.placement.place import Placement, Selection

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
    time_limit: TimeLimitOption = None,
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
    from qsr.report.text.design import placement_summary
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
            time_limit=time_left(time_limit),
            progress=progress,
        )
    if output:
        write_plan(result.plan, output)
    print(json.dumps(_document(result, share)) if as_json else placement_summary(network, demands, result, share))


def _document(result: "Placement", share: float) -> dict[str, Any]:
    def point(selection: "Selection") -> dict[str, Any]:
        return {"count": len(selection.sr_nodes), **selection._asdict()}

    return {
        "sr_nodes": result.sr_nodes,
        "throughput": result.throughput,
        "max_utilization": result.plan.max_utilization,
        "full_throughput": result.full_throughput,
        "curve": [point(each) for each in result.curve],
        "share": share,
        "fewest": result.fewest and point(result.fewest),
        "stopped": result.stopped,
    }
