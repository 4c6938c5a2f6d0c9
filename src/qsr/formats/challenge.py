"""The ROADEF/EURO 2026 challenge as a whole: its periods and rules in, its answer out."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from qsr.files.atomic import atomic_text
from qsr.files.document import Document
from qsr.files.paths import FilePath
from qsr.formats.readers import roadef
from qsr.model.demands import Demands
from qsr.model.errors import InputError, words_of
from qsr.model.network import Network
from qsr.model.options import option
from qsr.model.schedule import Schedule, Slot, Timetable
from qsr.routing.float_ecmp import FloatEcmp

_RESOLUTION = 1e-6


class Challenge(NamedTuple):
    """What a scenario file adds to the network and the traffic."""

    timetable: Timetable
    budgets: list[int | None]
    max_segments: int | None

    def arguments(self) -> dict[str, Any]:
        """For `schedule`."""
        rules = {"routing": FloatEcmp.name, "balance": True, "resolution": _RESOLUTION, "change_cost": "segments"}
        limit = {"max_segments": self.max_segments} if self.max_segments else {}
        return {"windows": self.timetable, "max_changes": self.budgets, **rules, **limit}


def period_count(sources: Sequence[str]) -> int:
    """Of the challenge's traffic file, if that is the only source; otherwise 0."""
    if len(sources) != 1 or not sources[0].lower().endswith(".json") or not Path(sources[0]).is_file():
        return 0
    return roadef.period_count(Document.open(sources[0]))


def with_empty_periods(matrices: Sequence[Demands], count: int) -> list[Demands]:
    """Reading skips a matrix without traffic, but the challenge's periods go by position."""
    found = {each.label or "0": each for each in matrices}
    empty = replace(matrices[0], size=0 * matrices[0].size)
    return [replace(found.get(str(number), empty), label=str(number)) for number in range(count)]


def read_challenge(path: FilePath, network: Network, periods: int) -> Challenge:
    """A step that has no budget listed allows no change."""
    top = roadef.open_scenario(path)
    down: list[list[str]] = [[] for _ in range(periods)]
    budgets: list[int | None] = [None, *[0] * (periods - 1)]
    for key in ("interventions", "budget"):
        for entry in top.records(key):
            if (period := entry.whole("t")) is None or period >= periods:
                raise top.error(f"an entry of {key!r} has the period {period}; give a 't' from 0 to {periods - 1}")
            if key == "interventions":
                down[period] += map(str, entry.array("links"))
            elif (value := entry.whole("value")) is None:
                raise top.error(f"the budget of period {period} has no 'value'; give a whole number")
            else:
                budgets[period] = value
    try:
        slots = [Slot(str(t), t, tuple(sorted(set(own), key=network.link_index))) for t, own in enumerate(down)]
    except InputError as error:
        raise top.error(words_of(error)) from None
    return Challenge(Timetable(tuple(slots)), budgets, top.whole("max_segments"))


def write_srpaths(path: FilePath, schedule: Schedule, network: Network, demands: Demands) -> None:
    """`demands` are those of the traffic file, in its order. The lists must have node segments only."""
    position = {name: row for row, name in enumerate(demands.names)}
    ids = dict(zip(network.nodes, node_numbers(network), strict=True))
    entries = []
    for number, period in enumerate(schedule.periods):
        for policy in period.plan.policies:
            if policy.demand not in position:
                raise InputError(
                    f"the policy for {policy.demand!r} has no demand in the traffic file; leave out "
                    + option("previous")
                )
            if waypoints := [ids[segment.node or ""] for segment in policy.paths[0].segments[:-1]]:
                entries.append(json.dumps({"d": position[policy.demand], "t": number, "w": waypoints}))
    with atomic_text(path) as stream:
        stream.write('{"srpaths": [' + ",".join(f"\n  {entry}" for entry in entries) + "\n]}\n")


def node_numbers(network: Network) -> list[int]:
    try:
        return [int(each) for each in network.node_ids or network.nodes]
    except ValueError:
        raise InputError("--srpaths names nodes by number, and this network has other ids; write -o instead") from None
