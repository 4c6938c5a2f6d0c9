from dataclasses import replace

import pytest

import qsr
from qsr import Demand, Demands, Instance, Rules
from qsr.report.text.plan_text import plan_as_text
from tests.support import network_of


def words(network, *demands):
    demands = Demands.from_list(network, demands)
    return " ".join(plan_as_text(network, demands, qsr.solve(network, demands)).split())


@pytest.mark.parametrize(
    ("cap", "verdict"), [(None, "60 "), (60, "60, within the cap of 60"), (50, "60, OVER the cap")]
)
def test_instances_and_cost(cap, verdict):
    network = replace(network_of("sa", "at", instances=[Instance("fw", "a", 40, 3)]), max_cost=cap)
    text = words(network, Demand("s", "t", 20, rules=Rules(chain=["fw"])))
    assert f"Cost {verdict}" in text
    assert "fw a 20 50% 60" in text


def test_instances_that_no_demand_asks_for():
    assert "No traffic passes" in words(network_of("sa", instances=[Instance("fw", "a", 40)]), ("s", "a", 1))


@pytest.mark.parametrize("receivers", ["12345678", "123456789"])
def test_heuristic_trees_are_called_so(receivers):
    network = network_of("sa", *(("a", receiver) for receiver in receivers))
    text = words(network, Demand("s", tuple(receivers), 1))
    assert "1 multicast demand, 1 on trees" in text
    assert ("heuristic" in text) == (len(receivers) > 8)
