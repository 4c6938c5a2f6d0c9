"""A check as a gate: are the targets met?"""

from collections.abc import Iterator

from qsr.checking.results import Check
from qsr.model.naming import failure_text, link_text
from qsr.model.network import Network
from qsr.model.resources import Resources
from qsr.model.scenarios import AT_TARGET
from qsr.model.words import and_more, percent, target_text

_NEEDLESS = "the policies lose traffic that the IGP would deliver"


def misses(check: Check, network: Network) -> Iterator[str]:
    """There are none unless a target was given."""
    if check.target is None and check.failure_target is None:
        return
    target, failure_target = check.targets
    if check.max_utilization > target * AT_TARGET:
        above = [each for each in (*check.links, *check.instances) if each.utilization > target * AT_TARGET]
        resources = Resources(network)
        worst = max(above, key=lambda each: each.utilization).name if above else resources.names[resources.cost_cap]
        when = f"in {check.matrices[check.matrix]!r}, " if check.matrices else ""
        yield (
            f"{when}{link_text(network, worst)} is at {percent(check.max_utilization, target)}, above the target of "
            f"{target_text(target)}{and_more(len(above) - 1)}"
        )
    if over := [each for each in check.failures if each.max_utilization > failure_target * AT_TARGET]:
        first, peaks = over[0], check.peaks[1 + check.failures.index(over[0])]
        when = f" in {check.matrices[peaks.index(max(peaks))]!r}" if check.matrices else ""
        yield (
            f"when {failure_text(network, first.name, first.down)} fails{when}, {link_text(network, first.busiest)} "
            f"is at {percent(first.max_utilization, failure_target)}, above the failure target of "
            f"{target_text(failure_target)}{and_more(len(over) - 1)}"
        )
    if check.needless_loss:
        yield f"with these links down, {_NEEDLESS}"
    elif losing := [each for each in check.failures if each.needless_loss]:
        failure = failure_text(network, losing[0].name, losing[0].down)
        yield f"when {failure} fails, {_NEEDLESS}{and_more(len(losing) - 1)}"
