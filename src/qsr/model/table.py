"""The one kind of table that results give: to a program, a notebook, a file and the terminal."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from qsr.model import conversions

FRACTION = "%"
"""The unit of a column of fractions, which people read as percentages."""


class Column(NamedTuple):
    name: str
    heading: str
    unit: str | None = None
    """Of the cells: `FRACTION`, "bit/s" or "ms". None for text, counts and amounts whose unit is unknown."""
    is_shown: bool = True
    """False if it would tell a reader nothing new. Rows and files have it all the same."""


class Table(list[dict[str, Any]]):
    """A list of rows, each a dict of plain values, which `pandas.DataFrame` takes as it is.

    Utilizations and shares are fractions, amounts are in the network's unit, and None is an empty cell. Its text, its
    HTML in a notebook and its files are for people instead: percentages, and Gbit/s where the unit is known.
    """

    def __init__(self, rows: Iterable[dict[str, Any]] = (), columns: Iterable[Column] = ()) -> None:
        super().__init__(rows)
        self._columns = {column.name: column for column in columns}

    @property
    def columns(self) -> tuple[str, ...]:
        """The keys of each row, in order."""
        return tuple(column.name for column in columns_of(self))

    def to_pandas(self) -> Any:
        """A `pandas.DataFrame`, which has the columns even if there are no rows. It needs pandas to be installed."""
        import pandas

        return pandas.DataFrame(self, columns=list(self.columns))

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write a .csv or .xlsx file, whole or not at all. The headings state the units."""
        conversions.provided.write_table(self, path)

    def __repr__(self) -> str:
        return conversions.provided.table_text(self)

    def _repr_html_(self) -> str:
        return conversions.provided.table_html(self)


def table_of(cells: Mapping[Column, Iterable[Any]]) -> Table:
    names = [column.name for column in cells]
    return Table((dict(zip(names, row, strict=True)) for row in zip(*cells.values(), strict=True)), cells)


def columns_of(table: Table) -> tuple[Column, ...]:
    """Those that it was made with, and then any other keys of its first row, which a program may have added."""
    others = (Column(key, str(key)) for row in table[:1] for key in row if key not in table._columns)
    return (*table._columns.values(), *others)
