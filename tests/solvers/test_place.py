import itertools
import json
import math
import signal
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from typer.testing import CliRunner

import qsr
from qsr.cli.app import build_app
from qsr.oracle.matrix import MatrixProblem
from qsr.segments.fabric import Fabric
from qsr.solvers.placement.bounds import PriceBound
from tests import naive
from tests.support import network_of, random_demands, random_network, read_repetita


def run(*arguments):
    return CliRunner().invoke(build_app(), list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture(scope="module")
def stages():
    network = qsr.read_network("example:qsr")
    return network, qsr.read_demands("example:qsr", network)


def bounds_and_quotes(seed, demands, rules, adjacency):
    network, rng = random_network(seed, 7, 24), np.random.default_rng(seed)
    fabric, prices = Fabric(network, adjacency=adjacency), rng.random(24) * (rng.random(24) < 0.5)
    demands, chosen = demands(network), rng.choice(7, seed % 4, replace=False).tolist()
    problems = [
        MatrixProblem(fabric, demands, replace(rules, sr_nodes=[f"n{i}" for i in (*chosen, v)])) for v in range(7)
    ]
    bounds = PriceBound(MatrixProblem(fabric, demands, rules), prices).with_each(frozenset(chosen))
    return bounds, np.array([problem.quote(prices).lower_bound for problem in problems])


@pytest.mark.parametrize("max_segments", [1, 2, 3, 4, math.inf])
@pytest.mark.parametrize("seed", range(12))
def test_the_bound_is_the_oracles_under_plain_rules(seed, max_segments):
    rules = qsr.Rules(max_segments)
    bounds, quotes = bounds_and_quotes(seed, lambda network: random_demands(network, seed, 20), rules, seed > 7)
    assert bounds == pytest.approx(quotes)


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_holds_under_other_rules(seed):
    own = [qsr.Rules(2), qsr.Rules(sr_nodes=["n1", "n2"]), qsr.Rules(layers=[qsr.Layer(["n3"]), qsr.Layer()])]

    def demands(network):
        plain = random_demands(network, seed, 20)
        return qsr.Demands.from_list(network, [replace(each, rules=own[i % 3]) for i, each in enumerate(plain)])

    bounds, quotes = bounds_and_quotes(seed, demands, qsr.Rules(), False)
    assert (bounds <= quotes + 1e-12).all()


@pytest.mark.parametrize(("max_segments", "count", "adjacency"), [(2, 1, False), (3, 2, False), (3, 3, True)])
@pytest.mark.parametrize("seed", range(5))
def test_the_choice_matches_brute_force(seed, max_segments, count, adjacency):
    network = random_network(seed, 6, 18)
    demands = random_demands(network, seed, 5)
    result = qsr.place(network, demands, count=count, max_segments=max_segments, adjacency=adjacency)
    worth = {
        nodes: 1 / naive.optimum(network, demands, max_segments, adjacency, nodes)
        for nodes in itertools.combinations(network.nodes, count)
    }
    assert result.throughput == pytest.approx(max(worth.values()), rel=4e-4)
    assert result.throughput == pytest.approx(worth[result.sr_nodes], rel=4e-4)
    assert qsr.check(network, demands, result.plan).violations == ()


@pytest.mark.parametrize(("max_segments", "count", "throughput"), [(2, 4, 4 / 3), (3, 4, 2)])
def test_nodes_that_help_only_together_are_found(stages, max_segments, count, throughput):
    result = qsr.place(*stages, count=count, max_segments=max_segments)
    assert result.throughput == pytest.approx(throughput, rel=2e-4)
    assert [each.throughput for each in result.curve[:4]] == pytest.approx([1] * 4)


def test_waypoints_that_help_only_in_one_list_are_found():
    """Each of the three must be named, or the traffic falls back on the narrow link. Forty other nodes are no use."""
    detour = [(u, v, 100, 10) for u, v in itertools.pairwise("SabcT")]
    shortcuts = [(node, "S") for node in "abc"] + [("T", node) for node in "abc"]
    network = network_of(*[("S", f"idle{i}") for i in range(40)], ("S", "T", 10), *detour, *shortcuts)
    demands = qsr.Demands.from_list(network, [("S", "T", 10)])
    full = qsr.solve(network, demands, max_segments=4, adjacency=True)
    result = qsr.place(network, demands, count=3, max_segments=4, adjacency=True)
    assert result.sr_nodes == ("a", "b", "c")
    assert result.throughput == pytest.approx(full.throughput, rel=2e-4)
    assert result.curve[2].throughput == pytest.approx(1)


@pytest.mark.parametrize(("count", "share", "fewest"), [(None, 0.2, 0), (None, 0.6, 8), (2, 0.4, 4), (17, 1, 16)])
@pytest.mark.slow
def test_the_curve_runs_on_to_the_fewest_nodes_for_a_share(stages, count, share, fewest):
    result = qsr.place(*stages, count=count, share=share, max_segments=5)
    assert len(result.fewest.sr_nodes) == fewest
    assert len(result.sr_nodes) == (count or fewest)
    assert [len(each.sr_nodes) for each in result.curve] == list(range(max(count or 0, fewest) + 1))
    throughputs = [each.throughput for each in result.curve]
    assert throughputs == sorted(throughputs)


def test_only_the_nodes_on_offer_are_chosen(stages):
    result = qsr.place(*stages, count=4, sr_nodes=["3", "4", "9", "11", "14", "20"])
    assert set(result.sr_nodes) - {"3", "4"} == {"9", "14", "20"}


def test_same_seed_same_choice(stages):
    assert qsr.place(*stages, count=4, seed=2).curve == qsr.place(*stages, count=4, seed=2).curve


def test_time_limit_and_interrupt_return_a_whole_choice(stages):
    late = qsr.place(*stages, count=5, time_limit=0)
    assert (late.stopped, len(late.sr_nodes), late.fewest) == ("time limit", 5, None)
    calls = itertools.count()
    cut = qsr.place(*stages, count=5, progress=lambda _: next(calls) or signal.raise_signal(signal.SIGINT))
    assert (cut.stopped, len(cut.sr_nodes)) == ("interrupted", 5)
    assert qsr.check(*stages, cut.plan).violations == ()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"count": 22}, "0 to 21"),
        ({"count": 2, "sr_nodes": ["2"]}, "0 to 1"),
        ({"share": 95}, "share"),
        ({"layers": [qsr.Layer(mandatory=True)]}, "mandatory"),
    ],
)
def test_bad_options_are_refused(stages, options, message):
    with pytest.raises(qsr.InputError, match=message):
        qsr.place(*stages, **options)


def test_geant_beats_degree_and_betweenness():
    network, demands = read_repetita("Geant2012")
    graph = nx.DiGraph(zip(network.source.tolist(), network.target.tolist(), strict=True))
    curve = qsr.place(network, demands, count=8).curve
    for score, count in itertools.product([dict(graph.degree), nx.betweenness_centrality(graph)], [2, 4, 8]):
        nodes = [network.nodes[node] for node in sorted(score, key=score.get)[-count:]]
        assert curve[count].throughput >= qsr.solve(network, demands, sr_nodes=nodes).throughput / 1.0002


def test_solve_and_check_confirm_what_the_command_prints(tmp_path):
    printed = json.loads(run("place", "example:qsr", "--count", 4, "-o", tmp_path / "plan.json", "--json").stdout)
    options = [word for node in printed["sr_nodes"] for word in ("--sr-node", node)]
    solved = json.loads(run("solve", "example:qsr", *options, "--json").stdout)
    assert solved["throughput"] == pytest.approx(printed["throughput"], rel=2e-4)
    assert printed["fewest"] == printed["curve"][4]
    assert run("check", "example:qsr", "--plan", tmp_path / "plan.json").exit_code == 0
    assert " | ".join(printed["sr_nodes"]) in run("place", "example:qsr", "--count", 4).stdout
