"""What an intra-segment routing must provide."""

from typing import Protocol

from qsr.model.arrays import Floats
from qsr.model.network import Network


class Routing(Protocol):
    """How the traffic of a node segment spreads over links, hop by hop."""

    @property
    def name(self) -> str:
        """Recorded in plans."""

    def shares(self, network: Network, target: int, distance: Floats, detour: Floats) -> Floats:
        """For each link, the share of its source's traffic towards node `target` that it carries.

        `distance` is each node's IGP distance to the target, infinite where there is no path. `detour` is each
        link's metric + distance[its target] − distance[its source]: exactly 0 on a shortest path, and infinite for a
        link that is down, leaves the target, or cannot lead to it.

        The shares must sum to 1 at every node that can reach the target, be 0 where `detour` is infinite, and
        form no loop.
        """
