"""How much of a forecast is still to come. Requests carry no time, so they are the clock.

There are two ways to count them. While each pair of ends asks no more often than the forecast has rows for it, a
request stands for a row, whatever its size: so a forecast that is too high or too low throughout still ends on time.
Once pairs ask again and again, rows are sums of many requests, and only the volume tells how far we are.

Nothing turns the clock back. If releases did, a controller that releases its rejections would never get to the end.
"""

from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Floats, Indices

Ends = tuple[int, tuple[int, ...]]
"""A source and its receivers."""

_BY_ROWS, _BY_VOLUME = 0, 1
# Rows count as sums once repeats exceed this share of what requests between random pairs would give.
_REPEATS = 0.25
# A link's own clock is mixed with that of the whole, which weighs as much as this utilization.
_WHOLE_WEIGHT = 0.15
# The forecast's sizes count as confirmed by this share of it, so that the first few requests prove little.
_PRIOR_SHARE = 0.02
_END = 1 - 1e-9


class Pairs(NamedTuple):
    """A forecast by pair of ends, with the resources that each would take."""

    number: dict[Ends, int]
    rows: Indices
    volume: Floats
    first: Indices  # [pair]: where its entries begin
    resource: Indices  # [entry]
    per_unit: Floats  # [2, entry]: the utilization that a unit adds; and that times its gain, 1 − cost


class Arrival(NamedTuple):
    pair: int | None  # None if the forecast does not have it
    size: float


class Remaining(NamedTuple):
    share: Floats  # [resource]: of its forecast traffic, still to come
    gainful: Floats  # [resource]: the utilization that this would add, weighted by its gain
    scale: float  # the sizes so far, over those foreseen


class _Counts(NamedTuple):
    volume: tuple[float, float]  # by rows and by volume
    repeats: int = 0
    random_repeats: float = 0.0
    pairs_done: int = 0

    @property
    def clock(self) -> int:
        return _BY_VOLUME if self.repeats > _REPEATS * self.random_repeats else _BY_ROWS


class ForecastClock:
    """The same arrivals in the same order give the same figures, to the last bit."""

    def __init__(self, pairs: Pairs, prices: Floats) -> None:
        self._pairs, self.prices, self.volume = pairs, prices, float(pairs.volume.sum())
        volumes = np.repeat(pairs.volume, np.diff(pairs.first))
        whole = np.array([np.bincount(pairs.resource, each * volumes, len(prices)) for each in pairs.per_unit], float)
        self._weight = whole[0] + _WHOLE_WEIGHT
        self._left = np.array([whole, whole])  # [clock, as in `per_unit`, resource]
        self._rows_left: list[int] = pairs.rows.tolist()
        self._counts = _Counts((0.0, 0.0))

    def arrival(self, ends: Ends, size: float) -> Arrival | None:
        """Return a request as the clock counts it, or None if it uses up nothing of the forecast."""
        if not size or ends[1] == (ends[0],) or self._has_run_out(self._counts):
            return None
        return Arrival(self._pairs.number.get(ends), size)

    def add(self, arrival: Arrival) -> None:
        self._counts, used = self._counted(arrival)
        if arrival.pair is not None:
            self._rows_left[arrival.pair] -= 1
            resources, per_unit = self._footprint(arrival.pair)
            self._left[:, :, resources] -= np.multiply.outer(used, per_unit)

    def ahead(self, arrival: Arrival | None) -> Remaining | None:
        """Return what would be left after this arrival, or None if the forecast would have run out."""
        counts, used = self._counted(arrival) if arrival else (self._counts, (0.0, 0.0))
        if self._has_run_out(counts):
            return None
        clock = counts.clock
        left = self._left[clock].copy()
        if arrival and arrival.pair is not None:
            resources, per_unit = self._footprint(arrival.pair)
            left[:, resources] -= used[clock] * per_unit
        np.maximum(left, 0, out=left)
        passed = counts.volume[clock] / self.volume
        scale = (counts.volume[_BY_VOLUME] / self.volume + _PRIOR_SHARE) / (passed + _PRIOR_SHARE)
        return Remaining((left[0] + _WHOLE_WEIGHT * (1 - passed)) / self._weight, left[1], scale)

    def _counted(self, arrival: Arrival) -> tuple[_Counts, tuple[float, float]]:
        """Return the counts after an arrival, and how much of the forecast it uses up by each clock."""
        (pair, size), (volume, repeats, random_repeats, done), pairs = arrival, self._counts, self._pairs
        row = size
        if pair is not None:
            rows_left = self._rows_left[pair]
            row = float(pairs.volume[pair] / pairs.rows[pair]) if rows_left > 0 else 0.0
            random_repeats += done / len(pairs.rows)
            repeats += rows_left <= 0
            done += rows_left == 1
        return _Counts((volume[_BY_ROWS] + row, volume[_BY_VOLUME] + size), repeats, random_repeats, done), (row, size)

    def _has_run_out(self, counts: _Counts) -> bool:
        return counts.volume[counts.clock] >= _END * self.volume

    def _footprint(self, pair: int) -> tuple[Indices, Floats]:
        own = slice(self._pairs.first[pair], self._pairs.first[pair + 1])
        return self._pairs.resource[own], self._pairs.per_unit[:, own]
