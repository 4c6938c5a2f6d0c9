"""A cached kernel is never stale, and Numba's private parts are used only on the versions that were tested."""

import os
import subprocess
import sys

import pytest

KERNEL = """
from constants import FACTOR, Pair, doubled
from qsr.runtime.compiled import kernel

@kernel
def scaled(x):
    return doubled(FACTOR * x) + Pair(1, 20).first
"""
CONSTANTS = """
from typing import NamedTuple
from qsr.runtime.compiled import inner_kernel

FACTOR = 3

class Pair(NamedTuple):
    first: int
    second: int

@inner_kernel
def doubled(x):
    return 2 * x
"""


def printed(code, folder):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.mark.parametrize(
    ("old", "new", "result"),
    [
        ("FACTOR = 3", "FACTOR = 4", 81),
        ("2 * x", "5 * x", 151),
        ("first: int\n    second: int", "second: int\n    first: int", 80),
    ],
)
def test_a_change_in_another_module_compiles_the_kernel_again(old, new, result, tmp_path):
    run = "from scaling import scaled; print(scaled(10), sum(scaled.stats.cache_hits.values()))"
    (tmp_path / "scaling.py").write_text(KERNEL)
    (tmp_path / "constants.py").write_text(CONSTANTS)
    assert [printed(run, tmp_path) for _ in range(2)] == ["61 0", "61 1"]
    (tmp_path / "constants.py").write_text(CONSTANTS.replace(old, new))
    assert printed(run, tmp_path) == f"{result} 0"


@pytest.mark.slow
def test_a_numba_that_was_not_tested_gets_only_public_options(tmp_path):
    code = """
import numba
numba.__version__, real = "9.9.0", numba.njit

def njit(*function, **options):
    assert function or options.keys() <= {"cache", "nogil", "error_model", "forceinline"}, options
    return real(*function, **options)

numba.njit = njit
import qsr
network = qsr.read_network("example:qsr")
print(round(qsr.plan(network, qsr.read_demands("example:qsr", network), max_paths=2).max_utilization, 2))
"""
    assert printed(code, tmp_path) == "0.5"
