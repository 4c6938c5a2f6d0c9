"""What a reader hands over: tables as the file has them, with nothing filled in."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from qsr.formats.tables.columns import Column
from qsr.formats.tables.table import Table
from qsr.model.arrays import Indices
from qsr.model.draining import Igp
from qsr.model.routers import Interface, Router

Direction = Literal["one-way", "two-way"]

SOURCE = Column("source", "src from source_node src_node from_node origin ingress node_a a_end node1", True, "node")
TARGET = Column(
    "target",
    "dst dest destination to target_node dst_node dest_node destination_node to_node "
    "egress node_b node_z b_end z_end node2",
    True,
    "node",
)
CAPACITY = Column("capacity", "link_capacity cap bandwidth bw speed link_speed gbps mbps kbps bps", kind="number")
SIZE = Column("size", "demand traffic volume bandwidth bw rate load amount value gbps mbps kbps bps", True, "number")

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

    @property
    def labels(self) -> list[str | None]:
        """One for each matrix."""
        own: list[str | None] = [f"{self.label}#{each.label}" if self.label else each.label for each in self.samples]
        return own or [self.label]


def distinct(names: Iterable[str]) -> list[str]:
    """The names, with `#2`, `#3` and so on after those that were seen before."""
    names = list(names)
    taken, copies, result = set(names), dict.fromkeys(names, 0), []
    for name in names:
        copies[name] += 1
        while copies[name] > 1 and f"{name}#{copies[name]}" in taken:
            copies[name] += 1
        result.append(name if copies[name] == 1 else f"{name}#{copies[name]}")
        taken.add(result[-1])
    return result


def some(names: Sequence[str]) -> str:
    """The first few names, for a message."""
    return ", ".join(repr(name) for name in names[:3]) + (f" and {len(names) - 3:,} more" if len(names) > 3 else "")
