"""The options that say which lists are allowed, and how a segment is routed."""

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from qsr.cli.console import notice
from qsr.model.errors import InputError

if TYPE_CHECKING:
    from qsr.model.network import Network
    from qsr.model.rules import Rules
    from qsr.routing.protocol import Routing

_PANEL = "Rules"

TransitOption = Annotated[
    bool, Option("--transit", help="Let policies take passing traffic too, so that far fewer are needed.")
]
MaxPathsOption = Annotated[
    int, Option(metavar="K", help="Lists for each demand, with small whole weights.", rich_help_panel=_PANEL)
]


@dataclass(frozen=True)
class RuleOptions:
    max_segments: Annotated[
        str | None,
        Option(
            "-Q",
            "--max-segments",
            metavar="N",
            help="Segments in a list, the last one included, or inf.",
            show_default="3",
            rich_help_panel=_PANEL,
        ),
    ] = None
    adjacency: Annotated[bool, Option("--adjacency", help="Allow adjacency segments.", rich_help_panel=_PANEL)] = False
    sr_node: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="A node where segments may end. Repeatable.",
            show_default="all",
            rich_help_panel=_PANEL,
        ),
    ] = None
    layer: Annotated[
        list[str] | None,
        Option(
            metavar="NODES",
            help="Where the next waypoint may lie: 'A|B', or '*' for all SR-nodes; '!A|B' is mandatory. Repeatable.",
            rich_help_panel=_PANEL,
        ),
    ] = None
    max_delay: Annotated[
        str | None,
        Option(metavar="TIME", help="Keep each demand's delay within this, such as 20ms.", rich_help_panel=_PANEL),
    ] = None
    max_stretch: Annotated[
        float | None,
        Option(
            metavar="FACTOR",
            help="Keep each demand's delay within this multiple of its IGP delay.",
            rich_help_panel=_PANEL,
        ),
    ] = None
    avoid: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="A tag, risk group, link or node to stay off. Repeatable.", rich_help_panel=_PANEL),
    ] = None
    routing: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Within a segment: ecmp, single, deft or peft (p as in deft:2.5), FILE.py:CLASS, or a file of shares.",
            show_default="ecmp",
            rich_help_panel=_PANEL,
        ),
    ] = None

    def arguments(self, network: "Network") -> dict[str, Any]:
        """The options that were given, as the API's keyword arguments."""
        from qsr.model.rules import parse_layer, parse_max_segments

        given = {
            "max_segments": None if self.max_segments is None else parse_max_segments(self.max_segments),
            "sr_nodes": self.sr_node or None,
            "layers": [parse_layer(text) for text in self.layer] if self.layer else None,
            "adjacency": self.adjacency or None,
            "routing": None if self.routing is None else _routing(self.routing, network),
            "rules": self.restrictions(network),
        }
        return {name: value for name, value in given.items() if value is not None}

    def restrictions(self, network: "Network") -> "Rules | None":
        """The rules on delay and on what to avoid, if any is given."""
        from qsr.formats.tables.units import parse_max_delay
        from qsr.model.rules import Rules, is_restricted

        delay = None if self.max_delay is None else parse_max_delay(self.max_delay)
        if delay is not None and network.delay_unit is None:
            notice(
                f"this network's delays have no known unit: taking --max-delay as {delay:g} of theirs; "
                "--max-stretch needs no unit"
            )
        rules = Rules(max_delay=delay, max_stretch=self.max_stretch, avoid=self.avoid or None)
        return rules if is_restricted(rules) else None


def _routing(text: str, network: "Network") -> "str | Routing":
    """Only here does a routing come from a file, so a file is read only when the user names it."""
    from qsr.routing.loading import LoadedRouting
    from qsr.routing.registry import is_built_in

    file, _, attribute = text.rpartition(":")
    if file.endswith(".py"):
        return LoadedRouting(file, attribute)
    if text.endswith(".py"):
        raise InputError(f"say which routing in the file to use, as in --routing {text}:MyRouting")
    if not is_built_in(text) and (text.endswith(".json") or os.path.exists(text)):  # noqa: PTH110, it never raises
        from qsr.formats.share_file import read_shares

        return read_shares(text, network)
    return text
