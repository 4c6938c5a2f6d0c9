import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

import qsr
from qsr import Demand, Demands, InputError, Instance, Rules
from qsr.evaluation.conformance import violations
from qsr.model.routers import Router
from qsr.oracle.matrix import MatrixProblem
from qsr.segments.effects import move_effects
from qsr.segments.fabric import Fabric
from qsr.segments.policies import to_flows
from tests import naive
from tests.support import network_of, random_network

CHAINS = [("fw",), ("fw", "nat"), ("nat", "fw", "nat"), ()]


def chain_case(seed, capped=False):
    """A ring with random chords, two instances of each function, and one demand for each of `CHAINS`."""
    rng, chords = np.random.default_rng(seed), random_network(seed, 4, 4)
    rows = [(f"n{u}", f"n{v}", 20, int(w)) for u, v, w in zip(chords.source, chords.target, chords.metric, strict=True)]
    rows += [(f"n{i}", f"n{(i + 1) % 4}", 30, 2) for i in range(4)]
    instances = [
        Instance(function, f"n{node}", float(rng.integers(15, 60)), float(rng.integers(0, 4)))
        for function in ("fw", "nat")
        for node in rng.choice(4, 2, replace=False)
    ]
    network = network_of(*rows, nodes=chords.nodes, instances=instances, max_cost=50.0 if capped else None)
    demands = [Demand(*rng.choice(network.nodes, 2), rng.integers(1, 9), rules=Rules(chain=each)) for each in CHAINS]
    return network, Demands.from_list(network, demands)


def capacities(network):
    cap = [network.max_cost] if network.max_cost else []
    return np.array([*network.capacity, *(instance.capacity for instance in network.instances), *cap])


def all_chained_lists(network, demand, max_segments, adjacency=False, sr_nodes=None):
    """The footprint on links, instances and the cap of every list, with every way to apply the chain along it."""
    source, target = network.node_index(demand.source), network.node_index(demand.target)
    chain, instances = demand.rules.chain or (), network.instances
    for ends, links in naive.all_lists(
        network, naive.ecmp_footprints(network), source, target, max_segments, adjacency
    ):
        stops = [network.nodes[at] for at in (source, *ends)]
        for places in itertools.combinations_with_replacement(range(len(stops)), len(chain)):
            names = [f"{function}@{stops[place]}" for function, place in zip(chain, places, strict=True)]
            used = np.array([names.count(instance.name) for instance in instances])
            plain = {stops[i] for i in range(1, len(ends)) if i not in places}
            if used.sum() == len(chain) and plain <= set(network.nodes if sr_nodes is None else sr_nodes):
                cost = [used @ [instance.cost for instance in instances]] if network.max_cost else []
                yield np.array([*links, *used, *cost])


def optimum(network, demands, *rules):
    footprints = [list(all_chained_lists(network, demand, *rules)) for demand in demands]
    return naive.least_max_utilization(capacities(network), demands.size, footprints)


def assert_sound(network, demands, plan):
    """The plan keeps its rules, and its figures are those of its policies, added up here."""
    problem = MatrixProblem(Fabric(network, adjacency=plan.adjacency), demands, plan.rules)
    to_flows(problem, plan.policies)
    assert violations(problem, plan.policies) == ()
    load = dict.fromkeys([(instance.function, instance.node) for instance in network.instances], 0.0)
    for policy in plan.policies:
        size = demands.size[demands.names.index(policy.demand)] / sum(path.weight for path in policy.paths)
        for path in policy.paths:
            for visit in path.functions:
                load[visit] += size * path.weight
    cost = sum(amount * instance.cost for amount, instance in zip(load.values(), network.instances, strict=True))
    assert {(each.function, each.node): each.load for each in plan.instances} == pytest.approx(load)
    assert (plan.cost, plan.max_cost) == (pytest.approx(cost), network.max_cost)
    loads = [*naive.plan_loads(network, demands, plan), *load.values(), *([cost] if network.max_cost else [])]
    assert plan.max_utilization == pytest.approx((loads / capacities(network)).max())


@pytest.mark.parametrize("max_segments", [1, 2, 3, 4])
@pytest.mark.parametrize("seed", range(8))
def test_the_cheapest_chained_list_is_the_best_of_all(seed, max_segments):
    (network, demands), rng = chain_case(seed, capped=seed % 2), np.random.default_rng(seed)
    adjacency, sr_nodes = seed % 3 == 0, network.nodes[:1] if seed >= 4 else None
    problem = MatrixProblem(Fabric(network, adjacency=adjacency), demands, Rules(max_segments, sr_nodes))
    prices = rng.random(len(problem.capacity)) * rng.integers(0, 2, len(problem.capacity))
    quote = problem.quote(prices)
    for demand, cost, row in zip(demands, quote.cost, quote.lists[:, None], strict=True):
        footprints = list(all_chained_lists(network, demand, max_segments, adjacency, sr_nodes))
        assert cost == pytest.approx(min((each @ prices for each in footprints), default=math.inf))
        if footprints:
            footprint = problem.fabric.loads(row, np.ones(1))
            assert np.isclose(footprints, footprint).all(axis=1).any()
            assert (footprint @ prices, *quote.cost_of(np.zeros(1, int), row)) == pytest.approx((cost, cost))
            column = move_effects(problem.fabric, np.full_like(row, -1), row, np.ones(1))
            assert column.times(np.ones(1), len(prices)) == pytest.approx(footprint / problem.capacity)


@pytest.mark.parametrize("seed", range(12))
def test_solve_reaches_the_lp_over_all_chained_lists(seed):
    network, demands = chain_case(seed, capped=seed % 2)
    adjacency, sr_nodes = seed % 3 == 0, network.nodes[:1] if seed % 4 == 0 else None
    best = optimum(network, demands, 4, adjacency, sr_nodes)
    plan = qsr.solve(network, demands, max_segments=4, adjacency=adjacency, sr_nodes=sr_nodes, gap=1e-7)
    assert (plan.max_utilization, plan.lower_bound) == pytest.approx((best, best), rel=1e-6)
    assert_sound(network, demands, plan)
    assert qsr.check(network, demands, plan).violations == ()


TWO_FIREWALLS = network_of(
    "sa", "at", "sb", "bt", instances=[Instance("fw", "a", 100, cost=1), Instance("fw", "b", 100, cost=3)]
)
THROUGH_FIREWALL = Demands.from_list(TWO_FIREWALLS, [Demand("s", "t", 100, rules=Rules(chain=["fw"]))])


@pytest.mark.parametrize(
    ("cap", "utilization", "cost"), [(None, 0.5, 200), (300, 0.6, 180), (100, 1, 100), (50, 2, 100)]
)
def test_the_cost_is_within_its_cap_whenever_the_plan_fits(cap, utilization, cost):
    plan = qsr.solve(replace(TWO_FIREWALLS, max_cost=cap), THROUGH_FIREWALL, gap=1e-8)
    assert (plan.max_utilization, plan.cost) == pytest.approx((utilization, cost))


@pytest.mark.parametrize(
    ("network", "rules", "complaint"),
    [
        (TWO_FIREWALLS, Rules(1, chain=["fw"]), "no list that keeps its rules while Q is 1"),
        (replace(TWO_FIREWALLS, routers=(Router(max_stack_depth=1),) * 4), Rules(chain=["fw"]), "stack depth is 1"),
        (TWO_FIREWALLS, Rules(chain=["FW"]), "did you mean 'fw'"),
        (replace(TWO_FIREWALLS, instances=()), Rules(chain=["fw"]), "qsr.read_functions"),
    ],
)
def test_a_chain_that_cannot_be_served_is_refused(network, rules, complaint):
    with pytest.raises(InputError, match=complaint):
        qsr.solve(network, Demands.from_list(network, [Demand("s", "t", 1, rules=rules)]))


@pytest.mark.parametrize("seed", range(4))
def test_the_fptas_keeps_its_promise_with_chains(seed):
    network, demands = chain_case(seed, capped=seed % 2)
    best = optimum(network, demands, 4)
    plan = qsr.solve(network, demands, max_segments=4, method="fptas", omega=0.2)
    assert plan.lower_bound * (1 - 1e-9) <= best <= plan.max_utilization * (1 + 1e-9)
    assert plan.guaranteed_throughput * best >= 1 / 1.2
    assert_sound(network, demands, plan)


@pytest.mark.parametrize("seed", range(4))
def test_admission_applies_each_chain_and_overloads_nothing(seed):
    network, demands = chain_case(seed, capped=seed % 2)
    admission, policies = qsr.Admission(network, max_segments=4), {}
    for request in [replace(demand, name=f"{demand.name}/{i}") for i in range(12) for demand in demands]:
        if (decision := admission.admit(request)).accepted:
            path = qsr.Path(1, decision.segments, decision.functions)
            policies[request] = qsr.Policy(request.name, request.source, request.target, (path,))
    assert any(request.rules.chain for request in policies)
    assert len(policies) < 12 * len(demands)
    problem = MatrixProblem(Fabric(network), Demands.from_list(network, policies), Rules(4))
    assert 0.5 < problem.utilization(to_flows(problem, policies.values())).max() <= 1 + 1e-9
    assert violations(problem, policies.values()) == ()


@pytest.mark.parametrize("seed", range(6))
def test_plan_comes_near_the_best_unsplit_routing_of_all(seed):
    network, demands = chain_case(seed, capped=seed % 2)
    totals = np.zeros((1, len(capacities(network))))
    for demand in demands:
        choices = demand.size * np.unique(list(all_chained_lists(network, demand, 3)), axis=0)
        totals = (totals[:, None] + choices).reshape(-1, totals.shape[1])
    best = (totals / capacities(network)).max(axis=1).min()
    plan = qsr.plan(network, demands, max_segments=3)
    assert best * (1 - 1e-9) <= plan.max_utilization <= best * 1.02
    assert_sound(network, demands, plan)
