"""The network functions that service chains pass through."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Instance:
    """A function that runs at a node. It can process `capacity` of traffic, at `cost` for each unit."""

    function: str
    node: str
    capacity: float
    cost: float = 0.0

    @property
    def name(self) -> str:
        return f"{self.function}@{self.node}"
