"""The loads of all links, and what each failure does, as `check` recomputes them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from qsr.checking.results import Check, Failure
from qsr.model.arrays import Floats
from qsr.model.naming import failure_text, link_text
from qsr.model.network import Network
from qsr.model.table import FRACTION, Column, Table, table_of
from qsr.report.outcome import Outcome

# So that rounding does not blame a failure that leaves a link alone.
_NOTABLY = 1 + 1e-9

Cells = dict[Column, Sequence[Any]]


def link_table(outcome: Outcome) -> Table:
    """The fullest first. Without a plan, the IGP's figures are the only ones."""
    network, check, names = outcome.network, outcome.check, outcome.check.matrices
    cells = link_cells(network, range(len(network.links)))
    cells[Column("down", "Down", is_shown=bool(network.down))] = (~network.up).tolist()
    cells[Column("capacity", "Capacity", network.unit)] = network.capacity.tolist()
    routings = [("igp_", "IGP ", check.igp_links, outcome.before), ("", "", check.links, outcome.after)]
    for key, whose, loads, peaks in routings[outcome.plan is None :]:
        utilization, words = outcome.of_links(peaks), whose + "peak " * bool(names)
        load = (utilization * network.capacity).tolist() if names else [each.load for each in loads]
        cells[Column(f"{key}load", _heading(f"{words}load"), network.unit)] = load
        cells[Column(f"{key}utilization", _heading(f"{words}utilization"), FRACTION)] = utilization.tolist()
    if names:
        busiest = outcome.of_links(outcome.replay.intact[-1].argmax(axis=0))
        cells[Column("matrix", "Peak in")] = [names[int(each)] for each in busiest]
    if check.failures:
        cells |= _worst_cells(outcome)
    table = table_of(cells)
    table.sort(key=lambda row: (-row.get("worst_utilization", 0), -row["utilization"]))
    return table


def failure_table(network: Network, check: Check, has_plan: bool) -> Table:
    def figures(name: str) -> list[Any]:
        return [getattr(failure, name) for failure in check.failures]

    busiest_links = figures("busiest")
    cells: Cells = {
        Column("failure", "Failure name", is_shown=False): figures("name"),
        Column("failed", "Failure of"): [_failed(network, each) for each in check.failures],
        Column("links_down", "One-way links down", is_shown=False): list(map(len, figures("down"))),
        Column("igp_max_utilization", "IGP max utilization", FRACTION, has_plan): figures("igp_max_utilization"),
        Column("max_utilization", "Max utilization", FRACTION): figures("max_utilization"),
        Column("busiest", "Busiest link's name", is_shown=False): busiest_links,
        Column("busiest_ends", "Busiest link"): [_plain_arrows(link_text(network, name)) for name in busiest_links],
        Column("igp_lost", "IGP loses", network.unit, has_plan): figures("igp_lost"),
        Column("lost", "Lost", network.unit): figures("lost"),
    }
    return table_of(cells)


def link_cells(network: Network, links: Sequence[int]) -> Cells:
    sources, targets = ([network.nodes[ends[link]] for link in links] for ends in (network.source, network.target))
    return named_ends([network.links[link] for link in links], sources, targets)


def named_ends(names: Sequence[str], sources: Sequence[str | None], targets: Sequence[str | None]) -> Cells:
    """The names are not shown if they only repeat the ends."""
    says_more = any(name != f"{u}->{v}" for name, u, v in zip(names, sources, targets, strict=True))
    return {
        Column("link", "Link", is_shown=says_more): names,
        Column("source", "Source"): sources,
        Column("target", "Target"): targets,
    }


def failed_text(network: Network, name: str, down: Sequence[str]) -> str:
    return _plain_arrows(failure_text(network, name, down))


def _failed(network: Network, failure: Failure) -> str:
    return failed_text(network, failure.name, failure.down)


def _worst_cells(outcome: Outcome) -> Cells:
    """Over all matrices and states. The failure is None for a link that none makes fuller."""
    check, replay = outcome.check, outcome.replay
    worst, matrix = replay.intact.max(axis=1), replay.intact[-1].argmax(axis=0)
    blamed, state = worst[-1].copy(), np.zeros(len(matrix), int)
    for number, utilization in enumerate(replay.after_failures(), 1):
        peak: Floats = utilization.max(axis=1)
        worst, is_worse = np.maximum(worst, peak), peak[-1] > blamed * _NOTABLY + 1e-12
        blamed[is_worse], state[is_worse] = peak[-1, is_worse], number
        matrix[is_worse] = utilization[-1].argmax(axis=0)[is_worse]
    links = outcome.resources.links
    names = [None, *(each.name for each in check.failures)]
    words = [None, *(_failed(outcome.network, each) for each in check.failures)]
    cells: Cells = {}
    if outcome.plan:
        cells[Column("igp_worst_utilization", "IGP worst utilization", FRACTION)] = worst[0, links].tolist()
    cells[Column("worst_utilization", "Worst utilization", FRACTION)] = worst[-1, links].tolist()
    cells[Column("worst_failure", "Worst failure's name", is_shown=False)] = [names[each] for each in state[links]]
    cells[Column("worst_failed", "After failure of")] = [words[each] for each in state[links]]
    if check.matrices:
        cells[Column("worst_matrix", "Worst in")] = [check.matrices[each] for each in matrix[links]]
    return cells


def _plain_arrows(text: str) -> str:
    """A spreadsheet may open a CSV file in another encoding."""
    return text.replace(" ↔ ", " <-> ").replace(" → ", " -> ")


def _heading(words: str) -> str:
    return words[0].upper() + words[1:]
