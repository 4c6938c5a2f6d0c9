"""The options that say where results go."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Protocol

from typer import Exit

from qsr.cli.console import notice
from qsr.cli.file_options import output_option
from qsr.model.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from qsr.cli.scenarios import Case
    from qsr.model.plan import Plan
    from qsr.model.table import Table

JsonOption = Annotated[bool, output_option("Print JSON instead of a table.", "--json", metavar=None)]
ReportOption = Annotated[Path | None, output_option("Write a self-contained HTML report.", metavar="FILE.html")]
PlotOption = Annotated[Path | None, output_option("Write the plots: .png, .svg or .pdf.")]


_LISTED = "-"


class Tabular(Protocol):
    def policy_table(self) -> "Table": ...

    def link_table(self) -> "Table": ...


@dataclass(frozen=True)
class RoutingOutput:
    """For the commands whose result has policies and link loads."""

    report: ReportOption = None
    policies: Annotated[
        str | None, output_option("Write all policies: .csv or .xlsx, or - to list them.", metavar="FILE|-")
    ] = None
    loads: Annotated[
        str | None, output_option("Write every link's load: .csv or .xlsx, or - to list them.", metavar="FILE|-")
    ] = None
    json: JsonOption = False

    def __post_init__(self) -> None:
        for flag, place in ("--policies", self.policies), ("--loads", self.loads):
            if place == _LISTED and self.json:
                raise InputError(f"{flag} - and --json both take standard output; give {flag} a file")
            if place not in (None, _LISTED):
                from qsr.report.tables.files import require_table_file

                require_table_file(place)

    def write_tables(self, result: Tabular) -> list[str]:
        """Write those that go to files, and return the text of those that are to be listed."""
        listings = []
        for place, build in (self.policies, result.policy_table), (self.loads, result.link_table):
            if place == _LISTED:
                from qsr.report.tables.display import full_text

                listings.append(full_text(build()))
            elif place:
                build().write(place)
        return listings


@dataclass(frozen=True)
class PlanOutput(RoutingOutput):
    """For the commands whose result is a plan."""

    output: Annotated[Path | None, output_option("Write the plan file.", "-o", "--output")] = None

    def deliver(self, case: "Case", plan: "Plan", previous: "Plan | None" = None) -> None:
        """Write the files that were asked for, print the plan, and exit with 1 if it misses a target."""
        from qsr.formats.plan_writer import plan_text, write_plan
        from qsr.report.summaries.measures import way_out
        from qsr.report.text.plan_text import plan_as_text

        if self.output:
            write_plan(plan, self.output)
        if self.report:
            from qsr.report.page.plan_page import write_report

            write_report(self.report, case.network, case.matrices, plan, routing=case.routing)
        listings = self.write_tables(plan)
        if self.json:
            sys.stdout.writelines(plan_text(plan))
            for remark in (*plan.remarks, *way_out(plan)):
                notice(remark)
        else:
            print(plan_as_text(case.network, case.matrices, plan, case.routing, previous), *listings, sep="\n\n")
        if misses_target(plan):
            raise Exit(1)


def misses_target(plan: "Plan") -> bool:
    """Only a target that was given counts. As in `check`, a failure target also asks the intact network to fit."""
    from qsr.model.scenarios import AT_TARGET

    intact_missed = plan.target is not None and plan.max_utilization > plan.target * AT_TARGET
    return intact_missed or (plan.failure_target is not None and bool(plan.above_target))


def require_plot(path: Path | None) -> None:
    if path and path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError("is no kind of plot; end its name in .png, .svg or .pdf", str(path))


def write_plot(figure: "Figure", path: Path) -> None:
    from qsr.files.atomic import atomic_path

    with atomic_path(path) as temporary:
        figure.savefig(temporary, dpi=150)
