"""Where nodes lie on a map: at their coordinates if the input has them, and by hop distance otherwise."""

from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Flags, Floats, grouped
from qsr.model.network import Network
from qsr.model.words import counted
from qsr.report.labels import ALL_NAMED
from qsr.routing.distances import Graph, distances_to

_ROUNDS = 120
_SAME_PLACE = 0.004  # as a fraction of the map's size
_APART = 0.04  # likewise: enough to see a link between two nodes


class Layout(NamedTuple):
    points: Floats  # [node, xy]: north is up, and the longer side runs from 0 to 1
    note: str
    """How the nodes were placed, in words."""


def lay_out(network: Network) -> Layout:
    known = _located(network)
    if network.coordinates is None or 2 * known.sum() < len(known) or not np.ptp(network.coordinates[known], 0).any():
        points = _by_distance(_hops(network))
        note = "The map is schematic: the input gives too few coordinates, so nodes are placed by hop count."
    else:
        points = np.zeros((len(known), 2))
        points[known] = _projected(network.coordinates[known])
        note = "Nodes are drawn at their coordinates, and nudged apart where they are close."
        if not known.all():
            points = _among_neighbours(network, _normalised(points, known), known)
            note += f" The input gives none for {counted(int((~known).sum()), 'node')}, drawn among their neighbours."
    points = _spread(_normalised(points))
    return Layout(_normalised(_pushed_apart(points) if len(points) <= ALL_NAMED else points), note)


def _located(network: Network) -> Flags:
    """Whether each node has coordinates. Files write 0, 0 for none."""
    if network.coordinates is None:
        return np.zeros(len(network.nodes), bool)
    return np.asarray(np.isfinite(network.coordinates).all(axis=1) & network.coordinates.any(axis=1))


def _projected(coordinates: Floats) -> Floats:
    """Degrees on a plate that is true to scale at the middle latitude. Anything else is already a drawing."""
    longitude, latitude = coordinates.T
    if np.abs(longitude).max() > 180 or np.abs(latitude).max() > 90:
        return coordinates
    if np.ptp(longitude % 360) < min(np.ptp(longitude), 180):  # the network straddles the date line
        longitude = longitude % 360
    return np.column_stack([longitude * np.cos(np.radians((latitude.min() + latitude.max()) / 2)), latitude])


def _among_neighbours(network: Network, points: Floats, known: Flags) -> Floats:
    """Each node without coordinates moves to the mean of its neighbours, or beside the only one it has."""
    one, other = np.append(network.source, network.target), np.append(network.target, network.source)
    degree = np.bincount(one, minlength=len(known))
    loose = ~known & (degree > 0)
    points = np.where(known[:, None], points, points[known].mean(axis=0))
    for _ in range(_ROUNDS):
        total = np.column_stack([np.bincount(one, axis[other], len(known)) for axis in points.T])
        points[loose] = total[loose] / degree[loose, None]
    return points


def _hops(network: Network) -> Floats:
    """Between all pairs, with links taken both ways. Separate parts count as just out of each other's reach."""
    n = len(network.nodes)
    one, other = np.append(network.source, network.target), np.append(network.target, network.source)
    graph, metric = Graph(one, other, *grouped(other, n), *grouped(one, n)), np.ones(len(one))
    hops = np.array([distances_to(graph, metric, node) for node in range(n)])
    return np.where(np.isfinite(hops), hops, hops[np.isfinite(hops)].max() + 1)


def _by_distance(hops: Floats) -> Floats:
    """Stress majorization, from the two main axes of the distances to a sample of nodes."""
    n = len(hops)
    squares = hops[:, :: max(1, n // 50)] ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    axes, lengths, _ = np.linalg.svd(centred, full_matrices=False)
    points = np.random.default_rng(0).normal(0, 0.1, (n, 2))  # parts nodes that have the same neighbours
    points[:, : len(lengths[:2])] += _normalised(axes[:, :2] * np.sqrt(lengths[:2])) * hops.max()
    pull = np.divide(1, hops, out=np.zeros_like(hops), where=hops > 0).astype(np.float32)
    weight = pull**2
    total = np.maximum(weight.sum(axis=1), 1e-9)[:, None]
    for _ in range(_ROUNDS):
        x, y = points.astype(np.float32).T
        push = pull / np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2 + 1e-6)
        best = ((weight - push) @ points.astype(np.float32) + push.sum(axis=1)[:, None] * points) / total
        points += 0.9 * (best - points)  # all nodes move at once, so a full step can swing back and forth
    return points


def _spread(points: Floats) -> Floats:
    """Nodes in one place, such as the routers of one city, go on a small ring around it."""
    _, place, crowd = np.unique(np.round(points / _SAME_PLACE), axis=0, return_inverse=True, return_counts=True)
    place = place.ravel()
    first, members = grouped(place, len(crowd))
    turn = np.empty(len(points))
    turn[members] = 2 * np.pi * (np.arange(len(points)) - first[place[members]]) / crowd[place[members]] + 0.5
    radius = 0.012 * np.sqrt(crowd[place] - 1)
    return np.asarray(points + radius[:, None] * np.column_stack([np.cos(turn), np.sin(turn)]))


def _pushed_apart(points: Floats) -> Floats:
    for _ in range(_ROUNDS):
        away = points[:, None] - points
        distance = np.maximum(np.linalg.norm(away, axis=2, keepdims=True), 1e-9)
        points = points + (away / distance * np.maximum(_APART - distance, 0)).sum(axis=1) / 4
    return points


def _normalised(points: Floats, rows: Flags | slice = slice(None)) -> Floats:
    return np.asarray((points - points[rows].min(axis=0)) / (np.ptp(points[rows], axis=0).max() or 1.0))
