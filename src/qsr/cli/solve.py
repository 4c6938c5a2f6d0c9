"""qsr solve"""

from typing import Annotated

from typer import Option

from qsr.cli.console import progress_line
from qsr.cli.inputs import DemandOptions, DemandsArgument, NetworkArgument, NetworkOptions
from qsr.cli.outputs import PlanOutput, TimeLimitOption
from qsr.cli.rules import RuleOptions


def command(
    *,
    network_source: NetworkArgument,
    demands_source: DemandsArgument = None,
    gap: Annotated[float, Option(help="Stop once the plan is proven to be this close to the optimum.")] = 1e-4,
    time_limit: TimeLimitOption = None,
    rules: RuleOptions,
    network_options: NetworkOptions,
    demand_options: DemandOptions,
    output: PlanOutput,
) -> None:
    """How much can this network carry with Q segments?

    Example: qsr solve topohub:sndlib/germany50 -Q 2 -o best.json
    """
    from qsr.solvers.solve import solve

    network = network_options.read(network_source)
    demands = demand_options.read(demands_source, network, network_source)
    with progress_line() as progress:
        plan = solve(network, demands, **rules.arguments(network), gap=gap, time_limit=time_limit, progress=progress)
    output.deliver(network, demands, plan)
