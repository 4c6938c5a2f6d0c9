"""A table as a CSV or xlsx file."""

from pathlib import Path

from qsr.files.paths import FilePath
from qsr.formats.tables.writing import write_csv
from qsr.model.errors import InputError
from qsr.model.table import Table, columns_of
from qsr.report.tables.units import converted, heading


def require_table_file(path: FilePath) -> None:
    if Path(path).suffix.lower() not in (".csv", ".xlsx"):
        raise InputError("is no kind of table; end its name in .csv or .xlsx", str(path))


def write_table(table: Table, path: FilePath) -> None:
    require_table_file(path)
    columns = columns_of(table)
    header = list(map(heading, columns))
    rows = ([converted(row.get(column.name), column) for column in columns] for row in table)
    if Path(path).suffix.lower() == ".csv":
        write_csv(path, header, rows)
    else:
        from qsr.formats.tables.workbook_writing import write_xlsx

        write_xlsx(path, header, list(rows))
