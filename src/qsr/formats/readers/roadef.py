"""The ROADEF/EURO 2026 challenge's traffic and scenario files. Its networks are node-link JSON."""

import os
from dataclasses import replace
from pathlib import Path

from qsr.files.document import Document
from qsr.files.paths import FilePath
from qsr.files.records import Record
from qsr.formats.assembly.drafts import DEMAND_COLUMNS, DemandsDraft
from qsr.formats.readers.reader import Reader
from qsr.formats.tables.table import Table
from qsr.model.errors import InputError, words_of
from qsr.model.network import Network
from qsr.model.options import option
from qsr.model.words import some

NO_SCENARIO = Path(os.devnull)
"""Stands for a scenario where none is to be applied, not even the one beside the network."""


def _recognises(document: Document) -> bool:
    top = document.json
    if top is None or not top.has("demands") or top.has("nodes"):
        return False
    listed = top.values["demands"]
    return isinstance(listed, list) and all(isinstance(each, dict) and each.keys() & {"s", "v"} for each in listed[:1])


def period_count(document: Document) -> int:
    """0 for a file of another kind."""
    demands = document.json.records("demands") if document.json and _recognises(document) else []
    counts = sorted({len(demand.array("v")) for demand in demands}) or [0]
    if counts[0] and len(counts) > 1:
        raise InputError(f"its demands have {counts[0]} to {counts[-1]} sizes; give each one a period", document.file)
    return counts[0]


def every_period(document: Document) -> list[DemandsDraft]:
    return [replace(_of_period(document, t), label=str(t), notes=[]) for t in range(period_count(document))]


def _demands(document: Document) -> DemandsDraft:
    return _of_period(document, network.period if (network := document.context.network) else 0)


def _of_period(document: Document, period: int) -> DemandsDraft:
    top = document.json
    assert top is not None
    demands = top.records("demands")
    periods = min((len(demand.array("v")) for demand in demands), default=period + 1)
    if not periods:
        raise top.error("a demand has no list 'v' of sizes; give ROADEF's s, t and v, or a CSV file")
    if period >= periods:
        raise top.error(f"has no period {period}; choose a " + option("period") + f" from 0 to {periods - 1}")
    rows = [
        Record({"source": each.text("s"), "target": each.text("t"), "size": each.array("v")[period]})
        for each in demands
    ]
    notes = [f"demands of period {period}, of 0 to {periods - 1}; change with --period"] if periods > 1 else []
    return DemandsDraft(Table.of_records(rows, DEMAND_COLUMNS, document.file), "id", has_periods=True, notes=notes)


def open_scenario(path: FilePath) -> Record:
    top = Document.open(path).json
    if top is None or not top.has("interventions"):
        raise InputError("is not a ROADEF scenario, which has 'interventions'; give one", str(path))
    return top


def with_scenario(network: Network, path: FilePath) -> Network:
    """The network, with the one-way links down that the scenario lists for its period."""
    if path is NO_SCENARIO:
        return network
    top = open_scenario(path)
    now = [each for each in top.records("interventions") if each.whole("t") == network.period]
    down = [str(link) for each in now for link in each.array("links")]
    notes = [
        f"links down in period {network.period} of {path}: {some(down) or 'none'}; change with --period, --scenario"
    ]
    if limit := top.whole("max_segments"):
        notes.append(f"the scenario allows {limit} segments; apply that with -Q {limit}")
    try:
        return replace(network.with_down(down), assumptions=(*network.assumptions, *notes))
    except InputError as error:
        raise top.error(words_of(error)) from None


MATRIX_READER = Reader("ROADEF demands", _recognises, None, _demands)
