"""What a format's module provides."""

from collections.abc import Callable
from typing import NamedTuple

from qsr.files.document import Document
from qsr.formats.assembly.drafts import DemandsDraft, NetworkDraft
from qsr.linkstate.database import Database


class Reader(NamedTuple):
    name: str
    recognises: Callable[[Document], bool]
    network: Callable[[Document], NetworkDraft | Database] | None
    demands: Callable[[Document], DemandsDraft | None] | None = None
    """None, or a result of None, where the file holds no traffic."""
    all_demands: Callable[[Document], list[DemandsDraft]] | None = None
    """For a format whose files may hold several tables of traffic, of which `demands` gives one."""
    has_instances: bool = False
    """Whether `network` reads the instance that the document's `sheet` names."""
