"""What a file leaves open, and the cases that users of similar tools tripped on."""

import math

import numpy as np
import pytest

import qsr
from qsr.model.demands import numbered_names
from tests.formats.input.samples import NETWORKS, links_of, mentions, rows_of
from tests.support import network_of, random_network, reachable_pairs


@pytest.fixture
def read(save):
    def both(links, demands, network_options=None, **options):
        network = qsr.read_network(save(links, "links"), **(network_options or {}))
        return network, qsr.read_demands(save(demands, "demands"), network, **options)

    return both


def loads(network, demands):
    return {link.name: link.load for link in qsr.check(network, demands).links}


def test_two_paths_of_100_and_50_share_120_two_to_one(read):
    plan = qsr.solve(*read("from,to,bw\ns,a,100\na,t,100\ns,b,50\nb,t,50", "from,to,size\ns,t,120"), gap=1e-9)
    assert plan.max_utilization == pytest.approx(0.8)


def test_ecmp_splits_per_hop(read):
    links = "from,to,cost\ns,a,1\ns,b,1\na,t,2\nb,c,1\nb,d,1\nc,t,1\nd,t,1"
    assert loads(*read(links, "from,to,size\ns,t,6"))["s->a"] == pytest.approx(3)


def test_three_tenths_tie_with_three_times_a_tenth(read):
    links = "from;to;cost\ns;a;0,1\na;b;0,1\nb;t;0,1\ns;t;0,3"
    assert loads(*read(links, "from,to,size\ns,t,6"))["s->t"] == pytest.approx(3)


def test_an_adjacency_segment_names_the_parallel_link_with_room(read):
    links = "from,to,bw,cost,name\ns,t,1e-6,1,thin\ns,t,100,2,wide"
    plan = qsr.solve(*read(links, "from,to,size\ns,t,50"), adjacency=True)
    assert max(plan.policies[0].paths, key=lambda path: path.weight).segments[0].link == "wide"


@pytest.mark.parametrize(
    ("rows", "option", "count"), [("A,B\nB,C", None, 4), ("A,B\nB,A", None, 2), ("A,B\nB,C", "one-way", 2)]
)
def test_direction(save, rows, option, count):
    network = qsr.read_network(save("source,target\n" + rows), links=option)
    assert len(network.links) == count and mentions(network, "--links") == (option is None)


def test_mixed_directions_need_the_option(save):
    path = save("source,target\nA,B\nB,A\nB,C\n")
    with pytest.raises(qsr.InputError, match=r":4: .*links=.one-way"):
        qsr.read_network(path)
    assert len(qsr.read_network(path, links="two-way").links) == 6


def test_missing_capacities(save):
    path = save("source,target,capacity\nA,B,1\nB,C,\nC,D,4\nD,E,9\n")
    assert qsr.read_network(path).capacity[2] == 4 and qsr.read_network(path, capacity=7).capacity[2] == 7
    assert qsr.read_network(path, capacity="2G", capacity_unit="Mbps").capacity[[0, 2]].tolist() == [1e6, 2e9]
    with pytest.raises(qsr.InputError, match="capacity_unit="):
        qsr.read_network(path, capacity="2G")
    assert mentions(qsr.read_network(save("source,target\nA,B")), "assuming 10 Gbit/s")


@pytest.mark.parametrize(
    ("rule", "expected"), [(None, [5, 6]), ("unit", [1, 1]), ("inverse-capacity", [10, 25]), ("distance", [10008, 70])]
)
def test_metric_rules(save, rule, expected):
    header = "source,target,capacity,metric,km,src_lon,src_lat,dst_lon,dst_lat\n"
    path = save(header + "equator,pole,10,5,,30,0,0,90\npole,camp,4,6,70.2,,,,\n")
    assert qsr.read_network(path, metric=rule).metric[::2].tolist() == expected


def test_units_convert_and_a_factor_of_1000_is_noticed(read):
    links = "source,target,capacity\nA,B,10G"
    _, demands = read(links, "source,target,Mbps\nA,B,4000")
    assert demands.size[0] == 4e9 and not demands.assumptions
    for size in (4e6, 4e12):
        assert mentions(read(links, f"source,target,size\nA,B,{size}")[1], "do the units differ?")
    assert read(links, "source,target,size\nA,B,4", demand_unit="Gbps")[1].size[0] == 4e9


def test_a_files_own_unit_wins_and_an_unknown_one_is_named(save):
    network = qsr.read_network(save("source,target,capacity (Gbps)\nA,B,1"), capacity_unit="Mbps")
    assert network.capacity[0] == 1e9 and mentions(network, "'Mbps' is not used")
    assert mentions(qsr.read_network(save("source,target,capacity (waves)\nA,B,1")), "'waves' is unknown")


def test_nodes_are_found_by_name_by_id_or_loosely(read):
    _, demands = read(NETWORKS["gml"], "source,target,size\nA,5,1\n3,c,1")
    assert rows_of(demands) == [("A", "C", 1), ("B", "C", 1)] and mentions(demands, "'c' to 'C'")


def test_a_reference_that_is_a_name_and_an_id(read):
    links = (
        'graph [ node [ id 1 label "2" ] node [ id 2 label "B" ] node [ id 3 label "C" ] edge [ source 1 target 2 ] ]'
    )
    assert rows_of(read(links, "source,target,size\n2,B,1")[1]) == [("2", "B", 1)]
    assert rows_of(read(links, "source,target,size\n2,1,1")[1]) == [("B", "2", 1)]
    with pytest.raises(qsr.InputError, match="one node's name and another's id"):
        read(links, "source,target,size\n2,3,1\nC,B,1")


def test_unreachable_demands_are_refused_or_left_out_by_name(read):
    files = "source,target\nA,B\nC,D", "source,target,size,name\nA,B,3,near\nA,C,1,far\nA,B|D,4,group"
    with pytest.raises(qsr.InputError, match=r":3: demand 'far'.*skip_unreachable=True"):
        qsr.solve(*read(files[0], files[1].replace("B|D", "B")))
    _, demands = read(*files, skip_unreachable=True)
    assert demands.names == ("near",) and mentions(demands, "62.5% of the traffic: 'far', 'group'")


def test_rules_and_receivers_of_single_demands(read):
    links = 'source,target\n"A, east",B\nB,C'
    header = "source,target,size,Q,SR nodes,layers,chain,receivers\n"
    rows = 'B,C,1,inf,"A, east|c",,,\nB,C,1,2,-,"!A, east|B > *",,\nB,C,1,,,,fw -> nat,\nB,,1,,,,,"C|A, east"'
    first, second, third, fourth = read(links, header + rows)[1]
    assert first.rules == qsr.Rules(math.inf, ["A, east", "C"])
    assert second.rules == qsr.Rules(2, [], [qsr.Layer(["A, east", "B"], mandatory=True), qsr.Layer()])
    assert third.rules == qsr.Rules(chain=["fw", "nat"]) and fourth.target == ("C", "A, east")


def test_the_common_chain_yields_to_a_demands_own(read):
    _, demands = read(NETWORKS["csv"], "source,target,size,chain\nA,B,1,nat\nA,B,1,", chain=["fw"])
    assert [demand.rules.chain for demand in demands] == [("nat",), ("fw",)]


def test_functions(save):
    network = qsr.read_network(save(NETWORKS["gml"]))
    path = save("Function;Node;Capacity;Cost\nfw;7;2,5;\nnat;B;4;3\n", "functions")
    network = qsr.read_functions(path, network, max_cost=9)
    assert network.instances == (qsr.Instance("fw", "A", 2.5), qsr.Instance("nat", "B", 4, 3)) and network.max_cost == 9
    with pytest.raises(qsr.InputError, match=":3: a second function instance"):
        qsr.read_functions(save("function,node,capacity\nfw,A,1\nfw,A,2"), network)


def test_demands_are_scaled_to_a_load(read):
    network, demands = read(NETWORKS["csv"], "source,target,size\nA,C,1\nC,B,2", load=0.5)
    assert demands.size.tolist() == [10, 20] and qsr.check(network, demands).max_utilization == 0.5


@pytest.mark.parametrize("seed", range(5))
def test_gravity_joins_the_pairs_with_a_path_at_the_chosen_load(seed):
    network = random_network(seed, nodes=6, links=8)
    demands = qsr.gravity_demands(network, load=0.7, seed=seed)
    assert [row[:2] for row in rows_of(demands)] == reachable_pairs(network)
    assert qsr.check(network, demands).max_utilization == pytest.approx(0.7)


def test_gravity_is_a_product_that_depends_on_the_seed_alone():
    links = [("A", "B"), ("B", "C"), ("C", "D")]
    network, reordered = network_of(*links, two_way=True), network_of(*links, two_way=True, nodes="DBAC")
    rows = rows_of(qsr.gravity_demands(network))
    size = {u + v: size for u, v, size in rows}
    assert size["AC"] * size["BD"] == pytest.approx(size["AD"] * size["BC"])
    assert links_of(network) == links_of(reordered)
    assert np.allclose(qsr.gravity_demands(reordered.with_down(["L0"])).size, list(size.values()))
    assert rows_of(qsr.gravity_demands(network, seed=1)) != rows


@pytest.mark.parametrize("count", [1, 1000, 1001, 12345])
def test_numbered_names(count):
    assert numbered_names(count) == tuple(f"demand_{i}" for i in range(count))
