"""Transit policies in tables and in the report."""

from dataclasses import replace

import pytest

import qsr
from qsr import Demands, Path, Policy, Segment
from qsr.model.scenarios import Matrices
from qsr.report.text.check_text import check_as_text
from qsr.report.text.plan_text import plan_as_text
from qsr.report.transit_traffic import Taken
from qsr.segments.fabric import Fabric
from tests.checking.test_transit import plan_of, through
from tests.report.test_browser import drawn, stops
from tests.support import network_of

# Half of s's traffic for t passes h, and half passes b. The policy at r sends r's traffic over x to s.
NETWORK = network_of(
    "sh", "sb", ("h", "t", 100, 2), ("b", "t", 100, 2), "hw", "wv", "vt", "rx", "xs", "rt", two_way=True
)
DEMANDS = Demands.from_list(NETWORK, [("s", "t", 40), ("h", "t", 7), ("r", "t", 10), ("b", "t", 3)])
NETWORK = replace(NETWORK, metric=[*NETWORK.metric[:-2], 4, 4])
PLAN = plan_of(through(*"rxs", to="t"), through(*"hwv", to="t"), max_utilization=0.32)


def test_a_trace_follows_the_traffic_taken():
    matrices = Matrices.of([replace(DEMANDS, size=DEMANDS.size / 2), DEMANDS])
    taken = Taken(Fabric(NETWORK), matrices, PLAN, False)
    assert (taken.volume, taken.largest_first) == ([10, 32], [1, 0])
    ends = [NETWORK.nodes[u] + NETWORK.nodes[v] for u, v in zip(NETWORK.source, NETWORK.target, strict=True)]
    first, second = (
        [{link: load for link, load in zip(ends, part, strict=True) if load} for part in trace]
        for _, trace in taken.traces([0, 1])
    )
    assert second == [{"rx": 5, "xs": 5, "sh": 25}, {"hw": 32, "wv": 32}, {"vt": 32}, {"ht": 32}]
    assert first == [{}, {"rx": 10, "xs": 10}, dict.fromkeys(["sh", "sb", "bt", "hw", "wv", "vt"], 5), {"rt": 10}]


def test_tables():
    lines = [" ".join(line.split()) for line in plan_as_text(NETWORK, DEMANDS, PLAN).splitlines()]
    assert "Transit policies 2, with 2 routes" in lines
    assert lines[-2:] == ["h → v w 1 32", "r → s x 1 10"]
    assert any("multi-commodity flow" in line for line in lines)
    assert "2, with 2 routes" in check_as_text(NETWORK, DEMANDS, PLAN, qsr.check(NETWORK, DEMANDS, PLAN))


@pytest.mark.parametrize("count", [199, 200])
def test_many_policies_point_to_transit(count):
    demands = Demands.from_list(NETWORK, [("s", "t", 1)] * count)
    policies = tuple(Policy(name, "s", "t", (Path(1, (Segment("b"), Segment("t"))),)) for name in demands.names)
    summary = plan_as_text(NETWORK, demands, plan_of(policies=policies, policy_lower_bound=1))
    assert ("--transit" in summary) == (count == 200)


def test_the_report_draws_the_traffic_taken(report, visit):
    own = Policy(DEMANDS.names[3], "b", "t", (Path(1, (Segment("t"),)),))
    page = visit(report(NETWORK, [DEMANDS, DEMANDS], replace(PLAN, policies=(own,))))
    parts = [set(drawn(page, kind)) for kind in ("inbound", "route", "onward", "shadow")]
    assert parts == [{"rx", "xs", "sh"}, {"hw", "wv"}, {"vt"}, {"ht"}]
    assert stops(page) == ["", "1w", "Hh", "Tv"]
    assert "h → t by 32%" in page.inner_text("#policy-paths")
    page.click("#policy-table tr:has-text('b → t')")
    assert not drawn(page, "inbound")
    assert not page.is_visible("text=To the head-end")
