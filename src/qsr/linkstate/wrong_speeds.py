"""Bandwidths that routers advertise wrongly: a default, or a speed that has wrapped around in 32 bits."""

from dataclasses import replace

import numpy as np

from qsr.linkstate.database import UNSET_BANDWIDTH, Database, labels
from qsr.model.words import BITS_PER_SECOND, rate_text

# Without `max-bw`, FRR computes an interface's bit/s in 32 bits, so that 10G comes out as 1.41G. Text has six digits.
_SPEED_BY_WRAPPED = {
    8 * float(f"{np.float32(speed * 10**9 % 2**32 // 8):.{digits}g}"): speed * 1e9
    for speed in (5, 10, 20, 25, 40, 50, 100, 200, 400, 800)
    for digits in (6, 17)
}
_WRAPPED_10G = 10**10 % 2**32


def with_frr_speeds(database: Database) -> Database:
    notes = []
    if unset := [each for each in database.adjacencies if each.capacity == UNSET_BANDWIDTH]:
        notes.append(
            f"10 Mbit/s is FRR's default where no bandwidth is set, and it is advertised at {labels(unset)}; "
            "--capacity or --inventory overrides it, as does max-bw in link-params"
        )
    if wrapped := [each for each in database.adjacencies if each.capacity in _SPEED_BY_WRAPPED]:
        shown = wrapped[0].capacity or 0
        notes.append(
            f"without max-bw, FRR advertises a port of {rate_text(_SPEED_BY_WRAPPED[shown], BITS_PER_SECOND)} as "
            f"{rate_text(shown, BITS_PER_SECOND)}: taking the port's speed at {labels(wrapped)}"
        )
    adjacencies = [
        replace(each, capacity=_SPEED_BY_WRAPPED.get(each.capacity or 0, each.capacity))
        for each in database.adjacencies
    ]
    return replace(database, adjacencies=adjacencies, default_capacity=UNSET_BANDWIDTH).noted(*notes)


def with_ios_xe_speeds(database: Database) -> Database:
    """Some releases wrap 10G in OSPF."""
    if not (wrapped := [each for each in database.adjacencies if each.capacity == _WRAPPED_10G]):
        return database
    note = f"1.41 Gbit/s is what is left of 10 Gbit/s in 32 bits: taking 10 Gbit/s at {labels(wrapped)}"
    adjacencies = [replace(a, capacity=10e9) if a.capacity == _WRAPPED_10G else a for a in database.adjacencies]
    return replace(database, adjacencies=adjacencies).noted(note)
