"""The columns of a table of links, and which sheets of a workbook have them."""

from pathlib import Path

from qsr.formats.assembly.drafts import A_END, DEMAND_COLUMNS, LINK_COLUMNS, NODE_COLUMNS, Z_END
from qsr.formats.readers.demand_list import find_layout
from qsr.formats.tables.columns import Column, spellings
from qsr.formats.tables.sheet import Sheet

ENDS = {"source": ("source", "src", "from"), "target": ("target", "dst", "to")}
NODE_FACTS = [column for column in NODE_COLUMNS if column.name != "name"] + [Column("position")]
_METRICS = "metric igp_metric igp_cost igp_weight igp isis_metric ospf_cost ospf_metric isis_cost ospf isis weight cost"
_EACH_WAY = {"metric": _METRICS, "capacity": "capacity bandwidth bw speed", "delay": "delay latency"}
_FORWARD = f"az ab a_to_z a_to_b forward fwd {A_END}"
_BACK = f"za ba z_to_a b_to_a reverse rev return back {Z_END}"
_FURTHER = {
    "source": "local router device hostname node",
    "target": "remote neighbor neighbour peer neighbor_router neighbour_router peer_router peer_device",
    "capacity": "port_speed circuit_speed circuit_capacity circuit_bandwidth link_bandwidth line_rate commit_rate",
    "name": "circuit_name",
    "delay": "one_way_delay one_way_latency link_delay link_latency",
    "circuit_id": "cid ckt_id circuit_ref circuit_reference circuit_no circuit_number",
    "risk_groups": "srlg_id srlg_ids srlg_name srlg_names shared_risk shared_risk_link_group shared_risk_link_groups",
}
STATUSES = (
    Column("status", "link_status circuit_status oper_status operational_status oper_state state in_service active"),
    Column("admin_status", "admin_state enabled"),
)


def _as_kept(column: Column) -> Column:
    """With the headings that inventories have, and graphs do not. A cost comes last, as it may be a price."""
    own = column.synonyms
    forward = spellings(_EACH_WAY.get(column.name, ""), _FORWARD)
    if column.name == "metric":
        own, forward = _METRICS.removesuffix(" cost"), f"link_metric {forward} cost"
    return column._replace(synonyms=f"{own} {_FURTHER.get(column.name, '')} {forward}")


COLUMNS = (
    *map(_as_kept, LINK_COLUMNS),
    *(Column(f"reverse_{name}", spellings(words, _BACK)) for name, words in _EACH_WAY.items()),
    *STATUSES,
    *(
        Column(f"{end}_{fact}", spellings(words, side))
        for end, side in (("source", A_END), ("target", f"{Z_END} neighbor neighbour peer"))
        for fact, words in (
            ("interface", "interface port intf if termination"),
            ("address", "address ip ip_address ipv4"),
        )
    ),
    Column("direction"),
    *(
        Column(f"{end}_{fact.name}", " ".join(f"{a}_{b}" for a in words for b in (fact.name, *fact.synonyms.split())))
        for end, words in ENDS.items()
        for fact in NODE_FACTS
    ),
)
END_COLUMNS = [column for column in COLUMNS if column.required]


def link_sheets(sheets: list[Sheet]) -> list[Sheet]:
    """The likeliest first. `bandwidth` heads capacities and sizes alike, so titles and other columns decide."""
    ranked = []
    for sheet in sheets:
        if header := sheet.find_header(COLUMNS):
            telling = len(header.headings.keys() & {"capacity", "metric"})
            if telling or not (sheet.find_header(DEMAND_COLUMNS) or (sheets[1:] and find_layout(sheet))):
                title = sheet.is_titled("link", "topology", "edge") - sheet.is_titled("demand", "traffic")
                ranked.append((title, telling, sheet))
    return [sheet for *_, sheet in sorted(ranked, key=lambda each: each[:2], reverse=True)]


def sheet_note(what: str, fitting: list[Sheet], sheets: list[Sheet]) -> list[str]:
    if not (fitting and sheets[1:]):
        return []
    choice = f", one of {len(fitting):,} sheets with {what}; choose with FILE#SHEET" if fitting[1:] else ""
    return [f"{what} are read from {Path(fitting[0].file).name}{choice}"]
