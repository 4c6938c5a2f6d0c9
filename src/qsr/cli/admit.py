"""qsr admit"""

import json
import os
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

from typer import Argument, Option

from qsr.cli.console import notice, progress_line
from qsr.cli.file_claims import FileClaims
from qsr.cli.file_options import output_option
from qsr.cli.inputs import DemandOptions, NetworkArgument, NetworkOptions
from qsr.cli.outputs import ReportOption
from qsr.cli.rules import RuleOptions
from qsr.cli.scenarios import MonitoredOption
from qsr.model.errors import InputError

if TYPE_CHECKING:
    from io import BufferedReader

    from qsr.model.demands import Demands
    from qsr.model.network import Network
    from qsr.routing.protocol import Routing
    from qsr.solvers.admission.admission import Admission
    from qsr.solvers.admission.summary import Summary

MAIN_OPTIONS = ["--expect", "--state", "--background", "-Q", "-o", "--json"]


@dataclass(frozen=True)
class ReservationOutput:
    output: Annotated[
        Path | None,
        output_option("Write the reservations as a plan.", "-o", "--output"),
    ] = None
    demands_output: Annotated[
        Path | None,
        output_option("Write that plan's demands, as .csv or .demands."),
    ] = None
    report: ReportOption = None
    json: Annotated[
        bool, output_option("Print one line for each request instead of a summary.", "--json", metavar=None)
    ] = False

    def require_usable(self) -> None:
        from qsr.formats.writing import require_format

        if self.demands_output:
            require_format(self.demands_output)

    def write(self, admission: "Admission", summary: "Summary | None", routing: "str | Routing | None") -> None:
        if not (self.output or self.demands_output or self.report):
            return
        from qsr.formats.plan_writer import write_plan
        from qsr.formats.writing import write_demands
        from qsr.report.summaries.study_summaries import admission_summary

        network, held, plan = admission.network, admission.reservations(), admission.plan()
        if self.output:
            write_plan(plan, self.output)
        if self.report:
            from qsr.report.page.plan_page import write_report

            shown = admission_summary(summary, network) if summary else None
            verdict = shown.answer[0] if shown else None
            facts = {each.label: each.value for each in shown.figures if each.is_headline} if shown else None
            write_report(
                self.report, network, held, plan if held else None, routing=routing, verdict=verdict, facts=facts
            )
        if self.demands_output:
            if held is None:
                raise InputError("is not written, since no request is held", str(self.demands_output))
            for loss in write_demands(held, self.demands_output, network):
                notice(loss)


def command(
    *,
    network_source: NetworkArgument,
    requests_source: Annotated[
        str | None,
        Argument(
            metavar="[REQUESTS]",
            help="A file of demands, taken in order; or JSON lines, from a .jsonl file or with - from standard input.",
        ),
    ] = None,
    phi: Annotated[float, Option(metavar="F", help="Scales the prices: a higher φ rejects sooner.")] = 10,
    expect: Annotated[
        str | None, Option(metavar="DEMANDS", help="A forecast of the requests, which prices links from the start.")
    ] = None,
    allow_overload: Annotated[
        bool, Option("--allow-overload", help="Run the paper's Algorithm 2, which may exceed capacities.")
    ] = False,
    state: Annotated[
        Path | None, Option(metavar="FILE", help="Store each decision before it is answered, and go on from there.")
    ] = None,
    background: Annotated[str | None, Option(metavar="DEMANDS", help="Traffic that is there from the start.")] = None,
    background_plan: Annotated[
        Path | None, Option(metavar="FILE", help="The plan that the background follows; without it, the IGP.")
    ] = None,
    monitored: MonitoredOption = False,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="Settle for a looser hindsight bound after this long.")
    ] = None,
    rules: RuleOptions,
    network_options: NetworkOptions,
    demand_options: DemandOptions,
    output: ReservationOutput,
    claims: FileClaims,
) -> None:
    """Accept this request or not?

    Example: qsr admit example:qsr -Q 5
    """
    from qsr.formats.plan_reader import read_plan
    from qsr.report.text.study_text import admission_as_text
    from qsr.solvers.admission.admission import Admission

    output.require_usable()
    if state:
        claims.writes([os.path.realpath(state) + end for end in ("-journal", "-wal", "-shm")], "the state's journal")
    network = network_options.read(network_source)
    requests = _read_requests(requests_source, network, network_source, demand_options, bool(background or expect))
    if requests is None and time_limit is not None:
        raise InputError("--time-limit is for the hindsight bound, and a stream has none; leave it out")
    plain_options = DemandOptions(demand_unit=demand_options.demand_unit, seed=demand_options.seed)
    if expect and (unused := _given(demand_options, plain_options)):
        notice(f"{unused[0]} acts on the requests, and not on the forecast")
    arguments, summary = rules.arguments(network), None
    with Admission(
        network,
        **arguments,
        phi=phi,
        allow_overload=allow_overload,
        background=plain_options.read(background, network, network_source) if background else None,
        background_plan=read_plan(background_plan) if background_plan else None,
        monitored=monitored,
        expect=plain_options.read_requests(expect, network, network_source) if expect else None,
        state=state,
    ) as admission:
        if requests is None:
            _answer_stream(admission, cast(str, requests_source))
        else:
            with progress_line() as progress:
                summary = admission.admit_all(
                    requests,
                    hindsight=not output.json or output.report is not None,
                    on_decision=(lambda decision: _print_line(decision.as_json())) if output.json else None,
                    time_limit=time_limit,
                    progress=progress,
                )
            if not output.json:
                print(admission_as_text(network, summary))
        output.write(admission, summary, arguments.get("routing"))


def _read_requests(
    source: str | None, network: "Network", network_source: str, options: DemandOptions, has_other_demands: bool
) -> "Demands | None":
    """None for a stream."""
    from qsr.formats.online_examples import online_requests

    is_stream = source is not None and (source == "-" or source.lower().endswith((".jsonl", ".ndjson")))
    built_in = None if source else online_requests(network_source, network, options.seed)
    if not is_stream and built_in is None:
        return options.read_requests(source, network, network_source)
    plain = DemandOptions(seed=options.seed, demand_unit=options.demand_unit if has_other_demands else None)
    if given := _given(options, plain):
        raise InputError(f"{given[0]} acts on a file of demands; give one, or leave it out")
    return built_in


def _given(options: DemandOptions, plain: DemandOptions) -> list[str]:
    return [f"--{name.replace('_', '-')}" for name, value in vars(options).items() if value != getattr(plain, name)]


def _answer_stream(admission: "Admission", source: str) -> None:
    from qsr.cli.stream import answers

    try:
        stream = cast("BufferedReader", sys.stdin.buffer) if source == "-" else Path(source).open("rb")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); check the name", source) from None
    with stream:
        for answer in answers(admission, stream):
            _print_line(answer)


def _print_line(document: dict[str, Any]) -> None:
    sys.stdout.write(json.dumps(document) + "\n")
    sys.stdout.flush()
