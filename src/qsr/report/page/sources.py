"""What a page rests on: its files and its assumptions."""

from pathlib import Path
from typing import Any

from qsr.model.demands import Demands
from qsr.model.network import Network
from qsr.model.scenarios import Traffic

_FILES_NAMED = 3


def input_files(network: Network, traffic: Traffic) -> list[str]:
    sources: list[Network | Demands] = [network, *([traffic] if isinstance(traffic, Demands) else traffic)]
    files = list(dict.fromkeys(Path(each.origin.file).name for each in sources if each.origin.file))
    return files if len(files) <= _FILES_NAMED else [*files[:2], f"{len(files) - 2:,} more files"]


def assumptions_of(*sources: Any) -> list[str]:
    """Each once. A source may be None."""
    return list(dict.fromkeys(each for source in sources if source is not None for each in source.assumptions))
