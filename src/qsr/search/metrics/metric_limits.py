"""Which metrics a search may choose."""

from dataclasses import replace
from numbers import Integral
from typing import NamedTuple

import numpy as np

from qsr.model.arrays import Flags, Floats, Indices, Ints
from qsr.model.draining import ISIS_LAST_RESORT, MAXIMA, OSPF_LAST_RESORT
from qsr.model.errors import InputError
from qsr.model.network import Network
from qsr.model.validation import bad_number, require_count
from qsr.routing.distances import whole_metrics


class MetricLimits(NamedTuple):
    """Whole numbers from 1 to `highest`, of which at most `changes` differ from `baseline`."""

    baseline: Floats  # [link]: the input's metrics, made legal if they were not
    highest: float
    changes: int
    twin: Ints  # [link]: the link that changes with it, or else itself
    drained: Flags  # [link]: keeps its metric, whatever that is

    @staticmethod
    def of(network: Network, max_metric: int | None, max_changes: int | None, symmetric: bool) -> "MetricLimits":
        """Check the user's limits, and make the network's metrics legal under them."""
        if max_metric is None:
            max_metric = OSPF_LAST_RESORT if network.metric.max() <= OSPF_LAST_RESORT else ISIS_LAST_RESORT
        if not isinstance(max_metric, Integral) or not 1 <= max_metric <= ISIS_LAST_RESORT:
            raise bad_number("max_metric", max_metric, f"a whole number from 1 to {ISIS_LAST_RESORT}")
        if max_metric in MAXIMA and max_metric not in network.metric[~network.drained]:
            max_metric -= 1  # the maximum itself would mark a link as drained
        links = np.arange(len(network.links), dtype=np.int32)
        max_changes = len(links) if max_changes is None else max_changes
        require_count("max_changes", max_changes)
        baseline = _legal_metrics(network, max_metric)
        if (baseline != network.metric).sum() > max_changes:
            baseline = np.where(network.drained, network.metric, np.clip(np.rint(network.metric), 1, max_metric))
        forced = int((baseline != network.metric).sum())
        if forced > max_changes:
            raise InputError(
                f"{forced} metrics must change for all to be whole numbers from 1 to {max_metric}, but max_changes "
                f"is {max_changes}; allow more changes, or give a network with such metrics",
                network.origin.file,
            )
        paired = symmetric & (network.reverse >= 0) & (network.up & ~network.drained)[network.reverse]
        changes = len(links) if max_changes >= len(links) else max_changes - forced
        twin = np.where(paired, network.reverse, links)
        return MetricLimits(baseline, float(max_metric), int(changes), twin, network.drained.copy())

    def allows(self, metric: Floats) -> bool:
        """Return whether an IGP accepts these metrics."""
        return bool((self.drained | (metric == np.clip(np.rint(metric), 1, self.highest))).all())

    def changed(self, metric: Floats) -> Indices:
        return np.flatnonzero(metric != self.baseline)


def _legal_metrics(network: Network, highest: int) -> Floats:
    """Scale the metrics by a power of ten, which keeps every path. If that exceeds `highest`, shrink and round them."""
    whole, _ = whole_metrics(replace(network, down=()))
    scale = min(1.0, highest / whole[~network.drained].max(initial=1))
    return np.where(network.drained, network.metric, np.maximum(1, np.rint(whole * scale)))
