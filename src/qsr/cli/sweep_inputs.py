"""Reads the many networks and matrices of a sweep, and pairs them."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from qsr.cli.console import notice
from qsr.cli.inputs import DemandOptions, NetworkOptions
from qsr.files.paths import matching
from qsr.model.errors import InputError

if TYPE_CHECKING:
    from qsr.model.demands import Demands
    from qsr.model.network import Network
    from qsr.studies.sweep.rows import Row


class Inputs(NamedTuple):
    networks: list["Network"]
    """One for each matrix."""
    matrices: list["Demands"]
    unreadable: list["Row"]

    @property
    def assumptions(self) -> list[str]:
        of_networks = (text for each in dict.fromkeys(self.networks) for text in each.assumptions)
        return list(dict.fromkeys([*of_networks, *_assumptions(self.matrices)]))


def read_inputs(
    network_sources: Sequence[str],
    demands_sources: Sequence[str],
    network_options: NetworkOptions,
    demand_options: DemandOptions,
    requests: bool,
) -> Inputs:
    """A file that cannot be read becomes a row with its error, unless that leaves nothing to run."""
    from qsr.formats.online_examples import online_requests

    inputs, errors = Inputs([], [], []), []
    paired = _paired(_expanded(network_sources, "NETWORK"), _expanded(demands_sources, "DEMANDS"))
    for network_source, sources in paired.items():
        network = None
        for source in sources or [None]:
            try:
                network = network or network_options.read(network_source)
                online = requests and not source and online_requests(network_source, network, demand_options.seed)
                wanted = {"many": True, "every_sheet": bool(source), "requests": requests}
                matrices = (
                    [online] if online else demand_options.matrices([source or network_source], network, **wanted)
                )
                inputs.matrices.extend(matrices)
                inputs.networks.extend([network] * len(matrices))
            except InputError as error:
                errors.append(error)
                name = network.name if network else Path(network_source).stem
                inputs.unreadable.append(
                    {"network": name, "demands": source and Path(source).name, "error": str(error)}
                )
    if not inputs.networks:
        raise errors[0]
    for assumption in _assumptions(inputs.matrices):
        notice(assumption)
    return inputs


def _assumptions(matrices: list["Demands"]) -> list[str]:
    from qsr.formats.assembly.series import told_once

    return told_once((each.origin.file, text) for each in matrices for text in each.assumptions)


def _expanded(sources: Sequence[str], role: str) -> list[str]:
    """The sources, with each pattern replaced by the files that match it."""
    found = []
    for source in sources:
        if role == "NETWORK" and Path(source).is_dir():
            raise InputError(f"is a folder; give a quoted pattern such as '{Path(source) / '*.graph'}'", source)
        if not (matches := matching(source)):
            raise InputError("no file matches this pattern; check the path", source)
        found += matches
    return list(dict.fromkeys(found))


def _paired(networks: list[str], matrices: list[str]) -> dict[str, list[str | None]]:
    """A matrix is for the networks whose file name its own begins with, the longest such; failing that, for all."""
    paired: dict[str, list[str | None]] = {network: [] for network in networks}
    stems = {network: Path(network).stem for network in networks}
    for matrix in matrices:
        name = Path(matrix).name
        fitting = [
            each for each, stem in stems.items() if name.startswith(stem) and not name[len(stem) :][:1].isalnum()
        ]
        fitting = [each for each in fitting if Path(each).parent == Path(matrix).parent] or fitting
        longest = max((len(stems[each]) for each in fitting), default=0)
        owners = [each for each in fitting if len(stems[each]) == longest]
        if not owners and len(networks) > 1 and matrix.endswith(".demands"):
            raise InputError("goes by node numbers, so it fits one network only; name it after that one", matrix)
        for network in owners or networks:
            paired[network].append(matrix)
    return paired
