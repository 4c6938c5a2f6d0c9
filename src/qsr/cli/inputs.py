"""The arguments and options that say what to read, for every command."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from qsr.cli.console import announce_compiling, notice

if TYPE_CHECKING:
    from qsr.model.demands import Demands
    from qsr.model.network import Network

NetworkArgument = Annotated[
    str, Argument(metavar="NETWORK", help="A file, topohub:sndlib/germany50, example:qsr or example:abilene.")
]
DemandsArgument = Annotated[str | None, Argument(metavar="[DEMANDS]", help="A file of demands.", show_default=False)]

_PANEL = "Input"


@dataclass(frozen=True)
class NetworkOptions:
    """For every command."""

    down: Annotated[
        list[str] | None,
        Option(metavar="LINK", help="Take this one-way link down. Repeatable.", rich_help_panel=_PANEL),
    ] = None

    def read(self, source: str) -> "Network":
        """The network, with its assumptions told on standard error."""
        from qsr.formats.reading import read_network

        announce_compiling()
        network = read_network(source).with_down(self.down or ())
        for assumption in network.assumptions:
            notice(assumption)
        return network


@dataclass(frozen=True)
class DemandOptions:
    """For every command that reads demands."""

    seed: Annotated[int, Option(min=0, help="Seed of all random choices.")] = 0

    def read(self, source: str | None, network: "Network", network_source: str) -> "Demands":
        """The demands in `source`, or else those that come with the network, with their assumptions told."""
        from qsr.formats.reading import read_demands

        demands = read_demands(source or network_source, network)
        for assumption in demands.assumptions:
            notice(assumption)
        return demands
