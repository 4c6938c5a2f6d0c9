"""qsr schedule"""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from qsr.cli import amounts
from qsr.cli.console import notice, progress_line
from qsr.cli.file_options import output_option
from qsr.cli.inputs import DemandOptions, MatricesArgument, NetworkArgument, NetworkOptions
from qsr.cli.outputs import RoutingOutput, misses_target
from qsr.cli.periods import Series, plan_in, read_series
from qsr.cli.rules import RuleOptions
from qsr.cli.scenarios import FailureOptions
from qsr.cli.time_limit import TimeLimit
from qsr.model.errors import InputError
from qsr.model.words import counted

if TYPE_CHECKING:
    from qsr.model.schedule import Schedule

MAIN_OPTIONS = ["--windows", "--max-changes", "--target", "--failures", "--from", "-o", "--report"]

_SECONDS_TO_END, _PART_TO_END = 0.5, 0.01
# A report checks every period and lays out a map.
_SECONDS_FOR_A_REPORT, _READINGS_FOR_A_REPORT = 1.5, 2.0


@dataclass(frozen=True)
class ScheduleOutput(RoutingOutput):
    output: Annotated[Path | None, output_option("Write the schedule file.", "-o", "--output")] = None
    srpaths: Annotated[Path | None, output_option("Write the answer in ROADEF's format.")] = None

    def deliver(self, series: Series, found: "Schedule", routing: Any) -> None:
        from qsr.formats.challenge import write_srpaths
        from qsr.formats.schedule_file import schedule_text, write_schedule
        from qsr.report.text.schedule_text import schedule_as_text

        network, matrices, _ = series
        if self.output:
            write_schedule(found, self.output)
        if self.srpaths:
            write_srpaths(self.srpaths, found, network, matrices[0])
        if self.report:
            from qsr.checking.periods import check_schedule
            from qsr.report.page.schedule_page import write_schedule_report

            checked = check_schedule(network, matrices, found, routing=routing)
            write_schedule_report(self.report, network, matrices, found, checked, routing)
        listings = self.write_tables(found)
        if self.json:
            sys.stdout.writelines(schedule_text(found))
            for remark in found.remarks:
                notice(remark)
        else:
            print(schedule_as_text(network, matrices, found), *listings, sep="\n\n")


def command(
    *,
    network_source: NetworkArgument,
    demands_sources: MatricesArgument = None,
    windows: Annotated[
        str | None, Option(metavar="FILE", help="A table of what is down and when, such as link,start,end.")
    ] = None,
    max_changes: Annotated[
        int | None,
        Option(metavar="N", min=0, help="Policies that may change from one period to the next.", show_default="any"),
    ] = None,
    target: Annotated[
        float | None,
        amounts.target_option("Bring every link under this, such as 80%; exit 1 if not."),
    ] = None,
    failure_options: FailureOptions,
    slack: Annotated[
        float | None,
        amounts.fraction_option(
            "A period's max utilization may rise by this much to save policies.",
            show_default="0.01",
        ),
    ] = None,
    balance: Annotated[
        bool, Option("--balance", help="After the fullest link of any period lower the second fullest, and so on.")
    ] = False,
    max_policies: Annotated[int | None, Option(metavar="N", help="At most N policies in any period.")] = None,
    previous: Annotated[
        Path | None, Option("--from", metavar="OLD.json", help="The installed plan: changes to it count too.")
    ] = None,
    limit: TimeLimit,
    rules: RuleOptions,
    network_options: NetworkOptions,
    demand_options: DemandOptions,
    output: ScheduleOutput,
) -> None:
    """What do I change for each maintenance window?

    Each matrix is a period; with one matrix, the windows make the periods. ROADEF's files bring their own rules.

    Example: qsr schedule examples/links.csv examples/demands.csv --windows examples/windows.csv --max-changes 2
    """
    from qsr.formats.failures import with_avoidable_groups
    from qsr.model.scenarios import AT_TARGET
    from qsr.model.validation import require_option
    from qsr.solvers.scheduling.schedule import schedule

    require_option("time_limit", time_limit := limit.time_limit, zero=True)
    if balance and slack is not None:
        raise InputError("--balance spends policies on every link, and --slack saves them; leave one out")
    if network_options.period is not None and previous is None:
        raise InputError("a schedule covers all periods, and --period only picks one of --from; leave it out")
    installed = plan_in(previous, network_options.period) if previous else None
    network, matrices, _ = series = read_series(network_source, demands_sources, network_options, demand_options)
    given = rules.arguments(network)
    given |= {} if windows is None else {"windows": windows}
    given |= {} if max_changes is None else {"max_changes": max_changes, "change_cost": "policies"}
    given |= {"balance": True} if balance else {} if slack is None else {"slack": slack, "balance": False}
    arguments = _of_challenge(series, network_source, network_options, given) | given
    network = with_avoidable_groups(network, failure_options.failures, arguments.get("rules"), matrices)
    if output.srpaths:
        _require_srpaths(series, arguments, demand_options)
    if time_limit is not None:
        spent = limit.spent()
        room = _SECONDS_TO_END + _PART_TO_END * time_limit
        room += (_SECONDS_FOR_A_REPORT + _READINGS_FOR_A_REPORT * spent) * bool(output.report)
        time_limit = max(0.0, time_limit - spent - room)
    with progress_line() as progress:
        found = schedule(
            network,
            matrices,
            **arguments,
            **vars(failure_options),
            target=target,
            max_policies=max_policies,
            previous=installed,
            seed=demand_options.seed,
            time_limit=time_limit,
            progress=progress,
        )
    for assumption in found.assumptions:
        notice(assumption)
    output.deliver(series, found, arguments.get("routing"))
    is_too_full = target is not None and found.max_utilization > target * AT_TARGET
    if is_too_full or any(misses_target(period.plan) for period in found.periods):
        raise Exit(1)


def _of_challenge(series: Series, source: str, options: NetworkOptions, given: dict[str, Any]) -> dict[str, Any]:
    """The arguments that a ROADEF scenario stands for, told on standard error."""
    from qsr.files.paths import scenario_beside
    from qsr.formats.challenge import read_challenge

    scenario = options.scenario or scenario_beside(source)
    if not series.is_roadef:
        if options.scenario:
            raise InputError("--scenario goes with ROADEF's traffic file; give that as DEMANDS, or use --windows")
        if scenario:
            notice(f"{scenario} is not used, since DEMANDS is not ROADEF's traffic file")
        return {}
    if not scenario:
        notice("ROADEF's scenario is not beside the network, so none of its rules apply; give it with --scenario")
        return {}
    arguments = read_challenge(scenario, series.network, len(series.matrices)).arguments()
    words = {
        "windows": "its one-way links down",
        "max_segments": f"Q = {arguments.get('max_segments')}",
        "max_changes": "its budgets, which count segments",
        "routing": f"the routing {arguments['routing']}",
        "balance": "balanced loads to 6 decimals",
    }
    taken = [text for key, text in words.items() if key in arguments and (key not in given or given[key] is True)]
    replaced = [text for key, text in words.items() if key in arguments and text not in taken]
    notice(
        f"ROADEF's rules for {counted(len(series.matrices), 'period')}, from {scenario}: {'; '.join(taken) or 'none'}"
        + f". Your options replace: {'; '.join(replaced)}" * bool(replaced)
    )
    return arguments


def _require_srpaths(series: Series, arguments: dict[str, Any], options: DemandOptions) -> None:
    from qsr.formats.challenge import node_numbers

    if not series.is_roadef:
        raise InputError("--srpaths answers ROADEF's traffic file, and DEMANDS is not one; write -o instead")
    node_numbers(series.network)
    unfit = {
        "--adjacency": arguments.get("adjacency"),
        "--chain": options.chain,
        "--mirror": options.mirror,
        "--skip-unreachable": options.skip_unreachable,
        "--windows": len(series.matrices) == 1 and isinstance(arguments.get("windows"), str),
    }
    if flag := next((flag for flag, is_given in unfit.items() if is_given), None):
        raise InputError(f"--srpaths holds only waypoints for the file's own demands and periods; leave out {flag}")
