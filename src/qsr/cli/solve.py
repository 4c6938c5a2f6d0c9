"""qsr solve"""

from typing import Annotated

from typer import Option

from qsr.cli import amounts
from qsr.cli.console import progress_line
from qsr.cli.inputs import DemandOptions, MatricesArgument, NetworkArgument, NetworkOptions
from qsr.cli.outputs import PlanOutput
from qsr.cli.rules import RuleOptions
from qsr.cli.scenarios import FailureOptions, read_case
from qsr.cli.time_limit import TimeLimit

MAIN_OPTIONS = ["-Q", "--adjacency", "--failures", "--gap", "--time-limit", "-o", "--report"]


def command(
    *,
    network_source: NetworkArgument,
    demands_sources: MatricesArgument = None,
    method: Annotated[str, Option(metavar="NAME", help="exact, or fptas for the paper's Algorithm 1.")] = "exact",
    gap: Annotated[
        float,
        amounts.fraction_option("exact: stop once proven to be this close to the optimum."),
    ] = 1e-4,
    epsilon: Annotated[
        float | None,
        Option(metavar="E", help="fptas: the step size. Half of it takes four times as long.", show_default="0.1"),
    ] = None,
    omega: Annotated[
        float | None, Option(metavar="W", help="fptas: come within a factor 1 + omega; sets epsilon.")
    ] = None,
    target: Annotated[
        float | None,
        amounts.target_option("The utilization to stay under, such as 80%; exit 1 if that fails."),
    ] = None,
    failure_options: FailureOptions,
    limit: TimeLimit,
    rules: RuleOptions,
    network_options: NetworkOptions,
    demand_options: DemandOptions,
    output: PlanOutput,
) -> None:
    """How much can this network carry with Q segments?

    Example: qsr solve topohub:sndlib/germany50 -Q 2 -o best.json
    """
    from qsr.solvers.solve import solve

    case = read_case(network_source, demands_sources, network_options, demand_options, rules, failure_options)
    with progress_line() as progress:
        plan = solve(
            case.network,
            case.matrices,
            **case.arguments,
            method=method,
            gap=gap,
            epsilon=epsilon,
            omega=omega,
            target=target,
            time_limit=limit.left(),
            progress=progress,
        )
    output.deliver(case, plan)
