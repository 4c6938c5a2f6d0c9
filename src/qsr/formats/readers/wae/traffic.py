"""A plan's demands: one matrix for each traffic level."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from qsr.formats.assembly.drafts import DemandsDraft, Sample
from qsr.formats.readers.wae.endpoints import Endpoints
from qsr.formats.readers.wae.tables import UNIT, Plan, Row
from qsr.formats.tables.table import Cells, Table
from qsr.model.names import distinct
from qsr.model.validation import Origin
from qsr.model.words import some

_KEY = ("Name", "Source", "Destination", "ServiceClass")


class _Flow(NamedTuple):
    name: str
    source: str
    target: str
    size: float
    row: Row


def demands_draft(plan: Plan) -> DemandsDraft | None:
    notes: list[str] = []
    flows = _of_demands(plan, notes) if plan.rows("DemandTraffic") else _of_lsps(plan, notes)
    if not flows and not plan.rows("DemandTraffic"):
        return None
    levels: dict[str, list[_Flow]] = {row.text("Name"): [] for row in plan.rows("TrafficLevels")}
    for flow in _between_nodes(flows, plan, notes):
        levels.setdefault(flow.row.text("TrafficLevel") or "Default", []).append(flow)
    levels = {level: own for level, own in levels.items() if own}
    flows = [flow for own in levels.values() for flow in own]
    columns: dict[str, Cells] = {
        "name": [name for own in levels.values() for name in _names(own)],
        "source": [flow.source for flow in flows],
        "target": [flow.target for flow in flows],
        "size": np.array([flow.size for flow in flows]),
    }
    table = Table(columns, len(flows), Origin(plan.file, np.array([flow.row.line for flow in flows])), {"size": UNIT})
    ends = np.cumsum([len(own) for own in levels.values()]).tolist()
    samples = [Sample(level, np.arange(end - len(levels[level]), end)) for level, end in zip(levels, ends, strict=True)]
    return DemandsDraft(table, notes=notes, samples=samples if len(samples) > 1 else ())


def _of_demands(plan: Plan, notes: list[str]) -> list[_Flow]:
    def key(row: Row) -> tuple[str, ...]:
        return (*row.key(*_KEY[:3]), row.text("ServiceClass") or "Default")

    listed = {key(row): row for row in plan.rows("Demands")}
    flows, inactive, given = [], {}, set()
    for row in plan.rows("DemandTraffic", "Source", "Destination"):
        if not listed.get(key(row), row).flag("Active", True):
            inactive[key(row)] = _title(row)
        elif (size := row.number("Traffic")) is not None:
            flows.append(_Flow(row.text("Name"), row.text("Source"), row.text("Destination"), size, row))
            given.add(key(row))
    if inactive:
        notes.append(f"inactive demands are left out: {some(list(inactive.values()))}")
    if idle := [_title(row) for each, row in listed.items() if each not in given and each not in inactive]:
        notes.append(f"demands without traffic are left out: {some(idle)}")
    if any(row.number("LatencyBound") for row in listed.values()):
        notes.append("the demands' latency bounds are not used; set one with --max-delay")
    return flows


def _of_lsps(plan: Plan, notes: list[str]) -> list[_Flow]:
    """A collected plan often has no demands yet, but counters on its LSPs."""
    lsps = {row.key("Name", "Source"): row for row in plan.rows("LSPs")}
    queues = defaultdict(list)
    for row in plan.rows("LSPTraffic"):
        if row.number("TraffMeas"):
            queues[row.key("Name", "Source", "TrafficLevel")].append(row)
    flows, open_ended = [], []
    for (name, source, _), rows in queues.items():
        if target := lsps.get((name, source), plan.absent).text("Destination"):
            # The row without a queue is the total.
            counted = [row for row in rows if not row.text("Queue")][:1] or rows
            flows.append(_Flow(name, source, target, sum(row.number("TraffMeas") or 0 for row in counted), rows[0]))
        else:
            open_ended.append(name)
    notes.append("the plan has no demand traffic: taking that measured on its LSPs, and no other; change with DEMANDS")
    if open_ended:
        notes.append(f"LSPs without a destination are left out: {some(open_ended)}")
    return flows


def _between_nodes(flows: list[_Flow], plan: Plan, notes: list[str]) -> list[_Flow]:
    endpoints, placed = Endpoints(plan), list[_Flow]()
    moved, lost = dict[str, None](), dict[str, None]()
    for flow in flows:
        pairs = endpoints.pairs(flow.source, flow.target)
        placed += [_Flow(flow.name, *pair, flow.size * share, flow.row) for pair, share in pairs.items()]
        if (flow.source, flow.target) not in pairs:
            (moved if pairs else lost)[f"{flow.source}->{flow.target}"] = None
    if moved:
        rule = "; among several, the nearest by the plan's metrics, also after a failure" * endpoints.has_chosen
        notes.append(f"interfaces, ASes and external endpoints are taken as their nodes: {some(list(moved))}{rule}")
    if lost:
        notes.append(f"demands are left out, as an end is multicast or has no working node: {some(list(lost))}")
    return placed


def _names(flows: list[_Flow]) -> list[str]:
    """A plan tells demands apart by their ends and class as well."""
    return distinct(flow.name or f"demand_{row}" for row, flow in enumerate(flows))


def _title(row: Row) -> str:
    return row.text("Name") or "->".join(row.key("Source", "Destination"))
