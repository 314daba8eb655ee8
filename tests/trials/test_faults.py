import os
import pickle
import resource
import signal
import sqlite3
import subprocess
from contextlib import closing, suppress
from pathlib import Path

import psutil
import pytest

from lrbench.errors import LrbenchError
from lrbench.trials.plan import Experiment

RUN = ("run", "--problem", "rigid3d", "--method", "lr", "--trials", 1500)


def stored():
    if not Path("results/results.sqlite").exists():
        return 0
    with closing(sqlite3.connect("results/results.sqlite")) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        return database.execute("SELECT count(*) FROM trials").fetchone()[0]


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


@pytest.mark.slow
def test_each_fault_has_its_status_and_harms_no_other_trial(scripted, run, untimed, lrbench):
    acts = [None, "raise", "exit", "shape", "print", "abort", None, "late", "hang", None, "kill"]
    statuses = "ok error error error no_model crashed ok timeout timeout ok crashed"
    before = psutil.Process().children()
    run(scripted(*acts), trials=11, timeout_s=0.5)
    assert psutil.Process().children() == before
    rows = untimed()
    assert [row["status"] for row in rows] == statuses.split() + ["ok"] * 11
    assert "ZeroDivisionError" in rows[1]["message"] and "Abort" in rows[5]["message"]
    assert "7 trials" in lrbench("report", "--all").stdout
    run(scripted(), trials=11)
    assert untimed() == rows
    run(scripted(), trials=11, retry_errors=True)
    assert [row["status"] for row in untimed()] == ["ok"] * 4 + ["no_model"] + ["ok"] * 17


def test_turns_one_thread_and_no_limit_on_warming_up(scripted, run, untimed, monkeypatch):
    monkeypatch.setattr("lrbench.trials.executors.available_cores", lambda: 1)  # one task at a time
    monkeypatch.setenv("OMP_NUM_THREADS", "4")
    run(scripted(name="a", log="log"), scripted(name="b", log="log"), trials=3)
    assert "".join(Path("log").read_text().split()[::2]) == "abbaab" + "baabba"
    run(scripted("threads"), trials=1)
    assert [row["message"] for row in untimed() if row["message"]] == ["RuntimeError: {1}"]
    monkeypatch.setattr("lrbench.trials.worker.GRACE_S", 0)
    run(scripted(warm_up_s=0.6), trials=1, timeout_s=0.5, folder="slow")
    assert [row["status"] for row in untimed("--results-dir", "slow")] == ["ok"] * 2


def test_a_method_that_cannot_start_blames_no_trial(scripted, run):
    with pytest.raises(LrbenchError, match="cannot start its trials"):
        run(scripted(warm_up_s=-1), trials=1)
    assert stored() == 0


@pytest.mark.slow
def test_breaks_leave_the_rows_of_an_unbroken_run(lrbench, prepared, untimed, python, until):
    lrbench(*RUN, "--results-dir", "whole")

    def start(**options):
        return python("-m", "lrbench", *RUN, stderr=subprocess.PIPE, text=True, **options)

    def hear_ctrl_c():  # which a shell's background job ignores
        signal.signal(signal.SIGINT, signal.default_int_handler)

    full = start(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (300_000,) * 2))
    assert "stored trials are kept" in full.communicate()[1]
    assert full.returncode == 1 and stored() < 3000

    for sent, status in ((signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)):
        before, process = stored(), start(start_new_session=True, preexec_fn=hear_ctrl_c)
        until(lambda before=before: stored() > before)
        (worker,) = psutil.Process(process.pid).children()
        os.killpg(process.pid, sent)
        assert "Traceback" not in process.communicate()[1]
        assert process.returncode == status and stored() < 3000
        until(lambda worker=worker: not alive(worker))

    before, rivals = stored(), [start(), start()]
    until(lambda: stored() > before)
    for rival in rivals:
        for worker in psutil.Process(rival.pid).children():
            worker.kill()  # which is no trial's fault
    assert [rival.wait() for rival in rivals] == [0, 0]
    assert untimed() == untimed("--results-dir", "whole")


def test_a_stuck_worker_ends_with_its_parent(scripted, prepared, python, until):
    experiment = Experiment(prepared, "rigid3d", 0.184, [scripted("hang", log="log")], 1, 0)
    program = (
        "import pathlib, pickle, sys; from lrbench.trials import runner, store\n"
        "with store.open_store(pathlib.Path('results')) as results:\n"
        "    runner.run(results, [pickle.load(sys.stdin.buffer)])"
    )
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parent)}
    parent = python("-c", program, stdin=subprocess.PIPE, env=environment)
    parent.stdin.write(pickle.dumps(experiment))
    parent.stdin.flush()
    until(Path("log").exists)
    (worker,) = psutil.Process(parent.pid).children()
    parent.kill()
    until(lambda: not alive(worker))
