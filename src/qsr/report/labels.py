"""Where the names of nodes stand on a map, so that none covers another however far the map is magnified."""

import unicodedata
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Flags, Floats, Indices

ALL_NAMED = 60
"""Up to this many nodes, all are named at once. Beyond, more names appear as the map is magnified."""
FONT_SIZE = 10.5

_LONGEST = 22
_HALF_LINE = 6.2
_DOT = 4.5  # the radius that a node takes
_BESIDE = 5.0
_AWAY = (14, 24, 36, 50, 68, 90, 120, 160)
_ZOOMS = (1, 1.4, 2, 3, 4, 6, 9, 14, 20, 40)
_AIR = 26  # on a crowded map, names that merely do not touch would hide the links
_FOREMOST = 6  # so many need none
_PASSES = 3


class Label(NamedTuple):
    text: str
    anchor: tuple[float, float]
    """On the map: its node, or the end of a line from there."""
    offset: tuple[float, float]
    """From there to its centre. Like the text, it keeps its size on screen."""
    is_apart: bool
    zoom: float
    """The magnification from which it has room."""


def shortened(name: str) -> str:
    return name if len(name) <= _LONGEST else f"{name[: _LONGEST - 7]}…{name[-6:]}"


def half_size(text: str) -> tuple[float, float]:
    """Enough in the usual sans-serif fonts."""
    return FONT_SIZE * sum(map(_letter_width, text)) / 2 + 2, _HALF_LINE


def _letter_width(letter: str) -> float:
    if letter in "mwMW@%…" or unicodedata.east_asian_width(letter) in "WF":
        return 1.0
    return 0.36 if letter in "iljtfrI.,:;-/' " else 0.75 if letter.isupper() else 0.6


def place_labels(texts: list[str], nodes: Floats, frame: Floats, ink: Floats, weight: Floats) -> list[Label]:
    """`ink` are points along the links, which names avoid if they can. Nodes of more `weight` are named first."""
    places = _Places(texts, nodes, frame)
    order = np.argsort(-weight, kind="stable")
    if len(nodes) <= ALL_NAMED:
        places.name_all(ink)
    for zoom in _ZOOMS:
        places.name_more(order, zoom, ink)
    return [places.label(node, text) for node, text in enumerate(texts)]


class _Places:
    """Each node chooses among the same spots around it: eight beside it, and rings of others further away."""

    def __init__(self, texts: list[str], nodes: Floats, frame: Floats) -> None:
        self._nodes, self._half = nodes, np.array([half_size(text) for text in texts])
        beside = np.radians([270, 90, 0, 180, 315, 225, 45, 135])
        angles = np.concatenate([beside, *[np.radians(np.arange(0, 360, 15))] * len(_AWAY)])
        self._distance = np.repeat([_BESIDE, *_AWAY], [len(beside), *[24] * len(_AWAY)])
        direction = np.column_stack([np.cos(angles), np.sin(angles)])
        self._is_apart = self._distance > _BESIDE
        step = direction * self._distance[:, None]
        self._anchors = nodes[:, None] + step * self._is_apart[:, None]  # [node, spot, xy]
        self._centres = nodes[:, None] + step + np.clip(2 * direction, -1, 1) * self._half[:, None]
        self._offsets = self._centres - self._anchors
        from_middle = np.abs(self._centres - frame / 2)
        self._inside = (from_middle + self._half[:, None] <= frame / 2).all(axis=2)
        self._spot, self._zoom = np.zeros(len(nodes), int), np.full(len(nodes), np.inf)

    def label(self, node: int, text: str) -> Label:
        spot = self._spot[node]
        (x, y), (u, v) = self._anchors[node, spot].round(1).tolist(), self._offsets[node, spot].round(1).tolist()
        return Label(text, (x, y), (u, v), bool(self._is_apart[spot]), float(self._zoom[node]))

    def name_all(self, ink: Floats) -> None:
        """Those in a crowd choose first. Then each chooses again, knowing where the others stand."""
        costs = [self._costs(node, ink) for node in range(len(self._nodes))]
        crowding = (np.linalg.norm(self._nodes[:, None] - self._nodes, axis=2) < 50).sum(axis=1)
        for node in np.tile(np.argsort(-crowding, kind="stable"), _PASSES).tolist():
            self._zoom[node] = np.inf
            cost = np.where(self._clashes(node, np.arange(len(self._distance)), 1, 0), np.inf, costs[node])
            if cost.min() < np.inf:
                self._spot[node], self._zoom[node] = cost.argmin(), 1

    def name_more(self, order: Indices, zoom: float, ink: Floats) -> None:
        for rank in np.flatnonzero(np.isinf(self._zoom[order])).tolist():
            node, air = order[rank], _AIR if rank >= _FOREMOST and zoom < _ZOOMS[-3] else 0
            spots = np.flatnonzero(self._inside[node] & ~self._is_apart)
            if len(free := spots[~self._clashes(node, spots, zoom, air)]):
                best = self._covered(node, ink, 0)[free].argmin() if zoom == 1 else 0
                self._spot[node], self._zoom[node] = free[best], zoom

    def _costs(self, node: int, ink: Floats) -> Floats:
        """By spot. A name should be near its node, off the links, and not so near another node as to seem its name."""
        others = np.delete(self._nodes, node, axis=0)
        cost = 2.0 * self._distance + 8 * np.sqrt(self._covered(node, ink, 0))
        cost += 25 * self._covered(node, others, 2 * _DOT) + 1e3 * self._covered(node, others, _DOT - 1)
        return np.where(self._inside[node], cost, np.inf)

    def _covered(self, node: int, points: Floats, margin: float) -> Indices:
        """By spot: how many of these points the name would cover."""
        centres, reach = self._centres[node], self._half[node] + margin
        x, y = (np.abs(centres[:, axis, None] - points[:, axis]) < reach[axis] for axis in (0, 1))
        return np.asarray((x & y).sum(axis=1))

    def _clashes(self, node: int, spots: Indices, zoom: float, air: float) -> Flags:
        """By spot: whether the name would touch one that is placed, at this magnification or any higher one."""
        placed = np.flatnonzero(np.isfinite(self._zoom))
        if len(self._nodes) > ALL_NAMED:  # all stand beside their nodes, so only near ones can touch
            furthest = 2 * (self._half[placed] + self._half[node] + _BESIDE) + air
            placed = placed[(np.abs(self._nodes[placed] - self._nodes[node]) * zoom < furthest).all(axis=1)]
        apart, offset = (  # [spot, other, xy]
            each[placed, self._spot[placed]] - each[node, spots, None] for each in (self._anchors, self._offsets)
        )
        reach, speed = self._half[placed] + self._half[node] + air, np.where(apart, apart, 1e-9)
        # On each axis, two names overlap between two magnifications.
        one, other = (-reach - offset) / speed, (reach - offset) / speed
        first, last = np.minimum(one, other).max(axis=2), np.maximum(one, other).min(axis=2)
        return np.asarray((np.maximum(first, zoom) < last).any(axis=1))
