"""The report's section on capacity, against checks and solves on the network with that capacity."""

from dataclasses import replace

import pytest

import qsr
from qsr.report.outcome import Outcome
from qsr.report.page import capacity_needed
from qsr.report.page.plan_page import write_upgrade_report
from tests.report.test_page import TRIANGLE, traffic, words
from tests.support import random_demands, random_network


def upgraded(network, bill):
    capacity = network.capacity.copy()
    for each in bill.links:
        link = network.link_index(each.name)
        capacity[list({link, network.reverse[link]} - {-1})] += each.added
    return replace(network, capacity=capacity)


def figures(path, row):
    return [float(word) for word in words(path, "upgrades").partition(f"{row} ")[2].split()[:3]]


@pytest.mark.parametrize("seed", range(3))
def test_what_is_solved_again_makes_the_grown_traffic_fit(seed):
    network = random_network(seed, nodes=6, links=20)
    demands = random_demands(network, seed, count=8)
    needed = capacity_needed.capacity_needed(Outcome(network, demands, qsr.solve(network, demands)), may_solve=True)
    assert needed.is_solved
    for bill in needed.bills:
        best = qsr.solve(upgraded(network, bill), replace(demands, size=demands.size * bill.scale), gap=1e-7)
        assert best.max_utilization == pytest.approx(1, rel=0.01)
        assert 0 < bill.lower_bound <= bill.added <= bill.igp_added * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_otherwise_it_is_what_the_plans_own_routing_needs_in_every_scenario(seed):
    network = random_network(seed, nodes=6, links=20)
    matrices = [random_demands(network, seed + k, count=8) for k in range(2)]
    plan, asked = qsr.plan(network, matrices), {"failures": "links", "target": 0.3, "failure_target": 0.5}
    outcome = Outcome(network, matrices, plan, checked=qsr.check(network, matrices, plan, **asked))
    (bill,) = capacity_needed.capacity_needed(outcome, may_solve=False).bills
    assert not qsr.check(upgraded(network, bill), matrices, plan, **asked).above_target
    assert any(each.failure for each in bill.links)
    for each in bill.links:
        down = [link for failure in outcome.check.failures if failure.name == each.failure for link in failure.down]
        load = qsr.check(network.with_down(down), outcome.matrices.matrix(each.matrix), plan).links
        assert load[network.link_index(each.name)].utilization == pytest.approx(each.utilization)
        assert each.added == pytest.approx(each.capacity * (each.utilization / (0.5 if down else 0.3) - 1))


def test_a_missed_target_gives_todays_need_and_points_to_the_command(report):
    path = report(TRIANGLE, traffic(120), qsr.plan(TRIANGLE, traffic(120), target=0.5))
    igp, solved, bound = figures(path, "Today’s")
    assert (igp, solved) == (140, pytest.approx(90, rel=0.01)) and 89 <= bound <= 90
    assert "qsr upgrade" in words(path, "header")


def test_the_size_decides_whether_it_is_solved_again(report, monkeypatch):
    plan = qsr.solve(TRIANGLE, traffic(120))
    assert figures(report(TRIANGLE, traffic(120), plan), "× 1.5") == pytest.approx([80, 30, 30], rel=0.02)
    monkeypatch.setattr(capacity_needed, "MOST_SOLVED", 1)
    text = words(report(TRIANGLE, traffic(120), plan), "upgrades")
    assert "× 1.5 80 40 " in text and "too large to solve again" in text and "Lower bound" not in text


@pytest.mark.parametrize(("sizes", "listed"), [((150, 50.1), ["s ↔ t"]), ((10, 50.1), ["s ↔ a"])])
def test_a_slight_purchase_is_listed_only_if_there_is_no_other(report, sizes, listed):
    demands = qsr.Demands.from_list(TRIANGLE, [("s", "t", sizes[0]), ("s", "a", sizes[1])])
    text = words(report(TRIANGLE, demands), "upgrades")
    assert [link for link in ("s ↔ t", "s ↔ a") if link in text] == listed
    assert ("1 link that would grow by less than 1%" in text) == (listed == ["s ↔ t"])


def test_the_report_of_an_upgrade_leads_with_the_purchase(tmp_path):
    found, path = qsr.upgrade(TRIANGLE, traffic(120), target=0.5), tmp_path / "r.html"
    write_upgrade_report(path, found, traffic(120), None)
    assert words(path, "h1").startswith("To meet the target of 50%, add 140 on 1 link")
    assert "s ↔ t" in words(path, "purchase") and "the network with this purchase" in words(path, "header")
