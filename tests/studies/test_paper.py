import csv
import json

import pytest
from typer.testing import CliRunner

import qsr
from qsr.cli.app import build_app


def paper(*options):
    return CliRunner().invoke(build_app(), ["paper", *map(str, options)], catch_exceptions=False).stdout


def test_the_figures_hold_the_known_answers(tmp_path):
    rows = json.loads(paper("--seeds", 2, "--json", "-o", tmp_path / "new"))["rows"]

    def series(figure, key, network="Q-SR", seed=0):
        return [row[key] for row in rows if (row["figure"], row["network"], row["seed"]) == (figure, network, seed)]

    assert series(5, "exact_throughput") == pytest.approx([1, 4 / 3, 2, 4, 5, 5, 5], rel=1e-4)
    assert series(6, "guaranteed_throughput")[:2] == pytest.approx([4.76, 4.53], abs=0.03)
    assert series(7, "acceptance_ratio")[:6] == pytest.approx([0.09, 0.24, 0.51, 0.84, 0.99, 1])
    assert series(8, "violation_ratio") == sorted(series(8, "violation_ratio"), reverse=True)
    assert series(7, "acceptance_ratio", "Abilene", 0) != series(7, "acceptance_ratio", "Abilene", 1)
    for figure in range(5, 9):
        assert (tmp_path / "new" / f"figure{figure}.png").read_bytes().startswith(b"\x89PNG")
        written = list(csv.DictReader((tmp_path / "new" / f"figure{figure}.csv").read_text().splitlines()))
        assert written == [{key: str(value) for key, value in row.items()} for row in rows if row["figure"] == figure]


def test_without_a_folder_it_prints_the_tables():
    tables = paper("--seeds", 1).split("\n\n")
    assert len(tables) == 8
    assert tables[1].startswith("Figure 5, Q-SR network, ε = 0.1\n")
    assert tables[1].splitlines()[6].split()[:2] == ["5", "4.52"]


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(qsr.InputError, match="cannot be a folder"):
        paper("-o", tmp_path / "file")
