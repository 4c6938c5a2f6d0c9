"""qsr show"""

import json
from pathlib import Path
from typing import Annotated

from qsr.cli.console import notice
from qsr.cli.file_options import output_option
from qsr.cli.inputs import DemandOptions, MatricesArgument, NetworkArgument, NetworkOptions
from qsr.cli.outputs import JsonOption
from qsr.model.errors import InputError

MAIN_OPTIONS = ["--inventory", "--capacity", "--demand-unit", "--column", "-o", "--demands-output"]


def command(
    *,
    network_source: NetworkArgument,
    demands_sources: MatricesArgument = None,
    output: Annotated[
        Path | None,
        output_option("Write the network: .csv or .graph.", "-o", "--output"),
    ] = None,
    demands_output: Annotated[Path | None, output_option("Write the demands: .csv or .demands.")] = None,
    network_options: NetworkOptions,
    demand_options: DemandOptions,
    as_json: JsonOption = False,
) -> None:
    """What was read, and what had to be assumed? Also converts to CSV and Repetita.

    Example: qsr show topohub:sndlib/germany50 -o links.csv --demands-output demands.csv
    """
    from qsr.formats.writing import require_format, write_demands, write_network
    from qsr.report.text.contents import contents, contents_text

    for path in filter(None, [output, demands_output]):
        require_format(path)
    sources = demands_sources or []
    if demands_output and len(sources) > 1:
        raise InputError("--demands-output writes one matrix; give one DEMANDS")
    network = network_options.read(network_source)
    if demands_output:
        matrices = [demand_options.read(sources[0] if sources else None, network, network_source)]
    else:
        matrices = demand_options.read_all(sources, network, network_source)
    losses = write_demands(matrices[0], demands_output, network) if demands_output else ()
    for loss in (*losses, *(write_network(network, output) if output else ())):
        notice(loss)
    print(json.dumps(contents(network, matrices)) if as_json else contents_text(network, matrices))
