"""Refuses a task that is too large for this machine, before any time is spent on it."""

import numpy as np

from qsr.files.limits import memory_present
from qsr.model.errors import InputError
from qsr.model.scenarios import Scenarios
from qsr.segments.fabric import Fabric

# With the copies that are made while they are built or compared.
_BYTES_PER_ENTRY, _BYTES_PER_UTILIZATION = 30, 100


def require_memory(fabric: Fabric, scenarios: Scenarios) -> None:
    """Refuse scenarios whose footprints would not fit.

    Each of a segment's h links, when it fails, moves the segment off some h links and onto as many others.
    """
    hops = fabric.segment_costs(fabric.resources.from_links(np.ones(len(fabric.network.links))))
    hops = hops[hops < np.inf]
    share_failing = sum(map(len, scenarios.down)) / len(fabric.network.links)
    entries = 2 * hops.sum() + 2 * share_failing * float(hops @ hops)
    needed = _BYTES_PER_ENTRY * entries + _BYTES_PER_UTILIZATION * len(scenarios) * len(fabric.capacity)
    if needed > (present := memory_present()):
        raise InputError(
            f"{len(scenarios):,} scenarios on this network need about {needed / 2**30:,.1f} GiB of memory, but there "
            f"are {present / 2**30:,.1f} GiB; give fewer matrices, or a file with the failures that matter most"
        )
