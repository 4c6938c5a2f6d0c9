"""Small networks, public data and the command line, for all tests."""

import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import qsr

ROOT = Path(__file__).resolve().parent.parent
PUBLIC = Path(os.environ.get("QSR_PUBLIC_FILES", ROOT.parent / "shared"))


def network_of(*links, two_way=False, nodes=None, **fields):
    """From `(source, target[, capacity[, metric]])` rows, by default 100 and 1. Link i is named `Li`."""
    rows = [(*link, *(100, 1)[len(link) - 2 :]) for link in links]
    if two_way:
        rows = [each for u, v, *rest in rows for each in ((u, v, *rest), (v, u, *rest))]
    nodes = tuple(nodes or dict.fromkeys(name for row in rows for name in row[:2]))
    source, target, capacity, metric = zip(*rows, strict=True)
    return qsr.Network(
        nodes=nodes,
        links=tuple(f"L{i}" for i in range(len(rows))),
        source=[nodes.index(name) for name in source],
        target=[nodes.index(name) for name in target],
        capacity=capacity,
        metric=metric,
        **fields,
    )


def random_network(seed, nodes=5, links=12):
    """A multigraph with one-way links, parallel links, many ties, and often unreachable pairs."""
    rng = np.random.default_rng(seed)
    names = [f"n{i}" for i in range(nodes)]
    rows = []
    for _ in range(links):
        u, v = rng.choice(nodes, 2, replace=False)
        rows.append((names[u], names[v], float(rng.choice([10, 20, 50])), int(rng.integers(1, 4))))
    return network_of(*rows, nodes=names)


def reachable_pairs(network):
    n = len(network.nodes)
    reach = np.eye(n, dtype=int)
    reach[network.source[network.up], network.target[network.up]] = 1
    for _ in range(n):
        reach = np.minimum(reach @ reach, 1)
    return [(network.nodes[u], network.nodes[v]) for u, v in np.argwhere(reach) if u != v]


def random_demands(network, seed, count=4):
    """Between pairs that can reach each other."""
    rng, pairs = np.random.default_rng(seed), reachable_pairs(network)
    rows = [(*pairs[rng.integers(len(pairs))], float(rng.integers(1, 20))) for _ in range(count)]
    return qsr.Demands.from_list(network, rows)


def public_file(relative):
    """A public file that is not part of the project; the test skips where it is absent."""
    path = PUBLIC / relative
    if not path.exists():
        pytest.skip(f"the public file {relative} is absent; set QSR_PUBLIC_FILES to the folder that holds it")
    return path


def files_in(folder, pattern):
    """The files that match, in order. There must be some, or a loop over them would test nothing."""
    found = sorted(folder.glob(pattern))
    assert found, f"no file in {folder} matches {pattern}"
    return found


def repetita(name):
    """The paths of a Repetita instance's graph and first matrix."""
    folder = public_file("data/repetita")
    graph = next(path for path in folder.glob("*/*.graph") if path.stem.split("_")[0] == name)
    return graph, min(graph.parent.glob(f"{graph.stem}*.demands"))


def read_repetita(name):
    graph, matrix = repetita(name)
    network = qsr.read_network(graph)
    return network, qsr.read_demands(matrix, network)


def independent_check(graph, matrix, plan_file, *options):
    """The verdict of the outside checker, which shares no code with qsr."""
    command = [sys.executable, public_file("tools/check_plan.py"), graph, matrix, plan_file, *map(str, options)]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def run_qsr(*arguments, status=0, stdin=None, cwd=None):
    """Run the real command, and require this exit status and no traceback."""
    command = [sys.executable, "-m", "qsr", *map(str, arguments)]
    done = subprocess.run(command, input=stdin, cwd=cwd, capture_output=True, text=True, timeout=280)
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stderr
    return done


def invoke(line, *arguments, status=0):
    """Run a command in this process, and require this exit status. The words of `line` come first."""
    from typer.testing import CliRunner

    from qsr.cli.app import build_app

    words = [*shlex.split(line), *map(str, arguments)]
    done = CliRunner().invoke(build_app(words[:1]), words, catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done


def task_of(network, demands, rules=qsr.Rules(), failures=None, monitored=False, **fields):
    """The task that an entry point would make of these arguments."""
    from qsr.tasks.task import Task, scenarios_of

    return Task(network, scenarios_of(network, demands, failures, monitored), rules, **fields)
