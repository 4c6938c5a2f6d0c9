"""prove.py FOLDER: from a live IS-IS database to installed policies, then to packets counted on every link."""

import json
import sys
import time
from pathlib import Path

from commands import Planner
from guest import LabError, booted
from planes import Mpls, Srv6
from routers import Routers

TOLERANCE = 0.05
"""Of a link's capacity. Chance alone moves a counter by under 1% of it, as one standard deviation."""


def prove(plane: Mpls | Srv6, routers: Routers, planner: Planner) -> None:
    """Install a plan, change to a second one, and undo both. Packets are counted after each of the three."""
    say(plane.title)
    sids = planner.table("sids.csv", plane.table(planner.ports))
    installed, exports, features = None, [], set()
    # With two segments, no list can pick its own way between a and d, so ECMP is sure to be tested.
    for max_segments, flows in zip((3, 2), plane.rounds, strict=True):
        demands = planner.demands(flows)
        plan = planner.plan(demands, f"{plane.platform}-{max_segments}.json", max_segments, plane.max_paths)
        policies = json.loads(plan.read_text())["policies"]
        exports.append(planner.export(demands, plan, plane.platform, sids, installed))
        require(bool(exports[-1].install), "the export changes nothing")
        plane.load(routers, exports[-1].install)
        plane.confirm(routers, planner.export(demands, plan, plane.platform, sids, None).install)
        features |= features_of(policies)
        title = f"{'installed' if installed is None else 'changed to'} {len(policies)} policies"
        relieved = compare(title, routers.count(plane.address, flows), planner.check(demands, plan), planner)
        installed = plan
    require(plane.features <= features, f"the plans lack {plane.features - features}")

    for export in reversed(exports):
        plane.load(routers, export.undo)
    plane.confirm(routers, {})
    hot = compare("undone, so the IGP", routers.count(plane.address, flows), planner.check(demands, None), planner)
    require(relieved < hot / 2, "the hot link was not relieved")


def features_of(policies: list[dict]) -> set[str]:
    segments = [each for policy in policies for path in policy["paths"] for each in path["segments"]]
    from_a = [path["segments"][0] for policy in policies if policy["source"] == "a" for path in policy["paths"]]
    found = {
        "ECMP": any(each.get("node") in ("d", "e", "f") for each in from_a),
        "an adjacency segment": any("link" in each for each in segments),
        "a weighted split": any(len({path["weight"] for path in policy["paths"]}) > 1 for policy in policies),
    }
    return {name for name, present in found.items() if present}


def compare(title: str, counted: dict, predicted: dict[str, float], planner: Planner) -> float:
    """Require every link to be as predicted, and return the highest utilization that was measured."""
    measured = {link: counted[port] / port.capacity for link, port in planner.ports.items()}
    worst = max(abs(measured[link] - predicted[link]) for link in measured)
    say(
        f"  {title:24}max utilization {max(measured.values()):.3f}, predicted {max(predicted.values()):.3f}; "
        f"all {len(measured)} links within {worst:.1%} of capacity"
    )
    rows = "".join(f"\n{link:8}{measured[link]:.3f}, predicted {predicted[link]:.3f}" for link in measured)
    require(worst <= TOLERANCE, f"the counters are not as predicted:{rows}")
    return max(measured.values())


def require(holds: bool, complaint: str) -> None:
    if not holds:
        raise LabError(complaint)


def say(text: str, start: float = time.monotonic()) -> None:
    print(f"{time.monotonic() - start:4.0f} s  {text}", flush=True)


def main(folder: Path) -> None:
    with booted(folder) as guest:
        routers = Routers(guest)
        planner = Planner(folder, routers.database())
        say(f"IS-IS has converged, and its database has {len(planner.ports)} links")
        for plane in (Mpls(), Srv6()):
            prove(plane, routers, planner)
    say("passed")


if __name__ == "__main__":
    try:
        main(Path(sys.argv[1]))
    except LabError as error:
        sys.exit(f"lab failed: {error}")
