"""Networks and demands written as CSV or Repetita, chosen by the file's extension."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path

import numpy as np

from qsr.files.atomic import atomic_text
from qsr.files.paths import FilePath
from qsr.formats.assembly.drafts import RULE_COLUMNS
from qsr.formats.assembly.links import unpaired
from qsr.formats.assembly.rules import node_list, rule_cells
from qsr.formats.readers.repetita import section_lines
from qsr.formats.tables.writing import write_csv
from qsr.model.demands import Demands
from qsr.model.draining import drain_metric
from qsr.model.errors import InputError
from qsr.model.names import distinct
from qsr.model.network import Network
from qsr.model.public import public
from qsr.model.rules import RESTRICTIONS, Rules
from qsr.model.words import number_text, some

_EXTENSIONS = (".csv", ".graph", ".demands")


def require_format(path: FilePath) -> None:
    if Path(path).suffix.lower() not in _EXTENSIONS:
        raise InputError("has no known extension; use .csv, or .graph and .demands for Repetita", str(path))


@public
def write_network(network: Network, path: FilePath) -> tuple[str, ...]:
    """Write a `.csv` or Repetita `.graph` file, whole or not at all. Returns what it could not keep, in words."""
    lost = ["SIDs, addresses and stack depths are not written"] if network.routers else []
    if network.overloaded:
        lost.append(f"the overload bit is written as high metrics out of {some(network.overloaded)}")
        network = replace(network, metric=network.path_metric, overloaded=())
    if (network.drained != (network.metric >= drain_metric(network.metric))).any():
        lost.append("which links are drained is not written: when the file is read, the metrics alone decide")
    if _is_csv(path):
        columns = _link_columns(network)
        write_csv(path, list(columns), zip_longest(*columns.values()))
        return tuple(lost)
    nodes, links = _labels(network.nodes, lost), _labels(network.links, lost)
    places = np.zeros((len(nodes), 2)) if network.coordinates is None else np.nan_to_num(network.coordinates)
    delay = np.zeros(len(links)) if network.delay is None else network.delay
    numbers = (map(number_text, values) for values in (network.metric, network.capacity, delay))
    with atomic_text(path) as stream:
        stream.writelines(section_lines("NODES", len(nodes), zip(nodes, *places.T.tolist(), strict=True)))
        stream.write("\n")
        rows = zip(links, network.source.tolist(), network.target.tolist(), *numbers, strict=True)
        stream.writelines(section_lines("EDGES", len(links), rows))
    lost += [f"Repetita has no units: capacities are written in {network.unit}"] if network.unit else []
    lost += [f"Repetita has no links that are down: {some(network.down)} written as up"] if network.down else []
    lost += ["Repetita has no circuits: parallel links will pair up in their order"] if network.circuits else []
    lost += ["Repetita has no tags or risk groups: they are left out"] if network.tags or network.risk_groups else []
    return tuple(lost)


@public
def write_demands(demands: Demands, path: FilePath, network: Network | None = None) -> tuple[str, ...]:
    """Write a `.csv` or Repetita `.demands` file, like `write_network`. A CSV file names the unit of `network`."""
    has_rules = any(rules != Rules() for rules in demands.rules)
    if _is_csv(path):
        columns = _demand_columns(demands, network.unit if network else None, has_rules)
        write_csv(path, list(columns), zip(*columns.values(), strict=True))
        return ()
    if has_rules or demands.receivers:
        raise InputError("Repetita cannot hold a demand's rules or receivers; write a .csv file", str(path))
    lost: list[str] = []
    ends = demands.source.tolist(), demands.target.tolist()
    rows = zip(_labels(demands.names, lost), *ends, map(number_text, demands.size.tolist()), strict=True)
    with atomic_text(path) as stream:
        stream.writelines(section_lines("DEMANDS", len(demands), rows))
    return tuple(lost)


def _is_csv(path: FilePath) -> bool:
    require_format(path)
    return Path(path).suffix.lower() == ".csv"


def _link_columns(network: Network) -> dict[str, list[object]]:
    """One row for each one-way link, then one for each node without links. Only the columns that are needed."""
    pairs = list(zip(network.source.tolist(), network.target.tolist(), strict=True))
    in_order = dict.fromkeys(node for pair in pairs for node in pair)
    isolated = [node for node in range(len(network.nodes)) if node not in in_order]
    ends = {"source": [*network.source.tolist(), *isolated], "target": network.target.tolist()}
    columns: dict[str, list[object]] = {end: [network.nodes[node] for node in nodes] for end, nodes in ends.items()}
    columns[_heading("capacity", network.unit)] = network.capacity.tolist()
    columns |= {"metric": network.metric.tolist(), "name": list(network.links)}
    if network.delay is not None:
        columns["delay"] = network.delay.tolist()
    for name, labels in ("tags", network.tags), ("risk_groups", network.risk_groups):
        if labels:
            columns[name] = ["|".join(own) for own in labels]
    if unpaired(pairs):
        columns["direction"] = ["one-way"] * len(pairs)
    if network.down:
        columns["down"] = ["no" if up else "yes" for up in network.up]
    if network.circuits:
        circuits = [min(link, back) + 1 if back >= 0 else None for link, back in enumerate(network.reverse.tolist())]
        columns["circuit_id"] = list(circuits)
    facts: dict[str, Sequence[object]] = {}
    positions = range(len(network.nodes))
    if network.node_ids not in (None, tuple(map(str, positions))):
        facts["id"] = network.node_ids or ()
    if list(in_order) != list(positions) or (network.node_ids and not facts):
        facts["position"] = positions  # Repetita's demands go by it
    if network.coordinates is not None:
        facts["longitude"], facts["latitude"] = (
            [None if np.isnan(x) else x for x in axis] for axis in network.coordinates.T.tolist()
        )
    return columns | {
        f"{end}_{fact}": [values[node] for node in nodes]
        for end, nodes in ends.items()
        for fact, values in facts.items()
    }


def _demand_columns(demands: Demands, unit: str | None, has_rules: bool) -> dict[str, Sequence[object]]:
    nodes = np.array(demands.nodes, object)
    targets = nodes[demands.target].tolist()
    for row, group in demands.receivers.items():
        targets[row] = node_list(nodes[list(group)].tolist())
    columns = {"source": nodes[demands.source].tolist(), "target": targets}
    columns |= {_heading("size", unit): demands.size.tolist(), "name": demands.names}
    if has_rules:
        cells = np.array([rule_cells(rules) for rules in demands.rules], object)[demands.rule_index]
        columns |= {column.name: values.tolist() for column, values in zip(RULE_COLUMNS, cells.T, strict=True)}
        for name in RESTRICTIONS:
            if all(getattr(rules, name) is None for rules in demands.rules):
                del columns[name]
    return columns


def _heading(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name


def _labels(names: Sequence[str], lost: list[str]) -> Sequence[str]:
    """Repetita's labels are single words, and `#` would begin a comment."""
    unfit = re.compile(r"\s|^#|^$")
    changed = list(filter(unfit.search, names))
    if not changed:
        return names
    lost.append(f"Repetita has no spaces in names: they are written as _ in {some(changed)}")
    return distinct(unfit.sub("_", name) for name in names)
