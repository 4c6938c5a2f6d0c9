"""The headings of a table of SIDs. What its cells mean is in `exporting/sid_table.py`."""

from qsr.formats.assembly.drafts import SOURCE, TARGET
from qsr.formats.tables.columns import Column, spellings

_ADDRESSES = spellings("loopback loopback0 lo0 system", "ip address ipv4 ip_address")

SID_KEYS = (
    Column("node", "router hostname host node_name router_name device_name system_name sysname ne"),
    Column("link", "link_name circuit_id circuit"),
    Column("demand"),
    *(Column(end.name, end.synonyms) for end in (SOURCE, TARGET)),
)
SID_COLUMNS = (
    *SID_KEYS,
    Column("address", f"loopback router_id loopback0 lo0 {_ADDRESSES} te_router_id ip_address ip ipv4"),
    Column("node_sid", "prefix_sid sid_index node_sid_index prefix_sid_index sr_index node_index sid"),
    Column("node_label", "absolute_sid prefix_sid_label node_sid_label sid_label sr_label"),
    Column("srgb_base", "srgb_lower srgb_start"),
    Column("srgb_size", "srgb_range"),
    Column("srgb", "global_block"),
    Column("srgb_end", "srgb_upper"),
    Column("max_stack_depth", "msd max_sid_depth maximum_sid_depth"),
    Column("platform", "os nos network_os operating_system device_type vendor"),
    Column("adjacency_sid", "adj_sid adjacency_label adj_label"),
    Column("srv6_sid"),
    Column("srv6_decap_sid"),
    Column("interface", "device dev"),
    Column("prefix", "prefixes"),
    Column("color", "colour"),
    Column("bgp_color", "bgp_colour"),
    Column("dscp"),
)
