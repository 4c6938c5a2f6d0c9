"""The IGP metric of each link: the file's, or one by a rule."""

import numpy as np

from qsr.formats.assembly.capacity import upper_median
from qsr.model.arrays import Floats
from qsr.model.draining import MAXIMA
from qsr.model.errors import InputError
from qsr.model.network import MetricRule, Network
from qsr.model.options import option

_EARTH_RADIUS_KM = 6371.0
# The widest link's metric. At 10, links of 4 and 10 Gbit/s still get metrics in their true ratio.
_WIDEST_METRIC = 10


def link_metrics(network: Network, given: Floats, length: Floats, rule: MetricRule | None, notes: list[str]) -> Floats:
    """`given` and `length` (in km) are the file's, NaN where it has none."""
    if rule is None and not np.isnan(given).all():
        return _completed(given, "metric", notes)
    if rule is None:
        notes.append("no link has a metric: assuming 1 (hop count); change with --metric")
    else:
        notes.append(f"metrics by {rule}" + ("" if np.isnan(given).all() else ", in place of the file's"))
    if rule == "inverse-capacity":
        return np.rint(_WIDEST_METRIC * float(network.capacity.max()) / network.capacity)
    if rule == "distance":
        length = np.where(np.isnan(length), _spans(network), length)
        if np.isnan(length).all():
            raise InputError(
                "has neither lengths nor coordinates; choose another " + option("metric"), network.origin.file
            )
        return np.maximum(1, np.rint(_completed(length, "length", notes)))
    return np.ones(len(given))


def _completed(values: Floats, what: str, notes: list[str]) -> Floats:
    missing = np.isnan(values)
    if not missing.any():
        return values
    usual = ~missing & ~np.isin(values, MAXIMA)  # a guess must not drain a link
    middle = upper_median(values[usual]) if usual.any() else 1.0
    notes.append(
        f"no {what} on {missing.sum():,} of {len(values):,} one-way links: "
        f"assuming {middle:.6g}, the median of the others; change with --metric"
    )
    return np.where(missing, middle, values)


def _spans(network: Network) -> Floats:
    """Great-circle lengths, or straight ones where the coordinates cannot be degrees."""
    if network.coordinates is None:
        return np.full(len(network.links), np.nan)
    start, end = network.coordinates[network.source], network.coordinates[network.target]
    if (np.abs(network.coordinates) > (180, 90)).any():
        return np.asarray(np.hypot(*(end - start).T))
    (east, north), latitudes = np.radians(end - start).T, np.radians([start[:, 1], end[:, 1]])
    haversine = np.sin(north / 2) ** 2 + np.cos(latitudes).prod(axis=0) * np.sin(east / 2) ** 2
    return np.asarray(2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1))))
