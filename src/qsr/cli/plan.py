"""qsr plan"""

from pathlib import Path
from typing import Annotated

from typer import Option

from qsr.cli import amounts
from qsr.cli.amounts import FailuresOption, FailureTargetOption, MonitoredOption
from qsr.cli.clock import time_left
from qsr.cli.console import progress_line
from qsr.cli.inputs import DemandOptions, MatricesArgument, NetworkArgument, NetworkOptions
from qsr.cli.outputs import PlanOutput, TimeLimitOption, exit_if_missed
from qsr.cli.periods import plan_in
from qsr.cli.rules import RuleOptions


def command(
    *,
    network_source: NetworkArgument,
    demands_sources: MatricesArgument = None,
    slack: Annotated[
        float,
        Option(
            metavar="PART", parser=amounts.fraction, help="Come this close to the lower bound on the max utilization."
        ),
    ] = 0.01,
    target: Annotated[
        float | None,
        Option(
            metavar="U",
            parser=amounts.target,
            help="Instead, bring every link under this, such as 80%; exit 1 if that fails.",
        ),
    ] = None,
    failures: FailuresOption = None,
    failure_target: FailureTargetOption = None,
    transit: Annotated[
        bool, Option("--transit", help="Let policies take passing traffic too, so that far fewer are needed.")
    ] = False,
    balance: Annotated[
        bool,
        Option("--balance", help="After the fullest link lower the second fullest, and so on. Takes more policies."),
    ] = False,
    max_policies: Annotated[
        int | None, Option(metavar="N", help="Find the lowest utilization with at most N policies.")
    ] = None,
    max_paths: Annotated[int, Option(metavar="K", help="Lists for each demand, with small whole weights.")] = 1,
    previous: Annotated[
        Path | None, Option("--from", metavar="OLD.json", help="Change as few policies of this plan as possible.")
    ] = None,
    curve: Annotated[bool, Option("--curve", help="Also show what fewer policies would achieve.")] = False,
    monitored: MonitoredOption = False,
    time_limit: TimeLimitOption = None,
    rules: RuleOptions,
    network_options: NetworkOptions,
    demand_options: DemandOptions,
    output: PlanOutput,
) -> None:
    """Which few policies should I install?

    Example: qsr plan topohub:sndlib/germany50 -o plan.json
    """
    from qsr.formats.failures import with_avoidable_groups
    from qsr.solvers.planning.plan import plan

    network = network_options.read(network_source)
    matrices = demand_options.read_all(demands_sources, network, network_source)
    arguments = rules.arguments(network)
    network = with_avoidable_groups(network, failures, arguments.get("rules"), matrices)
    installed = plan_in(previous, network_options.period) if previous else None
    with progress_line() as progress:
        found = plan(
            network,
            matrices,
            **arguments,
            slack=slack,
            target=target,
            failures=failures,
            failure_target=failure_target,
            max_paths=max_paths,
            max_policies=max_policies,
            previous=installed,
            curve=curve,
            transit=transit,
            balance=balance,
            monitored=monitored,
            seed=demand_options.seed,
            time_limit=time_left(time_limit),
            progress=progress,
        )
    output.deliver(network, matrices, found, routing=arguments.get("routing"), previous=installed)
    exit_if_missed(found)
