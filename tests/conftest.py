import shutil
import signal
from collections import defaultdict

import pytest

from tests.support import ROOT


def pytest_addoption(parser):
    parser.addoption("--cases", type=int, help="run only so many cases of each test, evenly spread, and all slow ones")


def pytest_collection_modifyitems(config, items):
    """For runs that repeat the tests under other conditions."""
    if not (most := config.getoption("--cases")):
        return
    cases = defaultdict(list)
    for item in items:
        if not item.get_closest_marker("slow"):
            cases[item.path, item.originalname].append(item)
    spread = {each[-1 - i * len(each) // most] for each in cases.values() for i in range(most)}
    dropped = {item for each in cases.values() for item in each} - spread
    config.hook.pytest_deselected(items=list(dropped))
    items[:] = [item for item in items if item not in dropped]


@pytest.fixture(autouse=True)
def ctrl_c_as_in_a_terminal():
    """A shell starts background jobs with SIGINT ignored, which qsr respects and child processes inherit."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.fixture
def enter(tmp_path, monkeypatch):
    """Work in a copy of one of the project's folders."""
    return lambda folder: monkeypatch.chdir(shutil.copytree(ROOT / folder, tmp_path / "work", dirs_exist_ok=True))
