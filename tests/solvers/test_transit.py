import itertools
import json
import subprocess
import sys
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import qsr
from qsr.model.failures import circuits
from qsr.model.scenarios import Matrices
from qsr.oracle.matrix import MatrixProblem
from qsr.search.transit.transit_loads import install
from qsr.search.transit.transit_moves import assign
from qsr.search.transit.transit_network import TransitNetwork
from qsr.segments.fabric import Fabric
from qsr.segments.flows import Flows, padded
from qsr.segments.transit_policies import Transit
from qsr.tasks.task import scenarios_of
from tests import naive
from tests.solvers.test_scenarios import ring_with_hours
from tests.solvers.tiny_scenarios import Tiny
from tests.support import invoke, public_file, repetita


def full_matrix(network, seed):
    rng, pairs = np.random.default_rng(seed), itertools.permutations(network.nodes, 2)
    return qsr.Demands.from_list(network, [(*each, rng.exponential(0.8)) for each in pairs])


def passes(network, demands, plan, **options):
    checked = qsr.check(network, demands, plan, **{"failures": "links"} | options)
    assert checked.violations == ()
    assert not any(each.needless_loss for each in checked.failures)
    return checked


def lowest_by_brute_force(network, demands):
    """With up to two policies of up to two segments, each of which leads closer and arrives after any link failure."""
    n, table = len(network.nodes), naive.ecmp_footprints(network)
    states = [(), *(tuple(network.links[link] for link in each) for each in circuits(network))]
    far = np.array([naive.distances(replace(network, down=down)) for down in states], float)
    starts = np.zeros((n, n))
    np.add.at(starts, (demands.target, demands.source), demands.size)

    def may_take(stops, t):
        head, tail = stops[0], stops[-1]
        counts = (far[:, head, t] < np.inf) & (far[:, head, stops[1]] < np.inf)
        return ((far[:, tail, t] < far[:, head, t]) & (far[:, stops[1], tail] < np.inf))[counts].all()

    @cache
    def loads(t, policies):
        present, load, taking = starts[t].copy(), np.zeros(len(network.links)), {each[0]: each for each in policies}
        for node in np.argsort(-far[0, :, t])[:-1]:
            if node in taking:
                load += present[node] * sum(table[u, v] for u, v in itertools.pairwise(taking[node]))
                present[taking[node][-1]] += present[node]
            else:
                first = present[node] * table[node, t] * (network.source == node)
                load, present = load + first, present + np.bincount(network.target, first, n)
        return load / network.capacity

    lists = [each for length in (2, 3) for each in itertools.permutations(range(n), length)]
    takes = {stops: {t for t in range(n) if may_take(stops, t)} for stops in lists}
    lowest = sum(loads(t, ()) for t in range(n)).max()
    for pair in itertools.combinations([each for each in lists if takes[each]], 2):
        total = np.zeros((1, len(network.links)))
        for t in range(n):
            able = [each for each in pair if t in takes[each]]
            ways = [(), *((each,) for each in able)] + [pair] * (len(able) == 2 and pair[0][0] != pair[1][0])
            total = (total[:, None] + [loads(t, way) for way in ways]).reshape(-1, total.shape[1])
        lowest = min(lowest, total.max(axis=1).min())
    return lowest


def test_distance_from_brute_force():
    above = []
    for seed in range(16):
        demands = full_matrix(network := Tiny(seed, 1).network, seed)
        plan = qsr.plan(network, demands, max_segments=2, transit=True, max_policies=2)
        best = lowest_by_brute_force(network, demands)
        assert len(plan.transit_policies) <= 2
        assert plan.lower_bound <= best * (1 + 1e-9) <= plan.max_utilization * (1 + 2e-9)
        passes(network, demands, plan)
        above.append(plan.max_utilization / best - 1)
    assert max(above) < 0.02
    assert np.mean(above) < 0.003


@pytest.mark.parametrize("seed", range(15))
def test_changing_one_destination_at_a_time_gives_the_loads_of_the_whole(seed):
    case, rng = Tiny(seed, 1), np.random.default_rng(seed)
    traffic = [full_matrix(case.network, seed + k) for k in range(2)]
    network, matrices = case.network, Matrices.of(traffic)
    base = MatrixProblem(Fabric(network, adjacency=case.adjacency), matrices.demands, qsr.Rules(3))
    scenarios = scenarios_of(network, traffic, case.failures, case.monitored)
    problem, numbering = TransitNetwork(base, scenarios, base.igp, base.size < 0), base.fabric.numbering
    stops = [np.append(head, rng.permutation(np.delete(np.arange(5), head))[: rng.integers(1, 4)]) for head in range(5)]
    paths = Flows.unsplit(padded([numbering.node_segments(each[:-1], each[1:]) for each in stops] + [[-1] * 3])[:5])
    transit = Transit(np.arange(5), np.array([each[-1] for each in stops]), paths, np.zeros((5, 5), bool))
    ground, *start = problem.graphs(np.arange(len(scenarios)))
    live, allowed = problem.new_live(ground, *start, 5), problem.may_take(transit)
    live.slots.head[:], live.slots.tail[:], live.slots.lists[:] = transit.head, transit.tail, paths.lists
    for slot in range(5):
        install(ground, problem.new_proposer().eligibility, live, slot)
    for slot in rng.integers(5, size=12):
        transit.takes[slot] = allowed[slot] & (rng.random(5) < 0.8)
        assign(ground, live, slot, transit.takes[slot])
        assert live.utilization == pytest.approx(problem.survey(transit), abs=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_plans_for_failures_pass_their_check(seed):
    case = Tiny(seed)
    matrices = [replace(each, size=each.size * 2) for each in (full_matrix(case.network, seed + k) for k in range(2))]
    plan = qsr.plan(case.network, matrices, transit=True, failure_target=0.5 if seed % 4 > 1 else None, **case.options)
    passes(case.network, matrices, plan, failures=case.failures)
    assert plan.worst_lower_bound > 0
    assert plan.max_utilization <= max(1, plan.igp_max_utilization) * (1 + 1e-9)


def test_target_curve_and_time_limit():
    network, (demands, *_) = ring_with_hours()
    best = qsr.plan(network, demands, transit=True, curve=True)
    assert best.curve[0] == (0, pytest.approx(best.igp_max_utilization))
    assert best.curve[-1] == (len(best.transit_policies), pytest.approx(best.max_utilization))
    halfway = qsr.plan(network, demands, transit=True, target=(best.max_utilization + best.igp_max_utilization) / 2)
    assert halfway.max_utilization <= halfway.target
    assert 0 < len(halfway.transit_policies) < len(best.transit_policies)
    passes(network, demands, qsr.plan(network, demands, transit=True, time_limit=0))


def test_a_plan_changes_only_where_it_must():
    network, (demands, other, *_) = ring_with_hours()
    first = qsr.plan(network, demands, transit=True, slack=0.1)
    same = qsr.plan(network, demands, transit=True, slack=0.1, previous=first)
    assert (same.changes, same.transit_policies) == (((), (), ()), first.transit_policies)
    drifted = replace(demands, size=demands.size + 0.15 * other.size)
    again = qsr.plan(network, drifted, transit=True, slack=0.1, previous=first)
    assert 0 < sum(map(len, again.changes)) < len(first.transit_policies)
    passes(network, drifted, again)
    assert len(qsr.plan(network, demands, previous=first).changes.removed) == len(first.transit_policies)


def test_demands_with_rules_of_their_own_are_never_taken():
    network, (demands, *_) = ring_with_hours()
    own = np.arange(len(demands), dtype=np.int32) % 7 == 0
    demands = replace(demands, rules=(qsr.Rules(), qsr.Rules(1)), rule_index=own.astype(np.int32))
    plan = qsr.plan(network, demands, transit=True, slack=0.1)
    assert plan.transit_policies
    alone = replace(demands, size=demands.size * own)
    for down in [(), *((network.links[u], network.links[v]) for u, v in circuits(network))]:
        checked = qsr.check(network.with_down(down), alone, plan)
        assert [each.load for each in checked.links] == pytest.approx([each.load for each in checked.igp_links])


def test_lists_keep_the_rules_and_do_not_split():
    network, (demands, *_) = ring_with_hours()
    plan = qsr.plan(network, demands, transit=True, max_segments=2, sr_nodes=["n0", "n3", "n5"], slack=0.2)
    assert plan.transit_policies
    passes(network, demands, plan)
    assert "has one list" in qsr.plan(network, demands, transit=True, max_paths=2).remarks[0]


def test_geant_needs_a_quarter_of_the_policies_and_the_outside_checker_agrees(tmp_path):
    graph, matrix = repetita("Geant2012")
    invoke("plan --transit -o", tmp_path / "plan.json", graph, matrix)
    command = [sys.executable, public_file("tools/check_scenarios.py"), graph, tmp_path / "plan.json", matrix]
    found = json.loads(subprocess.run([*command, "-Q", "3", "--failures"], capture_output=True, check=True).stdout)
    assert (found["policies"] <= 11, found["max_utilization"] <= 0.909, found["needless_loss"]) == (True, True, 0)
