"""qsr sweep"""

import json
import logging
import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from qsr.cli.console import notice, progress_line
from qsr.cli.file_claims import FileClaims
from qsr.cli.file_options import output_option
from qsr.cli.inputs import DemandOptions, NetworkOptions
from qsr.cli.outputs import JsonOption, PlotOption, ReportOption, require_plot, write_plot
from qsr.cli.scenarios import FailuresOption
from qsr.cli.sweep_grid import GridOptions
from qsr.cli.sweep_inputs import read_inputs
from qsr.files.paths import is_stream
from qsr.model.errors import InputError

if TYPE_CHECKING:
    from qsr.model.network import Network
    from qsr.studies.sweep.rows import Row

MAIN_OPTIONS = ["-Q", "--routing", "--failures", "--run", "-o", "--plot", "--report"]


@dataclass(frozen=True)
class SweepOutput:
    output: Annotated[
        Path | None,
        output_option("Write one row a case.", "-o", "--output", metavar="FILE.csv"),
    ] = None
    plot: PlotOption = None
    report: ReportOption = None
    json: JsonOption = False

    def __post_init__(self) -> None:
        require_plot(self.plot)

    def deliver(self, rows: list["Row"], networks: list["Network"], assumptions: list[str]) -> None:
        from qsr.formats.tables.writing import write_csv
        from qsr.report.text.sweep_text import sweep_summary, sweep_verdict, worded

        shown = worded(rows, networks)
        if self.output:
            write_csv(self.output, list(rows[0]), (row.values() for row in rows))
        if self.plot or self.report:
            from qsr.report.page.sweep_page import write_sweep_report
            from qsr.report.plots.sweep_plot import plot_sweep

            figure, names = plot_sweep(rows), list(dict.fromkeys(row["network"] for row in rows))
            if self.plot:
                write_plot(figure, self.plot)
            if self.report:
                write_sweep_report(
                    self.report,
                    title=names[0] if len(names) == 1 else f"{len(names):,} networks",
                    verdict=sweep_verdict(shown),
                    rows=rows,
                    figures=[figure],
                    assumptions=assumptions,
                )
        if self.json:
            print(json.dumps({"verdict": sweep_verdict(shown), "rows": list(map(_without_infinity, rows))}))
        else:
            print(sweep_summary(shown))


def command(
    *,
    network_source: Annotated[
        str,
        Argument(metavar="NETWORK", help="A file, a topohub: or example: name, or a quoted pattern: 'zoo/*.graph'."),
    ],
    demands_sources: Annotated[
        list[str] | None,
        Argument(
            metavar="DEMANDS",
            help="Files of demands. Among several networks, Abilene.1.demands is for Abilene.graph alone.",
        ),
    ] = None,
    more_networks: Annotated[
        list[str] | None, Option("--network", metavar="NETWORK", help="A further network. Repeatable.")
    ] = None,
    failures: FailuresOption = None,
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="For each case.")] = None,
    state: Annotated[
        Path | None, Option(metavar="FILE", help="Keep finished cases here, to resume.", show_default="FILE.csv.state")
    ] = None,
    workers: Annotated[int | None, Option(metavar="N", help="Local processes.", show_default="one a core")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    grid: GridOptions,
    network_options: NetworkOptions,
    demand_options: DemandOptions,
    output: SweepOutput,
    claims: FileClaims,
) -> None:
    """How does the answer change with Q, ε, φ, the routing, the matrix or a failure?

    With no options: the throughput against Q, and the least Q that reaches the multi-commodity-flow limit.

    Example: qsr sweep example:qsr -o sweep.csv --plot sweep.png
    """
    from qsr.formats.failures import failure_groups, with_avoidable_groups
    from qsr.studies.sweep.cases import INTERRUPTED
    from qsr.studies.sweep.sweep import sweep

    if state is None and output.output and not is_stream(output.output):
        state = output.output.with_name(f"{output.output.name}.state")
        claims.writes([state], "the sweep's state")
    inputs = read_inputs(
        [network_source, *(more_networks or [])], demands_sources or [], network_options, demand_options, grid.admits
    )
    for assumption in failure_groups(inputs.networks[0], failures).assumptions:
        notice(assumption)
    if scheduler:
        logging.disable(logging.ERROR)  # Dask logs tracebacks of what the sweep puts in one sentence
    arguments = grid.arguments(inputs.networks[0])
    networks = {
        each: with_avoidable_groups(each, failures, arguments["rules"], inputs.matrices) for each in inputs.networks
    }
    with progress_line() as progress:
        rows: list[Row] = sweep(
            [networks[each] for each in inputs.networks],
            inputs.matrices,
            **arguments,
            failures=failures,
            seed=demand_options.seed,
            time_limit=time_limit,
            state=state,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    rows += [dict.fromkeys(rows[0]) | row for row in inputs.unreadable]
    output.deliver(rows, inputs.networks, inputs.assumptions)
    errors = [row["error"] for row in rows if row["error"]]
    if INTERRUPTED in errors:
        notice("interrupted; " + ("run the same command to resume" if state else "give -o to make a sweep resumable"))
        raise Exit(130)
    if len(errors) == len(rows):
        raise InputError(errors[0])
    if errors:
        notice(f"{len(errors):,} of {len(rows):,} cases failed; their rows hold the errors")


def _without_infinity(row: "Row") -> dict[str, Any]:
    """JSON has none. As in a plan file, an unlimited Q is "inf" and an unproven gap is null."""
    return {
        key: ("inf" if key == "max_segments" else None) if value == math.inf else value for key, value in row.items()
    }
