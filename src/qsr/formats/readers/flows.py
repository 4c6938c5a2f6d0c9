"""A flow collector's table, as nfdump, pmacct, Akvorado, GoFlow2 and Kentik export it."""

import re
from dataclasses import replace

from qsr.formats.assembly.drafts import DURATION, SIZE, SOURCE, TARGET, DemandsDraft, Sample
from qsr.formats.readers.time_columns import TIME_COLUMNS, rows_by_time, with_unnamed_times
from qsr.formats.tables.columns import Column, Heading, folded, is_named
from qsr.formats.tables.sheet import Header, Sheet
from qsr.formats.tables.table import Table
from qsr.formats.tables.totals import without_totals
from qsr.formats.tables.units import volume_unit

# The router that saw a flow come in and the one where it leaves, or for want of those the hosts' own addresses.
_INGRESS = "peer_src_ip peer_ip_src exporter_name exporter_address exporter sampler_address ra router_ip i_device_name"
_EGRESS = "peer_dst_ip peer_ip_dst i_ult_exit_device_name ultimate_exit_device bgp_next_hop nhb next_hop nh"
_SENDER = "i_device_id device sa src_ip ip_src src_addr source_ip source_address"
_RECEIVER = "da dst_ip ip_dst dst_addr destination_ip destination_address"
_COUNTS = "ibyt byt doctets octet_delta_count"
# The bytes of a flow are counted when it ends, and it may have begun long before.
_MOMENTS = "te last_seen time_received time_received_ns received time_flow_end time_flow_end_ns timestamp_end"
_STARTS = "ts first_seen time_flow_start time_flow_start_ns timestamp_start"
_TIME = next(column for column in TIME_COLUMNS if column.name == "time")

FLOW_COLUMNS = (
    SOURCE._replace(synonyms=f"{SOURCE.synonyms} {_INGRESS} {_SENDER}"),
    TARGET._replace(synonyms=f"{TARGET.synonyms} {_EGRESS} {_RECEIVER}"),
    SIZE._replace(synonyms=f"bytes octets {_COUNTS} in sum total {SIZE.synonyms} avg average"),
    Column("sampling_rate", "sample_rate", kind="number"),
    _TIME._replace(synonyms=f"stamp_inserted {_MOMENTS} {_STARTS} {_TIME.synonyms} i_start_time"),
    *(column for column in TIME_COLUMNS if column is not _TIME),
    DURATION,
)
_TELLING = set(map(folded, f"{_INGRESS} {_EGRESS} {_SENDER} {_RECEIVER}".split()))
_SUMMARY = re.compile(r"(?im)^Summary,*\nflows,bytes.*\n.*$")


def find_flows(sheet: Sheet) -> Header | None:
    """A table whose ends have a collector's headings, or that counts packets beside bytes."""
    header = sheet.find_header(FLOW_COLUMNS)
    if header is None:
        return None
    words = list(map(folded, header.row.cells))
    source, target, size = (header.headings[name] for name in ("source", "target", "size"))
    if words[size.position] in map(folded, _COUNTS.split()):
        size = Heading(size.position, "bytes")
    plain = sheet.match(header.row.cells, [SIZE]).get("size", size)
    counts_packets = volume_unit(plain.unit) and {"packets", "pkts", "ipkt"} & set(words)
    if not counts_packets and not {words[source.position], words[target.position]} & _TELLING:
        return None
    return header._replace(headings={**header.headings, "size": size})


def _with_filled_ends(sheet: Sheet, header: Header) -> Table:
    """nfdump writes every column, with zeros in those that the routers did not export. Then the next best serves."""
    cells, table = list(header.row.cells), sheet.table(FLOW_COLUMNS, header, tells_unused=False)
    for end in ("source", "target"):
        while set(table.coded(end).texts) <= {"0.0.0.0", "::"} and not is_named(end, cells, sheet.named):
            cells[header.headings[end].position] = ""
            if (other := sheet.match(cells, FLOW_COLUMNS).get(end)) is None:
                break
            header = header._replace(headings={**header.headings, end: other})
            table = sheet.table(FLOW_COLUMNS, header, tells_unused=False)
    return table


def flows_draft(sheet: Sheet, header: Header) -> DemandsDraft:
    """Its times are in the column `moment` where each flow has its own, rather than that of a sample."""
    if "Summary" in sheet.text:
        sheet = replace(sheet, text=_SUMMARY.sub("\n\n", sheet.text))
    table = without_totals(_with_filled_ends(sheet, with_unnamed_times(sheet, header)))
    is_counted = volume_unit(table.units["size"])  # rates at different times are samples, whatever the heading
    if is_counted and folded(table.headings.get("time", "")) in map(folded, f"{_MOMENTS} {_STARTS}".split()):
        table = table.with_columns(moment=table.columns["time"]).without("time")
    if not is_counted:  # a collector's rates are scaled up already
        table = table.without("sampling_rate")
    samples = [] if "moment" in table else list(map(Sample, *rows_by_time(table)))
    source, target, size = (table.headings[name] for name in ("source", "target", "size"))
    note = (
        f"{sheet.file} lists flows: adding up {size!r} from {source!r} to {target!r}, so each must be counted at one "
        "router only; change with --column"
    )
    return DemandsDraft(table, notes=[note], samples=samples, lists_flows=True)
