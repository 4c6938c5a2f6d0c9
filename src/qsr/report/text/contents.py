"""What was read, in counts and ranges."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from qsr.files.limits import memory_needed
from qsr.model.demands import Demands
from qsr.model.network import Network
from qsr.model.rules import Rules
from qsr.model.words import counted, rate_text
from qsr.report.cells import printable, short_rate, table


def contents(network: Network, matrices: Sequence[Demands]) -> dict[str, Any]:
    """For scripts: the network in full, and the demands in sum: those of the largest matrix, and those of each."""
    demands = max(matrices, key=_volume)
    ends = [[network.nodes[node] for node in nodes] for nodes in (network.source, network.target)]
    rows = zip(network.links, *ends, network.capacity.tolist(), network.metric.tolist(), strict=True)
    return {
        "name": network.name,
        "unit": network.unit,
        "nodes": network.nodes,
        "links": [dict(zip(("name", "source", "target", "capacity", "metric"), row, strict=True)) for row in rows],
        "down": network.down,
        "overloaded": network.overloaded,
        "demand_count": len(demands),
        "volume": _volume(demands),
        "matrices": [{"label": each.label, "demand_count": len(each), "volume": _volume(each)} for each in matrices],
        "assumptions": (*network.assumptions, *demands.assumptions),
    }


def contents_text(network: Network, matrices: Sequence[Demands]) -> str:
    demands, most = max(matrices, key=_volume), max(map(len, matrices))
    n, m, routers = len(network.nodes), len(network.links), network.routers or ()
    has_rules = np.array([rules != Rules() for rules in demands.rules])[demands.rule_index]
    pairs = set(zip(network.source.tolist(), network.target.tolist(), strict=True))
    nodes = {
        "without links": n - len(np.union1d(network.source, network.target)),
        "with coordinates": 0 if network.coordinates is None else np.isfinite(network.coordinates[:, 0]).sum(),
        "overloaded": len(network.overloaded),
        "with SR": sum(router.runs_sr for router in routers),
    }
    links = {"without an opposite": (network.reverse < 0).sum(), "parallel": m - len(pairs), "down": len(network.down)}
    kinds = {
        "of size 0": (demands.size == 0).sum(),
        "to their own source": (demands.source == demands.target).sum(),
        "with rules": has_rules.sum(),
        "multicast": len(demands.receivers),
    }
    capacities = [rate_text(value, network.unit) for value in (network.capacity.min(), network.capacity.max())]
    rows = [
        ("Network", network.name),
        ("Nodes", _with_parts(n, nodes)),
        ("One-way links", _with_parts(m, links)),
        ("Capacities", _span(*capacities) + ("" if network.unit else " (no unit)")),
        ("Metrics", _span(f"{network.metric.min():g}", f"{network.metric.max():g}")),
        *([("Functions", counted(len(network.instances), "instance"))] if network.instances else []),
        *_traffic_rows(matrices, _with_parts(len(demands), kinds), network.unit),
        ("Memory to solve", f"about {1 + memory_needed(n, most) // 2**20:,} MiB, beyond the program's own"),
    ]
    assumed = [f"- {printable(each)}" for each in (*network.assumptions, *demands.assumptions)]
    return table(rows) + ("\n\nAssumptions and warnings\n" + "\n".join(assumed) if assumed else "")


def _traffic_rows(matrices: Sequence[Demands], of_largest: str, unit: str | None) -> list[tuple[str, str]]:
    least, largest = min(matrices, key=_volume), max(matrices, key=_volume)
    if len(matrices) == 1:
        return [("Demands", of_largest), ("Volume", short_rate(_volume(largest), unit))]
    labels, counts = [str(each.label) for each in matrices], sorted(map(len, matrices))
    shown = labels if len(labels) <= 5 else [*labels[:2], "...", labels[-1]]
    return [
        ("Matrices", f"{len(matrices):,}: {', '.join(shown)}"),
        ("Demands", _span(f"{counts[0]:,}", f"{counts[-1]:,}") + " in each"),
        ("Least volume", f"{short_rate(_volume(least), unit)} in {least.label}"),
        ("Most volume", f"{short_rate(_volume(largest), unit)} in {largest.label}"),
        ("Demands there", of_largest),
    ]


def _volume(demands: Demands) -> float:
    return float(demands.size.sum())


def _with_parts(total: int, parts: dict[str, Any]) -> str:
    details = ", ".join(f"{count:,} {what}" for what, count in parts.items() if count)
    return f"{total:,}" + (f" ({details})" if details else "")


def _span(low: str, high: str) -> str:
    return low if low == high else f"{low} to {high}"
