"""What yEd draws: labels and arrowheads, which say more than the GraphML or GML around them."""

from collections.abc import Sequence

from qsr.files.records import Record


def as_drawn(edge: Record, at_source: str, at_target: str) -> Record:
    """yEd calls every edge directed. Only one with a single arrowhead is, and that may be at its source."""
    backward, forward = (arrow.lower() not in ("", "none") for arrow in (at_source, at_target))
    values = {"direction": "two-way" if backward == forward else "one-way", **edge.values}
    if backward and not forward:
        values |= {"source": values.get("target"), "target": values.get("source")}
    return edge._replace(values=values)


def direction_notes(edges: Sequence[Record]) -> list[str]:
    one_way = sum(edge.text("direction") == "one-way" for edge in edges)
    return [
        f"a line with one arrowhead is taken as one-way ({one_way:,} of {len(edges):,}), and any other as two-way; "
        "change with --links"
    ]
