"""The report as its reader meets it. The fixture `visit` also fails on console errors and on requests."""

import re
from dataclasses import replace

import pytest
from matplotlib.figure import Figure

import qsr
from qsr import Demand, Demands, Instance, Path, Plan, Policy, Rules, Segment
from qsr.report.page.sweep_page import write_sweep_report
from tests.support import network_of, read_repetita

# From s to w there are two shortest paths; from w to t there is a long link, L12, and a short way over x.
KITE = network_of("sa", "sb", "aw", "bw", "wx", "xt", ("w", "t", 100, 9), "st", two_way=True)
OVER_W = Path(3, (Segment("w"), Segment(link="L12")))


def planned(network, demands, *policies):
    plan = Plan(policies=policies, max_utilization=0, adjacency=True, rules=Rules(3))
    return network, demands, replace(plan, max_utilization=qsr.check(network, demands, plan).max_utilization)


@pytest.fixture
def kite():
    demands = Demands.from_list(KITE, [Demand("a", "b", 50, "large"), Demand("s", "t", 40, "split")])
    large = Policy("large", "a", "b", (Path(1, (Segment("w"), Segment("b"))),))
    return planned(KITE, demands, large, Policy("split", "s", "t", (Path(1, (Segment("t"),)), OVER_W)))


def drawn(page, kind):
    """The links that the policy's map draws in some style, as their ends with the width of the line."""
    return page.eval_on_selector_all(
        f"#policy-map .routes path.{kind}",
        """paths => Object.fromEntries(paths.map(path => {
            const [x, y, , , u, v] = path.getAttribute("d").slice(1).split(" ").map(Number);
            const at = (x, y) => nodes.find(node => node.x === x && node.y === y).name;
            return [at(x, y) + at(u, v), Number(path.getAttribute("stroke-width"))];
        }))""",
    )


def stops(page):
    return sorted(page.locator("#policy-map .stops > g").all_text_contents())


def test_choosing_a_policy_draws_its_footprint(report, visit, kite):
    page = visit(report(*kite))
    assert set(drawn(page, "route")) == {"aw", "wb"}

    page.click("#policy-table tr:has-text('split')")
    route = drawn(page, "route")
    assert set(route) == {"sa", "sb", "aw", "bw", "wt", "st"}
    assert route["st"] < route["sa"] == route["bw"] < route["wt"]  # 1/4, 3/8 and 3/4 of the demand
    assert (set(drawn(page, "adjacency")), set(drawn(page, "shadow"))) == ({"wt"}, {"st"})
    assert stops(page) == ["1w", "Ss", "Tt"]

    page.click("#policy-paths button:has-text('25%')")
    assert set(drawn(page, "route")) == {"st"}
    page.press("#policy-table tr:has-text('large')", "Enter")
    assert page.inner_text("#policy-title b") == "a → b"


def test_search_and_further_rows(report, visit):
    demands = Demands.from_list(KITE, [("s", "t", size) for size in range(1, 151)])
    page = visit(report(*planned(KITE, demands, *(Policy(name, "s", "t", (OVER_W,)) for name in demands.names))))
    rows = page.locator("#policy-table tbody tr")
    assert rows.count() == 100
    page.click("#more-policies")
    assert (rows.count(), page.is_visible("#more-policies")) == (150, False)
    page.fill("#policy-search", "l12 DEMAND_14")
    assert rows.count() == 11
    page.fill("#policy-search", "nowhere")
    assert (rows.count(), page.inner_text("#policy-count")) == (0, "No policy in this file matches.")


def test_pointing_zooming_and_panning(report, visit, kite):
    page = visit(report(*kite))
    page.locator("#maps .peak").last.scroll_into_view_if_needed()
    ring = page.locator("#maps .peak").last.bounding_box()
    x, y = ring["x"] + ring["width"] / 2, ring["y"] + ring["height"] / 2
    page.mouse.move(x, y)
    page.mouse.move(x, y + 1)
    assert page.inner_text("#tooltip") == "a → w\nL4, capacity 100\nIGP alone: 25%\nWith the plan: 65%"

    def views():
        return page.eval_on_selector_all("#maps svg", "maps => maps.map(map => map.getAttribute('viewBox'))")

    whole = views()
    page.click("#maps button[aria-label='Zoom in']")
    zoomed = views()
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 30, y)
    page.mouse.up()
    assert len({whole[0], zoomed[0], views()[0]}) == 3
    assert views()[0] == views()[1]


def test_a_list_over_a_failed_link_is_shown_as_broken(report, visit, kite):
    network, demands, plan = kite
    page = visit(report(network.with_down(["L12"]), demands, plan))
    page.click("#policy-table tr:has-text('split')")
    assert set(drawn(page, "route")) == {"st"}
    assert "broken" in page.inner_text("#policy-paths button:has-text('L12')")


def test_functions_and_trees(report, visit):
    network = network_of("sa", "at", "st", "ab", "ac", instances=[Instance("fw", "a", 40)])
    demands = Demands.from_list(
        network, [Demand("s", "t", 30, "chain", Rules(chain=["fw"])), Demand("s", ["b", "c"], 40, "group")]
    )
    page = visit(report(network, demands, qsr.solve(network, demands)))
    assert "The limit is fw at a, at 75%" in page.inner_text(".lead")
    assert page.inner_text("#functions tbody").split() == ["fw", "at", "a", "40", "30", "75%"]
    page.click("#policy-table tr:has-text('chain')")
    assert stops(page) == ["1a: fw", "Ss", "Tt"]
    page.click("#policy-table tr:has-text('group')")
    assert set(drawn(page, "route")) == {"sa", "ab", "ac"}
    assert stops(page) == ["Ss", "Tb", "Tc", "•a"]


NAMES = ["</script><b class=x>", "\"'><i class=x>&amp;", "<!--<script>{{ 1 }}", "Zürich 東京 " + "W" * 90]


@pytest.mark.parametrize("width", [360, 1200])
def test_names_stay_text_and_fit_the_window(report, visit, width):
    a, b, c, d = NAMES
    network = network_of((a, b), (a, c), (c, b), (b, d), two_way=True, name=a, assumptions=NAMES)
    network = replace(network, links=[f"{NAMES[i % 4]}{i}" for i in range(8)], instances=[Instance(b, d, 500)])
    demands = Demands.from_list(network, [Demand(a, d, 150, c, Rules(chain=[b]))])
    plan = qsr.solve(network, demands, adjacency=True)
    checked = qsr.check(network, demands, plan, failures={name: [network.links[0]] for name in NAMES})
    page = visit(report(network, demands, plan, check=checked, verdict=b, facts={a: c}), width)
    page.click("#policy-table tbody tr")
    assert page.locator(".x").count() == 0
    assert (page.title(), page.inner_text("h1")) == (f"{a} · qsr report", b)
    for part in ("#bottlenecks", "#policies", "#failures", "#assumptions"):
        assert all(name in page.text_content(part) for name in NAMES), part
    assert page.evaluate("document.documentElement.scrollWidth") == width


def test_maps_and_tables_show_without_script(report, browser, kite):
    with browser.new_context(java_script_enabled=False, offline=True) as context:
        page = context.new_page()
        page.goto(report(*kite).as_uri())
        assert page.locator("#maps .link").first.is_visible()
        assert "a → w" in page.inner_text("#bottlenecks")


def test_a_sweep(tmp_path, visit):
    figure = Figure()
    figure.subplots().plot([1, 2])
    rows = [
        {"network": NAMES[0], "routing": "ecmp", "max_segments": 2, "throughput": 4 / 3, "phi": None, "error": None},
        {
            "network": "other",
            "routing": "ecmp",
            "max_segments": 1e999,
            "throughput": None,
            "phi": None,
            "error": NAMES[1],
        },
    ]
    write_sweep_report(tmp_path / "s.html", title=NAMES[0], verdict="Q = 2 is enough.", rows=rows, figures=[figure])
    page = visit(tmp_path / "s.html", 360)
    assert page.locator(".x").count() == 0
    assert page.eval_on_selector("img", "image => image.naturalWidth") > 0
    assert page.inner_text(".alert") == f"1 of 2 cases failed. The first error: {NAMES[1]}"
    assert page.locator("th").all_inner_texts() == ["Network", "Max segments", "Throughput", "Error"]
    page.fill("input", "1.333")
    assert page.locator("tbody tr:visible td").all_inner_texts() == [NAMES[0], "2", "1.333", ""]
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_policy_for_every_demand_of_rf1239_stays_under_5_mb(report, visit):
    network, demands = read_repetita("rf1239")
    hub = Segment(network.nodes[0])
    policies = [
        Policy(each.name, each.source, each.target, (Path(1, (hub, Segment(each.target))),))
        for each in demands
        if hub.node not in (each.source, each.target)
    ]
    plan = Plan(policies=tuple(policies), max_utilization=1)
    path = report(network, demands, plan, check=qsr.check(network, demands, plan))
    assert path.stat().st_size < 5_000_000
    page = visit(path)
    assert re.search(f"the [\\d,]+ largest of the {len(policies):,} policies", page.inner_text("#policies .left-out"))
    page.fill("#policy-search", "dublin")
    page.click("#policy-table tbody tr >> nth=3")
    assert "Dublin" in page.inner_text("#policy-title")
    assert drawn(page, "route")


def test_the_table_of_policies_shows_delays(report, visit, kite):
    network, demands, plan = kite
    page = visit(report(replace(network, delay=[2] * len(network.links)), demands, plan))
    assert page.locator("#policy-table tbody td:last-child").all_text_contents() == ["4 → 4 ms", "2 → 6 ms"]
