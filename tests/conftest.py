import shutil
import signal

import pytest

from tests.support import ROOT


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
