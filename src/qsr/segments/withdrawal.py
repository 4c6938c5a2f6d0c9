"""When a head-end withdraws a list, and so which lists lose traffic (RFC 9256, 5.1). The rule stands here alone.

A segment is broken if it has no path, or is a link that is down. A head-end checks only the first segment of a list,
unless it monitors its lists end to end. If a segment that it checks is broken, it withdraws the list: the policy's
other lists share the traffic, and with none left the IGP carries it. If only a later segment is broken, the traffic
travels as far as the list holds, and is lost there. That loss is needless unless the IGP would lose the traffic too.
"""

from typing import Any

import numpy as np

from qsr.model.arrays import Flags, Indices, Ints
from qsr.runtime.compiled import as_int, formula, inlined_kernel, lean_kernel
from qsr.segments.breaks import Breaks, breaks_only_with
from qsr.segments.numbering import Numbering

WITHDRAWN, ARRIVES, LOST = 0, 1, 2
"""What can become of the traffic on a list."""


@formula
def is_checked(position: Any, monitored: bool) -> Any:
    """Return whether the head-end would notice that the segment at this position of a list is broken."""
    return monitored | (position == 0)


@inlined_kernel
def fate_if_broken(position: int, monitored: bool) -> int:
    """Return what becomes of the traffic on a list whose first broken segment is at this position."""
    return WITHDRAWN if is_checked(position, monitored) else LOST


def withdrawn_lists(
    numbering: Numbering, lists: Ints, broken: Flags, head: Indices, is_tree: Flags | bool, monitored: bool
) -> Flags:
    """Return whether each row of `lists` is withdrawn, given which of its segments are broken and its head-end.

    A list's first segment is the first that leaves the head-end. In a tree, every segment that leaves it is a first.
    """
    leaves = (numbering.starts(lists) == head[:, None]) & (numbering.ends(lists) != head[:, None])
    is_first = leaves & ((leaves.cumsum(axis=1) == 1) | np.reshape(is_tree, (-1, 1)))
    return np.asarray((broken & is_checked(np.where(is_first, 0, 1), monitored)).any(axis=1))


@inlined_kernel
def is_safe_segment(
    breaks: Breaks, segment: int, position: int, first: int, direct: int, monitored: bool, falls_back: bool
) -> bool:
    """Return whether this segment of a list can break only where that loses no traffic needlessly.

    `first` is the list's first segment, and `direct` the IGP's way for the same traffic. Traffic that cannot fall back
    on the IGP, such as a service chain's, is lost even when its list is withdrawn.
    """
    if not falls_back:
        return breaks_only_with(breaks, segment, direct, direct)
    return is_checked(position, monitored) or breaks_only_with(breaks, segment, first, direct)


@inlined_kernel
def is_safe_list(breaks: Breaks, segments: Ints, direct: int, monitored: bool, falls_back: bool) -> bool:
    """Return whether no state makes this list lose traffic needlessly."""
    first = as_int(segments[0])
    for position in range(len(segments)):
        if not is_safe_segment(breaks, as_int(segments[position]), position, first, direct, monitored, falls_back):
            return False
    return True


@lean_kernel
def mark_safe_lists(breaks: Breaks, lists: Ints, direct: Ints, monitored: bool, falls_back: Flags, safe: Flags) -> None:
    """Set `safe` to `is_safe_list` of each row."""
    for row in range(len(lists)):
        safe[row] = is_safe_list(breaks, lists[row], as_int(direct[row]), monitored, falls_back[row])
