"""The arguments and options that say what to read, for every command."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

from typer import Argument, BadParameter, Option

from qsr.cli import amounts
from qsr.cli.console import announce_compiling, notice
from qsr.model.errors import InputError

if TYPE_CHECKING:
    from qsr.formats.assembly.drafts import Direction
    from qsr.model.demands import Demands
    from qsr.model.network import MetricRule, Network

_NETWORK_PANEL, _DEMANDS_PANEL = "Reading the network", "Reading the demands"

NetworkArgument = Annotated[
    str, Argument(metavar="NETWORK", help="A file, topohub:sndlib/germany50, example:qsr or example:abilene.")
]
DemandsArgument = Annotated[
    str | None,
    Argument(
        metavar="[DEMANDS]",
        help="A file of demands. Without it, the network's own, or else a gravity matrix.",
    ),
]
MatricesArgument = Annotated[
    list[str] | None,
    Argument(
        metavar="DEMANDS",
        help="Files or a folder of demands, or a table with times. Without any, the network's own or a gravity matrix.",
    ),
]


def factor(given: str | float) -> float:
    """`1.3`, `130%`, or a quotient such as `8/300`, which turns bytes in five minutes into bit/s."""
    above, slash, below = str(given).partition("/")
    try:
        return amounts.fraction(above) / (float(below) if slash else 1)
    except (BadParameter, ValueError, ZeroDivisionError):
        raise BadParameter(f"{given!r} is not a factor; write it like 1.3, 130% or 8/300") from None


def _option(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text, rich_help_panel=_NETWORK_PANEL)


def demand_option(metavar: str, text: str, **settings: Any) -> Any:
    return Option(metavar=metavar, help=text, rich_help_panel=_DEMANDS_PANEL, **settings)


def _flag(name: str, text: str, panel: str = _DEMANDS_PANEL) -> Any:
    return Option(name, help=text, rich_help_panel=panel)


@dataclass(frozen=True)
class NetworkOptions:
    """For every command."""

    down: Annotated[
        list[str] | None, _option("LINK", "Take down a one-way link, a node, or the links between 'A - B'. Repeatable.")
    ] = None
    inventory: Annotated[
        str | None, _option("FILE", "A table of links with the capacities, delays, tags or risks that NETWORK lacks.")
    ] = None
    column: Annotated[
        list[str] | None, _option("NAME=HEADING", "Which heading a table has for a column: size=BYTES. Repeatable.")
    ] = None
    capacity: Annotated[str | None, _option("RATE", "For links that have none, such as 10G.")] = None
    capacity_unit: Annotated[str | None, _option("UNIT", "Of capacities that have none, such as Mbps.")] = None
    metric: Annotated[str | None, _option("RULE", "Set all metrics: unit, inverse-capacity or distance.")] = None
    links: Annotated[str | None, _option("KIND", "What a listed link is: one-way or two-way.")] = None
    level: Annotated[int | None, _option("N", "Which IS-IS level of a database: 1 or 2.")] = None
    area: Annotated[str | None, _option("ID", "Which OSPF area of a database, or all.")] = None
    topology: Annotated[str | None, _option("ID", "Which IS-IS topology: standard, ipv6 or a number.")] = None
    period: Annotated[int | None, _option("N", "Which period of a schedule or of ROADEF's files, from 0.")] = None
    scenario: Annotated[Path | None, _option("FILE", "ROADEF's links down, if not beside the network.")] = None
    ignore_sr_limits: Annotated[
        bool, _flag("--ignore-sr-limits", "Take every router to run SR, with any stack depth.", _NETWORK_PANEL)
    ] = False
    functions: Annotated[Path | None, _option("FILE", "For service chains: function,node,capacity,cost.")] = None
    max_cost: Annotated[float | None, _option("COST", "A cap on what the functions cost in all.")] = None
    encoding: Annotated[str | None, _option("NAME", "Of files that are not Unicode, such as cp1250.")] = None

    def read(self, source: str) -> "Network":
        """The network, with its assumptions told on standard error."""
        from qsr.formats.functions import read_functions
        from qsr.formats.reading import read_network
        from qsr.formats.taken_down import taken_down

        if self.max_cost is not None and self.functions is None:
            raise InputError("--max-cost caps the cost of functions; give --functions too")
        announce_compiling()
        network = read_network(
            source,
            capacity=self.capacity,
            capacity_unit=self.capacity_unit,
            metric=cast("MetricRule | None", self.metric),
            links=cast("Direction | None", self.links),
            level=self.level,
            area=self.area,
            topology=self.topology,
            period=self.period or 0,
            scenario=self.scenario,
            ignore_sr_limits=self.ignore_sr_limits,
            encoding=self.encoding,
            columns=_columns(self.column or ()),
            inventory=self.inventory,
        )
        network = taken_down(network, self.down or ())
        if self.functions:
            network = read_functions(self.functions, network, self.max_cost)
        for assumption in network.assumptions:
            notice(assumption)
        return network


def _columns(given: Sequence[str]) -> dict[str, list[str]]:
    columns = dict[str, list[str]]()
    for name, equals, heading in (each.partition("=") for each in given):
        if not equals:
            raise InputError(f"--column is {name!r}; give a column and its heading, as in --column size=BYTES")
        columns.setdefault(name.strip(), []).append(heading)
    return columns


@dataclass(frozen=True)
class DemandOptions:
    """For every command that reads demands."""

    demand_unit: Annotated[str | None, demand_option("UNIT", "Of demands that have none, such as Mbps.")] = None
    interval: Annotated[str | None, demand_option("TIME", "Over which volumes of bytes were counted, such as 5m.")] = (
        None
    )
    chain: Annotated[
        list[str] | None,
        demand_option("FUNCTION", "For demands without a chain: the next function to pass. Repeatable."),
    ] = None
    mirror: Annotated[bool, _flag("--mirror", "Also send each demand back from its target.")] = False
    load: Annotated[
        float | None,
        demand_option("U", "Scale the demands to this max utilization under the IGP.", parser=amounts.load),
    ] = None
    scale: Annotated[
        float | None, demand_option("F", "Multiply the demands, after --load: 1.3 or 130%.", parser=factor)
    ] = None
    skip_unreachable: Annotated[bool, _flag("--skip-unreachable", "Leave out demands that have no path.")] = False
    seed: Annotated[int, Option(metavar="N", min=0, help="Seed of all random choices.")] = 0

    def read(self, source: str | None, network: "Network", network_source: str) -> "Demands":
        """The demands in `source`, or else those that come with the network, with their assumptions told."""
        return _told(self.matrices([source or network_source], network))[0]

    def read_all(self, sources: Sequence[str] | None, network: "Network", network_source: str) -> list["Demands"]:
        """Every matrix in `sources`, or else the network's own traffic, with their assumptions told once."""
        return _told(self.matrices(sources or [network_source], network, many=True, every_sheet=bool(sources)))

    def read_periods(self, sources: Sequence[str], network: "Network") -> list["Demands"]:
        """Every period of ROADEF's traffic file that has traffic."""
        return _told(self.matrices(sources, network, many=True, every_period=True))

    def read_requests(self, source: str | None, network: "Network", network_source: str) -> "Demands":
        """Like `read`, but rows with times are requests in order, and not samples."""
        return _told(self.matrices([source or network_source], network, requests=True))[0]

    def matrices(self, sources: Sequence[str], network: "Network", **wanted: bool) -> list["Demands"]:
        """Tells nothing. The keywords are the fields of `Wanted`."""
        from qsr.formats.matrices import Treatment, treated_matrices
        from qsr.formats.sources import Wanted

        return treated_matrices(sources, network, Treatment(**asdict(self)), Wanted(**wanted))


def _told(matrices: list["Demands"]) -> list["Demands"]:
    for assumption in matrices[0].assumptions:
        notice(assumption)
    return matrices
