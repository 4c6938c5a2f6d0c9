import itertools
import json
import signal
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

import qsr
from qsr.cli.app import build_app
from qsr.search.metrics.live_ecmp import LiveEcmp, set_metric
from tests import naive
from tests.support import network_of, random_demands, random_network, read_repetita, task_of

IGP = qsr.Plan(policies=(), max_utilization=0.0)


def run(*arguments):
    return CliRunner().invoke(build_app(), list(map(str, arguments)), catch_exceptions=False)


def igp_utilization(network, demands):
    return (naive.plan_loads(network, demands, IGP) / network.capacity).max()


def interrupt_at(word):
    """A progress line that presses Ctrl-C when it first shows this word."""
    presses = itertools.count()
    return lambda status: word in status and not next(presses) and signal.raise_signal(signal.SIGINT)


def diamond(seed):
    rng = np.random.default_rng(seed)
    links = [(*ends, rng.choice([10, 20, 50]), rng.integers(1, 4)) for ends in ("AB", "BD", "AC", "CD", "AD", "BC")]
    network = network_of(*links)
    return network, qsr.Demands.from_list(network, [(*ends, rng.integers(1, 30)) for ends in ("AD", "BD", "AC")])


def variants(network, highest, changes):
    for metric in itertools.product(range(1, highest + 1), repeat=len(network.links)):
        if (metric != network.metric).sum() <= changes:
            yield replace(network, metric=metric)


@pytest.fixture(scope="module")
def abilene():
    network = qsr.read_network("example:abilene")
    return network, qsr.read_demands("example:abilene", network)


@pytest.mark.parametrize("seed", range(6))
def test_live_loads_follow_each_change(seed):
    network, rng = random_network(seed, 7, 20), np.random.default_rng(seed)
    network = network.with_down(network.links[: seed % 3])
    demands = random_demands(network, seed, 12)
    matrices, down = [demands, demands * 2], [network.links[5], network.links[9]]
    task = task_of(network, matrices, qsr.Rules(1), {"duct": down})
    live, metric = LiveEcmp.of(task, task.base.igp, [0, 3]), network.metric.copy()
    for link in rng.choice(np.flatnonzero(network.up), 25).tolist():
        metric[link] = rng.integers(1, 6)
        set_metric(live, link, metric[link])
        intact = replace(network, metric=metric)
        table = np.nan_to_num(naive.ecmp_footprints(intact.with_down(task.scenarios.down[1])), posinf=0)
        after = 2 * demands.size @ table[demands.source, demands.target]
        assert live.load == pytest.approx([*naive.plan_loads(intact, demands, IGP), *after], abs=1e-9)


@pytest.mark.parametrize("max_changes", [1, 2, 6])
@pytest.mark.parametrize("seed", range(2))
def test_metrics_alone_match_brute_force(seed, max_changes):
    network, demands = diamond(seed)
    result = qsr.metrics(network, demands, max_segments=1, max_metric=3, max_changes=max_changes)
    best = min(igp_utilization(each, demands) for each in variants(network, 3, max_changes))
    assert result.max_utilization == pytest.approx(best)
    assert result.max_utilization == pytest.approx(igp_utilization(result.network, demands))
    assert result.max_utilization_before == pytest.approx(igp_utilization(network, demands))
    assert len(result.changes) == (result.network.metric != network.metric).sum() <= max_changes


@pytest.mark.parametrize("seed", range(1, 4))
def test_metrics_with_segment_routing_match_brute_force(seed):
    network, demands = diamond(seed)
    result = qsr.metrics(network, demands, max_segments=2, sr_nodes=["B"], max_metric=3, max_changes=2)
    best = min(naive.optimum(each, demands, 2, sr_nodes=["B"]) for each in variants(network, 3, 2))
    assert result.max_utilization == pytest.approx(best, rel=2e-3)
    assert result.max_utilization == pytest.approx(naive.optimum(result.network, demands, 2, sr_nodes=["B"]), rel=2e-4)


@pytest.mark.parametrize("routing", ["single", "deft", "peft:1"])
def test_other_routings_are_judged_as_they_route(routing):
    network, demands = diamond(3)
    result = qsr.metrics(network, demands, max_segments=1, routing=routing, max_metric=3, max_changes=2)
    best = min(qsr.check(each, demands, routing=routing).max_utilization for each in variants(network, 3, 2))
    assert result.max_utilization == pytest.approx(qsr.check(result.network, demands, routing=routing).max_utilization)
    assert result.max_utilization == pytest.approx(best, rel=2e-3)


def test_same_seed_same_metrics_and_none_needless(abilene):
    network, demands = abilene
    one, other = (qsr.metrics(network, demands, max_segments=1, seed=3) for _ in range(2))
    assert one.changes == other.changes != ()
    for change in one.changes:
        metric = np.where(np.array(network.links) == change.link, change.before, one.network.metric)
        assert igp_utilization(replace(network, metric=metric), demands) > one.max_utilization


def test_nothing_changes_where_segments_reach_the_bound(abilene):
    result = qsr.metrics(*abilene)
    assert result.changes == ()
    assert result.max_utilization == pytest.approx(result.flow_bound, rel=1e-3)


@pytest.mark.parametrize("max_changes", [None, 3])
def test_symmetric_changes_both_directions(max_changes):
    network = network_of(("A", "B"), ("B", "C"), ("A", "C"), two_way=True)
    result = qsr.metrics(
        network,
        qsr.Demands.from_list(network, [("A", "C", 10)]),
        max_segments=1,
        symmetric=True,
        max_changes=max_changes,
    )
    assert (result.network.metric == result.network.metric[result.network.reverse]).all()
    assert len(result.changes) == 2


def test_a_link_that_is_down_keeps_its_metric():
    network, demands = diamond(3)
    network = network.with_down(["L5"])
    result = qsr.metrics(network, demands, max_segments=1)
    assert result.network.down == network.down
    assert network.down[0] not in [change.link for change in result.changes]
    assert result.max_utilization == pytest.approx(igp_utilization(result.network, demands))


@pytest.mark.parametrize(("scale", "highest"), [(0.25, 65_535), (1e5, 16_777_214), (1e9, 16_777_214)])
def test_metrics_end_up_as_an_igp_accepts_them(scale, highest):
    network, demands = diamond(0)
    result = qsr.metrics(replace(network, metric=network.metric * scale), demands, max_segments=1)
    assert (result.network.metric == np.clip(np.rint(result.network.metric), 1, highest)).all()
    assert result.max_utilization <= result.max_utilization_before


def test_time_limit_and_interrupt_return_the_best_so_far(abilene):
    late = qsr.metrics(*abilene, max_segments=1, time_limit=0)
    assert (late.stopped, late.changes, late.max_utilization) == ("time limit", (), late.max_utilization_before)

    cut = qsr.metrics(*abilene, max_segments=1, progress=interrupt_at("annealing"))
    assert cut.stopped == "interrupted"
    assert cut.max_utilization == pytest.approx(igp_utilization(cut.network, abilene[1]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_changes": -1}, "max_changes"),
        ({"max_metric": 0}, "max_metric"),
        ({"max_metric": 1, "max_changes": 0}, "must change"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(qsr.InputError, match=message):
        qsr.metrics(*diamond(0), **options)


def test_geant_falls_below_full_in_the_first_round():
    result = qsr.metrics(*read_repetita("Geant2012"), max_segments=1, progress=interrupt_at("balancing"))
    assert result.max_utilization_before == pytest.approx(2.101663)
    assert result.flow_bound == pytest.approx(0.899994, rel=2e-4)
    assert result.max_utilization < 1


@pytest.mark.parametrize(("file", "rules"), [("a.csv", ("-Q", 1)), ("a.graph", ("-Q", 2, "--sr-node", "Seattle"))])
def test_the_written_network_gives_the_printed_figure(tmp_path, abilene, file, rules):
    network_file, demands_file = tmp_path / file, tmp_path / "demands.csv"
    qsr.write_demands(abilene[1], demands_file)
    printed = json.loads(run("metrics", "example:abilene", demands_file, *rules, "-o", network_file, "--json").stdout)
    again = json.loads(run("solve", network_file, demands_file, *rules, "--json").stdout)
    assert again["max_utilization"] == pytest.approx(printed["max_utilization"], rel=1e-9)
    assert printed["flow_bound"] <= printed["max_utilization"] < printed["max_utilization_before"]


def test_the_table_names_the_figures_and_the_changes():
    lines = run("metrics", "example:qsr", "-Q", 1).stdout.splitlines()
    assert "with 4 metrics changed" in lines[2] and lines[5].split()[-3:] == ["100%", "20%", "20%"]
    assert [line.split()[-2:] for line in lines[10:]] == [["1", "2"]] * 4
