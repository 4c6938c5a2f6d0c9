"""The running routers: starts them, asks them, and counts their packets."""

import json
import re
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from guest import Guest, LabError
from topology import HEAD_ENDS, PORTS, ROUTERS, SRGB, Flows, Port, first_ports, isis, number, wiring, zebra

_PATIENCE = 300  # seconds, for anything that takes a quiet machine 30 at most


class Counted(NamedTuple):
    sent: dict[Port, int]
    delivered: dict[str, int]
    """By router."""


class Routers:
    def __init__(self, guest: Guest) -> None:
        self.guest = guest
        guest.run("\n".join(wiring()))
        for router in ROUTERS:
            guest.run(
                f"mkdir -p /etc/frr/{router} /var/run/frr/{router}; chown frr:frr /var/run/frr/{router}\n"
                f"touch /etc/frr/{router}/{{vtysh,staticd,pathd}}.conf"
            )
            guest.put(f"/etc/frr/{router}/zebra.conf", zebra(router))
            guest.put(f"/etc/frr/{router}/isisd.conf", isis(router))
        for daemon, hosts in {"zebra": ROUTERS, "isisd": ROUTERS, "staticd": HEAD_ENDS, "pathd": HEAD_ENDS}.items():
            for router in hosts:
                guest.run(f"ip netns exec {router} {daemon} -d -N {router} -P 0 >/dev/console 2>&1")
        wait_for("IS-IS to converge", self._missing_routes, self._restart_adjacencies)
        wait_for("the routes to take the shortest paths", self._detours, self._restart_adjacencies)

    def vtysh(self, router: str, *commands: str) -> str:
        return self.guest.run(f"vtysh -N {router} " + " ".join(f"-c '{command}'" for command in commands))

    def database(self) -> str:
        return self.vtysh(ROUTERS[0], "show isis database detail")

    def te_database(self) -> str:
        """The dump, once it is complete. FRR fills it from the LSPs, so these are then complete too."""
        dumps = []

        def incomplete() -> str:
            dumps.append(self.vtysh(ROUTERS[0], "show isis mpls-te database json"))
            return _lacking(json.loads(dumps[-1])["ted"])

        wait_for("the database to fill", incomplete)
        return dumps[-1]

    def routes(self, router: str) -> str:
        return self.guest.run(f"vtysh -N {router} -d zebra -c 'show ip route isis json'")

    def kernel_routes(self, router: str) -> str:
        """For IPv4, IPv6 and labels, one a line."""
        return self.guest.run("; ".join(f"ip -n {router} {family} -oneline route" for family in ("-4", "-6", "-M")))

    def overload(self, router: str) -> None:
        self.vtysh(router, "configure", "router isis lab", "set-overload-bit")

    def count(self, address: Callable[[Flows], str], demands: Sequence[Flows]) -> Counted:
        """Send one packet for each flow, and see where they go.

        `address` gives a demand's destination and port, as shell text in which `i` numbers the flow.
        """
        before = self._sent()
        for flows in demands:
            loop = f"for ((i = 0; i < {flows.size}; i++)); do echo >/dev/udp/{address(flows)}; done"
            self.guest.run(f"ip netns exec host-{flows.source} bash -c '{loop}'")
        sent = {key: total - before[key] for key, total in self._sent().items()}
        return Counted(
            {port: sent[port.router, port.name] for port in PORTS}, {router: sent[router, "sink"] for router in ROUTERS}
        )

    def cut(self, port: Port) -> None:
        """The other end loses its carrier. Returns once FRR at both has taken its routes off the link."""
        self.guest.run(f"ip -n {port.router} link set {port.name} down")
        for end in (port, port.peer):
            wait_for(f"{end.router} to notice the cut", partial(self._routes_over, end))
        wait_for("IS-IS to converge", self._missing_routes)

    def _restart_adjacencies(self) -> None:
        """On a busy machine, FRR now and then leaves a link out for as long as its hold time, which is minutes."""
        for router in ROUTERS:
            self.vtysh(router, "clear isis neighbor")

    def _routes_over(self, port: Port) -> str:
        routes = self.guest.run(f"ip -n {port.router} route; ip -n {port.router} -M route").splitlines()
        return "\n".join(route for route in routes if f"dev {port.name} " in route and "proto kernel" not in route)

    def _sent(self) -> dict[tuple[str, str], int]:
        # The shell reads the counters through a process in each namespace, since starting a program is slow here.
        script = [f'echo "$(</proc/$(</var/run/frr/{router}/zebra.pid)/net/dev)"; echo' for router in ROUTERS]
        tables = zip(ROUTERS, self.guest.run("\n".join(script)).strip().split("\n\n"), strict=True)
        rows = [(router, line.split(":")) for router, table in tables for line in table.splitlines()[2:]]
        return {(router, name.strip()): int(counters.split()[9]) for router, (name, counters) in rows}

    def _detours(self) -> str:
        """A route exists as soon as any path does, which may be before the best link's adjacency is up.

        Labels count too, since a policy takes its next hops from its first label.
        """
        for router in ROUTERS:
            routes = self.kernel_routes(router).splitlines()
            for other in set(ROUTERS) - {router}:
                n = number(other)
                for prefix in f"10.{100 + n}.0.0/16 ", f"fd00:{n}::/32 ", f"{SRGB[router] + n} ":
                    route = " ".join(each for each in routes if each.startswith(prefix))
                    if set(re.findall(r"dev (\w+)", route)) != first_ports(router, other):
                        return f"{router} has the route {route}"
        return ""

    def _missing_routes(self) -> str:
        """What some router cannot reach yet."""
        for router in ROUTERS:
            routes = self.guest.run(f"ip -n {router} route; ip -n {router} -6 route; ip -n {router} -M route")
            for other in ROUTERS:
                n = number(other)
                for wanted in (f"10.{100 + n}.0.0/16", f"fc00:{n}::/32", f"fd00:{n}::/32", f"\n{SRGB[router] + n} "):
                    if other != router and wanted not in routes:
                        return f"{router} lacks {wanted.strip()}:\n{routes}"
        return ""


def _lacking(database: dict) -> str:
    """The addresses of routers and links that it does not have in full, with their SIDs."""
    found = {each["subnet-id"] for each in database.get("subnets", []) if "segment-routing" in each}
    for edge in database.get("edges", []):
        attributes = edge.get("edge-attributes", {})
        if {"segment-routing", "remote-vertex-id", "metric"} <= edge.keys() and "max-link-bandwidth" in attributes:
            found |= {attributes.get("local-address"), attributes.get("local-address-v6")}
    wanted = [f"10.0.0.{number(router)}/32" for router in ROUTERS]
    wanted += [address for port in PORTS for address in (port.ipv4, port.ipv6)]
    return " ".join(address for address in wanted if address not in found)


def wait_for(what: str, complaint: Callable[[], str], remedy: Callable[[], None] | None = None) -> None:
    """Until there is nothing to complain of. The remedy is tried once, after a third of the time."""
    deadline = time.monotonic() + _PATIENCE
    while fault := complaint():
        if time.monotonic() > deadline:
            raise LabError(f"waited in vain for {what}: {fault}")
        if remedy and time.monotonic() > deadline - 2 / 3 * _PATIENCE:
            remedy()
            remedy = None
        time.sleep(0.5)
