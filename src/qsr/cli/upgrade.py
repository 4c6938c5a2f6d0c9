"""qsr upgrade"""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import BadParameter, Exit, Option

from qsr.cli import amounts
from qsr.cli.console import notice, progress_line
from qsr.cli.file_options import output_option
from qsr.cli.inputs import DemandOptions, MatricesArgument, NetworkArgument, NetworkOptions, demand_option, factor
from qsr.cli.outputs import PlotOption, RoutingOutput, require_plot, write_plot
from qsr.cli.rechecking import check_commands
from qsr.cli.rules import MaxPathsOption, RuleOptions, TransitOption
from qsr.cli.scenarios import Case, FailureOptions, read_case
from qsr.cli.time_limit import TimeLimit
from qsr.model.errors import InputError

if TYPE_CHECKING:
    from qsr.model.upgrade import Upgrade

MAIN_OPTIONS = ["--target", "--failures", "--step", "--offers", "--scale", "-o", "--plan-output", "--report"]


@dataclass(frozen=True)
class GrowingDemandOptions(DemandOptions):
    """Here the solver multiplies the demands, by each of several scales."""

    scale: Annotated[
        list[str] | None,
        demand_option(
            "F",
            "Buy for this multiple of the traffic. Several, as in 1,1.5,2, give the cost against growth.",
            show_default="1",
        ),
    ] = None  # type: ignore[assignment]

    def scales(self) -> list[float]:
        try:
            return sorted({factor(part) for text in self.scale or ["1"] for part in text.split(",")})
        except BadParameter as error:
            error.param_hint = "'--scale'"
            raise

    def unscaled(self) -> DemandOptions:
        return DemandOptions(**vars(replace(self, scale=None)))


@dataclass(frozen=True)
class UpgradeOutput(RoutingOutput):
    output: Annotated[
        Path | None, output_option("Write the upgraded network.", "-o", "--output", metavar="NETWORK.csv")
    ] = None
    plan_output: Annotated[Path | None, output_option("Write the plan for it.")] = None
    plot: PlotOption = None

    def write(self, found: "Upgrade", case: Case, growth: float | None) -> None:
        from qsr.formats.assembly.traffic import multiplied
        from qsr.formats.plan_writer import write_plan
        from qsr.formats.writing import write_network

        for loss in write_network(found.network, self.output) if self.output else ():
            notice(f"{self.output}: {loss}")
        if self.output and found.network.routers:
            notice("give qsr export the plan with the original network, which has the SIDs")
        if self.plan_output:
            write_plan(found.plan, self.plan_output)
        if self.plot:
            from qsr.report.plots.growth_plot import plot_growth

            write_plot(plot_growth(found, growth), self.plot)
        if self.report:
            from qsr.report.page.plan_page import write_upgrade_report

            write_upgrade_report(self.report, found, multiplied(case.matrices, found.scale), case.routing)


def _yearly(given: str | float) -> float:
    rate = amounts.fraction(given)
    if not 1e-6 <= rate < 1e6:
        raise BadParameter(f"{given!r} is no growth; write it like 30%")
    if rate >= 1 and "%" not in str(given):
        raise BadParameter(f"{given} would be {100 * rate:g}% a year; write the growth as a percentage, like 30%")
    return rate


def command(
    *,
    network_source: NetworkArgument,
    demands_sources: MatricesArgument = None,
    target: Annotated[
        float | None,
        amounts.target_option("Bring every link under this.", show_default="100%"),
    ] = None,
    failure_options: FailureOptions,
    step: Annotated[
        str | None, Option(metavar="RATE", help="Buy whole multiples of this, such as 100G.", show_default="any amount")
    ] = None,
    offers: Annotated[
        Path | None, Option(metavar="FILE", help="Each link's own terms: link,step,price,ceiling.")
    ] = None,
    growth: Annotated[
        float | None,
        Option(metavar="PART", parser=_yearly, help="The traffic's growth in a year, such as 30%: dates each --scale."),
    ] = None,
    slack: Annotated[float, amounts.fraction_option("Come this close to the lower bound on the cost.")] = 0.01,
    transit: TransitOption = False,
    max_paths: MaxPathsOption = 1,
    limit: TimeLimit,
    rules: RuleOptions,
    network_options: NetworkOptions,
    demand_options: GrowingDemandOptions,
    output: UpgradeOutput,
) -> None:
    """Where must I add capacity, and how much do policies save me?

    The exit status is 1 if the targets are missed, as they can be under ceilings.

    Example: qsr upgrade examples/links.csv examples/demands.csv --failures links --step 10G
    """
    from qsr.formats.writing import require_format
    from qsr.report.documents import upgrade_document
    from qsr.report.text.upgrade_text import upgrade_as_text
    from qsr.solvers.upgrading.upgrade import upgrade

    scales, unscaled = demand_options.scales(), demand_options.unscaled()
    if len(scales) == 1 and (growth or output.plot):
        raise InputError(f"--{'growth' if growth else 'plot'} needs several scales; add --scale 1,1.5,2")
    require_plot(output.plot)
    if output.output:
        require_format(output.output)
    case = read_case(network_source, demands_sources, network_options, unscaled, rules, failure_options)
    with progress_line() as progress:
        found = upgrade(
            case.network,
            case.matrices,
            **case.arguments,
            target=target,
            scale=scales if len(scales) > 1 else scales[0],
            step=step,
            offers=offers,
            slack=slack,
            max_paths=max_paths,
            transit=transit,
            seed=demand_options.seed,
            time_limit=limit.left(),
            progress=progress,
        )
    network, matrices, _ = case
    for assumption in found.plan.assumptions:
        if assumption not in (*network.assumptions, *matrices[0].assumptions):
            notice(assumption)
    output.write(found, case, growth)
    listings = output.write_tables(found.plan)
    if output.json:
        print(json.dumps(upgrade_document(found, growth)))
        for remark in found.plan.remarks:
            notice(remark)
    else:
        print(upgrade_as_text(found, matrices, growth), *listings, sep="\n\n")
    if found.short:
        raise Exit(1)
    if output.output and output.plan_output:
        inputs = network_source, demands_sources or [], network_options, unscaled, rules.routing
        commands = check_commands(found, output.output, output.plan_output, network, matrices, *inputs)
        notice(f"to verify the files: {' && '.join(commands)}")
