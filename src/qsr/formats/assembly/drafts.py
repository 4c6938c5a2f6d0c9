"""What a reader hands over: tables as the file has them, with nothing filled in."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from qsr.formats.tables.columns import Column, spellings
from qsr.formats.tables.table import Table
from qsr.model.arrays import Indices
from qsr.model.draining import Igp
from qsr.model.routers import Interface, Router

Direction = Literal["one-way", "two-way"]

A_END = "a a_end a_side end_a side_a source src from origin ingress local near_end 1"
Z_END = "z z_end z_side end_z side_z b b_end b_side end_b side_b target dst dest destination to egress remote far_end 2"
# Where a table has both, the router is meant and not its site.
_PLACES = "router router_name device device_name hostname host node node_name pe ne site pop location city"

SOURCE = Column(
    "source",
    "src from source_node src_node from_node origin ingress node_a a_end node1 "
    f"{spellings(_PLACES, A_END)} end_a a_side side_a head_end source_name",
    True,
    "node",
)
TARGET = Column(
    "target",
    "dst dest destination to target_node dst_node dest_node destination_node to_node egress node_b node_z b_end z_end "
    f"node2 {spellings(_PLACES, Z_END)} end_z end_b z_side b_side side_z side_b tail_end target_name destination_name",
    True,
    "node",
)
CAPACITY = Column("capacity", "link_capacity cap bandwidth bw speed link_speed gbps mbps kbps bps", kind="number")
SIZE = Column(
    "size",
    "demand traffic volume bandwidth bw rate load amount value gbps mbps kbps bps "
    "throughput bitrate traffic_volume bytes octets",
    True,
    "number",
)

LINK_COLUMNS = (
    SOURCE,
    TARGET,
    CAPACITY,
    Column("metric", "igp_metric igp_cost igp_weight igp isis_metric ospf_cost cost weight ospf", kind="number"),
    Column("name", "link link_name link_id label id interface"),
    Column("delay", "latency", kind="number"),
    Column("length", "distance dist km", kind="number"),
    Column("down", "failed"),
    Column("circuit_id", "circuit"),
    Column("tags", "tag admin_groups admin_group administrative_group affinity affinities colours colour colors color"),
    Column("risk_groups", "risk_group srlgs srlg srg shared_risk_groups shared_risk_group"),
)
NODE_COLUMNS = (
    Column("id"),
    Column("name", "label"),
    Column("longitude", "lon lng long x"),
    Column("latitude", "lat y"),
)
DURATION = Column(
    "duration", "seconds secs duration_seconds duration_sec duration_s interval_seconds interval_s interval"
)
RULE_COLUMNS = (
    Column("max_segments", "q segments"),
    Column("sr_nodes", "sr_node"),
    Column("layers", "layer"),
    Column("chain", "service_chain functions"),
    Column("max_delay", "max_latency maximum_delay maximum_latency delay_limit latency_limit latency_budget"),
    Column("max_stretch", "maximum_stretch"),
    Column("avoid", "exclude_any"),
)
DEMAND_COLUMNS = (
    SOURCE,
    TARGET._replace(synonyms=f"{TARGET.synonyms} receivers targets"),
    SIZE,
    Column("name", "demand_name demand_id request request_id label id demand"),
    Column("receivers"),
    *RULE_COLUMNS,
)


@dataclass(frozen=True, kw_only=True)
class NetworkDraft:
    nodes: Table
    """`NODE_COLUMNS`. Links refer to the ids, or to the names if there are none."""
    links: Table
    """`LINK_COLUMNS`, and `direction` where rows differ."""
    direction: Direction | None
    """What a row of `links` stands for, if the format says."""
    name: str = ""
    stand_in: tuple[str, Table] | None = None
    """For links without a capacity: what the file offers instead, in words, and a table with that `capacity`."""
    demands: "DemandsDraft | None" = None
    """The file's own traffic, to which capacities are fitted if it has none."""
    routers: Sequence[Router] | None = None
    interfaces: Sequence[Interface] | None = None
    igp: Igp | None = None
    overloaded: Sequence[int] = ()
    """The positions of the nodes that take no transit traffic."""
    delay_unit: str | None = "ms"
    notes: Sequence[str] = ()


class Sample(NamedTuple):
    """One matrix of a series."""

    label: str
    rows: Indices
    offset: int = 0
    """How many rows further down their sizes are."""


@dataclass(frozen=True)
class DemandsDraft:
    table: Table
    """`DEMAND_COLUMNS`."""
    refers_by: Literal["name", "id", "position", "number"] = "name"
    """A number is a node's name or id where those count the nodes, and else its position."""
    may_be_two_way: bool = False
    """Whether the format leaves open if a demand stands for both directions."""
    has_periods: bool = False
    notes: Sequence[str] = ()
    label: str | None = None
    """The sheet, or the time that the file gives for all of it."""
    samples: Sequence[Sample] = ()
    """In order. Without any, the table is one matrix."""
    sizes: Table | None = None
    """The column `size`, where a row of `table` has one for each sample."""
    times: Sequence[str] = ()
    """The labels of all the file's samples, where only some are kept."""
    lists_flows: bool = False
    """Whether `table` has a collector's `FLOW_COLUMNS`, and is yet to be made into matrices."""

    @property
    def labels(self) -> list[str | None]:
        """One for each matrix."""
        own: list[str | None] = [f"{self.label}#{each.label}" if self.label else each.label for each in self.samples]
        return own or [self.label]
