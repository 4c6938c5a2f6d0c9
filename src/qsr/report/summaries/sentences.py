"""The phrases from which summaries make their answers."""

from collections.abc import Sequence

from qsr.model.naming import link_text
from qsr.model.network import Network
from qsr.model.scenarios import AT_TARGET
from qsr.model.words import DIGITS, counted, out_of, percent, target_text
from qsr.report.cells import more
from qsr.report.summaries.summary import Figure


def fit_text(utilization: float, target: float | None) -> str:
    if target:
        return f"The target of {target_text(target)} is {'met' if utilization <= target * AT_TARGET else 'missed'}"
    return "The traffic fits" if utilization <= AT_TARGET else "The traffic does not fit"


def peak_text(before: float, after: float, targets: Sequence[float] = (), digits: int = DIGITS) -> str:
    then, now = (percent(each, (before, after, *targets), digits) for each in (before, after))
    if then == now:
        return f"the busiest link runs at {now} of its capacity"
    return f"the busiest link {'falls' if after < before else 'rises'} from {then} to {now} of its capacity"


def growth_text(utilization: float, digits: int = DIGITS) -> str:
    """How much more of all traffic fits before a link is full."""
    if utilization * AT_TARGET >= 1:
        return "none"
    return f"+{percent(round(1 / utilization - 1, digits), digits=digits)}" if utilization else "unlimited"


def targets_text(target: float | None, failure_target: float | None, has_failures: bool) -> str:
    """Such as `80%`, or `80% (100% after a failure)`. A target that is not given is 1."""
    intact, failed = target or 1.0, failure_target or 1.0
    after = f" ({target_text(failed)} after a failure)" if has_failures and failed != intact else ""
    return target_text(intact) + after


def scenarios_text(matrices: int, failures: int) -> str:
    """Such as `4 matrices, each intact and after 41 failures`."""
    traffic = counted(max(1, matrices), "matrix", "matrices")
    return (
        f"{traffic}, {'each ' * (matrices > 1)}intact and after {counted(failures, 'failure')}" if failures else traffic
    )


def met_sentence(targets: str, scenarios: int, met: int | None, igp_met: int) -> str:
    """The answer that a table leads with. `targets` is from `targets_text`, and `met` is None without a plan."""
    if met is None:
        return f"The IGP meets the target of {targets} in {out_of(igp_met, scenarios, 'scenario')}."
    where = out_of(met, scenarios, "scenario")
    return f"The plan meets the target of {targets} in {where}; the IGP alone in {igp_met:,}."


def down_text(network: Network, down: Sequence[str], most: int = 2) -> str:
    """A node if all its links are down, and a two-way link once."""
    links, names = set(map(network.link_index, down)), []
    for node in sorted({int(network.source[link]) for link in links}):
        own = set(((network.source == node) | (network.target == node)).nonzero()[0].tolist())
        if len(own) > 2 and own <= links:
            names.append(f"node {network.nodes[node]}")
            links -= own
    for link in sorted(links):
        if (back := int(network.reverse[link])) not in links or link < back:
            names.append(link_text(network, network.links[link], both_ways=back in links))
    return ", ".join(names[:most]) + more(len(names) - most, " ")


def room_figure(*utilizations: float, target: float = 1.0, digits: int = DIGITS) -> Figure:
    """Return how much more traffic fits, or how much of it does. The last utilization decides which is asked."""
    if utilizations[-1] > AT_TARGET:
        label, cells = "Traffic that would fit", [percent(1 / max(1, each), digits=digits) for each in utilizations]
    else:
        label = "Room for traffic to grow" if target == 1 else "Room to grow, until a link is full"
        cells = [growth_text(each, digits) for each in utilizations]
    return Figure(label, cells[-1], cells[0] if len(cells) > 1 else "")
