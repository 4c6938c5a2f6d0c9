"""Which nodes lose each other when links fail. It asks for no routing, and so is quick on any network."""

from collections import deque
from collections.abc import Collection

import numpy as np

from qsr.model.arrays import Flags, Indices
from qsr.model.network import Network


class Cuts:
    def __init__(self, network: Network) -> None:
        self._source, self._target = network.source.tolist(), network.target.tolist()
        self._out, self._in = ([list[tuple[int, int]]() for _ in network.nodes] for _ in range(2))
        for link in np.flatnonzero(network.routable).tolist():
            self._out[self._source[link]].append((link, self._target[link]))
            self._in[self._target[link]].append((link, self._source[link]))
        self._last: tuple[frozenset[int], list[tuple[Flags, Flags]]] = frozenset(), []

    def cutting(self, down: Collection[int]) -> list[int]:
        """Return the failed links that have no way round. Without any, all nodes still reach what they did."""
        return [link for link in down if not self._has_way_round(link, down)]

    def _has_way_round(self, link: int, down: Collection[int]) -> bool:
        if all(other in down for other, _ in self._in[self._target[link]]):  # a stub, which no search need confirm
            return bool(self._source[link] == self._target[link])
        return self._reached(self._out, self._source[link], down, self._target[link])[1]

    def severed(self, down: Collection[int], start: Indices, end: Indices) -> Flags:
        """Return whether each pair, which has a path now, loses it."""
        surely, possibly = np.zeros((2, *start.shape), bool)
        for near, far in self._sides(down):
            surely |= near[start] & ~near[end]
            possibly |= ~far[start] & ~near[end]
        for node in np.unique(start[possibly & ~surely]).tolist():
            surely |= (start == node) & ~self._flags(self._reached(self._out, node, down)[0])[end]
        return np.asarray(surely)

    def _sides(self, down: Collection[int]) -> list[tuple[Flags, Flags]]:
        """Return for each cutting link what its start still reaches, and what still reaches its end."""
        if (last := self._last)[0] != frozenset(down):
            sides = [
                (
                    self._flags(self._reached(self._out, self._source[link], down)[0]),
                    self._flags(self._reached(self._in, self._target[link], down)[0]),
                )
                for link in self.cutting(down)
            ]
            self._last = last = frozenset(down), sides
        return last[1]

    @staticmethod
    def _reached(
        links: list[list[tuple[int, int]]], start: int, down: Collection[int], goal: int = -1
    ) -> tuple[set[int], bool]:
        """Search breadth first, which finds a way round a link without looking far. It stops at `goal`."""
        seen, waiting = {start}, deque([start])
        while waiting and goal not in seen:
            for link, node in links[waiting.popleft()]:
                if node not in seen and link not in down:
                    seen.add(node)
                    waiting.append(node)
        return seen, goal in seen

    def _flags(self, nodes: set[int]) -> Flags:
        flags = np.zeros(len(self._out), bool)
        flags[list(nodes)] = True
        return flags
