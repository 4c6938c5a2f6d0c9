import pytest

from qsr import Demand, Demands, InputError, Layer, Path, Policy, Rules, Segment
from qsr.evaluation.conformance import violations
from qsr.model.functions import Instance
from qsr.model.plan import Visit
from qsr.model.routers import Router
from qsr.oracle.matrix import MatrixProblem
from qsr.segments.fabric import Fabric
from qsr.segments.policies import to_flows
from tests.support import network_of

INSTANCES = [Instance("fw", "a", 9), Instance("fw", "s", 9), Instance("nat", "b", 9)]


def judged(rules, *paths, target="t", adjacency=False, **fields):
    network = network_of("sa", "ab", "bc", "ct", two_way=True, instances=INSTANCES, **fields)
    demands = Demands.from_list(network, [Demand("s", target, 1, "d", rules)])
    problem = MatrixProblem(Fabric(network, adjacency=adjacency), demands, Rules())
    policies = [Policy("d", "s", target[0], paths, () if target == "t" else target)] if paths else []
    to_flows(problem, policies)
    return violations(problem, policies)


def path(stops, *visits):
    return Path(1, tuple(map(Segment, stops)), tuple(Visit(*visit.split("@")) for visit in visits))


def tree(*pairs):
    return Path(1, tuple(Segment(end, start=start) for start, end in pairs))


@pytest.mark.parametrize(
    ("rules", "route", "complaint"),
    [
        (Rules(), path("abt"), None),
        (Rules(2), path("abt"), "3 segments in a row, but Q is 2"),
        (Rules(sr_nodes=["a"]), path("abt"), "'b', which is no SR-node"),
        (Rules(layers=[["a"], ["b"]]), path("bt"), None),
        (Rules(layers=[["a"], ["b"]]), path("bat"), "break its layers"),
        (Rules(layers=[["a", "b"]]), path("abt"), "break its layers"),
        (Rules(layers=[Layer(["a"], True), ["b"]]), path("bt"), "break its layers"),
        (Rules(layers=[Layer(["a"], True)]), None, "no policy"),
        (Rules(layers=[Layer(["s"], True), Layer(["t"], True)]), None, None),
        (Rules(chain=["fw", "nat"], sr_nodes=[]), path("abt", "fw@a", "nat@b"), None),
        (Rules(chain=["fw", "nat"]), path("bt", "fw@s", "nat@b"), None),
        (Rules(chain=["fw", "nat"]), path("bat", "fw@a", "nat@b"), "in order"),
        (Rules(chain=["fw", "nat"], sr_nodes=[]), path("abt", "fw@s", "nat@b"), "only SR-nodes"),
        (Rules(chain=["fw", "nat"]), path("bat", "nat@b", "fw@a"), "its chain is"),
        (Rules(), path("at", "fw@a"), "its chain is"),
        (Rules(chain=["fw"]), None, "no policy"),
        (Rules(), Path(1, (Segment(link="L0"), Segment("t"))), "adjacency segments are not allowed"),
    ],
)
def test_each_rule_of_a_list(rules, route, complaint):
    found = judged(rules, *filter(None, [route]))
    assert [complaint in each for each in found] == ([True] if complaint else [])


def test_the_routers_limits():
    shallow = (Router(max_stack_depth=2), *[Router()] * 4)
    assert "can push only 2" in judged(Rules(), path("abt"), routers=shallow)[0]
    plain_a = (Router(), Router(runs_sr=False), *[Router()] * 3)
    assert "no SR-node" in judged(Rules(), path("at"), routers=plain_a)[0]
    by_link = Path(1, (Segment(link="L0"), Segment("t")))
    assert "no adjacency SID" in judged(Rules(), by_link, adjacency=True, routers=plain_a)[0]
    assert judged(Rules(), by_link, adjacency=True) == ()


def test_a_tree_is_limited_in_depth_and_replicates_at_sr_nodes_and_receivers():
    route, group = tree("sa", "ab", "ac", "ct"), ("b", "c", "t")
    assert judged(Rules(3, ["a"]), route, target=group) == ()
    assert "3 segments in a row" in judged(Rules(2), route, target=group)[0]
    assert "'a', which is no SR-node" in judged(Rules(3, []), route, target=group)[0]


@pytest.mark.parametrize(
    ("route", "complaint"),
    [
        (tree("sb"), "receiver 't'"),
        (tree("bt", "sb"), "earlier"),
        (tree("sb", "st", "bt"), "twice"),
        (path("bt"), "start"),
    ],
)
def test_what_is_no_tree_is_refused(route, complaint):
    with pytest.raises(InputError, match=complaint):
        judged(Rules(), route, target=("b", "t"))


def test_a_fault_of_many_policies_is_told_once():
    network = network_of("sa", "at")
    problem = MatrixProblem(Fabric(network), Demands.from_list(network, [("s", "t", 1)] * 3), Rules(1))
    policies = [Policy(name, "s", "t", (path("at"), path("at"))) for name in problem.demands.names]
    assert violations(problem, policies) == (
        "the policy for 'demand_0' has 2 segments in a row, but Q is 1 (and 2 more)",
    )
