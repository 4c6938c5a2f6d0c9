"""qsr metrics"""

import json
from pathlib import Path
from typing import Annotated

from typer import Option

from qsr.cli.console import notice, progress_line
from qsr.cli.file_options import output_option
from qsr.cli.inputs import DemandOptions, MatricesArgument, NetworkArgument, NetworkOptions
from qsr.cli.outputs import JsonOption
from qsr.cli.rules import RuleOptions
from qsr.cli.scenarios import FailuresOption, MonitoredOption
from qsr.cli.time_limit import TimeLimit
from qsr.model.errors import InputError

MAIN_OPTIONS = ["-Q", "--max-changes", "--symmetric", "--failures", "--time-limit", "-o"]


def command(
    *,
    network_source: NetworkArgument,
    demands_sources: MatricesArgument = None,
    max_changes: Annotated[
        int | None, Option(metavar="N", help="Change at most this many one-way links.", show_default="any")
    ] = None,
    max_metric: Annotated[
        int | None,
        Option(metavar="N", help="The highest metric.", show_default="65535, or 16777214 if the input exceeds that"),
    ] = None,
    symmetric: Annotated[
        bool, Option("--symmetric", help="Give both directions of a changed link the same metric.")
    ] = False,
    failures: FailuresOption = None,
    monitored: MonitoredOption = False,
    limit: TimeLimit,
    rules: RuleOptions,
    network_options: NetworkOptions,
    demand_options: DemandOptions,
    output: Annotated[
        Path | None,
        output_option("Write the network: .csv or .graph.", "-o", "--output"),
    ] = None,
    shares: Annotated[
        Path | None,
        output_option("Write the shares of a central flow, for --routing FILE."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Which IGP metrics are best, alone (-Q 1) or together with segment routing?

    Example: qsr metrics example:abilene -Q 1 --max-changes 4 -o tuned.csv
    """
    from qsr.formats.failures import with_avoidable_groups
    from qsr.formats.share_file import write_shares
    from qsr.formats.writing import require_format, write_network
    from qsr.model.rules import Rules
    from qsr.report.documents import metrics_document
    from qsr.report.text.study_text import metrics_as_text
    from qsr.search.metrics.metric_limits import MetricLimits
    from qsr.solvers.metrics.central_flow import is_point_to_point
    from qsr.solvers.metrics.metrics import metrics

    if output:
        require_format(output)
    network = network_options.read(network_source)
    matrices, arguments = demand_options.read_all(demands_sources, network, network_source), rules.arguments(network)
    network = with_avoidable_groups(network, failures, arguments.get("rules"), matrices)
    if shares and len(matrices) > 1:
        raise InputError("a central flow is for one matrix; give one, or leave out --shares")
    if shares and not is_point_to_point(matrices[0], Rules(layers=arguments.get("layers"))):
        raise InputError("a central flow knows no chains, mandatory layers or multicast; leave out --shares")
    with progress_line() as progress:
        result = metrics(
            network,
            matrices,
            **arguments,
            failures=failures,
            monitored=monitored,
            max_changes=max_changes,
            max_metric=max_metric,
            symmetric=symmetric,
            seed=demand_options.seed,
            time_limit=limit.left(),
            progress=progress,
        )
    for loss in write_network(result.network, output) if output else ():
        notice(f"{output}: {loss}")
    if output and (not demands_sources or demand_options.load):
        notice(
            f"{output} holds no demands, and generated or scaled ones depend on the metrics; to keep this traffic, "
            "write it with qsr show --demands-output FILE from the same input"
        )
    if not MetricLimits.of(network, max_metric, None, False).allows(result.network.metric):
        notice("no metrics that an IGP accepts were found to be as good, so the input's are kept")
    if shares and result.shares:
        write_shares(result.shares, shares)
    elif shares and network.drained.any():
        notice("no shares are written: some traffic has to cross a drained link, and they would send more over it")
    print(json.dumps(metrics_document(result)) if as_json else metrics_as_text(matrices, result))
