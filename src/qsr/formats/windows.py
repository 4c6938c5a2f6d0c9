"""Maintenance windows: a table that says what is down, and when."""

import re
from typing import NamedTuple

from qsr.files.paths import FilePath
from qsr.formats.named_links import both_ways, links_at, links_between, links_named, respelled
from qsr.formats.tables.columns import Column
from qsr.formats.tables.reading import read_table
from qsr.formats.tables.table import Table
from qsr.formats.tables.times import has_date, readable
from qsr.model.errors import InputError, words_of
from qsr.model.network import Network
from qsr.model.options import Text

_COLUMNS = (
    Column("link", "links link_name link_id circuit circuits circuit_id edge"),
    Column("node", "nodes router routers device"),
    Column("down", "what element elements resource asset affected"),
    Column("source", "src a_end"),
    Column("target", "dst destination z_end b_end"),
    Column("period", "periods matrix time when hour slot"),
    Column("start", "start_time begin begins starts start_date window_start planned_start first_period"),
    Column("end", "end_time ends until stop finish end_date window_end planned_end last_period"),
    Column("date", "day start_date"),
    Column("last_date", "end_date"),
    Column("from"),
    Column("to"),
    Column("window", "name ticket change id maintenance"),
    Column("status", "state"),
)
_CALLED_OFF = re.compile(r"cancell?ed|withdrawn|rejected", re.IGNORECASE)
_MIDNIGHT = " 00:00:00"
_EXAMPLE = "give rows under a header such as link,start,end or node,period"


class Window(NamedTuple):
    name: str
    links: tuple[str, ...]
    period: str = ""
    start: str = ""
    end: str = ""
    file: str | None = None
    line: int | None = None

    def error(self, message: Text) -> InputError:
        return InputError(message, self.file, self.line)


def read_windows(path: FilePath, network: Network) -> tuple[list[Window], list[str]]:
    """One for each row, and what was assumed."""
    table = _with_roles(read_table(path, _COLUMNS, network.origin.encoding))
    table = respelled(table, network, ("node", "down", "source", "target"), ("link", "down"))
    if not len(table) or not any(name in table for name in ("link", "node", "down", "source")):
        raise InputError(f"lists no link or node that is down; {_EXAMPLE}", str(path))
    cells = {column.name: table.texts(column.name) for column in _COLUMNS}
    windows, notes = [], list(table.notes)
    if all(text.endswith(_MIDNIGHT) for text in (*cells["start"], *cells["end"])):  # as a workbook's dates do
        cells |= {name: [text.removesuffix(_MIDNIGHT) for text in cells[name]] for name in ("start", "end")}
        notes.append("all windows start and end at 00:00:00, so they are taken as whole days, the last one included")
    for row in range(len(table)):
        cell = {name: texts[row] for name, texts in cells.items()}
        place = table.error(row, "")
        name = cell["window"] or f"line {place.line or row + 1}"
        if _CALLED_OFF.fullmatch(cell["status"]):
            notes.append(f"the window {name!r} is left out, as its status is {cell['status']!r}")
            continue
        try:
            links = _links(network, cell)
        except InputError as error:
            raise table.error(row, words_of(error)) from None
        start, end = _dated(cell["date"], cell["start"]), _dated(cell["last_date"], cell["end"])
        start, end = readable([start, end])
        period = _dated(cell["date"], cell["period"]) or ("" if start or end else cell["date"])
        windows.append(Window(name, links, period, start, end, place.file, place.line))
    return windows, notes


def _links(network: Network, cell: dict[str, str]) -> tuple[str, ...]:
    links = links_named(network, cell["down"]) if cell["down"] else []
    for text in _parts(cell["link"], network.links):
        if text not in network.links and network.has_node(text):
            raise InputError(f"{text!r} is a node, not a link; put it in a column named node")
        links += [text] if text in network.links else links_named(network, text)
    for text in _parts(cell["node"], (*network.nodes, *(network.node_ids or ()))):
        links += links_at(network, text)
    if not cell["link"] and (cell["source"] or cell["target"]):  # beside a link's name, they only describe it
        if not (cell["source"] and cell["target"]):
            raise InputError("this row gives one end of a link; give both, or put a node in a column named node")
        links += links_between(network, cell["source"], cell["target"])
    if not links:
        raise InputError("this row names nothing that is down; give a link, a node, or a source and a target")
    return both_ways(network, links)


def _parts(text: str, names: tuple[str, ...]) -> list[str]:
    """A name may hold a comma."""
    if text in names:
        return [text]
    pieces = [piece.strip() for piece in re.split(r"[;|\n]", text)]
    parts = [part.strip() for piece in pieces for part in ([piece] if piece in names else piece.split(","))]
    return [part for part in parts if part]


def _with_roles(table: Table) -> Table:
    """`from` and `to` are a link's ends if no other column says what is down, and else times if none says when."""
    if "from" not in table and "to" not in table:
        return table
    says_what = any(name in table for name in ("link", "node", "down", "source"))
    says_when = "period" in table or "start" in table
    roles = ("start", "end") if says_what and not says_when else ("source", "target")
    if "start" in table and "end" not in table and "from" not in table:
        roles = ("start", "end")
    given = zip(roles, ("from", "to"), strict=True)
    return table.with_columns(**{role: table.texts(name) for role, name in given if role not in table})


def _dated(date: str, time: str) -> str:
    """A time of day, with the date from the column beside it."""
    if not (date and time) or has_date(time):
        return time
    return f"{readable([date], are_days=True)[0]} {time}"
