import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

from lrbench.errors import LrbenchError
from lrbench.trials import cluster

# Dask's own commands would open HTTP ports on every interface.
SCHEDULER = """
import asyncio, distributed
async def main():
    async with distributed.Scheduler(
        host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0"
    ) as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()
asyncio.run(main())
"""
WORKER = """
import asyncio, sys, distributed, lrbench, lrbench.trials.machine
address, processor, version = sys.argv[1:]
lrbench.trials.machine._processor = lambda: processor
lrbench.__version__ = version or lrbench.__version__
async def main():
    async with distributed.Worker(
        address, host="127.0.0.1", nthreads=1, dashboard=False, dashboard_address="127.0.0.1:0"
    ) as worker:
        print(worker.address, flush=True)
        await worker.finished()
asyncio.run(main())
"""


@pytest.fixture
def node(python, tmp_path):
    """In a folder of its own, where there is no dataset."""
    folder = tmp_path / "elsewhere"
    folder.mkdir()
    here = Path(__file__).parent
    environment = os.environ | {"PYTHONPATH": f"{here}{os.pathsep}{here.parents[1]}"}
    return lambda *arguments: python(
        "-c", *arguments, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True
    )


@pytest.mark.slow
def test_a_cluster_makes_the_same_rows(scripted, run, untimed, node, until, capsys, lrbench):
    scheduler = node(SCHEDULER)
    address = scheduler.stdout.readline().strip()
    workers = {kind: node(WORKER, address, kind, "") for kind in "AB"}
    assert all(worker.stdout.readline() for worker in workers.values())
    log, acts = Path("log").resolve(), (None, "abort", "raise", "hang")
    run(scripted(*acts), trials=60, timeout_s=0.5, folder="local")

    def kinds():
        exists = Path("results/results.sqlite").exists()
        return {row["machine"][0] for row in untimed()} if exists else set()

    with ThreadPoolExecutor(1) as thread:
        method = scripted(*acts, pause_s=0.05, log=str(log))
        running = thread.submit(run, method, trials=60, timeout_s=0.5, scheduler=address)
        until(lambda: running.done() or kinds() == {"A", "B"})
        assert not running.done(), running.result()
        workers["B"].kill()
        running.result()
    assert untimed(without=["machine"]) == untimed("--results-dir", "local", without=["machine"])
    assert [row["status"] for row in untimed()[:4]] == ["ok", "crashed", "error", "timeout"]
    assert not psutil.Process(workers["A"].pid).children()

    log.unlink()
    run(method, trials=61, scheduler=address)  # without B, whose rows still count
    assert len(log.read_text().splitlines()) == 2
    real = ("run", "--problem", "rigid3d", "--method", "lr", "--trials", 1, "--scheduler", address)
    assert "Ran 2 trials, of which 0" in lrbench(*real).stderr

    other = node(WORKER, address, "A", "0.0.1")
    assert other.stdout.readline()
    assert "has lrbench 0.0.1" in lrbench(*real, status=1).stderr
    other.kill()
    other.wait()

    log.unlink()
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(run, method, trials=1000, scheduler=address)
        until(lambda: running.done() or log.exists())
        scheduler.kill()
        with pytest.raises(LrbenchError, match="lost the Dask scheduler"):
            running.result()


def test_no_scheduler_and_no_dask_are_explained(lrbench, prepared, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_S", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        command = "run", "--scheduler", f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        assert "cannot reach a Dask scheduler" in lrbench(*command, status=1).stderr
        assert "--jobs" in lrbench(*command, "--jobs", 2, status=2).stderr
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert "pip install 'lrbench[dask]'" in lrbench(*command, status=1).stderr
