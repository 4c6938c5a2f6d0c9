"""Failures against a twin that recomputes each from the definitions."""

from dataclasses import replace

import numpy as np
import pytest

import qsr
from qsr import Demand, Demands, Path, Plan, Policy, Rules, Segment
from qsr.evaluation.exposure import needless_losses
from qsr.model.functions import Instance
from qsr.model.plan import Visit
from qsr.oracle.matrix import MatrixProblem
from qsr.segments.breaks import is_whole
from qsr.segments.fabric import Fabric
from qsr.segments.policies import to_flows
from tests import brute_force, naive
from tests.support import network_of, random_demands, random_network, read_repetita


def travel(network, table, source, path):
    """The footprint as far as the list holds, and after how many real segments it breaks, if it does."""
    at, total, taken = source, np.zeros(len(network.links)), 0
    for segment in path.segments:
        if segment.link is None:
            end = network.nodes.index(segment.node)
            step = table[at, end]
        else:
            link = network.links.index(segment.link)
            end, step = network.target[link], np.eye(len(total))[link] * (1 if network.up[link] else np.nan)
        if np.isnan(step).any():
            return total, taken
        total, taken, at = total + step, taken + (end != at), end
    return total, None


def from_scratch(network, demands, policies, routing="ecmp", monitored=False):
    """The loads and the volume lost."""
    table = naive.ecmp_footprints(network) if routing == "ecmp" else brute_force.footprints(network, routing)
    paths, load, lost = {policy.demand: policy.paths for policy in policies}, np.zeros(len(network.links)), 0
    for name, source, target, size in zip(demands.names, demands.source, demands.target, demands.size, strict=True):
        own = [(path.weight, *travel(network, table, source, path)) for path in paths.get(name, ())]
        if kept := [each for each in own if each[2] is None or (each[2] > 0 and not monitored)]:
            for weight, footprint, breaks in kept:
                part = size * weight / sum(each[0] for each in kept)
                load, lost = load + part * footprint, lost + part * (breaks is not None)
        elif np.isnan(table[source, target]).any():
            lost += size
        else:
            load += size * table[source, target]
    return load, lost


def random_plan(network, demands, seed):
    """Up to three lists of up to three segments of both kinds, for most demands."""
    rng, table, policies = np.random.default_rng(seed), naive.ecmp_footprints(network), []
    for demand in list(demands)[1:]:
        paths = []
        for _ in range(rng.integers(1, 4)):
            at, segments = network.nodes.index(demand.source), []
            for _ in range(rng.integers(3)):
                if rng.random() < 0.5 and len(out := np.flatnonzero(network.source == at)):
                    link = rng.choice(out)
                    at, segment = network.target[link], Segment(link=network.links[link])
                else:
                    at = rng.choice(np.flatnonzero(~np.isnan(table[at, :, 0])))
                    segment = Segment(node=network.nodes[at])
                segments.append(segment)
            paths.append(Path(int(rng.integers(1, 5)), (*segments, Segment(node=demand.target))))
        policies.append(Policy(demand.name, demand.source, demand.target, tuple(paths)))
    return Plan(policies=tuple(policies), max_utilization=1)


def assert_failures_match(network, demands, plan, failures, routing="ecmp", monitored=False):
    result = qsr.check(network, demands, plan, failures=failures, routing=routing, monitored=monitored)
    load, lost = from_scratch(network, demands, plan.policies, routing, monitored)
    assert [link.load for link in result.links] == pytest.approx(load, abs=1e-9)
    assert result.lost == pytest.approx(lost)
    assert result.failures
    for failure in result.failures:
        damaged = network.with_down(failure.down)
        load, lost = from_scratch(damaged, demands, plan.policies, routing, monitored)
        igp_load, igp_lost = from_scratch(damaged, demands, (), routing)
        expected = (load / network.capacity).max(), lost, (igp_load / network.capacity).max(), igp_lost
        found = failure.max_utilization, failure.lost, failure.igp_max_utilization, failure.igp_lost
        assert found == pytest.approx(expected, abs=1e-9), failure
        assert (load / network.capacity)[network.links.index(failure.busiest)] == pytest.approx(expected[0], abs=1e-9)
    assert np.diff([failure.max_utilization for failure in result.failures]).max(initial=0) < 1e-9


@pytest.mark.parametrize("monitored", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_ecmp_failures_equal_those_from_scratch(seed, monitored):
    network, rng = random_network(seed, nodes=7, links=12 + 2 * seed), np.random.default_rng(seed)
    demands = random_demands(network, seed, 12)
    plan = random_plan(network, demands, seed)
    groups = {f"group {i}": rng.choice(network.links, rng.integers(1, 6)).tolist() for i in range(6)}
    assert_failures_match(network, demands, plan, "links", monitored=monitored)
    assert_failures_match(network, demands, plan, "nodes", monitored=monitored)
    assert_failures_match(
        network.with_down(rng.choice(network.links, 2).tolist()), demands, plan, groups, "ecmp", monitored
    )


@pytest.mark.parametrize("routing", brute_force.ROUTINGS[1:])
@pytest.mark.parametrize("seed", range(3))
def test_failures_under_other_routings(routing, seed):
    network = random_network(seed, nodes=6, links=15)
    demands = random_demands(network, seed, 8)
    assert_failures_match(network, demands, random_plan(network, demands, seed), "links", routing)


@pytest.mark.parametrize("failures", ["links", "nodes"])
def test_failures_of_a_real_network_equal_checks_of_the_damaged_one(failures):
    network, demands = read_repetita("Geant2012")
    plan = qsr.solve(network, demands, adjacency=True, gap=0.05)
    for failure in qsr.check(network, demands, plan, failures=failures).failures[::4]:
        alone = qsr.check(network.with_down(failure.down), demands, plan)
        found = failure.max_utilization, failure.lost, failure.igp_max_utilization
        assert found == pytest.approx((alone.max_utilization, alone.lost, alone.igp_max_utilization), rel=1e-9)


def test_a_routing_of_ones_own_is_asked_again_for_every_target():
    class Cautious:
        name = "cautious"

        def shares(self, network, target, distance, detour):
            share = (detour == 0).astype(float)
            if target == 1:
                share[:2] = (0.5, 0.5) if network.up.all() else (1, 0)
            return share

    network = network_of(("A", "B"), ("A", "B", 100, 2), ("B", "C"))
    result = qsr.check(
        network, Demands.from_list(network, [("A", "B", 80)]), routing=Cautious(), failures={"far": "L2"}
    )
    assert (result.max_utilization, result.failures[0].max_utilization) == (0.4, 0.8)


def test_a_two_way_link_fails_whole_and_parallel_links_apart():
    network = network_of(("A", "B"), ("A", "B"), ("B", "C"), two_way=True)
    demands = Demands.from_list(network, [("A", "B", 60), ("C", "A", 10)])
    found = [each[:4] for each in qsr.check(network, demands, failures="links").failures]
    assert found == [("L0", ("L0", "L1"), 0.6, 0), ("L2", ("L2", "L3"), 0.6, 0), ("L4", ("L4", "L5"), 0.3, 10)]
    left = qsr.check(network.with_down(["L0", "L4", "L5"]), demands, failures="links").failures
    assert {each.name: each.down for each in left} == {"L1": ("L1",), "L2": ("L2", "L3")}


def test_a_chain_moves_to_its_other_instance_and_never_bypasses_its_function():
    instances = Instance("firewall", "B", 40, 1), Instance("firewall", "C", 40, 3)
    network = network_of(("A", "B"), ("B", "D"), ("A", "C"), ("C", "D"), ("A", "D"), instances=instances)
    demands = Demands.from_list(network, [Demand("A", "D", 20, "web", Rules(chain=["firewall"]))])
    paths = tuple(Path(1, (Segment(node), Segment("D")), (Visit("firewall", node),)) for node in "BC")
    plan = Plan(policies=(Policy("web", "A", "D", paths),), max_utilization=0.25)
    result = qsr.check(network, demands, plan, failures={"one": ["L0"], "both": ["L0", "L3"]}, monitored=True)
    assert (result.violations, result.cost) == ((), 40)
    assert result.instances == (("firewall@B", 10, 0.25), ("firewall@C", 10, 0.25))
    one, both = result.failures
    assert (one.max_utilization, one.busiest, one.lost) == (0.5, "firewall@C", 0)
    assert (both.max_utilization, both.lost, both.igp_lost) == (0, 20, 0)
    for link, processed in ("L1", [10, 10]), ("L0", [0, 20]):  # it is processed on the way to where it is lost
        unwatched = qsr.check(network.with_down([link, "L3"]), demands, plan)
        assert (unwatched.needless_loss, [each.load for each in unwatched.instances]) == (20, processed)
    capped = qsr.check(network, demands, replace(plan, max_cost=50), failures={"one": ["L0"]})
    assert (capped.max_utilization, capped.failures[0].max_utilization) == (0.8, 1.2)


def test_a_broken_tree_falls_back_to_the_receivers_that_are_left():
    network = network_of(("S", "H"), ("H", "A"), ("H", "B"), ("H", "C"))
    demands = Demands.from_list(network, [Demand("S", ["A", "B", "C"], 30, "tv")])
    tree = Path(1, (Segment("H", start="S"), *(Segment(node, start="H") for node in "ABC")))
    plan = Plan(policies=(Policy("tv", "S", "A", (tree,), ("A", "B", "C")),), max_utilization=0.3)
    for monitored, trunk in (True, 0.6), (False, 0.3):
        result = qsr.check(network, demands, plan, failures={"leaf": ["L1"], "trunk": ["L0"]}, monitored=monitored)
        assert result.violations == ()
        assert [(each.max_utilization, each.lost) for each in result.failures] == [(trunk, pytest.approx(10)), (0, 30)]


def test_a_tree_loses_all_that_lies_beyond_a_broken_segment():
    network = network_of("SH", "HA", "AB", "HC", "SB", "SA")
    demands = Demands.from_list(network, [Demand("S", ["A", "B", "C"], 30, "tv")])
    tree = Path(1, tuple(Segment(end, start=start) for start, end in ("SH", "HA", "AB", "HC")))
    plan = Plan(policies=(Policy("tv", "S", "A", (tree,), ("A", "B", "C")),), max_utilization=0.3)
    result = qsr.check(network.with_down("L1"), demands, plan)
    assert ([each.load for each in result.links], result.needless_loss) == ([30, 0, 0, 30, 0, 0], pytest.approx(20))


@pytest.mark.parametrize("two_way", [False, True])
@pytest.mark.parametrize("seed", range(15))
def test_the_quick_search_for_needless_loss_agrees_with_the_check(seed, two_way):
    network = random_network(seed, nodes=7, links=8 if two_way else 14)
    if two_way:
        network = network_of(
            *zip(*([network.nodes[i] for i in end] for end in (network.source, network.target)), strict=True),
            two_way=True,
        )
    demands = random_demands(network, seed, 12)
    plan, problem = random_plan(network, demands, seed), MatrixProblem(Fabric(network), demands, Rules())
    flows = to_flows(problem, plan.policies)
    flows = flows.select(~np.isin(flows.demand, flows.demand[~is_whole(problem.fabric, flows.lists)]))
    plan = replace(
        plan, policies=tuple(each for each in plan.policies if demands.names.index(each.demand) in flows.demand)
    )
    failures = qsr.check(network, demands, plan, failures="links").failures
    found = needless_losses(problem, to_flows(problem, plan.policies), monitored=False)
    expected = {network.links.index(each.name): each.needless_loss for each in failures if each.needless_loss}
    assert found == pytest.approx(expected)


def test_admissions_background_is_lost_where_its_list_breaks():
    network = network_of("AB", "BD", ("A", "C", 100, 2), ("C", "D", 100, 5))
    demands = Demands.from_list(network, [("A", "D", 4)])
    plan = Plan(
        policies=(Policy("demand_9", "A", "D", (Path(1, (Segment("C"), Segment(link="L3"))),)),), max_utilization=1
    )
    for monitored, loads in (False, [0, 0, 4, 0]), (True, [4, 4, 0, 0]):
        admission = qsr.Admission(network, background=demands, background_plan=plan, monitored=monitored)
        admission.take_down("L3")
        assert list(admission.loads().values()) == loads


SQUARE = network_of(("A", "B"), ("B", "C"), ("C", "D"), ("D", "A"), two_way=True)


def check_groups(tmp_path, text):
    (tmp_path / "risks.csv").write_text(text)
    return qsr.check(SQUARE, Demands.from_list(SQUARE, [("A", "C", 10)]), failures=tmp_path / "risks.csv")


def test_shared_risk_groups_name_links_ends_or_nodes(tmp_path):
    result = check_groups(tmp_path, "SRLG;Link;From;To;Node;Owner\nduct;L0\nDuct;;D;C\nsite;;;;B\n")
    assert {each.name: (each.down, each.lost) for each in result.failures} == {
        "duct": (("L0", "L1", "L4", "L5"), 10),
        "site": (("L0", "L1", "L2", "L3"), 0),
    }
    assert "'Owner'" in result.assumptions[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("group,link\nduct,L0\nduct,L99\n", r"risks.csv:3: unknown link 'L99'"),
        ("group,link\n,L0\n", r"risks.csv:2: the group is missing"),
        ("group,link\nduct,\n", r"risks.csv:2: this row names no member"),
        ("group,link,node\nduct,L0,A\n", r"risks.csv:2: this row gives both"),
        ("group,source,target\nduct,A,C\n", r"risks.csv:2: no link joins 'A' and 'C'"),
        ("group,link\n", "lists no shared-risk group"),
        ("duct,L0\n", "found no column 'group'"),
    ],
)
def test_a_bad_file_of_groups_is_refused(tmp_path, text, message):
    with pytest.raises(qsr.InputError, match=message):
        check_groups(tmp_path, text)
