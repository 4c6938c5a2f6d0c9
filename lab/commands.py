"""The planner's desk: the `qsr` command, run on the routers' database as the manual says."""

import json
import subprocess
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from guest import LabError
from paths import ports_of
from topology import Flows

import qsr


class Exported(NamedTuple):
    install: dict[str, str]
    undo: dict[str, str]


class Predicted(NamedTuple):
    utilization: dict[str, float]
    """By link."""
    lost: float
    """In Mbit/s, and so in packets."""


class Planner:
    def __init__(self, folder: Path, database: str) -> None:
        self._folder, self._network = folder, folder / "isis.txt"
        self.network = self.read(database, self._network.name)
        self.ports = ports_of(self.network)

    def read(self, database: str, name: str) -> qsr.Network:
        (self._folder / name).write_text(database)
        return qsr.read_network(self._folder / name)

    def table(self, name: str, rows: Iterable[dict[str, object]]) -> Path:
        rows = list(rows)
        columns = list(dict.fromkeys(column for row in rows for column in row))
        lines = [columns, *([str(row.get(column, "")) for column in columns] for row in rows)]
        (self._folder / name).write_text("".join(",".join(line) + "\n" for line in lines))
        return self._folder / name

    def demands(self, demands: Sequence[Flows]) -> Path:
        return self.table("demands.csv", (flows._asdict() | {"size": f"{flows.size}M"} for flows in demands))

    def plan(self, demands: Path, name: str, max_segments: int, max_paths: int) -> Path:
        self._qsr(
            "plan", demands, "--adjacency", "-Q", max_segments, "--max-paths", max_paths, "-o", self._folder / name
        )
        return self._folder / name

    def written(self, plan: qsr.Plan, name: str) -> Path:
        qsr.write_plan(plan, self._folder / name)
        return self._folder / name

    def export(
        self, demands: Path, plan: Path, platform: str, sids: Path, installed: Path | None, *options: str
    ) -> Exported:
        changes = ["--from", installed] if installed else []
        result = self._qsr("export", demands, "--plan", plan, "--to", platform, "--sids", sids, *changes, *options)
        return Exported(result["install"], result["undo"])

    def check(self, demands: Path, plan: Path | None, down: Sequence[str] = (), part: bool = False) -> Predicted:
        """For only a `part` of the plan's traffic, `check` exits with 1 and gives the loads all the same."""
        options = [*(["--plan", plan] if plan else []), *(word for link in down for word in ("--down", link))]
        result = self._qsr("check", demands, *options, worst_status=int(part))
        return Predicted({link["name"]: link["utilization"] for link in result["links"]}, result["lost"] / 1e6)

    def _qsr(self, command: str, *arguments: object, worst_status: int = 0) -> dict:
        words = ["qsr", command, *map(str, (self._network, *arguments)), "--json"]
        done = subprocess.run(words, capture_output=True, text=True, timeout=600)
        if not 0 <= done.returncode <= worst_status:
            raise LabError(f"{' '.join(words)} failed:\n{done.stderr}")
        return json.loads(done.stdout)
