"""Transit policies on pretend routers: what they carry, how they change, and what is refused."""

import re
from dataclasses import replace
from functools import partial
from itertools import permutations

import pytest

import qsr
from qsr.exporting.transit.colors import colored
from qsr.model.failures import circuits
from tests.exporting import routers
from tests.exporting.plain_ip import LoopError, PlainIp
from tests.exporting.routers import labelled, plan_of, policy, srv6_table, table, with_router
from tests.exporting.test_forwarding import PLATFORMS, random_case, random_plan

export = partial(routers.export, plain_ip=True)
# The IGP goes S A B T, and on to X and Y. Their prefixes are 10.1 for S, 10.2 for A, 10.3 for B and 10.4 for T.
NETWORK = labelled(("S", "A"), ("A", "B"), ("B", "T"), ("A", "C", 100, 2), ("C", "T"), ("T", "X"), ("T", "Y"))


def transit(destinations, *paths):
    made = policy("", *paths)
    return qsr.TransitPolicy(made.source, made.target, tuple(destinations), made.paths)


def transit_plan(*policies, own=(), **fields):
    return plan_of(*own, transit_policies=policies, **fields)


def sids_for(platform, network, folder):
    return srv6_table(network, folder, interfaces=True) if platform == "linux" else None


def random_transit(rng, network, demands, platform, count=4):
    """Each takes its tail and maybe another node, whether or not that can loop."""
    policies, taken = [], set()
    for each in random_plan(rng, network, demands.select(rng.permutation(8)[:count]), platform).policies:
        wanted = dict.fromkeys([each.target, str(rng.choice(network.nodes))])
        free = tuple(node for node in wanted if node != each.source and (each.source, node) not in taken)
        taken |= {(each.source, node) for node in free}
        policies += [qsr.TransitPolicy(each.source, each.target, free, each.paths)] * bool(free)
    return transit_plan(*policies, monitored=platform in ("iosxr", "junos") and bool(rng.integers(2)))


def loop_free(rng, network, demands, platform, sids):
    while True:
        plan = random_transit(rng, network, demands, platform)
        try:
            return plan, export(network, plan, platform, sids=sids)
        except qsr.InputError as error:
            assert "would loop" in str(error)


def all_pairs(network):
    return qsr.Demands.from_list(network, [(u, v, i + 1) for i, (u, v) in enumerate(permutations(network.nodes, 2))])


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("platform", PLATFORMS)
def test_routers_load_the_links_as_the_plan_does(platform, seed, tmp_path):
    rng, network, demands = random_case(seed, platform)
    sids, traffic = sids_for(platform, network, tmp_path), all_pairs(network)
    plan, result = loop_free(rng, network, demands, platform, sids)
    loads = PlainIp(network, platform).load(result.install).loads(traffic)
    assert loads == pytest.approx([link.load for link in qsr.check(network, traffic, plan).links])
    figure = export(network, plan, platform, sids=sids, demands=traffic).max_utilization
    assert figure == pytest.approx(loads.max() / 100)


@pytest.mark.parametrize("platform", PLATFORMS)
def test_a_plan_is_refused_just_when_routers_would_loop_after_some_link_failure(platform, tmp_path, monkeypatch):
    def loops(network, texts):
        loaded = PlainIp(network, platform).load(texts)
        try:
            for down in [(), *circuits(network)]:
                loaded.fail(*down).loads(all_pairs(network))
        except LoopError:
            return True
        return False

    outcomes = set()
    for seed in range(25):
        rng, network, demands = random_case(seed, platform)
        plan, sids = random_transit(rng, network, demands, platform, 2), sids_for(platform, network, tmp_path)
        with monkeypatch.context() as unchecked:
            unchecked.setattr("qsr.exporting.transit.catching.require_no_loop", lambda *_: None)
            outcomes.add(looping := loops(network, export(network, plan, platform, sids=sids).install))
        if looping:
            with pytest.raises(qsr.InputError, match="would loop"):
                export(network, plan, platform, sids=sids)
        else:
            export(network, plan, platform, sids=sids)
    assert outcomes == {False, True}


@pytest.mark.parametrize("platform", ["junos", "linux"])
def test_a_withdrawn_policy_leaves_its_traffic_to_the_igp(platform, tmp_path):
    result = export(
        NETWORK, transit_plan(transit("TX", "A L6 T")), platform, sids=sids_for(platform, NETWORK, tmp_path)
    )
    loaded, demands = PlainIp(NETWORK, platform).load(result.install), qsr.Demands.from_list(NETWORK, [("S", "X", 5)])
    assert loaded.loads(demands).nonzero()[0].tolist() == [0, 6, 8, 10]
    assert loaded.fail(6, 7).loads(demands).nonzero()[0].tolist() == [0, 2, 4, 10]


def test_frr_says_that_it_falls_back_to_the_tail():
    notices = export(NETWORK, transit_plan(transit("TX", "A L6 T")), "frr").assumptions
    assert any("at 'A', a policy whose first link fails still sends its traffic to its tail" in n for n in notices)


@pytest.mark.parametrize("platform", PLATFORMS)
def test_changes_end_where_a_fresh_export_does_and_undo_step_by_step(platform, tmp_path):
    rng, network, demands = random_case(1, platform)
    sids, loaded, previous, steps = sids_for(platform, network, tmp_path), PlainIp(network, platform), None, []
    for _ in range(4):
        plan, whole = loop_free(rng, network, demands, platform, sids)
        result = export(network, plan, platform, sids=sids, previous=previous)
        fresh = PlainIp(network, platform).load(whole.install).state()
        assert loaded.load(result.install).state() == fresh
        steps.append((fresh, result.undo))
        previous = result.plan
    for state, undo in reversed(steps):
        assert loaded.state() == state
        loaded.load(undo)
    assert loaded.state() == {}


@pytest.mark.parametrize("platform", PLATFORMS)
def test_other_destinations_change_only_routes_though_two_policies_have_the_same_ends(platform, tmp_path):
    sids = sids_for(platform, NETWORK, tmp_path)
    old = transit_plan(transit("TX", "A C T"), transit("Y", "A B T"))
    new = transit_plan(transit("XY", "A B T"), transit("T", "A C T"))
    whole, change = export(NETWORK, old, platform, sids=sids), export(NETWORK, new, platform, sids=sids, previous=old)
    loaded = PlainIp(NETWORK, platform).load(whole.install)
    assert len(loaded["A"].policies) == 2
    assert not re.search("segment-list|nexthop", change.install["A"])
    assert set(re.findall(r"10\.\d\.0\.0/16|fd00:\d::/32", change.install["A"])) in ({"10.6.0.0/16"}, {"fd00:6::/32"})
    fresh = PlainIp(NETWORK, platform).load(export(NETWORK, new, platform, sids=sids).install)
    assert loaded.load(change.install).state() == fresh.state()
    assert loaded.load(change.undo).state() == PlainIp(NETWORK, platform).load(whole.install).state()


def test_a_colour_goes_by_the_lists_and_avoids_those_in_use():
    ((_, color),) = colored([transit("T", (3, "A B T"), (1, "A C T"))], ())
    alike = [transit("X", (0.25, "A C T"), (0.75, "A B T")), transit("Y", (6, "A B T"), (2, "A C T"))]
    assert [(each.destinations, same) for each, same in colored(alike, ())] == [(("X", "Y"), color)]
    assert [other for _, other in colored(alike, {("A", color)})] == [color + 1]


@pytest.mark.parametrize("platform", PLATFORMS)
def test_nothing_is_assumed_of_how_traffic_travels(platform, tmp_path):
    plan, sids = transit_plan(transit("T", "A C T")), sids_for(platform, NETWORK, tmp_path)
    with pytest.raises(qsr.InputError, match=r"Labelled packets pass them by.*plain_ip=True"):
        export(NETWORK, plan, platform, sids=sids, plain_ip=False)
    assert any("transit policies catch only" in each for each in export(NETWORK, plan, platform, sids=sids).assumptions)
    assert export(NETWORK, plan_of(), platform, sids=sids, previous=plan, plain_ip=False).install


@pytest.mark.parametrize("platform", PLATFORMS)
def test_a_demands_own_policy_comes_first_and_its_list_is_not_taken(platform, tmp_path):
    demands = qsr.Demands.from_list(NETWORK, [qsr.Demand("A", "T", 3, "own"), qsr.Demand("S", "T", 5, "rest")])
    plan = transit_plan(transit("T", "A C T"), transit("T", "B A C T"), own=[policy("own", "A T")])
    prefixes = {} if platform == "linux" else {"own": "10.4.8.0/24"}
    sids = sids_for(platform, NETWORK, tmp_path) or table(tmp_path, "demand,prefix\nown,10.4.8.0/24\n")
    loaded = PlainIp(NETWORK, platform).load(export(NETWORK, plan, platform, sids=sids, demands=demands).install)
    assert loaded.loads(demands, prefixes).tolist() == [5, 0, 3, 0, 3, 0, 5, 0, 5, 0, 0, 0, 0, 0]


@pytest.mark.parametrize(
    ("own", "rows", "complaint"),
    [
        ([policy("d", "A B T")], "", "no route tells the traffic of 'd'"),
        ([policy("d", "A B T")], ",d,10.0.0.0/8", "no route tells the traffic of 'd'"),
        ([policy("d", "A B T"), policy("e", "A T")], ",e,10.4.1.0/24", "no route tells the traffic of 'd'"),
        ([policy("c", "T X")], "", "'c' would also take other traffic for 'X' that passes 'T'"),
        ([], ",d,172.16.0.0/24", "no route would match its prefix 172.16.0.0/24"),
        ([], "T,,10.0.0.4/32", "no IPv4 prefix says which traffic is for 'T'"),
        ([], "T,,fd00::/32", "no IPv4 prefix says which traffic is for 'T'"),
        ([], "X,,10.4.0.0/16", "10.4.0.0/16 may be anycast"),
    ],
)
def test_routes_that_would_take_other_traffic_than_planned_are_refused(own, rows, complaint, tmp_path):
    ends = ["ATd", "TXc", "SXs", *["ATe"] * ("e" in [each.demand for each in own])]
    demands = qsr.Demands.from_list(NETWORK, [qsr.Demand(source, target, 1, name) for source, target, name in ends])
    plan, sids = (
        transit_plan(transit("T", "A C T"), own=own),
        table(tmp_path, f"node,demand,prefix\nS,,10.1.0.0/16\n{rows}"),
    )
    with pytest.raises(qsr.InputError, match=complaint):
        export(NETWORK, plan, "junos", sids=sids, demands=demands)


def test_a_prefix_that_holds_a_lists_sid_is_refused(tmp_path):
    sids = srv6_table(NETWORK, tmp_path)
    sids.write_text(sids.read_text().replace("fd00:4::/32", "fc00::4:0/112"))
    with pytest.raises(qsr.InputError, match="inside lists, on its way to the SID fc00::4:d"):
        export(NETWORK, transit_plan(transit("T", "A C T")), "linux", sids=sids)


def test_a_routers_address_gets_no_route_and_longer_prefixes_are_pointed_out(tmp_path):
    network = with_router(NETWORK, "T", prefixes=("10.0.0.4/32", "10.4.1.0/24"))
    plan = transit_plan(transit("T", "A C T"))
    assert "10.0.0.4/32" not in export(network, plan, "iosxr").install["A"]
    notices = export(network, plan, "iosxr", sids=table(tmp_path, "node,prefix\nT,10.0.0.0/8\n")).assumptions
    assert any("routes for '10.4.1.0/24' are more specific" in each for each in notices)


def test_lists_must_fit_the_stack_and_are_monitored_like_any_other():
    plan = transit_plan(transit("T", "A B C T"))
    with pytest.raises(qsr.InputError, match=r"'transit A -> T': a list has 3 segments.*max_segments=2"):
        export(with_router(NETWORK, "A", max_stack_depth=2), plan, "iosxr")
    assert "sbfd local-discriminator" in export(NETWORK, replace(plan, monitored=True), "junos").install["T"]
    assert any(
        "lose traffic" in each for each in export(NETWORK, transit_plan(transit("T", "A C L8 T")), "frr").assumptions
    )


def test_frr_loops_where_others_withdraw_the_policy():
    """Without the duct, V's way to D leads through U; and FRR goes on sending from U to V."""
    network = labelled(("U", "D", 100, 3), ("U", "V"), ("V", "D"), ("V", "D"), ("U", "W"), ("W", "V"))
    plan = transit_plan(transit("D", "U L2 V"), failures={"duct": tuple(f"L{i}" for i in range(2, 8))})
    assert export(network, plan, "junos").install
    with pytest.raises(qsr.InputError, match="when 'duct' fails, traffic for 'D' would loop on FRR"):
        export(network, plan, "frr")
