"""One case of a sweep: all that it needs to run anywhere, and the row that it gives."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from qsr.evaluation.fallback import still_reachable
from qsr.files.paths import split_sheet
from qsr.model.demands import Demands
from qsr.model.errors import InputError, located
from qsr.model.network import Network
from qsr.model.rules import Rules
from qsr.solvers.solve import solve
from qsr.studies.sweep.rows import Row

INTERRUPTED = "interrupted"
"""The error of a case that Ctrl-C kept from finishing."""

_OF_A_PLAN = ("throughput", "max_utilization", "lower_bound", "gap", "igp_max_utilization", "stopped")
_OF_ADMISSION = ("acceptance_ratio", "accepted", "accepted_volume", "offered_volume", "violation_ratio")


@dataclass(frozen=True, eq=False)
class Subject:
    """A network and one traffic matrix, with the names that rows give them."""

    network: Network
    demands: Demands
    names: tuple[str, str]

    @staticmethod
    def all_of(networks: list[Network], matrices: list[Demands]) -> list["Subject"]:
        """One for each pair. Names that would repeat are numbered."""
        subjects: dict[tuple[str, str], Subject] = {}
        distinct = list(dict.fromkeys(networks))
        for network, demands in zip(networks, matrices, strict=True):
            namesakes = [each for each in distinct if each.name == network.name]
            network_name = _numbered(network.name, namesakes.index(network))
            matrix_name = _matrix_name(demands)
            names = ((network_name, _numbered(matrix_name, i)) for i in range(len(matrices)))
            free = next(each for each in names if each not in subjects)
            subjects[free] = Subject(network, demands, free)
        return list(subjects.values())


@dataclass(frozen=True, eq=False)
class Case:
    subject: Subject
    failure: str | None
    down: tuple[str, ...]
    run: str
    """"solve", "plan", "admit", or "limit" for the multi-commodity flow."""
    options: Mapping[str, Any]
    """The keyword arguments of what runs."""

    @property
    def settings(self) -> Row:
        """The cells of its row that tell it from other cases."""
        network, demands = self.subject.names
        chosen = {key: self.options.get(key) for key in ("method", "routing", "max_segments", "adjacency")}
        chosen["routing"] = getattr(chosen["routing"], "name", chosen["routing"])
        chosen |= {key: self.options[key] for key in ("epsilon", "phi") if key in self.options}
        return {"network": network, "demands": demands, "failure": self.failure, "run": self.run, **chosen}


def run_case(case: Case) -> Row:
    """The rest of its row: the figures, or the error that took their place."""
    began = time.perf_counter()
    try:
        figures = _figures(case)
    except InputError as error:
        return {"error": str(located(error))}
    except Exception as error:  # one case must not cost all the others
        return {"error": f"{type(error).__name__}: {error}"}
    if figures.get("stopped") == INTERRUPTED:  # the solver took the Ctrl-C, which is meant for the whole sweep
        raise KeyboardInterrupt
    return {**figures, "seconds": round(time.perf_counter() - began, 3)}


def _figures(case: Case) -> Row:
    network, demands, lost = case.subject.network.with_down(case.down), case.subject.demands, 0.0
    if case.run == "admit":
        from qsr.solvers.admission.admission import Admission

        summary = Admission(network, **case.options).admit_all(demands, hindsight=False)
        return {key: getattr(summary, key) for key in _OF_ADMISSION}
    if case.down:
        demands, lost = still_reachable(network, demands)
    if case.run == "limit":
        network = replace(network, routers=None, interfaces=None)
        demands = replace(demands, rules=tuple(Rules(chain=rules.chain) for rules in demands.rules))
    if case.run == "plan":
        from qsr.solvers.planning.plan import plan

        found = plan(network, demands, **case.options)
    else:
        found = solve(network, demands, **case.options)
    keys = (*_OF_A_PLAN, *(("guaranteed_throughput", "phases") if found.phases is not None else ()))
    return {**{key: getattr(found, key) for key in keys}, "policies": len(found.policies), "lost": lost}


def _matrix_name(demands: Demands) -> str:
    """Its file's, and in a series what picks it from there."""
    if demands.origin.file is None:
        return demands.label or "demands"
    if demands.label is None:
        return Path(demands.origin.file).name
    file = Path(split_sheet(demands.origin.file)[0]).name
    return demands.label if file in demands.label else f"{file}#{demands.label}"


def _numbered(name: str, earlier: int) -> str:
    return f"{name} ({earlier + 1})" if earlier else name
