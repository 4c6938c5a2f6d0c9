"""Policies for the page's table, each with the links that it really uses."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from qsr.evaluation.tracing import Trace
from qsr.model.arrays import Floats, Ints
from qsr.model.network import Network
from qsr.model.plan import Path, Policy, Segment, TransitPolicy
from qsr.model.words import counted, delay_text, percent
from qsr.report.cells import printable, short_rate
from qsr.report.outcome import Outcome
from qsr.report.page.rendering import embedded_size
from qsr.report.transit_traffic import Taken
from qsr.segments.breaks import broken_segments
from qsr.segments.effects import list_effects
from qsr.segments.fabric import Fabric
from qsr.segments.flows import list_costs, padded
from qsr.segments.numbering import NO_SEGMENT, Hop, Numbering
from qsr.segments.policies import to_numbers, tree_numbers

_BATCH = 1000
_TRANSIT_BATCH = 50
_RELIEVED_NAMED = 3
# As a part of the traffic that a transit policy takes.
_ROUNDING = 1e-9


def policy_records(outcome: Outcome, room: int) -> list[list[Any]]:
    """The largest policies, transit first, as many as fit into `room` bytes. `policies.js` reads these records."""
    records: list[list[Any]] = []
    for record in _all_records(outcome):
        if (room := room - embedded_size(record) - 1) < 0:
            break
        records.append(record)
    return records


def _all_records(outcome: Outcome) -> Iterator[list[Any]]:
    if outcome.plan and outcome.plan.transit_policies:
        taken = Taken(outcome.fabric, outcome.matrices, outcome.plan, outcome.check.monitored)
        for begin in range(0, len(taken.volume), _TRANSIT_BATCH):
            traces = dict(taken.traces(batch := taken.largest_first[begin : begin + _TRANSIT_BATCH]))
            for i in batch:
                yield _transit_record(outcome, outcome.plan.transit_policies[i], taken.volume[i], traces[i])
    for begin in range(0, len(outcome.policies), _BATCH):
        policies = outcome.policies[begin : begin + _BATCH]
        for (policy, _), record in zip(policies, _records(outcome.fabric, policies), strict=True):
            delays = _delays(outcome.fabric, policy)
            yield [*record, None, delays] if delays else record


def _delays(fabric: Fabric, policy: Policy) -> str | None:
    """On the IGP, and on the slowest list. A tree has neither, and nor has a policy with a broken list."""
    if policy.receivers or not fabric.restrictions.has_delays:
        return None
    before, *lists = list_costs(padded(list(_numbered(fabric.network, policy))), fabric.restrictions.delays).tolist()
    return f"{before:.6g} → {delay_text(max(lists), fabric.network.delay_unit)}" if max(lists) < np.inf else None


def _transit_record(outcome: Outcome, policy: TransitPolicy, volume: float, trace: Trace) -> list[Any]:
    """As of a demand from head-end to tail, with what it relieves in place of the IGP's route; then its own part."""

    def footprint(load: Floats) -> list[list[float]]:
        links = np.flatnonzero(outcome.of_links(load) > _ROUNDING * volume)
        return _by_share(zip(links.tolist(), (load[links] / volume).tolist(), strict=True))

    name = f"transit, {counted(len(policy.destinations), 'destination')}"
    as_demand = Policy(name, policy.source, policy.target, policy.paths)
    *ends_and_size, _, paths = next(_records(outcome.fabric, [(as_demand, volume)]))
    relief = trace.without - trace.listed - trace.onward
    busiest = sorted(np.flatnonzero(relief > _ROUNDING * volume).tolist(), key=lambda link: -outcome.before[link])
    relieved = [
        f"{printable(outcome.resources.describe(link))} by {percent(relief[link] / outcome.resources.capacity[link])}"
        for link in busiest[:_RELIEVED_NAMED]
    ]
    destinations = list(map(outcome.network.node_index, policy.destinations))
    own = [destinations, footprint(trace.inbound), footprint(trace.onward), relieved]
    return [*ends_and_size, footprint(relief), paths, own]


def _records(fabric: Fabric, policies: list[tuple[Policy, float]]) -> Iterator[list[Any]]:
    network = fabric.network
    footprints = _footprints(fabric, padded([row for policy, _ in policies for row in _numbered(network, policy)]))
    for policy, size in policies:
        total = sum(path.weight for path in policy.paths)
        yield [
            printable(policy.demand),
            network.node_index(policy.source),
            _targets(network, policy),
            short_rate(size, network.unit),
            next(footprints),
            [_path_record(network, path, total, next(footprints)) for path in policy.paths],
        ]


def _path_record(network: Network, path: Path, total: float, footprint: list[list[float]]) -> list[Any]:
    def step(segment: Segment) -> list[int]:
        """Where it ends, with links numbered after the nodes; and in a tree, where it starts."""
        if segment.link is None:
            end = network.node_index(segment.node or "")
        else:
            end = len(network.nodes) + network.link_index(segment.link)
        return [end] if segment.start is None else [end, network.node_index(segment.start)]

    visits = [[printable(visit.function), network.node_index(visit.node)] for visit in path.functions]
    return [_rounded(path.weight / total), list(map(step, path.segments)), visits, footprint]


def _numbered(network: Network, policy: Policy) -> Iterator[list[int]]:
    """The segment numbers of the IGP's route, then of each path."""
    source, targets = network.node_index(policy.source), _targets(network, policy)
    yield [Numbering(network).number(Hop(source, target)) for target in targets]
    for path in policy.paths:
        yield (
            tree_numbers(network, source, targets, path)
            if policy.receivers
            else to_numbers(network, source, targets[0], path)
        )


def _targets(network: Network, policy: Policy) -> list[int]:
    return [network.node_index(name) for name in policy.receivers or [policy.target]]


def _footprints(fabric: Fabric, lists: Ints) -> Iterator[list[list[float]]]:
    """For each list, groups of a share followed by the links that carry that share. A broken list has none."""
    lists[broken_segments(fabric)[lists].any(axis=1)] = NO_SEGMENT
    effects = list_effects(fabric, lists, np.ones(len(lists)))
    resources, shares = effects.resource.tolist(), (effects.value * fabric.capacity[effects.resource]).tolist()
    for row in range(len(lists)):
        entries = range(effects.first[row], effects.first[row + 1])
        yield _by_share((resources[i], shares[i]) for i in entries if fabric.resources.is_link(resources[i]))


def _by_share(shares: Iterable[tuple[int, float]]) -> list[list[float]]:
    groups: dict[float, list[int]] = {}
    for link, share in shares:
        groups.setdefault(_rounded(share), []).append(link)
    return [[share, *links] for share, links in groups.items()]


def _rounded(share: float) -> float:
    return float(f"{share:.3g}")
