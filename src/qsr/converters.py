"""Provides what `qsr.model.conversions` asks for. Each conversion loads its code when it is first used."""

from qsr.model import conversions as needs

TYPE_CHECKING = False  # as there
if TYPE_CHECKING:
    from os import PathLike
    from typing import Any

    from qsr.model.table import Table


class _Converters:
    def from_networkx(self, graph: "Any", **options: "Any") -> object:
        from qsr.formats.reading import read_network

        return read_network(graph, **options)

    def to_networkx(self, network: "Any") -> object:
        from qsr.formats.networkx_graph import graph_of

        return graph_of(network)

    def table_text(self, table: "Table") -> str:
        from qsr.report.tables.display import short_text

        return short_text(table)

    def table_html(self, table: "Table") -> str:
        from qsr.report.tables.display import table_html

        return table_html(table)

    def write_table(self, table: "Table", path: "str | PathLike[str]") -> None:
        from qsr.report.tables.files import write_table

        write_table(table, path)

    def result_html(self, result: object) -> str:
        from qsr.report.notebook import result_html

        return result_html(result)

    def main_table(self, result: object) -> "Table":
        from qsr.report.tables.result_tables import main_table_of

        return main_table_of(result)

    def policy_table(self, result: object) -> "Table":
        from qsr.report.tables.result_tables import policy_table_of

        return policy_table_of(result)

    def link_table(self, result: object) -> "Table":
        from qsr.report.tables.result_tables import link_table_of

        return link_table_of(result)

    def failure_table(self, result: object) -> "Table":
        from qsr.report.tables.result_tables import failure_table_of

        return failure_table_of(result)


needs.provided = _Converters()
