"""prove.py FOLDER: from a live IS-IS database to installed policies, then to packets counted before and after a cut."""

import json
import math
import sys
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from commands import Planner
from guest import LabError, booted
from paths import facts, installed_routes, predicted_routes
from planes import Mpls, Srv6
from routers import Routers, wait_for
from topology import CUT, HEAD_ENDS, OVERLOADED, ROUTERS, SECOND_CUT, Port
from transit import TRANSIT_FLOWS, transit_plan

import qsr

TOLERANCE = 0.05
"""Of a link's capacity. Chance alone moves a counter by under 1% of it, as one standard deviation."""
TRANSIT_TOLERANCE = 0.01
"""The same for transit policies, which get fewer flows and leave less to chance."""
STRAY_PACKETS = 20
"""A router sends a few of its own."""


class Proof:
    """One data plane's steps. Packets are counted after each."""

    def __init__(self, plane: Mpls | Srv6, routers: Routers, planner: Planner) -> None:
        self.plane, self.routers, self.planner = plane, routers, planner
        self.plan, self.flows, self.exports, self.relieved = None, (), [], 0.0

    def install(self) -> None:
        """A plan, and then the changes to a second one."""
        plane, routers, planner, features = self.plane, self.routers, self.planner, set()
        sids = planner.table("sids.csv", plane.table(planner.ports))
        # With two segments, no list can pick its own way between a and d, so ECMP is sure to be tested.
        for max_segments, flows in zip((3, 2), plane.rounds, strict=True):
            demands, installed, self.flows = planner.demands(flows), self.plan, flows
            self.plan = planner.plan(demands, f"{plane.platform}-{max_segments}.json", max_segments, plane.max_paths)
            self.exports.append(planner.export(demands, self.plan, plane.platform, sids, installed))
            require(bool(self.exports[-1].install), "the export changes nothing")
            plane.load(routers, self.exports[-1].install)
            whole = planner.export(demands, self.plan, plane.platform, sids, None) if installed else self.exports[0]
            plane.confirm(routers, whole.install)
            features |= features_of(self._policies())
            self.relieved = self._compare(
                f"{'changed to' if installed else 'installed'} {len(self._policies())} policies"
            )
        require(plane.features <= features, f"the plans lack {plane.features - features}")

    def after_cut(self, down: list[str]) -> None:
        lists = [path["segments"] for policy in self._policies() for path in policy["paths"]]
        later = {i > 0 for segments in lists for i, each in enumerate(segments) if each.get("link") in down}
        require(
            later == {False, True}, "the cut link must be the first segment of one list, and a later one of another"
        )
        self._compare("a link is cut", down)

    def undo(self, down: list[str]) -> None:
        for export in reversed(self.exports):
            self.plane.load(self.routers, export.undo)
        self.plane.confirm(self.routers, {})
        self.plan = None
        require(self.relieved < self._compare("undone, so the IGP", down) / 2, "the hot link was not relieved")

    def install_transit(self, down: list[str]) -> None:
        plane, planner, self.flows = self.plane, self.planner, TRANSIT_FLOWS
        self.plan = planner.written(
            transit_plan(planner.ports, down, plane.max_paths), f"{plane.platform}-transit.json"
        )
        sids = planner.table("sids.csv", plane.transit_table(planner.ports))
        self.exports = [
            planner.export(planner.demands(self.flows), self.plan, plane.platform, sids, None, "--plain-ip")
        ]
        plane.load(self.routers, self.exports[0].install)
        plane.confirm(self.routers, self.exports[0].install)
        self._compare("transit policies", down, TRANSIT_TOLERANCE)

    def transit_after_cut(self, down: list[str]) -> None:
        """A packet that looped would be counted dozens of times, and not be delivered."""
        self._compare("transit policies, a second link is cut", down, TRANSIT_TOLERANCE)
        if self.plane.has_transit_commands:
            self.plane.load(self.routers, self.exports[0].undo)
            self.plane.confirm(self.routers, {})

    def _policies(self) -> list[dict]:
        return json.loads(self.plan.read_text())["policies"]

    def _compare(self, step: str, down: Sequence[str] = (), tolerance: float = TOLERANCE) -> float:
        """Require every link and every router's deliveries to be as predicted. Returns the highest utilization."""
        planner = self.planner
        with ThreadPoolExecutor(1) as beside:  # the guest takes only one core
            checked = beside.submit(planner.check, planner.demands(self.flows), self.plan, down)
            counted = self.routers.count(self.plane.address, self.flows)
        predicted, lost = checked.result()
        measured = {link: counted.sent[port] / port.capacity for link, port in planner.ports.items()}
        worst = max(abs(measured[link] - predicted[link]) for link in measured)
        say(
            f"{self.plane.title}, {step}: max utilization {max(measured.values()):.3f}, predicted "
            f"{max(predicted.values()):.3f}; all {len(measured)} links within {worst:.1%} of capacity"
        )
        rows = "".join(f"\n{link:8}{measured[link]:.3f}, predicted {predicted[link]:.3f}" for link in measured)
        if worst > tolerance:
            routes = "".join(f"\n{router} has:\n{self.routers.kernel_routes(router)}" for router in HEAD_ENDS)
            raise LabError(f"the counters are not as predicted:{rows}{routes}")
        for router in ROUTERS:
            self._compare_deliveries(router, counted.delivered[router], down if lost else ())
        return max(measured.values())

    def _compare_deliveries(self, router: str, delivered: int, down: Sequence[str]) -> None:
        sent = due = sum(flows.size for flows in self.flows if flows.target == router)
        if sent and down:
            only = [flows if flows.target == router else flows._replace(size=0) for flows in self.flows]
            due -= self.planner.check(self.planner.demands(only), self.plan, down, part=True).lost
            say(f"  {router} got {delivered} of {sent} packets, predicted {due:.0f}")
        # Where only some of a policy's lists lose their flows, the hash decides how many those are.
        by_chance = 5 * math.sqrt(max(0, due * (sent - due)) / max(sent, 1))
        require(
            abs(delivered - due) <= STRAY_PACKETS + 0.01 * due + by_chance,
            f"{router} got {delivered} of {sent} packets, predicted {due:.0f}",
        )


def features_of(policies: list[dict]) -> set[str]:
    segments = [each for policy in policies for path in policy["paths"] for each in path["segments"]]
    from_a = [path["segments"][0] for policy in policies if policy["source"] == "a" for path in policy["paths"]]
    found = {
        "ECMP": any(each.get("node") in ("d", "e", "f") for each in from_a),
        "an adjacency segment": any("link" in each for each in segments),
        "a weighted split": any(len({path["weight"] for path in policy["paths"]}) > 1 for policy in policies),
    }
    return {name for name, present in found.items() if present}


def compare_routes(routers: Routers, network: qsr.Network, step: str) -> None:
    """Every router's next hops and distances to every other must be qsr's."""

    def difference(router: str, predicted: dict) -> str:
        installed = installed_routes(routers.routes(router), router)
        return "" if installed == predicted else f"it has {installed}, and qsr predicts {predicted}"

    for router in ROUTERS:
        wait_for(f"the routes of {router}", partial(difference, router, predicted_routes(network, router)))
    say(f"{step}: all {len(ROUTERS) * (len(ROUTERS) - 1)} routes have qsr's next hops and distances")


def prove_overload(routers: Routers, planner: Planner) -> None:
    def lacking() -> str:
        networks.append(planner.read(routers.database(), "overloaded.txt"))
        return "" if networks[-1].overloaded == (OVERLOADED,) else f"qsr reads {networks[-1].overloaded}"

    networks: list[qsr.Network] = []
    routers.overload(OVERLOADED)
    wait_for("the overload bit", lacking)
    before, after = (predicted_routes(each, "a")["d"].ports for each in (planner.network, networks[-1]))
    require(after < before, "the overload bit takes no path away")
    compare_routes(routers, networks[-1], f"two links are cut and {OVERLOADED} is overloaded")


def require(holds: bool, complaint: str) -> None:
    if not holds:
        raise LabError(complaint)


def say(text: str, start: float = time.monotonic()) -> None:
    print(f"{time.monotonic() - start:4.0f} s  {text}", flush=True)


def main(folder: Path) -> None:
    with booted(folder) as guest:
        routers = Routers(guest)
        dump = routers.te_database()
        planner = Planner(folder, routers.database())
        complete, dumped = facts(planner.network), facts(planner.read(dump, "isis.json"))
        require(complete == dumped, f"the two databases differ:\n{complete}\n{dumped}")
        say(f"IS-IS has converged, and its database has {len(planner.ports)} links")
        compare_routes(routers, planner.network, "intact")
        # One plane carries IPv4 and the other IPv6, so both stay installed, and one cut serves both.
        proofs = [Proof(plane, routers, planner) for plane in (Mpls(), Srv6())]
        for proof in proofs:
            proof.install()
        routers.cut(Port("d", CUT, 0))
        down = [link for link, port in planner.ports.items() if port.cable == CUT]
        for proof in proofs:
            proof.after_cut(down)
            proof.undo(down)
        for proof in proofs:
            proof.install_transit(down)
        routers.cut(Port("d", SECOND_CUT, 0))
        down += [link for link, port in planner.ports.items() if port.cable == SECOND_CUT]
        for proof in proofs:
            proof.transit_after_cut(down)
        prove_overload(routers, planner)
    say("passed")


if __name__ == "__main__":
    try:
        main(Path(sys.argv[1]))
    except LabError as error:
        sys.exit(f"lab failed: {error}")
