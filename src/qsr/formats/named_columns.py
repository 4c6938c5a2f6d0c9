"""The headings that a user gives for the columns of links, demands and SIDs."""

from collections.abc import Mapping, Sequence

from qsr.formats.assembly.drafts import DEMAND_COLUMNS, DURATION
from qsr.formats.readers.flows import FLOW_COLUMNS
from qsr.formats.readers.link_sheets import COLUMNS
from qsr.formats.readers.sid_columns import SID_COLUMNS
from qsr.formats.tables.columns import folded
from qsr.model.errors import InputError
from qsr.model.names import listed
from qsr.model.network import Network
from qsr.model.options import either, option
from qsr.model.validation import unknown_name

Columns = Mapping[str, str | Sequence[str]]
"""As in `{"size": "BYTES"}`. Several headings serve several tables."""


def named_columns(given: Columns | None, network: Network | None = None) -> dict[str, list[str]]:
    """These, and then those that were given with the network."""
    named: dict[str, list[str]] = {}
    for name, headings in (given or {}).items():
        own = map(str, listed(headings))
        named.setdefault(_column(name), []).extend(heading.strip() for heading in own)
    for name, heading in network.origin.columns if network else ():
        named.setdefault(name, []).append(heading)
    return named


def _column(name: str) -> str:
    """`srlg` serves for `risk_groups`, as it does in a table."""
    columns = (*COLUMNS, *DEMAND_COLUMNS, *FLOW_COLUMNS, DURATION, *SID_COLUMNS)
    meant = {each.name for each in columns if folded(each.name) == folded(name)}
    meant = meant or {each.name for each in columns if name.lower() in each.synonyms.split()}
    if len(meant) != 1:
        message = unknown_name("column", name, dict.fromkeys(each.name for each in columns))
        raise InputError(
            f"{message} ("
            + option("columns")
            + " takes qsr's name first, "
            + either(command="as in size=BYTES", python='as in {"size": "BYTES"}')
            + ")"
        )
    return meant.pop()
