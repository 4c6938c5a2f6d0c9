"""How good the plans are on networks that every clone has: those of TopoHub, with their own traffic at 120%.

Each limit is about a tenth above what the search reaches, and the bounds beside them show that little is left to gain.
"""

from functools import cache

import pytest

import qsr
from tests.verifier import verify


@cache
def instance(name):
    source = f"topohub:sndlib/{name}"
    network = qsr.read_network(source, capacity="100G")
    return network, qsr.read_demands(source, network, load=1.2)


def checked(name, plan):
    check = qsr.check(*instance(name), plan)
    assert check.violations == ()
    return check


@pytest.mark.parametrize(("name", "most"), [("germany50", 40), ("geant", 12), ("janos-us", 20), ("cost266", 69)])
def test_few_policies_come_within_one_percent(name, most, tmp_path):
    plan = qsr.plan(*instance(name))
    qsr.write_plan(plan, tmp_path / "plan.json")
    reached, bound = verify(*instance(name), tmp_path / "plan.json")
    assert reached <= 1.01 * bound and plan.policy_lower_bound <= len(plan.policies) <= most


@pytest.mark.parametrize(("name", "highest"), [("germany50", 0.835), ("cost266", 1.05)])
def test_ten_policies(name, highest):
    plan = qsr.plan(*instance(name), max_policies=10)
    assert len(plan.policies) <= 10 and checked(name, plan).max_utilization <= highest


@pytest.mark.parametrize(("name", "most"), [("germany50", 10), ("cost266", 13)])
def test_transit_policies_come_within_one_percent_of_any_routing(name, most):
    plan = qsr.plan(*instance(name), transit=True)
    check = checked(name, plan)
    assert check.max_utilization <= 1.01 * check.lower_bound and len(plan.transit_policies) <= most


@pytest.mark.parametrize(("name", "most"), [("geant", 27), ("cost266", 340)])
def test_the_worst_failure_comes_within_one_percent(name, most):
    plan = qsr.plan(*instance(name), failures="links")
    check = checked(name, plan)
    assert check.worst_utilization <= 1.0101 * check.worst_lower_bound and len(plan.policies) <= most


@pytest.mark.parametrize("transit", [False, True])
@pytest.mark.parametrize(("name", "most"), [("geant", 180e9), ("cost266", 210e9)])
def test_a_purchase_in_steps_is_near_its_bound(name, most, transit):
    upgrade = qsr.upgrade(*instance(name), target=0.5, step="10G", transit=transit)
    assert qsr.check(upgrade.network, instance(name)[1], upgrade.plan, target=0.5).missed == ()
    assert upgrade.lower_bound <= upgrade.added * (1 + 1e-9) <= most * (1 + 1e-6)
