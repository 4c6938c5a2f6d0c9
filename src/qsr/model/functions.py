"""The network functions that service chains pass through."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Instance:
    """A network function, such as a firewall, that runs at a node. Service chains pass through these.

    It can process `capacity` of traffic, in the unit of the links' capacities, at `cost` for each unit.
    """

    function: str
    node: str
    capacity: float
    cost: float = 0.0

    @property
    def name(self) -> str:
        """As plans call it: `firewall@Denver`."""
        return f"{self.function}@{self.node}"
