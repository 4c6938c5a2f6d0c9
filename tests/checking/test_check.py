import json
from dataclasses import replace

import pytest
from typer.testing import CliRunner

import qsr
from qsr import Demand, Demands, Layer, Path, Plan, Policy, Rules, Segment
from qsr.cli.app import build_app
from tests import naive
from tests.support import independent_check, network_of, random_demands, random_network, repetita, run_qsr

NETWORK = qsr.read_network("example:qsr")
DEMANDS = qsr.read_demands("example:qsr", NETWORK)
INTERFACE_KEYS = ("format", "version", "max_utilization", "throughput", "lower_bound", "policies", "link_prices")


@pytest.fixture(scope="module")
def best():
    return qsr.solve(NETWORK, DEMANDS, max_segments=3)


def invoke(*arguments):
    return CliRunner().invoke(build_app(), ["check", *map(str, arguments)])


def edited(plan, path, keys=None, **changes):
    """Write the plan with only these keys, and with some changed."""
    qsr.write_plan(plan, path)
    document = json.loads(path.read_text())
    path.write_text(json.dumps({key: document[key] for key in keys or document} | changes))
    return path


@pytest.mark.parametrize("seed", range(8))
def test_loads_equal_the_naive_ones_and_a_solved_plan_holds(seed):
    network = random_network(seed)
    demands = random_demands(network, seed)
    plan = qsr.solve(network, demands, adjacency=seed % 2 == 0)
    result = qsr.check(network, demands, plan)
    assert result.violations == result.assumptions == ()
    assert [link.load for link in result.links] == pytest.approx(naive.plan_loads(network, demands, plan))
    assert result.lower_bound == pytest.approx(plan.lower_bound)
    igp = naive.plan_loads(network, demands, Plan(policies=(), max_utilization=0))
    assert [link.load for link in result.igp_links] == pytest.approx(igp)
    assert qsr.check(network, demands).links == result.igp_links


def test_it_agrees_with_the_outside_checker(tmp_path):
    graph, matrix = repetita("Geant2012")
    network = qsr.read_network(graph)
    plan = qsr.solve(network, qsr.read_demands(matrix, network), max_segments=2, gap=0.01)
    file = edited(plan, tmp_path / "plan.json", INTERFACE_KEYS)
    ours, theirs = (
        json.loads(invoke(graph, matrix, "--plan", file, "--json").stdout),
        independent_check(graph, matrix, file, "-Q", 2),
    )
    assert ours["violations"] == []
    assert (ours["max_utilization"], ours["lower_bound"]) == pytest.approx(
        (theirs["max_utilization"], theirs["lower_bound"])
    )


@pytest.mark.parametrize(
    ("claim", "words"),
    [
        ({"max_utilization": 0.4}, "claims a max utilization of 0.4, but gives 0.5"),
        ({"throughput": 3}, "claims a throughput of 3, but gives 2"),
        ({"lower_bound": 0.6}, "claims a lower bound of 0.6, but for Q = 3 its prices prove 0.5"),
        ({"link_prices": {}}, "its prices prove 0"),
        ({"igp_max_utilization": 2}, "for the IGP, which gives 1"),
        ({"guaranteed_throughput": 2.5}, "guarantees a throughput of 2.5"),
        ({"rules": {"max_segments": 2}}, "but Q is 2"),
        ({"rules": {"max_segments": 3, "sr_nodes": ["6"]}}, "no SR-node"),
        ({"demand_rules": {"demand_0": {"max_segments": 2}}}, "but Q is 2"),
    ],
)
def test_a_false_claim_or_broken_rule_is_exit_1_with_the_loads_shown(tmp_path, best, claim, words):
    done = invoke("example:qsr", "--plan", edited(best, tmp_path / "plan.json", **claim))
    assert done.exit_code == 1
    assert words in done.stderr
    assert "Busiest link" in done.stdout


def test_given_rules_bind_the_lists_but_not_the_plans_own_bound(best):
    assert "but Q is 2" in qsr.check(NETWORK, DEMANDS, best, max_segments=2).violations[0]
    assert qsr.check(NETWORK, DEMANDS, best, max_segments=5, adjacency=True).violations == ()


@pytest.mark.parametrize("options", [{"max_segments": 2}, {"max_segments": 5}, {"max_segments": 4, "adjacency": True}])
def test_another_tools_plan_is_held_to_given_rules_only(tmp_path, options):
    plan = qsr.solve(NETWORK, DEMANDS, **options)
    file = edited(plan, tmp_path / "plan.json", INTERFACE_KEYS)
    done = invoke("example:qsr", "--plan", file)
    assert done.exit_code == 0
    assert f"checked for Q = {options['max_segments']}" in done.stderr
    assert invoke("example:qsr", "--plan", file, "-Q", 1).exit_code == 1


def test_another_tools_plan_may_have_been_made_with_the_links_down(tmp_path):
    plan = qsr.solve(NETWORK.with_down(["1->6", "1->2"]), DEMANDS, max_segments=5)
    file = edited(plan, tmp_path / "plan.json", INTERFACE_KEYS)
    assert invoke("example:qsr", "--plan", file, "--down", "1->6", "--down", "1->2").exit_code == 0


def test_it_uses_what_the_plan_records(tmp_path):
    network = qsr.read_network("example:abilene")
    demands = qsr.read_demands("example:abilene", network)
    own = Demands.from_list(network, [replace(each, rules=Rules(1 + i % 2)) for i, each in enumerate(demands)])
    plan = qsr.solve(network.with_down(["Denver->Kansas-City"]), own, routing="deft:2", layers=[Layer(), Layer()])
    qsr.write_plan(plan, tmp_path / "plan.json")
    result = qsr.check(network, demands, qsr.read_plan(tmp_path / "plan.json"))
    assert (result.violations, result.down) == ((), ("Denver->Kansas-City",))
    assert (result.max_utilization, result.lower_bound) == pytest.approx((plan.max_utilization, plan.lower_bound))


def test_further_links_down_are_a_what_if():
    network = network_of(("A", "B"), ("A", "C"), ("C", "B"), ("B", "D"))
    demands = Demands.from_list(network, [("A", "B", 100), ("B", "D", 5)])
    result = qsr.check(network.with_down(["L1", "L3"]), demands, qsr.solve(network, demands))
    assert (result.violations, result.max_utilization, result.lost) == ((), pytest.approx(1), 5)
    assert qsr.check(network.with_down(["L3"]), demands).lost == 5


def test_other_traffic_still_gives_loads(best):
    doubled = qsr.check(NETWORK, replace(DEMANDS, size=2 * DEMANDS.size), best)
    assert (doubled.max_utilization, doubled.violations, doubled.other_traffic) == (
        pytest.approx(1, rel=1e-3),
        (),
        True,
    )
    other = qsr.check(NETWORK, Demands.from_list(NETWORK, [Demand("1", "6", 30)]), best)
    assert other.max_utilization == 0.3
    assert "'demand_0' carries nothing" in other.assumptions[0]


def test_a_segment_without_a_path_is_a_violation():
    paths = (Path(1, (Segment("6"), Segment("2"), Segment("21"))),)
    result = qsr.check(NETWORK, DEMANDS, Plan(policies=(Policy("demand_0", "1", "21", paths),), max_utilization=1))
    assert result.violations == ("the policy for 'demand_0' has a segment that cannot reach its node",)


def test_another_network_is_noticed(best):
    result = qsr.check(replace(NETWORK, metric=2 * NETWORK.metric), DEMANDS, best)
    assert result.violations == ()
    assert "other links or metrics" in result.assumptions[0]


@pytest.mark.parametrize(
    "fault",
    [
        {
            "policies": [
                {
                    "demand": "demand_0",
                    "source": "1",
                    "target": "21",
                    "paths": [{"weight": 1, "segments": [{"node": "6"}]}],
                }
            ]
        },
        {
            "policies": [
                {"demand": "demand_0", "source": "nowhere", "target": "21", "paths": [{"weight": 1, "segments": []}]}
            ]
        },
        {"link_prices": {"nowhere": 1}},
        {"down": ["nowhere"]},
        {"routing": "mine"},
    ],
)
def test_a_malformed_plan_is_bad_input_that_names_the_file(tmp_path, best, fault):
    error = invoke("example:qsr", "--plan", edited(best, tmp_path / "plan.json", **fault)).exception
    assert isinstance(error, qsr.InputError)
    assert error.file == str(tmp_path / "plan.json")


def test_the_json_document(tmp_path, best):
    assert "failures" not in json.loads(invoke("example:qsr", "--json").stdout)
    done = run_qsr(
        "check", "example:qsr", "--plan", edited(best, tmp_path / "plan.json"), "--failures", "nodes", "--json"
    )
    document = json.loads(done.stdout)
    assert document["max_utilization"] == max(link["utilization"] for link in document["links"])
    assert document["links"][0].keys() == {"name", "load", "utilization"}
    assert sorted(each["name"] for each in document["failures"] if each["lost"] == 100) == ["1", "11", "16", "21", "6"]


def test_the_table_shows_where_a_plan_makes_a_failure_worse(tmp_path):
    network = network_of(("A", "B"), ("A", "C"), ("B", "C"), two_way=True)
    demands = Demands.from_list(network, [("A", "C", 60), ("A", "B", 30)])
    policy = Policy("demand_1", "A", "B", (Path(1, (Segment("C"), Segment("B"))),))
    qsr.write_network(network, tmp_path / "links.csv")
    qsr.write_demands(demands, tmp_path / "demands.csv")
    qsr.write_plan(Plan(policies=(policy,), max_utilization=0.9), tmp_path / "plan.json")
    done = invoke(
        tmp_path / "links.csv", tmp_path / "demands.csv", "--plan", tmp_path / "plan.json", "--failures", "links"
    )
    assert done.exit_code == 0
    assert "0 with an overload, 0 cut traffic off, 0 with needless loss, 1 made worse by the plan" in done.stdout
    assert done.stdout.split("Made worse by the plan")[1].splitlines()[1].startswith("B ↔ C")
