import itertools
import json
import math
from dataclasses import replace

import numpy as np
import pytest

import qsr
from qsr.model.naming import link_text
from qsr.oracle.matrix import MatrixProblem
from qsr.search.end_to_end.baseline import Baseline
from qsr.search.end_to_end.pool import Pool
from qsr.search.end_to_end.pool_moves import Draws, OverloadLimit, make_moves, score_moves
from qsr.search.penalties import QuadraticPenalty, WeightRule
from qsr.segments.fabric import Fabric
from qsr.segments.flows import Flows
from tests import naive
from tests.support import (
    independent_check,
    network_of,
    random_demands,
    random_network,
    read_repetita,
    repetita,
    run_qsr,
    task_of,
)


def light(demands):
    """With no link above 100%, whose overload would be a second goal."""
    return replace(demands, size=demands.size / 32)


def tiny(seed):
    network = random_network(seed, 5, 12)
    return network, light(random_demands(network, seed, 4))


def busy(seed):
    network = random_network(seed, 10, 45)
    network = replace(network, delay=np.random.default_rng(seed).integers(1, 9, 45))
    return network, light(random_demands(network, seed, 60))


def all_plans(network, demands, max_segments):
    """`(max utilization, policies)` of every way to put each demand on one list."""
    table, load, steered = naive.ecmp_footprints(network), np.zeros((1, len(network.links))), np.zeros(1, int)
    for s, t, size in zip(demands.source, demands.target, demands.size, strict=True):
        lists = naive.all_lists(network, table, s, t, max_segments)
        load = np.concatenate([load + size * footprint for _, footprint in lists])
        steered = np.concatenate([steered + (len(ends) > 1) for ends, _ in lists])
    return (load / network.capacity).max(axis=1), steered


def assert_sound(network, demands, plan):
    assert plan.max_utilization == pytest.approx((naive.plan_loads(network, demands, plan) / network.capacity).max())
    assert plan.max_utilization <= plan.igp_max_utilization * (1 + 1e-9)
    assert qsr.check(network, demands, plan).violations == ()
    for policy in plan.policies:
        for path in policy.paths:
            assert not {policy.source, policy.target} & {segment.node for segment in path.segments[:-1]}


@pytest.mark.parametrize(("name", "most"), [("synth50", 107), ("rf3967", 128), ("rf1221", 126), ("Geant2012", 57)])
def test_benchmark_instances_get_few_policies_within_one_percent(name, most, tmp_path):
    plan = qsr.plan(*read_repetita(name))
    qsr.write_plan(plan, tmp_path / "plan.json")
    verdict = independent_check(*repetita(name), tmp_path / "plan.json", "-Q", 3)
    assert verdict["gap"] <= 0.01
    assert verdict["most_paths"] == 1
    assert plan.policy_lower_bound <= verdict["policies"] <= most


def test_distance_from_brute_force():
    excess_utilization, excess_policies = [], []
    for seed in range(40):
        network, demands = tiny(seed)
        plan = qsr.plan(network, demands)
        assert_sound(network, demands, plan)
        utilization, steered = all_plans(network, demands, 3)
        goal = max(plan.lower_bound * 1.01, utilization.min())
        fewest = steered[utilization <= max(goal, plan.max_utilization) * (1 + 1e-9)].min()
        assert plan.policy_lower_bound <= steered[utilization <= plan.max_utilization * (1 + 1e-9)].min()
        excess_utilization.append(max(0, plan.max_utilization / goal - 1))
        excess_policies.append(len(plan.policies) - fewest)
    assert max(excess_utilization) <= 0.01
    assert sum(excess_policies) <= 1


@pytest.mark.parametrize("seed", range(12))
def test_max_policies_gives_the_lowest_utilization(seed):
    network, demands = tiny(seed)
    utilization, steered = all_plans(network, demands, 2)
    plan = qsr.plan(network, demands, max_segments=2, max_policies=seed % 3)
    assert len(plan.policies) <= seed % 3
    assert plan.max_utilization == pytest.approx(utilization[steered <= seed % 3].min(), rel=0.002)


def test_targets_that_are_met_need_nothing_and_are_impossible():
    network, demands = busy(1)
    best = qsr.plan(network, demands)
    assert qsr.plan(network, demands, target=best.igp_max_utilization).policies == ()
    halfway = (best.max_utilization + best.igp_max_utilization) / 2
    plan = qsr.plan(network, demands, target=halfway)
    assert plan.max_utilization <= halfway
    assert 0 < len(plan.policies) < len(best.policies)
    assert plan.remarks == ()
    impossible = qsr.plan(network, demands, target=best.lower_bound * 0.9)
    assert impossible.max_utilization <= max(best.max_utilization, best.lower_bound * 1.01)
    assert "impossible" in impossible.remarks[0]
    assert link_text(network, best.bottlenecks[0].name) in impossible.remarks[0]


def test_one_big_demand_is_named_and_max_paths_splits_it():
    network = network_of(("s", "t", 100), ("s", "a", 50), ("a", "t", 50))
    demands = qsr.Demands.from_list(network, [qsr.Demand("s", "t", 120, "big")])
    unsplit = qsr.plan(network, demands)
    assert unsplit.policies == ()
    assert "s → t (big)" in unsplit.remarks[0]
    assert "--max-paths 2" in unsplit.remarks[0]
    split = qsr.plan(network, demands, max_paths=2)
    assert split.max_utilization == pytest.approx(0.8)
    assert sorted(path.weight for path in split.policies[0].paths) == [1, 2]


@pytest.mark.parametrize(("max_paths", "throughput"), [(1, 1), (2, 2), (3, 3), (5, 5)])
def test_the_papers_network_carries_one_unit_for_each_list(max_paths, throughput):
    network = qsr.read_network("example:qsr")
    plan = qsr.plan(network, qsr.read_demands("example:qsr", network), max_segments=5, max_paths=max_paths)
    assert plan.throughput == pytest.approx(throughput)
    assert all(path.weight == 1 for policy in plan.policies for path in policy.paths)


@pytest.mark.parametrize("seed", range(4))
def test_rules_hold_and_weights_are_small_and_whole(seed):
    network, demands = busy(seed)
    rules = [{"adjacency": True}, {"sr_nodes": network.nodes[:4]}, {"max_segments": math.inf}, {"max_segments": 2}]
    plan = qsr.plan(network, demands, max_paths=3, **rules[seed])
    assert_sound(network, demands, plan)
    assert plan.gap <= 0.01
    for policy in plan.policies:
        assert len(policy.paths) <= 3
        assert all(isinstance(path.weight, int) and path.weight <= 60 for path in policy.paths)


def test_a_mandatory_layer_is_passed_even_where_the_igp_is_better():
    network = network_of("st", "sa", "at", "sb", "bt")
    demands = qsr.Demands.from_list(network, [("s", "t", 60), ("s", "t", 60), ("a", "t", 1)])
    layers = [qsr.Layer(["a", "b"], mandatory=True)]
    plan = qsr.plan(network, demands, layers=layers)
    assert sorted(policy.paths[0].segments[0].node for policy in plan.policies) == ["a", "b"]
    assert plan.policy_lower_bound == 2
    with pytest.raises(qsr.InputError, match="2 demands need a policy"):
        qsr.plan(network, demands, layers=layers, max_policies=1)


def slowest(network, table, u, v):
    """The longest delay over all paths that carry some of the segment u→v."""
    hops = np.flatnonzero((network.source == u) & (table[u, v] > 0)) if u != v else []
    return max((network.delay[e] + slowest(network, table, network.target[e], v) for e in hops), default=0)


@pytest.mark.parametrize("seed", range(3))
def test_no_list_is_slower_than_the_stretch_allows(seed):
    network, demands = busy(seed)
    table = naive.ecmp_footprints(network)
    delays = Fabric(network).restrictions.delays
    for u, v in np.argwhere(~np.isnan(table[:, :, 0])):
        assert delays[v * 10 + u] == slowest(network, table, u, v)
    plan = qsr.plan(network, demands, max_stretch=1.3)
    assert_sound(network, demands, plan)
    assert plan.policies
    for policy in plan.policies:
        stops = [network.node_index(name) for name in (policy.source, *(s.node for s in policy.paths[0].segments))]
        delay = sum(slowest(network, table, u, v) for u, v in itertools.pairwise(stops))
        assert delay <= 1.3 * slowest(network, table, stops[0], stops[-1]) + 1e-9


@pytest.mark.parametrize("max_paths", [1, 3])
@pytest.mark.slow
def test_replanning_changes_nothing_or_little(max_paths):
    network, demands = busy(2)
    old = qsr.plan(network, demands, max_paths=max_paths)
    again = qsr.plan(network, demands, max_paths=max_paths, previous=old, seed=5)
    assert again.changes == ((), (), ())

    grown = replace(demands, size=demands.size * np.random.default_rng(0).uniform(0.9, 1.1, len(demands)))
    for changed_network, changed_demands in (network, grown), (network.with_down([old.bottlenecks[0].name]), demands):
        new = qsr.plan(changed_network, changed_demands, max_paths=max_paths, previous=old)
        assert_sound(changed_network, changed_demands, new)
        afresh = qsr.plan(changed_network, changed_demands, max_paths=max_paths)
        before = {policy.demand: set(policy.paths) for policy in old.policies}
        differing = []
        for plan in new, afresh:
            after = {policy.demand: set(policy.paths) for policy in plan.policies}
            differing.append({name for name in before | after if before.get(name) != after.get(name)})
        assert set(itertools.chain(*new.changes)) == differing[0]
        assert len(differing[0]) <= len(differing[1])


def test_policies_follow_renamed_demands_and_go_with_lost_ones_and_dead_links():
    network = network_of("st", "st", ("s", "t", 100, 5), "xy")
    steer = (qsr.Path(1, (qsr.Segment(link="L2"),)),)
    policies = (qsr.Policy("old", "s", "t", steer), qsr.Policy("gone", "x", "y", (qsr.Path(1, (qsr.Segment("y"),)),)))
    old = qsr.Plan(policies=policies, max_utilization=1)
    demands = qsr.Demands.from_list(network, [("s", "t", 50), ("s", "t", 100)])
    new = qsr.plan(network, demands, adjacency=True, previous=old)
    assert new.policies == (qsr.Policy("demand_0", "s", "t", steer),)
    assert new.changes == ((), (), ("gone",))
    assert qsr.plan(network.with_down(["L2"]), demands, adjacency=True, previous=new).changes.removed == ("demand_0",)


def test_the_curve_falls_from_the_igp_to_the_plan():
    plan = qsr.plan(*busy(1), curve=True)
    counts, utilizations = zip(*plan.curve, strict=True)
    assert plan.curve[0] == (0, plan.igp_max_utilization)
    assert plan.curve[-1] == (len(plan.policies), pytest.approx(plan.max_utilization))
    assert len(counts) > 3
    assert list(counts) == sorted(set(counts))
    assert list(utilizations) == sorted(set(utilizations), reverse=True)


def test_the_same_seed_gives_the_same_plan_and_no_time_gives_a_sound_one():
    network, demands = busy(3)
    assert qsr.plan(network, demands, seed=7) == qsr.plan(network, demands, seed=7)
    hurried = qsr.plan(network, demands, time_limit=0)
    assert hurried.stopped == "time limit"
    assert_sound(network, demands, hurried)


@pytest.mark.parametrize("max_paths", [1, 2])
def test_each_move_changes_the_loads_and_the_penalty_as_predicted(max_paths):
    network, demands = busy(0)
    problem, rng = MatrixProblem(Fabric(network), demands, qsr.Rules()), np.random.default_rng(0)
    task = Baseline(task_of(network, demands, max_paths=max_paths), problem)
    offers = [Flows.unsplit(problem.quote(rng.random(45) ** 6).lists) for _ in range(4)]
    pool, limit = (
        Pool(task, task.flows.select(np.zeros(0, int)), offers),
        0.9 * problem.utilization(problem.igp).max(),
    )
    penalty = QuadraticPenalty(
        problem.utilization(problem.igp) - limit, rng.random(45), 0.3, rng.random(45) * 9, WeightRule(1.1, 0.1, 0.99)
    )

    overload_limit = OverloadLimit(np.full(45, 0.1), np.full(45, 0.12), 0.05, 99.0, np.array([2.0]))

    def whole_penalty(above):
        on_ramp = np.clip(above + 0.12, 0, 0.05)
        overload = (on_ramp**2 / 0.1 + np.maximum(above + 0.12, 0) - on_ramp).sum()
        return (
            penalty.quadratic @ np.maximum(above + 0.3, 0) ** 2 + penalty.weight @ np.maximum(above, 0) + 2 * overload
        )

    scores = np.empty(len(pool.units))
    score_moves(pool.options.effects, np.full(len(scores), 0.5), penalty, overload_limit, scores)
    for option, score in enumerate(scores):
        moved = penalty.excess + pool.options.effects.select(np.array([option])).times(np.array([0.5]), 45)
        assert score == pytest.approx(whole_penalty(moved) - whole_penalty(penalty.excess), abs=1e-9)
    best, draws = pool.units.copy(), Draws(rng.gumbel(size=99) / 9, rng.random(99))
    fewest = make_moves(pool.options, pool.units, penalty, overload_limit, draws, 50, best, 99)
    assert penalty.excess + limit == pytest.approx(problem.utilization(task.whole(pool.changed(pool.units))))
    assert problem.utilization(task.whole(pool.changed(best))).max() <= limit
    assert fewest == len(set(pool.changed(best).demand))


def test_an_impossible_target_writes_the_best_plan_and_exits_1(tmp_path):
    done = run_qsr("plan", "example:abilene", "--target", "0.01", "-o", tmp_path / "plan.json", status=1)
    assert "impossible" in done.stdout
    assert json.loads((tmp_path / "plan.json").read_text())["target"] == 0.01
    done = run_qsr("plan", "example:abilene", "--from", tmp_path / "plan.json", "--json")
    assert json.loads(done.stdout)["changes"] == {"added": [], "changed": [], "removed": []}


@pytest.mark.parametrize(
    "options", [{"slack": -1}, {"target": 0}, {"max_paths": 0}, {"max_policies": -1}, {"max_stretch": 0.5}]
)
def test_bad_options_are_named(options):
    with pytest.raises(qsr.InputError, match=next(iter(options))):
        qsr.plan(*busy(0), **options)


def test_a_detour_is_the_shortest_that_has_room():
    network = network_of("st", ("s", "far", 1000, 9), ("far", "t", 1000, 9), "sa", "at", ("x", "y", 100))
    demands = qsr.Demands.from_list(network, [("s", "t", 60), ("s", "t", 60), ("x", "y", 70)])
    (policy,) = qsr.plan(network, demands).policies
    assert [segment.node for segment in policy.paths[0].segments] == ["a", "t"]


def test_weights_that_were_made_small_can_be_tidied_again():
    from qsr.oracle.matrix import MatrixProblem
    from qsr.runtime.deadline import Deadline
    from qsr.search.end_to_end.baseline import Baseline
    from qsr.search.end_to_end.tidying import tidied
    from qsr.segments.fabric import Fabric
    from qsr.segments.flows import Flows, padded

    network = network_of(("A", "B", 10, 1), ("A", "C", 20, 1), ("C", "B", 20, 1))
    problem = MatrixProblem(Fabric(network), qsr.Demands.from_list(network, [("A", "B", 30)]), qsr.Rules(2))
    segments = problem.fabric.numbering.node_segments
    lists = padded([[segments(0, 1)], [segments(0, 2), segments(2, 1)]])
    task, split = (
        Baseline(task_of(network, problem.demands, max_paths=2), problem),
        Flows(np.zeros(2, np.int32), np.array([1.0, 2.0]), lists),
    )
    assert tidied(task, split, np.full(3, 1 + 1e-9), Deadline()).weight.tolist() == [1, 2]
