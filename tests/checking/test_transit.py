"""Transit policies against a twin that follows traffic hop by hop."""

import itertools
import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import qsr
from qsr import Demand, Demands, Path, Plan, Policy, Rules, Segment, TransitPolicy
from qsr.evaluation.loops import loops
from qsr.formats.failures import failure_groups
from qsr.model.plan import ScenarioPrices
from qsr.model.scenarios import Matrices, Scenarios
from qsr.oracle.matrix import MatrixProblem
from qsr.oracle.proof import Prover
from qsr.segments.fabric import Fabric
from qsr.segments.transit_policies import to_transit
from tests import brute_force, naive
from tests.checking.test_failures import random_plan, travel
from tests.support import network_of, public_file, random_demands, random_network


class LoopError(Exception):
    pass


def hop_by_hop(network, demands, plan, monitored=False, routing="ecmp"):
    """The loads and the volume lost. It raises if any node's traffic for any destination comes back."""
    table = naive.ecmp_footprints(network) if routing == "ecmp" else brute_force.footprints(network, routing)
    nodes, nothing = network.nodes, np.zeros(len(network.links))
    taking = {(p.source, name): p for p in plan.transit_policies for name in p.destinations}

    def on_lists(at, paths):
        tried = [(path.weight, *travel(network, table, at, path)) for path in paths]
        kept = [each for each in tried if each[2] is None or (each[2] > 0 and not monitored)]
        total = sum(each[0] for each in kept)
        load = sum(weight / total * footprint for weight, footprint, _ in kept)
        return (load, sum(weight / total for weight, _, breaks in kept if breaks is None)) if kept else None

    def onward(at, target, seen=()):
        """A unit's loads, and the part of it that arrives."""
        if at == target:
            return nothing, 1
        if at in seen:
            raise LoopError
        policy = taking.get((nodes[at], nodes[target]))
        if sent := policy and on_lists(at, policy.paths):
            load, arrives = onward(nodes.index(policy.target), target, (*seen, at)) if sent[1] else (nothing, 0)
            return sent[0] + sent[1] * load, sent[1] * arrives
        load, arrives = nothing.copy(), 0
        for link in np.flatnonzero((network.source == at) & (table[at, target] > 0)):
            rest, share = onward(network.target[link], target, (*seen, at)), table[at, target, link]
            load, arrives = load + share * (rest[0] + np.eye(len(load))[link]), arrives + share * rest[1]
        return load, arrives

    for head, target in taking:
        onward(nodes.index(head), nodes.index(target))
    own, load, lost = {policy.demand: policy.paths for policy in plan.policies}, nothing, 0
    for name, source, target, size in zip(demands.names, demands.source, demands.target, demands.size, strict=True):
        unit, arrives = on_lists(source, own.get(name, ())) or onward(source, target)
        load, lost = load + size * unit, lost + size * (1 - arrives)
    return load, lost


def random_transit(network, seed, count=3):
    """With splits and both kinds of segments. Many loop."""
    rng, ends = np.random.default_rng(seed), random_demands(network, seed + 99, count + 1)
    policies, taken = [], set()
    for each in random_policies(network, ends, seed):
        free = [name for name in network.nodes if name != each.source and (each.source, name) not in taken]
        chosen = tuple(name for name in free if rng.random() < (0.7 if name == each.target else 0.3))
        taken |= {(each.source, name) for name in chosen}
        policies.append(TransitPolicy(each.source, each.target, chosen, each.paths))
    return tuple(policies)


def random_policies(network, demands, seed):
    return random_plan(network, demands, seed).policies


def plan_of(*transit, policies=(), **fields):
    return Plan(policies=policies, transit_policies=transit, **{"max_utilization": 1.0, **fields})


def through(*stops, to):
    return TransitPolicy(stops[0], stops[-1], tuple(to), (Path(1, tuple(map(Segment, stops[1:]))),))


def faults(network, demands, plan, **options):
    """Those other than the claim of a made-up utilization."""
    found = qsr.check(network, demands, plan, **options).violations
    return [each for each in found if "claims a max utilization" not in each]


@pytest.mark.parametrize("seed", range(16))
def test_loads_losses_and_loops_in_every_state(seed):
    network, monitored = random_network(seed, 6, 16), seed % 3 == 0
    routing = ["ecmp", "deft", "ecmp", "peft", "ecmp"][seed % 5]
    demands = random_demands(network, seed, 12)
    matrices = [demands, replace(demands, size=demands.size[::-1] * (np.arange(12) % 3))]
    plan = plan_of(*random_transit(network, seed), policies=random_policies(network, demands, seed)[:3])
    groups = failure_groups(network, "links")[0] | failure_groups(network, "nodes")[0]
    found = qsr.check(network, matrices, plan, failures=groups, monitored=monitored, routing=routing)
    states = [(), *(each.down for each in found.failures)]
    downs = [np.array([network.link_index(link) for link in down], np.int32) for down in states]
    looping = list(loops(Fabric(network, routing), to_transit(network, plan.transit_policies), monitored, downs))
    for down, peaks, result, flags in zip(states, found.peaks, (found, *found.failures), looping, strict=True):
        try:
            twins = [hop_by_hop(network.with_down(down), each, plan, monitored, routing) for each in matrices]
        except LoopError:
            assert flags.any()
            continue
        assert not flags.any()
        assert peaks == pytest.approx([(load / network.capacity).max() for load, _ in twins])
        assert result.lost in [pytest.approx(lost, abs=1e-9) for _, lost in twins]
        alone = qsr.check(network.with_down(down), demands, plan, monitored=monitored, routing=routing)
        np.testing.assert_allclose([link.load for link in alone.links], twins[0][0], atol=1e-9)
    assert any("loops through" in each for each in found.violations) == np.any(looping)


@pytest.mark.parametrize("seed", range(8))
def test_flow_bound_is_the_cheapest_of_all_paths(seed):
    network, rng = random_network(seed), np.random.default_rng(seed)
    demands = random_demands(network, seed, 6)
    matrices = Matrices.of([demands, replace(demands, size=demands.size[::-1])])
    scenarios = Scenarios(matrices, {"one": ("L0", "L1", "L2")})
    prices = rng.integers(0, 4, (3, len(network.links))).astype(float)

    def cheapest(at, target, price, down, seen=()):
        hops = [e for e in np.flatnonzero(network.source == at) if e not in down and network.target[e] not in seen]
        onward = (price[e] + cheapest(network.target[e], target, price, down, (*seen, at)) for e in hops)
        return 0 if at == target else min(onward, default=np.inf)

    def paid(sizes, prices, down=()):
        each = [
            cheapest(s, t, size @ prices, down)
            for s, t, size in zip(demands.source, demands.target, sizes.T, strict=True)
        ]
        return sum(cost for cost in each if cost < np.inf)

    prover, sizes = Prover(MatrixProblem(Fabric(network), matrices.demands, Rules(1)), scenarios, True), matrices.sizes
    entries = [
        ScenarioPrices(matrix, scenarios.down[state], dict(zip(network.links, price, strict=True)), {})
        for (matrix, state), price in zip([(1, 0), (0, 1), (1, 1)], prices, strict=True)
    ]
    assert prover.proof(entries).paid == pytest.approx(paid(sizes[1:], prices[:1]) + paid(sizes, prices[1:], (0, 1, 2)))
    best = max(paid(size[None], prices[:1]) for size in sizes)
    assert prover.lower_bound(prices[0]) == pytest.approx(best / (prices[0] @ network.capacity))


# From u to t the IGP goes straight. v is closer to t than u is, but only while its own link to t is up.
FORK = network_of(
    "su", ("u", "t", 100, 2), ("u", "v", 100, 2), "vt", ("u", "w", 100, 2), ("w", "t", 100, 1), two_way=True
)
RING = network_of("su", ("u", "t", 100, 2), ("u", "v", 100, 2), "vt", two_way=True)
S_TO_T = [Demand("s", "t", 60, "far"), Demand("u", "t", 20, "near")]


def test_a_loop_after_a_link_failure_is_found_unasked():
    demands, plan = Demands.from_list(RING, S_TO_T), plan_of(through("u", "v", to="t"))
    assert faults(RING, demands, plan) == ["when 'L6' fails, traffic for 't' loops through the transit policy 'u > v'"]
    assert qsr.check(RING.with_down(["L6"]), demands, plan).needless_loss == 80


def test_loops_in_the_intact_network_and_after_failures_asked_for():
    network = network_of("ut", ("u", "v", 100, 2), "vt", "vt", two_way=True)
    demands, plan = Demands.from_list(network, [("u", "t", 1)]), plan_of(through("u", "v", to="t"))
    assert not faults(network, demands, plan)
    assert "when 'both' fails" in faults(network, demands, plan, failures={"both": ["L4", "L6"]})[0]
    assert "with 'L4', 'L6' down" in faults(network.with_down(["L4", "L6"]), demands, plan)[0]
    circle = plan_of(through("u", "v", to="t"), through("v", "u", to="t"), link_prices={"L0": 1, "L4": 1, "L6": 1})
    expected = "in the intact network, traffic for 't' loops through the transit policies 'u > v' and 'v > u'"
    assert faults(network, demands, circle)[0].startswith(expected)


@pytest.mark.parametrize(
    ("options", "destination", "fault"),
    [
        ({}, "t", None),
        ({"max_segments": 1}, "t", "has 2 segments in a row, but Q is 1"),
        ({"sr_nodes": ["w"]}, "t", "has the waypoint 'v', which is no SR-node"),
        ({"sr_nodes": ["v"]}, "t", None),
        ({"sr_nodes": ["v"]}, "tw", "hands traffic back at 't', which is no SR-node"),
    ],
)
def test_lists_keep_the_rules(options, destination, fault):
    found = faults(FORK, Demands.from_list(FORK, S_TO_T), plan_of(through(*"uvt", to=destination)), **options)
    assert [each for each in found if "loops" not in each] == [f"the transit policy 'u > v > t' {fault}"] * bool(fault)


def test_a_demand_with_rules_is_not_taken_unless_its_own_policy_comes_first():
    demands = Demands.from_list(
        FORK, [Demand("s", "t", 60, "ruled", rules=Rules(1)), Demand("w", "t", 5, rules=Rules(1))]
    )
    plan = plan_of(through(*"uvt", to="t"))
    assert faults(FORK, demands, plan) == [
        "the transit policy 'u > v > t' takes demand 'ruled', which has rules of its own"
    ]
    plan = replace(plan, policies=(Policy("ruled", "s", "t", (Path(1, (Segment("t"),)),)),))
    assert not faults(FORK, demands, plan)
    assert qsr.check(FORK, demands, plan).links[2].load == 60


def test_a_bound_for_lists_does_not_cover_transit_policies():
    demands = Demands.from_list(FORK, S_TO_T)
    plain = qsr.solve(FORK, demands, max_segments=1)
    assert not qsr.check(FORK, demands, plain).violations
    assert (
        "with transit policies its prices prove 0"
        in qsr.check(FORK, demands, replace(plain, transit=True)).violations[0]
    )


def test_the_plan_file(tmp_path):
    split = TransitPolicy("u", "t", ("t", "w"), (Path(2, (Segment(link="L2"),)), Path(1, (Segment("v"), Segment("t")))))
    file, plan = tmp_path / "plan.json", plan_of(split, transit=True)
    qsr.write_plan(plan, file)
    document = json.loads(file.read_text())
    assert (qsr.read_plan(file), document["version"]) == (plan, 2)
    foreign = {
        "format": "qsr-plan",
        "version": 1,
        "max_utilization": 1,
        "transit_policies": document["transit_policies"],
    }
    file.write_text(json.dumps(foreign))
    assert qsr.read_plan(file).transit_policies == (split,)
    del foreign["transit_policies"][0]["destinations"]
    file.write_text(json.dumps(foreign))
    with pytest.raises(qsr.InputError, match='"destinations" is missing'):
        qsr.read_plan(file)


def test_what_is_refused():
    demands, policy = Demands.from_list(FORK, S_TO_T), through(*"uvt", to="t")
    with pytest.raises(qsr.InputError, match="taken twice"):
        qsr.check(FORK, demands, plan_of(policy, through(*"uwt", to="t")))
    with pytest.raises(qsr.InputError, match="has transit policies"):
        qsr.Admission(FORK, background=demands, background_plan=plan_of(policy))


@pytest.mark.parametrize("seed", range(6))
def test_the_outside_checker_agrees(seed, tmp_path):
    tool, rng, names = public_file("tools/check_scenarios.py"), np.random.default_rng(seed), list("abcdef")
    pairs = [*itertools.pairwise(names), "ac", "ae", "bd"]  # the last node hangs on a bridge
    network = network_of(*[(*pair, 100, int(rng.integers(1, 3))) for pair in pairs], two_way=True)
    demands = Demands.from_list(
        network, [(*pair, int(rng.integers(1, 20))) for pair in itertools.permutations(names, 2)]
    )
    stops = [list(map(str, rng.permutation(names))) for _ in range(2)]
    transit = {each[0]: through(*each[:3], to=each[2 : 3 + seed % 3]) for each in stops}
    own = Policy(demands.names[0], "a", "b", (Path(1, (Segment("f"), Segment("b"))),))
    files, plan = (
        [tmp_path / name for name in ("n.graph", "p.json", "n.demands")],
        plan_of(*transit.values(), policies=(own,)),
    )
    qsr.write_network(network, files[0]), qsr.write_plan(plan, files[1]), qsr.write_demands(demands, files[2], network)
    done = subprocess.run([sys.executable, tool, *files, "-Q3", "--failures"], capture_output=True, text=True)
    found = qsr.check(network, demands, plan, failures="links")
    assert ("loops" in done.stderr) == any("loops" in each for each in found.violations)
    if "loops" not in done.stderr:
        theirs, needless = json.loads(done.stdout), max(each.needless_loss for each in found.failures)
        ours = found.max_utilization, found.worst_utilization, found.overload, needless / demands.size.sum()
        keys = "max_utilization", "worst_utilization", "overload", "needless_loss"
        assert ours == pytest.approx([theirs[key] for key in keys], abs=1e-8)


def test_claims_over_scenarios_are_verified():
    # Without its link to t, u has two ways there, and the policy sends all 80 along one.
    demands, down = Demands.from_list(FORK, S_TO_T), ("L2", "L3")
    prices = (ScenarioPrices(0, down, {"L4": 1, "L8": 1}, {}),)
    plan = plan_of(through(*"uvt", to="t"), max_utilization=0.8, failures={"direct": down}, scenario_prices=prices)
    plan = replace(plan, worst_utilization=0.8, worst_lower_bound=0.4)
    found = qsr.check(FORK, demands, plan)
    assert (found.violations, found.worst_lower_bound, found.igp_worst_utilization) == ((), 0.4, 0.8)
    assert "prove 0.4" in faults(FORK, demands, replace(plan, worst_lower_bound=0.5))[0]


def test_multicast_pays_for_its_dearest_receiver():
    matrices = Matrices.of(Demands.from_list(FORK, [Demand("s", ["u", "t"], 10)]))
    prover = Prover(MatrixProblem(Fabric(FORK), matrices.demands, Rules()), Scenarios(matrices, {}), transit=True)
    assert prover.lower_bound(np.ones(12)) == pytest.approx(10 * 2 / 1200)
