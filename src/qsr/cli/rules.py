"""The options that say which lists are allowed, and how a segment is routed."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

if TYPE_CHECKING:
    from qsr.model.network import Network

_PANEL = "Rules"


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
    routing: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Within a segment: ecmp, single, deft or peft.",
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
            "routing": self.routing,
        }
        return {name: value for name, value in given.items() if value is not None}
