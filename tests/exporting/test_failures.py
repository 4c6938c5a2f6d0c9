"""What exported policies lose when a link fails, and whether export said so."""

from dataclasses import replace

import pytest

import qsr
from tests.exporting.routers import Routers, export, labelled, plan_of, policy, srv6_table
from tests.exporting.test_forwarding import DIAMOND, random_case, random_plan

NETWORK = labelled(*DIAMOND)
EXPOSED = plan_of(policy("d", (3, "A C L6 T"), (1, "A B T")))
DEMANDS = qsr.Demands.from_list(NETWORK, [qsr.Demand("A", "T", 8, "d")])


def warnings(result):
    return [each for each in result.assumptions if " lose " in each]


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(
    ("platform", "monitored"), [("frr", False), ("junos", False), ("junos", True), ("iosxr", True)]
)
def test_the_notice_counts_the_failures_in_which_routers_lose_more_than_the_igp(platform, monitored, seed):
    rng, network, demands = random_case(seed, platform)
    demands = demands.select(rng.permutation(8)[:2])
    result = export(network, random_plan(rng, network, demands, platform), platform, monitored=monitored)
    routers, failures = Routers(network, platform).load(result.install), 0
    for link in range(0, len(network.links), 2):
        routers.fail(link, link + 1).loads(demands)
        ends = zip(demands.source, demands.target, demands.size, strict=True)
        failures += routers.lost > sum(size for u, v, size in ends if v not in routers.distance[u]) + 1e-9
    assert [each.split(" link")[0] for each in warnings(result)] == [f"in {failures}"] * bool(failures)
    assert not (monitored and failures)


@pytest.mark.parametrize("platform", ["iosxr", "junos"])
def test_monitored_lists_are_withdrawn_as_check_predicts(platform):
    plain = export(NETWORK, EXPOSED, platform, demands=DEMANDS)
    routers = Routers(NETWORK, platform).load(plain.install).fail(6, 7)
    routers.loads(DEMANDS)
    assert routers.lost == 6
    assert "up to 6, when C ↔ T fails" in warnings(plain)[0] and "export with --monitored" in warnings(plain)[0]

    result = export(NETWORK, EXPOSED, platform, previous=EXPOSED, monitored=True)
    predicted = qsr.check(NETWORK.with_down(["L6", "L7"]), DEMANDS, result.plan)
    assert routers.load(result.install).loads(DEMANDS) == pytest.approx([link.load for link in predicted.links])
    assert routers.lost == predicted.lost == 0
    assert routers.fail().loads(DEMANDS)[6] == 6
    assert export(NETWORK, replace(EXPOSED, monitored=True), platform, previous=EXPOSED).install == result.install


def test_a_tail_answers_for_as_long_as_any_list_is_monitored_to_it():
    one, other = policy("d", "A C T"), policy("e", "B A T")
    both = export(NETWORK, plan_of(one, other), "junos", monitored=True)
    assert any("load the commands for 'T' as well" in each for each in both.assumptions)
    assert list(export(NETWORK, plan_of(one), "junos", previous=both.plan, monitored=True).install) == ["B"]
    ended = export(NETWORK, plan_of(one), "junos", previous=both.plan)
    assert any("monitoring ends" in each for each in ended.assumptions)
    assert not Routers(NETWORK, "junos").load(both.install).load(ended.install)["T"].reflectors


@pytest.mark.parametrize("platform", ["frr", "linux"])
def test_monitoring_is_refused_where_there_is_none(platform):
    with pytest.raises(qsr.InputError, match="cannot monitor lists end to end; leave out monitored=True"):
        export(NETWORK, EXPOSED, platform, monitored=True)
    with pytest.raises(qsr.InputError, match=r"cannot monitor .* plan again without monitored=True"):
        export(NETWORK, replace(EXPOSED, monitored=True), platform)


def test_naming_the_first_link_hides_a_waypoint_that_is_cut_off():
    links, plan = (*DIAMOND, ("B", "X")), plan_of(policy("d", "A X T"))
    assert not warnings(export(labelled(*links), plan, "frr"))
    assert "B ↔ X fails" in warnings(export(labelled(*links, bases={"B": 20000}), plan, "frr"))[0]


@pytest.mark.parametrize("interfaces", [False, True])
def test_linux_withdraws_a_list_only_with_the_interface_of_its_first_link(interfaces, tmp_path):
    result = export(NETWORK, plan_of(policy("d", "A T")), "linux", sids=srv6_table(NETWORK, tmp_path, interfaces))
    routers = Routers(NETWORK, "linux").load(result.install).fail(0, 1)
    routers.loads(DEMANDS)
    assert routers.lost == (0 if interfaces else 4)
    assert [each[:31] for each in warnings(result)] == ["lists that start with 'L0', 'L2"] * (not interfaces)
    if interfaces:
        routers["A"].lists.popitem()  # as the kernel does
    assert routers.load(result.undo).state() == {}


def test_frr_sends_a_wrong_first_label_to_a_new_next_hop_with_another_srgb():
    network, plan = labelled(*DIAMOND, bases={"B": 20000}), plan_of(policy("d", "A C T"))
    result = export(network, plan, "frr")
    assert "at 'A', lists lose their traffic" in warnings(result)[0]
    with pytest.raises(AssertionError, match="does not know the label"):
        Routers(network, "frr").load(result.install).fail(2, 3).loads(DEMANDS)
    assert not warnings(export(network, plan, "junos")) and not warnings(export(NETWORK, plan, "frr"))


def test_figures_over_several_matrices_are_the_highest():
    matrices = [DEMANDS, qsr.Demands.from_list(NETWORK, [qsr.Demand("A", "T", 16, "d")]), DEMANDS]
    result = export(NETWORK, EXPOSED, "junos", demands=matrices)
    assert "up to 12, when C ↔ T fails" in warnings(result)[0]
    assert result.max_utilization == 2 * export(NETWORK, EXPOSED, "junos", demands=DEMANDS).max_utilization


@pytest.mark.parametrize("monitored", [False, True])
def test_a_plan_for_scenarios_still_verifies_as_it_is_installed(monitored):
    matrices = [qsr.Demands.from_list(NETWORK, [("A", "T", size), ("B", "T", 150 - size)]) for size in (130, 40)]
    plan = qsr.solve(NETWORK, matrices, failures="nodes", target=0.7)
    result = export(NETWORK, plan, "junos", demands=matrices, monitored=monitored)
    assert plan.policies and result.max_utilization == pytest.approx(plan.max_utilization, rel=0.01)
    assert any("claims none" in each for each in result.assumptions) == monitored
    assert (result.plan.worst_utilization is None) == monitored
    checked = qsr.check(NETWORK, matrices, result.plan)
    assert not checked.violations and len(checked.failures) == len(NETWORK.nodes)
