"""qsr solve"""

from typing import Annotated

from typer import Option

from qsr.cli import amounts
from qsr.cli.amounts import FailuresOption, FailureTargetOption, MonitoredOption
from qsr.cli.clock import time_left
from qsr.cli.console import progress_line
from qsr.cli.inputs import DemandOptions, MatricesArgument, NetworkArgument, NetworkOptions
from qsr.cli.outputs import PlanOutput, TimeLimitOption, exit_if_missed
from qsr.cli.rules import RuleOptions


def command(
    *,
    network_source: NetworkArgument,
    demands_sources: MatricesArgument = None,
    method: Annotated[str, Option(metavar="NAME", help="exact, or fptas for the paper's Algorithm 1.")] = "exact",
    gap: Annotated[
        float,
        Option(
            metavar="PART", parser=amounts.fraction, help="exact: stop once proven to be this close to the optimum."
        ),
    ] = 1e-4,
    epsilon: Annotated[
        float | None, Option(help="fptas: the step size. Half of it takes four times as long.", show_default="0.1")
    ] = None,
    omega: Annotated[float | None, Option(help="fptas: come within a factor 1 + omega; sets epsilon.")] = None,
    target: Annotated[
        float | None,
        Option(
            metavar="U", parser=amounts.target, help="The utilization to stay under, such as 80%; exit 1 if that fails."
        ),
    ] = None,
    failures: FailuresOption = None,
    failure_target: FailureTargetOption = None,
    monitored: MonitoredOption = False,
    time_limit: TimeLimitOption = None,
    rules: RuleOptions,
    network_options: NetworkOptions,
    demand_options: DemandOptions,
    output: PlanOutput,
) -> None:
    """How much can this network carry with Q segments?

    Example: qsr solve topohub:sndlib/germany50 -Q 2 -o best.json
    """
    from qsr.formats.failures import with_avoidable_groups
    from qsr.solvers.solve import solve

    network = network_options.read(network_source)
    matrices = demand_options.read_all(demands_sources, network, network_source)
    arguments = rules.arguments(network)
    network = with_avoidable_groups(network, failures, arguments.get("rules"), matrices)
    with progress_line() as progress:
        plan = solve(
            network,
            matrices,
            **arguments,
            method=method,
            gap=gap,
            epsilon=epsilon,
            omega=omega,
            target=target,
            failures=failures,
            failure_target=failure_target,
            monitored=monitored,
            time_limit=time_left(time_limit),
            progress=progress,
        )
    output.deliver(network, matrices, plan, routing=arguments.get("routing"))
    exit_if_missed(plan)
