import importlib
import subprocess
import sys
import time
from pathlib import Path

import pytest

from lrbench.trials import runner
from lrbench.trials.plan import Experiment, trial_seed
from lrbench.trials.store import open_store


@pytest.fixture
def scripted(prepared, monkeypatch):
    """Makes a method whose first trials on the first instance do as they are told."""
    monkeypatch.syspath_prepend(Path(__file__).parent)
    first = prepared.entries("rigid3d")[0].name

    def make(*acts, **options):
        seeds = {trial_seed(0, "rigid3d", first, i): act for i, act in enumerate(acts) if act}
        return importlib.import_module("scripted").Scripted(acts=seeds, **options)

    return make


@pytest.fixture
def run(prepared):
    def call(*methods, trials, folder="results", timeout_s=None, **options):
        with open_store(Path(folder)) as store:
            experiment = Experiment(
                prepared, "rigid3d", 0.184, methods, trials, 0, False, timeout_s
            )
            runner.run(store, [experiment], **options)

    return call


@pytest.fixture
def untimed(exported):
    def rows(*arguments, without=()):
        kept = [
            {key: row[key] for key in row if not key.endswith(("seconds", *without))}
            for row in exported(*arguments)
        ]
        return sorted(kept, key=lambda row: (row["instance"], row["method"], int(row["trial"])))

    return rows


@pytest.fixture
def python():
    """Starts a process, which ends with the test."""
    started = []

    def start(*arguments, **options):
        started.append(subprocess.Popen([sys.executable, *map(str, arguments)], **options))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()


@pytest.fixture
def until():
    def wait(condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.01)

    return wait
