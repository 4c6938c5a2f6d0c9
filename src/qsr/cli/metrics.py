"""qsr metrics"""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from qsr.cli.clock import time_left
from qsr.cli.console import notice, progress_line
from qsr.cli.file_options import output_option
from qsr.cli.inputs import DemandOptions, DemandsArgument, NetworkArgument, NetworkOptions
from qsr.cli.outputs import JsonOption, TimeLimitOption
from qsr.cli.rules import RuleOptions
from qsr.model.errors import InputError

if TYPE_CHECKING:
    from qsr.solvers.metrics.metrics import Metrics

MAIN_OPTIONS = ["-Q", "--max-changes", "--symmetric", "--time-limit", "-o"]


def command(
    *,
    network_source: NetworkArgument,
    demands_source: DemandsArgument = None,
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
    time_limit: TimeLimitOption = None,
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
    from qsr.formats.share_file import write_shares
    from qsr.formats.writing import require_format, write_network
    from qsr.model.rules import Rules
    from qsr.report.text.design import metrics_summary
    from qsr.search.metrics.metric_limits import MetricLimits
    from qsr.solvers.metrics.central_flow import is_point_to_point
    from qsr.solvers.metrics.metrics import metrics

    if output:
        require_format(output)
    network = network_options.read(network_source)
    demands = demand_options.read(demands_source, network, network_source)
    arguments = rules.arguments(network)
    if shares and not is_point_to_point(demands, Rules(layers=arguments.get("layers"))):
        raise InputError("a central flow knows no chains, mandatory layers or multicast; leave out --shares")
    with progress_line() as progress:
        result = metrics(
            network,
            demands,
            **arguments,
            max_changes=max_changes,
            max_metric=max_metric,
            symmetric=symmetric,
            seed=demand_options.seed,
            time_limit=time_left(time_limit),
            progress=progress,
        )
    for loss in write_network(result.network, output) if output else ():
        notice(f"{output}: {loss}")
    if output and (demands_source is None or demand_options.load):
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
    print(json.dumps(_document(result)) if as_json else metrics_summary(demands, result))


def _document(result: "Metrics") -> dict[str, Any]:
    return {
        "max_utilization": result.max_utilization,
        "max_utilization_before": result.max_utilization_before,
        "flow_bound": result.flow_bound,
        "changes": [change._asdict() for change in result.changes],
        "stopped": result.stopped,
    }
