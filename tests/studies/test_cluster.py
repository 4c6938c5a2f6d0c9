"""A real Dask scheduler and two worker processes, all on loopback."""

import subprocess
import sys

import pytest

import qsr

distributed = pytest.importorskip("distributed")

# Dask's own commands would open their status pages on every interface.
WORKER = """
import asyncio, sys
from distributed import Worker

async def work():
    async with Worker(sys.argv[1], host="127.0.0.1", nthreads=1, dashboard=False, dashboard_address="127.0.0.1:0") as w:
        await w.finished()

asyncio.run(work())
"""


@pytest.fixture
def cluster(tmp_path):
    """Its address and its workers, whose folder is empty."""
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    (tmp_path / "worker").mkdir()
    with distributed.LocalCluster(n_workers=0, scheduler_port=0, **options) as scheduler:
        command = [sys.executable, "-c", WORKER, scheduler.scheduler_address]
        workers = [subprocess.Popen(command, cwd=tmp_path / "worker", stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            scheduler.wait_for_workers(2, timeout=120)
            yield scheduler.scheduler_address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def without_seconds(rows):
    return [row | {"seconds": None} for row in rows]


def test_a_cluster_that_loses_a_worker_gives_the_local_rows(cluster, tmp_path):
    address, workers = cluster
    qsr.write_network(qsr.read_network("example:abilene"), tmp_path / "links.csv")
    network = qsr.read_network(tmp_path / "links.csv")
    (tmp_path / "links.csv").unlink()
    arguments, options = (network, qsr.gravity_demands(network)), {"max_segments": [1, 2], "failures": "links"}
    local = qsr.sweep(*arguments, **options, workers=1)

    def kill_midway(status):
        if status.startswith("10 of"):
            workers[0].kill()

    remote = qsr.sweep(*arguments, **options, scheduler=address, progress=kill_midway)
    assert workers[0].wait(10) != 0
    assert without_seconds(remote) == without_seconds(local)
    assert (len(remote), any(row["error"] for row in remote)) == (32, False)


def test_an_address_that_is_none_is_bad_input():
    network = qsr.read_network("example:qsr")
    with pytest.raises(qsr.InputError, match="no Dask scheduler answers"):
        qsr.sweep(network, qsr.read_demands("example:qsr", network), scheduler="tcp://127.0.0.1:port")
