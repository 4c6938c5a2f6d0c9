import json
import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

import qsr
from qsr import Admission, Demand, Demands, InputError
from qsr.solvers.admission.forecast import Forecast
from tests.solvers.admission.test_state import ABILENE, history, replies
from tests.support import invoke, network_of

LINE = network_of(("a", "b"), ("b", "c"), ("c", "d"), two_way=True)
# The long pair comes first and would fill the line. The best is to take the three short ones instead.
FLOOD = [("a", "d", 100), ("a", "b", 100), ("b", "c", 100), ("c", "d", 100)]
PAIRS = [(source, target) for source in ABILENE.nodes for target in ABILENE.nodes if source != target]


def on_line(rows):
    return Demands.from_list(LINE, rows)


def matrix(mean, seed=0):
    rng = np.random.default_rng(seed)
    return Demands.from_list(ABILENE, [(*PAIRS[i], rng.exponential(mean)) for i in rng.permutation(len(PAIRS))])


def volume(network, requests, **options):
    return Admission(network, **options).admit_all(requests, hindsight=False).accepted_volume


def test_a_flood_is_foreseen():
    assert volume(LINE, on_line(FLOOD)) == 100
    assert volume(LINE, on_line(FLOOD), expect=on_line(FLOOD)) == 300


def test_the_forecast_gets_the_room_that_the_background_leaves():
    quiet = on_line([(source, target, 10) for source, target, _ in FLOOD])
    assert volume(LINE, quiet, expect=quiet) == 40
    assert volume(LINE, quiet, expect=quiet, background=on_line([("a", "d", 90)])) == 30


@pytest.mark.parametrize("releases_rejections", [False, True])
def test_rows_may_be_sums_of_many_requests(releases_rejections):
    admission = Admission(LINE, expect=on_line(FLOOD))
    for i, row in enumerate(np.random.default_rng(0).permutation(200) % 4):
        if not admission.admit(Demand(*FLOOD[row][:2], 2, f"r{i}")).accepted and releases_rejections:
            admission.release(f"r{i}")
    assert admission.reservations().size.sum() >= 280


@pytest.mark.parametrize("factor", [0.001, 0.5, 2, 4])
@pytest.mark.parametrize("mean", [2, 12])
def test_a_forecast_of_the_wrong_size_does_little_harm(mean, factor):
    requests = matrix(mean)
    forecast = replace(requests, size=requests.size * factor)
    assert volume(ABILENE, requests, expect=forecast) >= 0.97 * volume(ABILENE, requests)


@pytest.mark.parametrize("ends", [("a", "b"), ("d", "a"), ("b", ("a", "c"))])
def test_it_runs_out_for_good_whichever_pairs_come_and_go(ends, tmp_path):
    plain = Admission(LINE)
    with Admission(LINE, expect=on_line(FLOOD), state=tmp_path / "state") as admission:
        assert admission.prices() != plain.prices()
        for _ in range(20):
            admission.admit(Demand(*ends, 40, "r"))
            admission.release("r")
        assert admission.prices() == plain.prices()
        assert admission.admit(Demand("a", "d", 100, "r")) == plain.admit(Demand("a", "d", 100, "r"))
    with closing(sqlite3.connect(tmp_path / "state")) as database:
        assert database.execute("SELECT count(*) FROM arrivals").fetchone() == (10,)


def test_a_repeated_line_and_an_empty_request_use_up_nothing():
    admission = Admission(LINE, expect=on_line(FLOOD))
    admission.admit(Demand("a", "b", 5, "r"))
    prices = admission.prices()
    for request in (Demand("a", "b", 5, "r"), Demand("b", "c", 0, "empty"), Demand("a", "a", 500, "local")):
        admission.admit(request)
    assert admission.prices() == prices


def test_a_restart_at_every_line_changes_nothing_and_solves_no_lp(tmp_path, monkeypatch):
    options, lines = {"expect": matrix(6), "background": matrix(0.5, seed=1)}, history(100)
    unbroken = Admission(ABILENE, **options)
    Admission(ABILENE, **options, state=tmp_path / "state").close()
    monkeypatch.delattr(Forecast, "prices")
    for line in lines:
        with Admission(ABILENE, **options, state=tmp_path / "state") as admission:
            assert replies(admission, [line]) == replies(unbroken, [line])
            assert admission.prices() == unbroken.prices()


def test_a_start_that_was_cut_short_is_made_again(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Forecast, "prices", interrupt)
        with pytest.raises(KeyboardInterrupt):
            Admission(LINE, expect=on_line(FLOOD), state=tmp_path / "state")
    with Admission(LINE, expect=on_line(FLOOD), state=tmp_path / "state") as admission:
        assert admission.prices() == Admission(LINE, expect=on_line(FLOOD)).prices()


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [(FLOOD, FLOOD[1:], "another forecast"), (FLOOD, None, "with a forecast"), (None, FLOOD, "with no forecast")],
)
def test_a_state_keeps_to_its_forecast(first, second, message, tmp_path):
    Admission(LINE, expect=first and on_line(first), state=tmp_path / "state").close()
    with pytest.raises(InputError, match=message):
        Admission(LINE, expect=second and on_line(second), state=tmp_path / "state")
    Admission(LINE, expect=first and on_line(first[::-1]), state=tmp_path / "state").close()
    with closing(sqlite3.connect(tmp_path / "state")) as database:
        # A release that reads only version 1 would pass over the forecast.
        assert database.execute("PRAGMA user_version").fetchone() == (2 if first else 1,)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"expect": on_line(FLOOD), "allow_overload": True}, "takes no forecast"),
        ({"expect": on_line([("a", "b", 0), ("a", "a", 5)])}, "has no traffic"),
        ({"expect": on_line([("a", "b", 6e7)])}, "100,000 times the capacity.*demand_unit="),
        ({"expect": matrix(1)}, "other nodes"),
    ],
)
def test_a_useless_forecast_is_refused_before_a_state_is_made(options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        Admission(LINE, **options, state=tmp_path / "state")
    assert not list(tmp_path.iterdir())


def test_trees_own_rules_and_unreachable_pairs():
    rows = [Demand("a", ("d", "c"), 100), Demand("a", "b", 50, rules=qsr.Rules(max_segments=1)), *FLOOD[1:]]
    assert volume(LINE, on_line(FLOOD), expect=on_line(rows)) == 300
    cut = replace(LINE, down=("L0",))
    assert volume(cut, on_line(FLOOD), expect=on_line(FLOOD[:2])) == 200


def test_the_command(tmp_path):
    file, lines = tmp_path / "flood.csv", tmp_path / "lines.jsonl"
    file.write_text("source,target,size\n" + "".join(f"{a},{b},{size}\n" for a, b, size in FLOOD))
    (network := tmp_path / "line.csv").write_text("source,target,capacity\na,b,100M\nb,c,100M\nc,d,100M\n")
    done = invoke("admit --demand-unit Mbps --scale 0.5", network, file, "--expect", file)
    assert "Expected 400 Mb" in " ".join(done.stdout.split())
    assert "--scale acts on the requests, and not on the forecast" in done.stderr
    lines.write_text('{"name": "r", "source": "a", "target": "d", "size": 1e8}')
    answer = json.loads(invoke("admit --demand-unit Mbps", network, lines, "--expect", file).stdout)
    assert answer["reason"] == "too dear"
