"""The report on several matrices and failures, against checks of one scenario at a time."""

import re
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

import qsr
from qsr import Demand, Demands
from qsr.checking import replay
from qsr.evaluation import evaluator
from qsr.model.plan import Holdout
from qsr.report.outcome import Outcome
from qsr.report.page import scenario_maps
from tests.support import network_of

RING = network_of("ab", "bc", "cd", "da", "ac", "de", two_way=True)
HOSTILE = '</script><img src=x onerror="alert(1)">'


def matrices(count):
    rng, pairs = np.random.default_rng(1), ["ac", "ac", "bd", "ca", "ae", "db"]
    return [
        replace(
            Demands.from_list(RING, [Demand(*ends, rng.uniform(10, 75), f"d{i}") for i, ends in enumerate(pairs)]),
            label=f"{hour}h",
        )
        for hour in range(count)
    ]


@pytest.fixture(scope="module")
def day():
    traffic = matrices(4)
    plan = qsr.solve(RING, traffic, failures="links", target=0.8)
    return RING, traffic, replace(plan, holdout=Holdout(2, 14, 5, 3.21, 4.32, 1.23))


def alone(matrix, plan, down=()):
    """Each link's utilization under the IGP, and under the plan."""
    found = qsr.check(RING.with_down(down), matrix, replace(plan, failures={}))
    return np.array([[link.utilization for link in links] for links in (found.igp_links, found.links)])


def pick(page, matrix, failure):
    page.select_option("#failure-choice", index=failure)
    page.select_option("#matrix-choice", index=matrix)
    return shown(page, matrix, failure)


def shown(page, matrix, failure):
    """The figures behind the tooltips, with NaN for a link that is down."""
    page.wait_for_selector(f"#maps[data-shown='{matrix} {failure}']")
    texts = page.evaluate("['before', 'after'].map(side => links.map(link => link[side]))")
    return np.array([[np.nan if each == "down" else float(each[:-1]) / 100 for each in side] for side in texts])


@pytest.mark.parametrize("in_batches", [False, True])
def test_a_replay_equals_checks_of_single_scenarios(day, monkeypatch, in_batches):
    if in_batches:
        monkeypatch.setattr(evaluator, "_SIZES_AT_ONCE", 1)
        monkeypatch.setattr(replay, "_HELD_AT_ONCE", 400)
    outcome, (_, traffic, plan) = Outcome(*day), day
    downs = [(), *(failure.down for failure in outcome.check.failures)]
    for down, found in zip(downs, [outcome.replay.intact, *outcome.replay.after_failures()], strict=True):
        assert found[:, :, :12] == pytest.approx(np.stack([alone(each, plan, down) for each in traffic], axis=1))


def test_the_page_leads_with_the_answer(report, day):
    _, traffic, plan = day
    text = " ".join(report(*day).read_text().split())
    met = [0, 0]
    for down in [(), *plan.failures.values()]:
        met += sum(alone(each, plan, down).max(axis=1) <= (1 if down else 0.8) for each in traffic)
    assert met[0] < met[1] < 28
    assert f"(100% after a failure) in {met[1]} of 28 scenarios; the IGP alone in {met[0]}.</h1>" in text
    assert {"over-time", "holdout", "goals", "above-target", "worst-failures"} <= set(re.findall('id="(.+?)"', text))
    assert "while the intact network stays at or under" in text
    holdout = text.partition('id="holdout"')[2].partition("</table>")[0]
    assert re.findall("<span>(.*?)</span>", holdout) == ["432%", "321%", "123%"] and "5 of 14 scenarios" in text


def test_a_false_bound_is_not_shown_as_proven(report, day):
    text = report(*day[:2], replace(day[2], worst_lower_bound=7.0)).read_text()
    assert "<h1>The plan fails its check" in text and 'id="goals"' not in text


def test_a_plan_on_other_matrices_leads_with_the_answer_too(report, day):
    text = report(RING, matrices(6)[4:], day[2]).read_text()
    assert "of 14 scenarios" in text.partition("</h1>")[0] and "was made for other traffic" in text
    assert 'id="holdout"' not in text and 'id="goals"' not in text


def test_failures_that_were_not_asked_for_are_no_scenarios(report):
    demands = Demands.from_list(RING, [("d", "e", 150)])
    text = report(RING, demands, qsr.plan(RING, demands)).read_text()
    above = text.partition('id="above-target"')[2].partition("</section>")[0]
    assert re.findall("<td.*?>(.*?)</td>", above) == ["d → e", "150%", "50", "all of it"]
    assert "<h1>The traffic does not fit" in text and 'id="worst-failures"' in text and "<select" not in text


def test_picking_a_scenario(report, visit, day):
    _, traffic, plan = day
    page, failures = visit(report(*day)), qsr.check(*day).failures
    assert shown(page, 0, 0) == pytest.approx(np.max([alone(each, plan) for each in traffic], axis=0), abs=1e-3)
    for matrix, state in [(2, 0), (0, 1), (3, 6)]:
        down = failures[state - 1].down if state else ()
        expected = alone(traffic[matrix], plan, down)
        expected[:, [RING.link_index(link) for link in down]] = np.nan
        assert pick(page, matrix + 1, state) == pytest.approx(expected, abs=1e-3, nan_ok=True)
        assert page.locator("#maps .cross").count() == 2 * len(down)
        for figure, side in zip(page.locator("#maps figure").all(), expected, strict=True):
            assert (
                sum(each.get_attribute("d").count("M") for each in figure.locator(".link.class6").all())
                == (side > 1).sum()
            )

    excess = plan.above_target[0]
    page.locator("#above-target .to-map").first.click()
    state = 1 + [each.name for each in failures].index(excess.failure)
    found = shown(page, excess.matrix + 1, state)[1, RING.link_index(excess.name)]
    assert found == pytest.approx(excess.utilization, abs=1e-3)


def test_rounding_hides_no_overload_and_labels_stay_text(report, visit):
    traffic = [replace(Demands.from_list(RING, [("d", "e", size)]), label=HOSTILE) for size in (100, 100.001)]
    page = visit(report(RING, traffic, check=qsr.check(RING, traffic, failures={HOSTILE: ["L0"]})))
    for matrix, verdict in (1, "no link above 100%"), (2, "1 link above 100%"):
        pick(page, matrix, 1)
        assert page.inner_text("#maps figcaption span").endswith(verdict)
    assert page.locator("img").count() == 0 and page.locator("option", has_text=HOSTILE).count() == 3
    page.locator("#worst-failures .to-map").click()
    assert np.nanmax(shown(page, 2, 1)) > 1


def test_what_does_not_fit_is_named(report, visit, monkeypatch):
    monkeypatch.setattr(scenario_maps, "MOST_BYTES", 2500)
    traffic = matrices(120)
    check = qsr.check(RING, traffic, failures="links")
    page = visit(report(RING, traffic, check=check))
    note, labels = page.inner_text("#maps .note"), page.locator("#matrix-choice option").all_text_contents()
    assert f"the {len(labels) - 1} busiest of the 120 matrices" in note and "only each link’s peak" in note
    assert check.matrices[np.max(check.peaks, axis=0).argmax()] in labels
    page.select_option("#failure-choice", index=6)
    assert np.nanmax(shown(page, 0, 6)) == pytest.approx(check.failures[5].max_utilization, abs=1e-3)
    assert page.is_disabled("#matrix-choice")


def test_plots_show_each_link_at_its_peak(day):
    ax = qsr.plot_loads(*day, ax=Figure().subplots())
    peaks = np.max([alone(each, day[2]) for each in day[1]], axis=0)
    assert np.array([each.get_data().values for each in ax.patches]) == pytest.approx(-np.sort(-peaks))
