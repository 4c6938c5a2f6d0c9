"""The options of a sweep that say what runs. Those that take a LIST are its axes."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from qsr.cli.rules import RuleOptions
from qsr.model.errors import InputError

if TYPE_CHECKING:
    from qsr.model.network import Network


def _option(*names: str, **settings: Any) -> Any:
    return Option(*names, **settings, rich_help_panel="Grid")


@dataclass(frozen=True)
class GridOptions(RuleOptions):
    max_segments: Annotated[
        list[str] | None, _option("-Q", "--max-segments", metavar="LIST", help="Values of Q, such as 1-3,5,inf.")
    ] = None  # type: ignore[assignment]
    routing: Annotated[
        list[str] | None, _option(metavar="LIST", help="Routings, such as ecmp,deft.", show_default="ecmp")
    ] = None  # type: ignore[assignment]
    compare_adjacency: Annotated[
        bool, _option("--compare-adjacency", help="Run each case without and with adjacency segments.")
    ] = False
    run: Annotated[
        str | None, _option(metavar="NAME", help="solve, plan or admit.", show_default="what the options belong to")
    ] = None
    method: Annotated[str | None, _option(metavar="NAME", help="For solve: exact or fptas.")] = None
    gap: Annotated[
        float | None, _option(metavar="PART", help="For the exact method: its gap.", show_default="0.0001")
    ] = None
    epsilon: Annotated[list[str] | None, _option(metavar="LIST", help="For the FPTAS: values of ε.")] = None
    slack: Annotated[
        float | None, _option(metavar="PART", help="For plan: how far above the bound.", show_default="0.01")
    ] = None
    max_paths: Annotated[int | None, _option(metavar="K", help="For plan: lists in a policy.", show_default="1")] = None
    phi: Annotated[list[str] | None, _option(metavar="LIST", help="For admit: values of φ.")] = None
    allow_overload: Annotated[bool, _option("--allow-overload", help="For admit: the paper's Algorithm 2.")] = False

    @property
    def admits(self) -> bool:
        return self.run == "admit" or bool(self.phi) or self.allow_overload

    def arguments(self, network: "Network") -> dict[str, Any]:
        """As the API's keyword arguments."""
        routings = [RuleOptions(routing=text).arguments(network)["routing"] for text in _items(self.routing)]
        return {
            **RuleOptions(sr_node=self.sr_node, layer=self.layer).arguments(network),
            **{name: getattr(self, name) for name in ("run", "method", "allow_overload", "gap", "slack", "max_paths")},
            "max_segments": [limit for text in _items(self.max_segments) for limit in _limits(text)] or None,
            "rules": self.restrictions(network),
            "routing": routings or "ecmp",
            "adjacency": [False, True] if self.compare_adjacency else self.adjacency,
            "epsilon": [_number("epsilon", text) for text in _items(self.epsilon)] or None,
            "phi": [_number("phi", text) for text in _items(self.phi)] or None,
        }


def _items(lists: list[str] | None) -> list[str]:
    return [item.strip() for text in lists or () for item in text.split(",")]


def _limits(text: str) -> list[float]:
    from qsr.model.rules import parse_max_segments

    if not (span := re.fullmatch(r"(\d{1,4})\s*(?:-|\.\.)\s*(\d{1,4})", text)):
        return [parse_max_segments(text)]
    if int(span[1]) > int(span[2]):
        raise InputError(f"the range {text!r} of max_segments is empty; put the smaller number first")
    return list(range(int(span[1]), int(span[2]) + 1))


def _number(name: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{name} is {text!r}; give numbers such as 0.3,0.1") from None
