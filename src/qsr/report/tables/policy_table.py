"""A plan's policies, with one row for each segment list."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from qsr.checking.check import as_planned
from qsr.model.identity import match
from qsr.model.inputs import Inputs
from qsr.model.plan import Path, Plan, Policy, Segment
from qsr.model.table import FRACTION, Column, Table, table_of
from qsr.segments.fabric import Fabric
from qsr.segments.flows import list_costs, padded
from qsr.segments.policies import to_numbers

_BETWEEN_NAMES = " | "  # names hold commas


class _Entry(NamedTuple):
    policy: Policy
    kind: str
    size: float | None
    """None if the policy has no demand, or the traffic is not known."""
    destinations: tuple[str, ...] = ()


def policy_table(plan: Plan, inputs: Inputs | None, monitored: bool = False) -> Table:
    """The largest first. Without `inputs`, they keep the plan's order and have neither sizes nor delays."""
    entries, fabric = _entries(plan, inputs, monitored)
    rows = [(entry, path) for entry in entries for path in entry.policy.paths]
    shares = [
        path.weight / total
        for entry in entries
        for total in [math.fsum(each.weight for each in entry.policy.paths)]
        for path in entry.policy.paths
    ]
    kinds, splits = {entry.kind for entry in entries}, len(rows) > len(entries)
    cells: dict[Column, Sequence[Any]] = {
        Column("policy", "Policy"): [entry.policy.demand for entry, _ in rows],
        Column("kind", "Kind", is_shown=len(kinds) > 1): [entry.kind for entry, _ in rows],
        Column("source", "Source"): [entry.policy.source for entry, _ in rows],
        Column("target", "Target"): [entry.policy.target for entry, _ in rows],
    }
    if inputs:
        heading = "Largest size" if len(inputs.matrices) > 1 else "Size"
        cells[Column("size", heading, inputs.network.unit)] = [entry.size or 0.0 for entry, _ in rows]
    cells[Column("weight", "Weight", is_shown=False)] = [path.weight for _, path in rows]
    cells[Column("share", "Share", FRACTION, splits)] = shares
    if fabric and fabric.restrictions.has_delays:
        direct = [(entry, Path(1, (Segment(entry.policy.target),))) for entry, _ in rows]
        cells[Column("igp_delay", "IGP delay", fabric.network.delay_unit)] = _delays(fabric, direct)
        cells[Column("delay", "Delay", fabric.network.delay_unit)] = _delays(fabric, rows)
    cells[Column("segments", "Segments")] = [_segments(path) for _, path in rows]
    if any(path.functions for _, path in rows):
        visits = ([f"{visit.function} at {visit.node}" for visit in path.functions] for _, path in rows)
        cells[Column("functions", "Functions")] = [_BETWEEN_NAMES.join(each) or None for each in visits]
    if kinds - {"demand"}:
        cells[Column("destinations", "Destinations")] = [_BETWEEN_NAMES.join(e.destinations) or None for e, _ in rows]
    return table_of(cells)


def _entries(plan: Plan, inputs: Inputs | None, monitored: bool) -> tuple[list[_Entry], Fabric | None]:
    """The fabric is built only if delays or transit policies need it."""
    own, sizes, fabric = plan.policies, dict[str, float](), None
    idle: Sequence[Policy] = ()
    taken: Sequence[float | None] = [None] * len(plan.transit_policies)
    if inputs:
        network, demands = as_planned(inputs.network, plan).with_down(inputs.network.down), inputs.matrices.demands
        matched = match(network, demands, plan)
        own, idle = tuple(matched.policies), matched.idle
        sizes = dict(zip(demands.names, demands.size.tolist(), strict=True))
        if plan.transit_policies or network.delay is not None:
            fabric = Fabric(network, inputs.routing or plan.routing, plan.adjacency)
        if fabric and plan.transit_policies:
            from qsr.report.transit_traffic import Taken  # other plans need none of its kernels

            taken = Taken(fabric, inputs.matrices, plan, monitored).volume
    entries = [
        _Entry(policy, "multicast" if policy.receivers else "demand", size, policy.receivers)
        for policy, size in [*((each, sizes.get(each.demand)) for each in own), *((each, None) for each in idle)]
    ]
    entries += [
        _Entry(Policy(f"transit_{i}", each.source, each.target, each.paths), "transit", size, each.destinations)
        for i, (each, size) in enumerate(zip(plan.transit_policies, taken, strict=True))
    ]
    return sorted(entries, key=lambda entry: -(entry.size or 0)), fabric


def _delays(fabric: Fabric, rows: Sequence[tuple[_Entry, Path]]) -> list[float | None]:
    """None for a tree, for a policy without a demand, and for a list that links down have broken."""
    network = fabric.network
    lists = {
        row: to_numbers(network, network.node_index(entry.policy.source), network.node_index(entry.policy.target), path)
        for row, (entry, path) in enumerate(rows)
        if entry.size is not None and entry.kind != "multicast"
    }
    costs = list_costs(padded(list(lists.values())), fabric.restrictions.delays).round(9).tolist() if lists else []
    known = {row: delay for row, delay in zip(lists, costs, strict=True) if math.isfinite(delay)}
    return [known.get(row) for row in range(len(rows))]


def _segments(path: Path) -> str:
    """`B > [L7] > C`, with an adjacency segment in brackets. A tree is its branches: `A > B | B > C`."""
    ends = [f"[{each.link}]" if each.node is None else each.node for each in path.segments]
    if any(each.start is not None for each in path.segments):
        return _BETWEEN_NAMES.join(f"{each.start} > {end}" for each, end in zip(path.segments, ends, strict=True))
    return " > ".join(ends)
