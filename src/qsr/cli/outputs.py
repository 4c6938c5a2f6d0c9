"""The options that say where results go."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from qsr.cli.console import notice
from qsr.model.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from qsr.model.network import Network
    from qsr.model.plan import Plan
    from qsr.model.scenarios import Traffic
    from qsr.routing.protocol import Routing

_PANEL = "Output"

JsonOption = Annotated[bool, Option("--json", help="Print JSON instead of a table.", rich_help_panel=_PANEL)]
ReportOption = Annotated[
    Path | None, Option(metavar="FILE.html", help="Write a self-contained HTML report.", rich_help_panel=_PANEL)
]
PlotOption = Annotated[
    Path | None, Option(metavar="FILE", help="Write the plots: .png, .svg or .pdf.", rich_help_panel=_PANEL)
]
TimeLimitOption = Annotated[
    float | None, Option(metavar="SECONDS", help="Return the best answer so far after this long. So does Ctrl-C.")
]


@dataclass(frozen=True)
class PlanOutput:
    """For the commands whose result is a plan."""

    output: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="Write the plan file.", rich_help_panel=_PANEL)
    ] = None
    report: ReportOption = None
    json: JsonOption = False

    def deliver(
        self,
        network: "Network",
        demands: "Traffic",
        plan: "Plan",
        remarks: str = "",
        *,
        routing: "str | Routing | None" = None,
        previous: "Plan | None" = None,
    ) -> None:
        """Write the files that were asked for, then print the plan. `remarks` follow the table for people.

        The report and the table need `routing` where the name in the plan is not enough to rebuild it.
        """
        from qsr.formats.plan_writer import plan_text, write_plan
        from qsr.report.text.goals import way_out
        from qsr.report.text.plan import plan_summary

        if self.output:
            write_plan(plan, self.output)
        if self.report:
            from qsr.report.page.plan import write_report

            write_report(self.report, network, demands, plan, routing=routing)
        if self.json:
            sys.stdout.writelines(plan_text(plan))
            for remark in (*plan.remarks, *way_out(plan)):
                notice(remark)
        else:
            print("\n\n".join(filter(None, [plan_summary(network, demands, plan, routing, previous), remarks])))


def exit_if_missed(plan: "Plan") -> None:
    """Only a target that was given counts. As in `check`, a failure target also asks the intact network to fit."""
    from qsr.model.scenarios import AT_TARGET

    intact_missed = plan.target is not None and plan.max_utilization > plan.target * AT_TARGET
    if intact_missed or (plan.failure_target is not None and plan.above_target):
        raise Exit(1)


def require_plot(path: Path | None) -> None:
    if path and path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError("is no kind of plot; end its name in .png, .svg or .pdf", str(path))


def write_plot(figure: "Figure", path: Path) -> None:
    from qsr.formats.atomic import atomic_path

    with atomic_path(path) as temporary:
        figure.savefig(temporary, dpi=150)


def require_outputs(*paths: Path | None) -> None:
    """Refuse an output that cannot be written before the work, not after it. Those of options are seen to."""
    from qsr.formats.atomic import require_writable

    for path in filter(None, paths):
        require_writable(path)
