"""Whether head-ends can push the lists as they are written, with service labels below them (RFC 8491, 5)."""

import math
from collections.abc import Iterator

from qsr.exporting.lists import Written
from qsr.exporting.translation import Translation
from qsr.model.errors import InputError
from qsr.model.options import Text, option
from qsr.model.words import counted, some


def require_room(translation: Translation, service_labels: int) -> None:
    for each in translation.every:
        longest, head_end = max(each.lists, key=lambda one: len(one.sids)), each.planned.source
        platform = translation.fleet.of(head_end)
        if len(longest.sids) + service_labels > (depth := _depth(translation, head_end)):
            fault = f"{_stack(longest, service_labels)}, but the stack depth (MSD) of {head_end!r} is {depth}"
        elif len(longest.sids) > platform.max_sids:
            fault = f"a list has {len(longest.sids)} SIDs, but {platform.title} takes {platform.max_sids}"
        else:
            continue
        raise InputError(f"the policy for {each.title!r}: {fault}; " + _remedy(translation, service_labels))


def depth_caveats(translation: Translation, service_labels: int) -> Iterator[str]:
    unknown, full = dict[str, None](), dict[str, None]()
    for each in translation.every:
        if translation.fleet.of(each.planned.source).by_rules and not service_labels:
            continue
        if (depth := _depth(translation, each.planned.source)) == math.inf:
            unknown[each.planned.source] = None
        elif any(len(one.sids) == depth for one in each.lists):
            full[each.planned.source] = None
    if unknown:
        yield f"the stack depth was not checked at {some(list(unknown))}; give a max_stack_depth in --sids"
    if full:
        yield (
            f"lists fill the stack depth at {some(list(full))}, so traffic that needs a VPN or entropy label as well "
            "does not fit; leave room with --service-labels"
        )


def _depth(translation: Translation, head_end: str) -> float:
    return translation.sids.get("node", head_end, "max_stack_depth") or math.inf


def _stack(written: Written, service_labels: int) -> Text:
    added, segments = len(written.sids) - written.planned_segments, counted(written.planned_segments, "segment")
    parts = [f"{counted(added, 'SID')} that export adds"] * bool(added)
    parts += [counted(service_labels, "service label")] * bool(service_labels)
    total = f", which with {' and '.join(parts)} makes {len(written.sids) + service_labels}" if parts else ""
    return f"a list has {segments}{total}"


def _remedy(translation: Translation, service_labels: int) -> Text:
    """A Q with which any list fits at all the plan's head-ends, whatever export must add to it."""
    network = translation.network
    room = {
        node: min(_depth(translation, node) - service_labels, translation.fleet.of(node).max_sids)
        - translation.plane_at(node).most_added(network.node_index(node), translation.names_links)
        for node in dict.fromkeys(each.planned.source for each in translation.every)
    }
    tightest = min(room, key=room.__getitem__)
    if room[tightest] < 1:
        return (
            "no "
            + option("max_segments")
            + f" is sure to fit at {tightest!r}, so give its demands no policy, or correct its max_stack_depth"
        )
    return "plan with " + option("max_segments", room[tightest])
