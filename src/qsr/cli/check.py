"""qsr check"""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from typer import Exit, Option

from qsr.cli import amounts
from qsr.cli.console import notice, progress_line
from qsr.cli.inputs import DemandOptions, MatricesArgument, NetworkArgument, NetworkOptions
from qsr.cli.outputs import RoutingOutput
from qsr.cli.periods import read_series
from qsr.cli.rules import RuleOptions
from qsr.cli.scenarios import FailureOptions, case_of
from qsr.model.errors import InputError, words_of

if TYPE_CHECKING:
    from qsr.checking.periods import ScheduleCheck
    from qsr.checking.results import Check
    from qsr.model.demands import Demands
    from qsr.model.network import Network
    from qsr.model.plan import Plan
    from qsr.model.schedule import Schedule

MAIN_OPTIONS = ["--plan", "--failures", "--target", "--scale", "--down", "--report", "--loads"]


def command(
    *,
    network_source: NetworkArgument,
    demands_sources: MatricesArgument = None,
    plan_file: Annotated[
        Path | None, Option("--plan", metavar="FILE", help="A plan or a schedule. Without it, the IGP is checked.")
    ] = None,
    failure_options: FailureOptions,
    target: Annotated[float | None, amounts.target_option("Exit 1 above this utilization, such as 80%.")] = None,
    rules: RuleOptions,
    network_options: NetworkOptions,
    demand_options: DemandOptions,
    output: RoutingOutput,
) -> None:
    """What does a plan, or the IGP, do to this network, also after failures?

    Rules, routing and failures are the plan's own unless given. The exit status is 1 if it breaks a rule, a claim is
    false or a target is missed. Without a target, it is also 1 if the plan was made for other traffic.

    Example: qsr check example:abilene --failures links
    """
    from qsr.checking.audit import PlanError
    from qsr.checking.check import as_planned
    from qsr.formats.schedule_file import read_plan_or_schedule
    from qsr.model.schedule import Schedule

    stored = read_plan_or_schedule(plan_file) if plan_file else None
    if output.policies and not stored:
        raise InputError("--policies lists those of a plan, and the IGP has none; give --plan too")
    asked = vars(failure_options) | {"monitored": failure_options.monitored or None, "target": target}
    try:
        if isinstance(stored, Schedule):
            network, matrices, _ = read_series(network_source, demands_sources, network_options, demand_options)
            run = _Run(network, matrices, rules.arguments(network) | asked, output)
            period = network_options.period
            verdict = _of_schedule(run, stored) if period is None else _of_period(run, stored, period)
        else:
            network = network_options.read(network_source)
            # Traffic that further links cut off is to be reported as lost, so it must not be left out while reading.
            matrices = demand_options.read_all(demands_sources, as_planned(network, stored), network_source)
            network, _, arguments = case_of(network, matrices, rules, failure_options)
            verdict = _of_plan(_Run(network, matrices, arguments | asked, output), stored)
    except PlanError as error:
        raise InputError(words_of(error), str(plan_file)) from None
    for violation in verdict.violations:
        notice(f"{plan_file}: {violation}")
    for miss in verdict.missed:
        notice(miss)
    unverified = verdict.other_traffic and not (target or failure_options.failure_target)
    if unverified:
        count = 0 if stored is None or isinstance(stored, Schedule) else len(stored.matrices)
        own = f" ({count} matrices, in their order)" if count else ""
        notice(
            f"{plan_file} was made for other traffic{own}, so its own figures cannot be verified and the exit status "
            "is 1; give --target to ask whether it serves this traffic"
        )
    if verdict.violations or verdict.missed or unverified:
        raise Exit(1)


class _Run(NamedTuple):
    network: "Network"
    matrices: list["Demands"]
    arguments: dict[str, Any]
    output: RoutingOutput


def _of_plan(run: _Run, plan: "Plan | None") -> "Check":
    from qsr.checking.check import check

    with progress_line() as progress:
        result = check(run.network, run.matrices, plan, **run.arguments, progress=progress)
    return _shown(run, plan, result)


def _of_period(run: _Run, schedule: "Schedule", number: int) -> "Check":
    from qsr.checking.periods import check_period
    from qsr.model.scenarios import Matrices

    with progress_line() as progress:
        own = check_period(run.network, Matrices.of(run.matrices), schedule, number, **run.arguments, progress=progress)
    return _shown(run._replace(matrices=[own.served.demands]), own.served.plan, own.check, own.served.cut_off)


def _shown(run: _Run, plan: "Plan | None", result: "Check", left_out: float = 0.0) -> "Check":
    from qsr.report.documents import check_document
    from qsr.report.text.check_text import check_as_text

    network, matrices, arguments, output = run
    for assumption in result.assumptions:
        notice(assumption)
    if output.report:
        from qsr.report.page.plan_page import write_report

        traffic = matrices if len(matrices) > 1 else matrices[0]
        write_report(output.report, network, traffic, plan, routing=arguments.get("routing"), check=result)
    listings = output.write_tables(result)
    if output.json:
        print(json.dumps(check_document(result, bool(arguments["failures"]))))
    else:
        print(check_as_text(network, matrices, plan, result, left_out), *listings, sep="\n\n")
    return result


def _of_schedule(run: _Run, schedule: "Schedule") -> "ScheduleCheck":
    from qsr.checking.periods import check_schedule
    from qsr.report.documents import schedule_check_document
    from qsr.report.tables.period_tables import ByPeriod
    from qsr.report.text.schedule_text import schedule_as_text

    network, matrices, arguments, output = run
    with progress_line() as progress:
        result = check_schedule(network, matrices, schedule, **arguments, progress=progress)
    for assumption in dict.fromkeys(text for each in result.periods for text in each.check.assumptions):
        notice(assumption)
    if output.report:
        from qsr.report.page.schedule_page import write_schedule_report

        write_schedule_report(output.report, network, matrices, schedule, result, arguments.get("routing"))
    listings = output.write_tables(ByPeriod(schedule, [each.check for each in result.periods]))
    if output.json:
        print(json.dumps(schedule_check_document(schedule, result, bool(arguments["failures"]))))
    else:
        print(schedule_as_text(network, matrices, schedule, result), *listings, sep="\n\n")
    return result
