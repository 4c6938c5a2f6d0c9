"""What a router would accept and then get wrong."""

from dataclasses import replace

import pytest

import qsr
from qsr.model.plan import Visit
from qsr.model.routers import Interface, Router
from tests.exporting.routers import Routers, export, labelled, plan_of, policy, srv6_table, table, with_router

NETWORK = labelled(("A", "B"), ("A", "C"), ("B", "T"), ("C", "T"), ("T", "Z"), depth=3)
DETOUR = policy("d", "A C T")


def with_interface(link, label, **fields):
    interfaces = list(NETWORK.interfaces)
    interfaces[link] = Interface(label, **fields)
    return replace(NETWORK, interfaces=tuple(interfaces))


@pytest.mark.parametrize(
    ("network", "path", "message"),
    [
        (NETWORK, "A B A C T", "4 segments, but the stack depth .* of 'A' is 3; plan with max_segments=3"),
        (with_router(NETWORK, "C", node_sid=None), "A C T", "node_sid of node 'C' is missing"),
        (with_router(NETWORK, "T", address=None), "A C T", "address of node 'T' is missing"),
        (with_router(NETWORK, "C", srgb_base=None), "A C T", "srgb_base of node 'C' is missing"),
        (with_router(NETWORK, "T", node_sid=100), "A C T", "node_sid 100 of 'T' lies beyond the 100 labels"),
        (with_router(NETWORK, "T", srgb_size=5), "A C Z", "beyond the 5 labels in the SRGB of 'T'"),
        (
            with_router(NETWORK, "T", **vars(Router(runs_sr=False))),
            "A C Z",
            "crosses 'T', which runs no segment routing",
        ),
        (with_router(NETWORK, "B", node_sid=3), "A C T", "'B' and 'C' both have the node_sid 3"),
        (with_router(NETWORK, "T", srgb_base=2**20 - 2), "A T Z", "more than 20 bits"),
        (
            with_router(NETWORK, "T", address="10.0.0.4\nreload"),
            "A C T",
            "address of node 'T' is .*; give an IP address",
        ),
        (with_interface(2, None), "A L2 T", "adjacency_sid of link 'L2' is missing"),
        (with_interface(0, 15002), "A L2 T", "both have the adjacency_sid 15002"),
        (replace(NETWORK, routers=None, interfaces=None), "A C T", "is missing; give it in a table with sids="),
        (NETWORK, "A L4 T", "does not start at 'A'"),
        (NETWORK, "A Q T", "unknown node 'Q'"),
        (NETWORK, "Q C T", "another network: unknown node 'Q'"),
        (NETWORK, "A A", "never leaves the source"),
        (NETWORK.with_down("L8"), "A C T", "made with link 'L8' up"),
    ],
)
def test_labels_that_would_not_work(network, path, message):
    with pytest.raises(qsr.InputError, match=message):
        export(network, plan_of(policy("d", path)), "iosxr")


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (plan_of(policy("d", "A B T", "A C T")), "no weighted lists.*max_paths=1"),
        (plan_of(DETOUR, routing="peft"), "'peft', which routers do not run"),
        (plan_of(DETOUR, network_fingerprint="0123"), "made for another network"),
        (plan_of(DETOUR, DETOUR), "listed twice"),
        (plan_of(policy("d", (0, "A C T"))), "weights above 0"),
        (plan_of(DETOUR._replace(receivers=("T", "Z"))), "'d': it is a multicast tree"),
        (plan_of(DETOUR._replace(paths=(DETOUR.paths[0]._replace(functions=(Visit("fw", "C"),)),))), "service chain"),
        (plan_of(policy("d", "A L2 T"), down=("L2",)), "link 'L2' is down"),
        (plan_of(policy("d", "A Z T"), down=("L8",)), "'A' cannot reach 'Z'"),
    ],
)
def test_plans_that_routers_cannot_hold(plan, message):
    with pytest.raises(qsr.InputError, match=message):
        export(NETWORK, plan, "frr")


def test_an_unknown_platform():
    with pytest.raises(qsr.InputError, match="did you mean 'iosxr'"):
        export(NETWORK, plan_of(DETOUR), "ios-xr")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("node,node_sid\nC,7\n", r"csv:2: node 'C' advertises the node_sid 3, not 7"),
        ("node,msd\nA,4\nA,5\n", r"csv:3: node 'A' already has the max_stack_depth 4"),
        ("node,msd\nA,1\n", "stack depth .* is 1"),
        ("node,msd\nA,2.5\n", r"csv:2: the max_stack_depth is '2.5'; give a whole number"),
        ("node,msd\nAA,2\n", r"csv:2: unknown node 'AA'; did you mean 'A'"),
        ("link,adj_sid\nL77,16\n", r"csv:2: unknown link 'L77'"),
        ("node,link,msd\nA,L0,2\n", r"csv:2: a row is about one node, link or demand"),
        ("node,color\nA,2\n", r"csv:2: node 'A' cannot have a color"),
        ("demand,color\nd,0\n", "from 1 to 4294967295"),
        ("demand,prefix\nd,10.9.0.1/16\n", "without host bits"),
        ("demand,prefix\nd,fd00::/64\n", "no IPv4 prefix"),
        ("demand,prefix\nd,10.0.0.4/32\n", "would lead through itself"),
        ("demand,prefix\nd,10.9.0.0/16\ne,10.9.0.0/16\n", "'d' and 'e' both have the prefix 10.9.0.0/16"),
        ("demand,color\nd,7\ne,7\n", "'d' and 'e' both have the color 7"),
        ("node,srv6_sid\nA,fc00::1%$(id)\n", "give an IPv6 address"),
        ("node,interface\nA,eth0;id\n", "give an interface name"),
        ("node,msd\n", "has no rows"),
        ("node,node_label\nC,16003\n", "csv:2: node 'C' has a node_sid, so it has no node_label"),
        ("source,color\nA,7\n", "csv:2: .* or else both source and target"),
        ("source,target,color\nA,TT,7\n", "csv:2: unknown node 'TT'"),
        ("source,target,msd\nA,T,7\n", "the demand from 'A' to 'T' cannot have a max_stack_depth"),
        ("source,target,color\nA,T,7\n", "'d' and 'e' both have the color 7"),
    ],
)
def test_bad_tables(text, message, tmp_path):
    with pytest.raises(qsr.InputError, match=message):
        export(NETWORK, plan_of(DETOUR, policy("e", "A B T")), "frr", sids=table(tmp_path, text))


def test_a_table_can_stand_in_for_the_database(tmp_path):
    rows = "".join(f"{node.lower()};10.0.0.{i};{i};16000;100;10.{i}.0.0/16\n" for i, node in enumerate("ABCT", 1))
    sids = table(tmp_path, f"Our SIDs\n\nRouter;Loopback;Node SID;SRGB base;SRGB size;Prefixes\n{rows}")
    result = export(replace(NETWORK, routers=None, interfaces=None), plan_of(DETOUR), "junos", sids=sids)
    assert result.install == export(NETWORK, plan_of(DETOUR), "junos").install
    assert any("stack depth was not checked at 'A'" in each for each in result.assumptions)


def test_two_demands_between_one_pair_get_two_colors_and_are_steered_by_their_own_prefixes(tmp_path):
    plan = plan_of(DETOUR, policy("e", "A B T"))
    result = export(NETWORK, plan, "frr")
    router = Routers(NETWORK, "frr").load(result.install)["A"]
    assert len(router.policies) == 2 and not router.routes
    assert result.install["A"].count("NOT STEERED") == 2
    assert any("no steering route for 'd', 'e'" in each for each in result.assumptions)
    sids = table(tmp_path, "demand,prefix,colour\nd,10.9.1.0/24 10.9.3.0/24,100\ne,10.9.2.0/24,\n")
    router = Routers(NETWORK, "frr").load(export(NETWORK, plan, "frr", sids=sids).install)["A"]
    assert ("10.9.3.0/24", ("100", "10.0.0.4")) in router.routes
    assert router.weighted_lists("10.9.2.0/24") == [(1, [16002, 16004])]


def test_without_a_prefix_the_endpoint_is_routed_where_that_works():
    network, plan = with_router(NETWORK, "T", prefixes=()), plan_of(DETOUR)
    for platform in ("iosxr", "junos"):
        router = Routers(network, platform).load(export(network, plan, platform).install)["A"]
        assert router.weighted_lists("10.0.0.4/32") == [(1, [16003, 16004])]
    assert not Routers(network, "frr").load(export(network, plan, "frr").install)["A"].routes


def test_a_route_must_not_take_traffic_that_is_to_follow_the_igp(tmp_path):
    twins = qsr.Demands.from_list(NETWORK, [qsr.Demand("A", "T", 1, "d"), qsr.Demand("A", "T", 1, "twin")])
    for network in (NETWORK, with_router(NETWORK, "T", prefixes=())):
        with pytest.raises(qsr.InputError, match="would also take 'twin'"):
            export(network, plan_of(DETOUR), "iosxr", demands=twins)
    own = table(tmp_path, "demand,prefix\nd,10.4.1.0/24\n")
    assert export(NETWORK, plan_of(DETOUR), "iosxr", demands=twins, sids=own).install

    rows = [qsr.Demand("B", "Z", 1, "d"), qsr.Demand("A", "Z", 1, "passes"), qsr.Demand("C", "Z", 1, "misses")]
    demands, plan = qsr.Demands.from_list(NETWORK, rows), plan_of(policy("d", "B C Z"))
    assert export(NETWORK, plan, "frr", demands=demands).assumptions[-1].startswith("'passes' should follow")
    linux = export(NETWORK, plan, "linux", demands=demands, sids=srv6_table(NETWORK, tmp_path))
    assert "from fd00:2::/32 to fd00:5::/32" in linux.install["B"]
    assert "passes" not in "".join(linux.assumptions)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("fc00::3:1", "", "srv6_sid of node 'C' is missing"),
        ("fc00::3:1", "fc00::2:1", "fc00::2:1 is both"),
        ("fc00::1:e", "", "does not spread one list .* srv6_sid of link 'L0' is missing"),
        ("fd00:4::/32", "", "no IPv6 prefix .* node 'T'"),
        ("fd00:4::/32", "fc00::/16", "would lead through itself"),
        ("eth0", "", "interface of node 'A' is missing"),
    ],
)
def test_srv6_tables_that_would_not_work(old, new, message, tmp_path):
    sids = table(tmp_path, srv6_table(NETWORK, tmp_path).read_text().replace(old, new))
    with pytest.raises(qsr.InputError, match=message):
        export(NETWORK, plan_of(policy("d", "A C T", "A T")), "linux", sids=sids)


@pytest.mark.parametrize("platform", ["iosxr", "junos", "frr", "linux"])
def test_names_stay_text(platform, tmp_path):
    nasty = ["../x\nend\r\necho $(id) `id`; ?\\", "-rf \"a'", "東京", "x", "X"]
    network = replace(NETWORK, nodes=tuple(nasty))
    paths = {target: (qsr.Path(1, (qsr.Segment(node=target),)),) for target in nasty}
    pairs = [(u, v) for u in nasty for v in nasty if u != v]
    plan = plan_of(*(qsr.Policy(f"{u}\u2028{v}\ud800", u, v, paths[v]) for u, v in pairs))
    result = export(network, plan, platform, sids=srv6_table(network, tmp_path) if platform == "linux" else None)
    assert [len(each.policies) for each in Routers(network, platform).load(result.install).values()] == [4] * 5
    assert not set("".join(result.install.values())) & set("$`;?\\\"'&|<>()\r")
    files = [path for both in result.write(tmp_path / "out").values() for path in both]
    assert len({path.name.lower() for path in files}) == 10
    assert all(path.parent == tmp_path / "out" and path.name[0] not in "-." for path in files)


def test_a_platform_has_a_limit_of_its_own():
    with pytest.raises(qsr.InputError, match="17 SIDs, but FRR takes 16"):
        export(with_router(NETWORK, "A", max_stack_depth=None), plan_of(policy("d", "A " + "B C " * 8 + "T")), "frr")


def test_an_ipv6_adjacency_label_needs_its_ipv4_twin(tmp_path):
    network, plan = with_interface(2, 15099, ipv6_label=True), plan_of(policy("d", "A L2 T"))
    with pytest.raises(qsr.InputError, match="only the IPv6 label of link 'L2'"):
        export(network, plan, "frr")
    sids = table(tmp_path, "link,adjacency_sid\nL2,15098\n")
    assert "index 10 mpls label 15098" in export(network, plan, "frr", sids=sids).install["A"]
