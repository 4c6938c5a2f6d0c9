import numpy as np
import pytest

import qsr
from qsr.runtime.deadline import Deadline
from qsr.tasks.task import Task, scenarios_of
from tests.solvers.tiny_scenarios import Tiny
from tests.support import ROOT, files_in, network_of, public_file, read_repetita

NEARLY = 1 + 1e-8


def tiny(seed):
    return Tiny(seed, 2 if seed % 2 else 3)


def overload(utilization, target=1, failure_target=1):
    limits = np.array([target] + [failure_target] * (utilization.shape[-3] - 1))[:, None, None]
    return np.maximum(utilization - limits, 0).sum(axis=(-3, -2, -1))


def assert_bounds_hold(plan, plans):
    plans = plans[plans[:, 0].max(axis=(1, 2)) <= (plan.intact_limit or np.inf) * NEARLY]
    assert plan.worst_lower_bound <= plans.max(axis=(1, 2, 3)).min(initial=np.inf) * NEARLY
    assert plan.overload_lower_bound <= overload(plans, 1, plan.failure_target or 1).min(initial=np.inf) + 1e-8


@pytest.mark.parametrize("seed", range(30))
def test_the_cheapest_list_over_scenarios_is_that_of_brute_force(seed):
    case, rng = Tiny(seed), np.random.default_rng(seed)
    scenarios = scenarios_of(case.network, case.matrices, case.failures, case.monitored)
    problem = Task(case.network, scenarios, qsr.Rules(3), case.adjacency).new_problem(Deadline())
    for _ in range(3):
        problem.activate(2 * rng.random(problem.survey_count), all_above=True)
        duals = rng.random(len(problem.active)) ** 8
        quote = problem.quote(duals / problem.capacity)
        cheapest = [
            min(case.utilization(d, each).ravel()[problem.active] @ duals for each in own if each.is_safe)
            for d, own in enumerate(case.lists)
        ]
        for demand, own in enumerate(case.lists):
            least, cost = (each[demand] * problem.size[demand] for each in (quote.least, quote.cost))
            assert least - 1e-8 <= cheapest[demand] <= cost + 1e-8
            if own[0].footprint.any(axis=1).all():  # where it is cut off, the bound lets it pay nothing
                assert cost == pytest.approx(least, abs=1e-8)


@pytest.mark.slow
def test_plans_lose_nothing_keep_their_bounds_and_come_near_brute_force():
    misses = 0
    for seed in range(30):
        case, failure_target = tiny(seed), 0.6 if seed % 4 in (1, 2) else None
        plan = qsr.plan(case.network, case.matrices, failure_target=failure_target, **case.options)
        chosen, plans = case.chosen(plan), case.all_plans()
        ours = sum(case.utilization(demand, each) for demand, each in enumerate(chosen))
        assert all(each.is_safe for each in chosen)
        assert (plan.max_utilization, plan.worst_utilization) == pytest.approx((ours[0].max(), ours.max()))
        assert plan.overload == pytest.approx(overload(ours, 1, failure_target or 1))
        assert_bounds_hold(plan, plans)
        intact = plans[:, 0].max(axis=(1, 2))
        assert max(plan.lower_bound, plan.intact_lower_bound or 0) <= intact.min() * NEARLY
        for excess in plan.above_target:
            reached = plans[..., excess.matrix, case.network.links.index(excess.name)].max(axis=1)
            assert excess.unavoidable <= reached.min() * NEARLY
        if intact.min() > 1:
            misses += plan.max_utilization > intact.min() * 1.0101
        elif plan.max_utilization > NEARLY:
            misses += 1
        elif failure_target:
            misses += plan.overload > overload(plans[intact <= NEARLY], 1, 0.6).min() * 1.0101 + 1e-9
        else:
            misses += plan.worst_utilization > plans[intact <= NEARLY].max(axis=(1, 2, 3)).min() * 1.0101
    assert misses <= 1


@pytest.mark.parametrize("seed", range(30))
def test_split_routings_keep_their_bounds_and_pass_their_check(seed):
    case = tiny(seed)
    best = qsr.solve(case.network, case.matrices, failure_target=0.6 if seed % 4 > 1 else None, **case.options)
    assert_bounds_hold(best, case.all_plans())
    checked = qsr.check(case.network, case.matrices, best, failures=case.failures)
    assert checked.violations == ()
    assert not any(each.needless_loss for each in checked.failures)


@pytest.mark.parametrize("target", [None, 0.8])
def test_a_stuck_stub_excuses_no_other_link(target):
    network = qsr.read_network(ROOT / "tests/cases/stub/links.csv")
    demands = qsr.read_demands(ROOT / "tests/cases/stub/demands.csv", network)
    plan = qsr.plan(network, demands, target=target)
    assert len(plan.policies) == 1
    (stub,) = plan.above_target
    assert stub.unavoidable == pytest.approx(stub.utilization)
    assert sorted(link.utilization for link in qsr.check(network, demands, plan).links)[-2] == pytest.approx(0.7)


def test_only_the_stub_of_the_example_stays_above_its_target():
    network = qsr.read_network(ROOT / "examples/isp/links.csv")
    plan = qsr.plan(network, qsr.read_demands(ROOT / "examples/isp/peak.csv", network), target=0.8)
    assert {each.name.split()[0].removesuffix("_reverse")[:8] for each in plan.above_target} == {"CID-1038"}


def ring_with_hours(seed=0, **fields):
    rng = np.random.default_rng(seed)
    rows = [(f"n{u}", f"n{(u + step) % 8}", 100, int(rng.integers(1, 4))) for u in range(8) for step in (1, 3)]
    network = network_of(*rows, two_way=True, **fields)
    pairs = [(u, v) for u in network.nodes for v in network.nodes if u != v]
    return network, [qsr.Demands.from_list(network, [(*each, rng.exponential(10)) for each in pairs]) for _ in range(4)]


@pytest.mark.parametrize(
    "options",
    [
        {"max_paths": 2},
        {"max_policies": 3},
        {"sr_nodes": ["n0", "n4"]},
        {"layers": [qsr.Layer(["n1", "n2"]), qsr.Layer(["n5"])]},
        {"routing": "deft"},
        {"time_limit": 0},
        {"adjacency": True, "monitored": True, "failures": "nodes", "slack": 0.2},
        {"failure_target": 0.5, "target": 0.3},
    ],
    ids=str,
)
@pytest.mark.slow
def test_options_hold_over_scenarios(options):
    network, hours = ring_with_hours()
    plan = qsr.plan(network, hours[:2], **{"failures": "links", "slack": 0.05} | options)
    checked = qsr.check(network, hours[:2], plan)
    assert checked.violations == ()
    assert not any(each.needless_loss for each in checked.failures)
    assert plan.worst_utilization <= plan.igp_worst_utilization * NEARLY or plan.igp_max_utilization > 1
    assert len(plan.policies) <= options.get("max_policies", 56)
    assert all(len(policy.paths) <= options.get("max_paths", 1) for policy in plan.policies)


@pytest.mark.slow
def test_chains_hold_over_scenarios():
    instances = tuple(qsr.Instance("firewall", node, 400.0) for node in ("n2", "n6"))
    network, hours = ring_with_hours(instances=instances)
    plan = qsr.plan(network, hours[:2], rules=qsr.Rules(3, chain=["firewall"]), failures="links")
    assert len(plan.policies) == 56
    assert qsr.check(network, hours[:2], plan).violations == ()


@pytest.mark.slow
def test_a_plan_that_holds_already_is_not_changed():
    network, hours = ring_with_hours()
    first = qsr.plan(network, hours[:2], failures="links")
    options = {"failures": "links", "failure_target": first.worst_utilization * NEARLY}
    assert first.policies
    assert qsr.plan(network, hours[:2], previous=first, **options).changes == ((), (), ())


def test_the_holdout_is_what_a_plan_for_the_first_half_does_on_the_second():
    network, hours = ring_with_hours()
    holdout, early = qsr.plan(network, hours).holdout, qsr.plan(network, hours[:2])
    assert holdout.policies == len(early.policies)
    assert holdout.worst_utilization == pytest.approx(
        max(qsr.check(network, each, early).max_utilization for each in hours[2:])
    )


def test_a_failure_target_needs_failures():
    with pytest.raises(qsr.InputError, match="needs failures"):
        qsr.plan(*ring_with_hours(), failure_target=1)


def test_synth50_has_no_overload_after_any_failure():
    plan = qsr.plan(*read_repetita("synth50"), failures="links", failure_target=1)
    assert (plan.overload, plan.scenarios_met) == (0, 139)


@pytest.mark.slow
def test_geant_comes_near_the_best_worst_utilization_and_overload():
    network, demands = read_repetita("Geant2012")
    assert qsr.solve(network, demands, failures="links").worst_utilization == pytest.approx(1.628, rel=1e-3)
    plan = qsr.plan(network, demands, failures="links", failure_target=1)
    assert 8.1 < plan.overload_lower_bound <= plan.overload < 8.18 * 1.1


@pytest.mark.slow
def test_one_plan_holds_geants_five_matrices():
    folder = public_file("data/repetita/zoo")
    network = qsr.read_network(folder / "Geant2012.graph")
    plan = qsr.plan(network, qsr.read_matrices(files_in(folder, "Geant2012.*.demands"), network))
    assert len(plan.matrices) == 5
    assert plan.max_utilization <= 0.9 * 1.02
