"""qsr plan"""

from pathlib import Path
from typing import Annotated

from typer import Option

from qsr.cli import amounts
from qsr.cli.console import progress_line
from qsr.cli.inputs import DemandOptions, MatricesArgument, NetworkArgument, NetworkOptions
from qsr.cli.outputs import PlanOutput
from qsr.cli.periods import plan_in
from qsr.cli.rules import MaxPathsOption, RuleOptions, TransitOption
from qsr.cli.scenarios import FailureOptions, read_case
from qsr.cli.time_limit import TimeLimit

MAIN_OPTIONS = ["--target", "--failures", "--failure-target", "--transit", "--from", "-o", "--report", "--policies"]


def command(
    *,
    network_source: NetworkArgument,
    demands_sources: MatricesArgument = None,
    slack: Annotated[
        float,
        amounts.fraction_option("Without --target: come this close to the lower bound on the max utilization."),
    ] = 0.01,
    target: Annotated[
        float | None,
        amounts.target_option(
            "Bring every link under this, such as 80%; exit 1 if that fails.",
        ),
    ] = None,
    failure_options: FailureOptions,
    transit: TransitOption = False,
    balance: Annotated[
        bool,
        Option("--balance", help="After the fullest link lower the second fullest, and so on. Takes more policies."),
    ] = False,
    max_policies: Annotated[
        int | None, Option(metavar="N", help="Find the lowest utilization with at most N policies.")
    ] = None,
    max_paths: MaxPathsOption = 1,
    previous: Annotated[
        Path | None, Option("--from", metavar="OLD.json", help="Change as few policies of this plan as possible.")
    ] = None,
    curve: Annotated[bool, Option("--curve", help="Also show what fewer policies would achieve.")] = False,
    limit: TimeLimit,
    rules: RuleOptions,
    network_options: NetworkOptions,
    demand_options: DemandOptions,
    output: PlanOutput,
) -> None:
    """Which few policies should I install?

    Example: qsr plan topohub:sndlib/germany50 -o plan.json
    """
    from qsr.solvers.planning.plan import plan

    case = read_case(network_source, demands_sources, network_options, demand_options, rules, failure_options)
    installed = plan_in(previous, network_options.period) if previous else None
    with progress_line() as progress:
        found = plan(
            case.network,
            case.matrices,
            **case.arguments,
            slack=slack,
            target=target,
            max_paths=max_paths,
            max_policies=max_policies,
            previous=installed,
            curve=curve,
            transit=transit,
            balance=balance,
            seed=demand_options.seed,
            time_limit=limit.left(),
            progress=progress,
        )
    output.deliver(case, found, installed)
