import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

COMMAND = [sys.executable, "-m", "lrbench"]
ONE = ["--problem", "rigid3d", "--method", "lr"]


@pytest.mark.parametrize("arguments", [["--help"], ["prepare", "--help"], ["run", "--help"]])
def test_help_imports_nothing_heavy(arguments):
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = set(re.findall(r"\| +(\w+)$", done.stderr, re.MULTILINE))
    assert "click" in imported
    assert not imported & {"numpy", "numba", "pandas", "matplotlib", "requests", "tqdm"}


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["run", "--method", "ransak"], 2, "did you mean 'ransac'"),
        (["run", "--problem", "affine"], 2, "homography"),
        (["run", "--trials", 0], 2, "--trials"),
        (["run", "--seed", 2**63], 2, "--seed"),
        (["prepare", "nothing"], 2, "samples"),
        (["prepare", "synthetic", "--from", "."], 2, "--from does not apply"),
        (["run", "--dataset", "samples"], 1, "lrbench prepare samples"),
        (["run", "--dataset", "sintetic"], 1, "did you mean 'synthetic'"),
        (["run", "--config", "absent.toml"], 1, "cannot read absent.toml"),
        (["prepare", "synthetic", "--data-dir", "file/below"], 1, "Not a directory"),
        (["report"], 1, "lrbench run"),
        (["export"], 1, "lrbench run"),
    ],
)
def test_failures(lrbench, arguments, status, message):
    Path("file").touch()
    result = lrbench(*arguments, status=status)
    assert message in result.stderr
    assert status == 2 or result.stderr.count("\n") == 1
    assert result.stdout == ""
    assert [path.name for path in Path().iterdir()] == ["file"]


def test_with_nothing_prepared_run_uses_synthetic(lrbench, exported, small_config):
    assert "uses synthetic" in lrbench("run", "--trials", 1, "--config", small_config).stderr
    assert len({(row["problem"], row["method"]) for row in exported()}) == 30


def test_a_method_that_is_not_installed_gives_its_command(lrbench, monkeypatch):
    monkeypatch.setattr("lrbench.methods.engine.EngineMethod.install_command", lambda _: "get it")
    assert "run `get it`" in lrbench("run", status=1).stderr
    assert "not installed: get it" in lrbench("list").stdout


def test_list(lrbench, small_config):
    assert re.search(r"synthetic +not prepared", lrbench("list").stdout)
    lrbench("run", *ONE, "--trials", 3, "--config", small_config)
    shown = lrbench("list").stdout
    assert re.search(r"synthetic +prepared, synthetic .* 20\n", shown)
    assert re.search(r"sprt-tuned +installed", shown)
    assert re.search(r"synthetic +rigid3d +lr .* 2 +6\n", shown)


def test_the_nearest_folder_option_wins(lrbench, prepared, monkeypatch):
    Path("datasets").rename("elsewhere")
    monkeypatch.setenv("LRBENCH_DATA_DIR", "elsewhere")
    monkeypatch.setenv("LRBENCH_RESULTS_DIR", "a")
    lrbench("run", *ONE, "--trials", 1)
    lrbench("--results-dir", "b", "run", *ONE, "--trials", 1)
    lrbench("--results-dir", "x", "run", *ONE, "--trials", 1, "--results-dir", "c ?#%")
    assert {path.parent.name for path in Path().glob("*/*.sqlite")} == {"a", "b", "c ?#%"}
    assert not Path("datasets").exists()


def test_a_closed_pipe_ends_quietly(lrbench, prepared):
    lrbench("run", *ONE, "--trials", 1)
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, "export"], stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.slow
@pytest.mark.parametrize("jobs", ["1", "2"])
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_run_keeps_its_rows(lrbench, exported, prepared, jobs, stop):
    lrbench("run", *ONE, "--trials", 1)
    with subprocess.Popen(
        [*COMMAND, "run", *ONE, "--trials", "1000000", "--jobs", jobs],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A shell starts background jobs with Ctrl-C ignored, and children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        while process.poll() is None and len(exported()) == 2:
            time.sleep(0.1)
        # Ctrl-C reaches the workers too; a kill leaves them to notice that the parent is gone.
        (os.killpg if stop == signal.SIGINT else os.kill)(process.pid, stop)
        messages = process.communicate()[1]
    assert process.returncode == (130 if stop == signal.SIGINT else -stop)
    assert "Traceback" not in messages
    keys = [(row["instance"], row["trial"]) for row in exported()]
    assert len(set(keys)) == len(keys) > 2
    lrbench("run", *ONE, "--trials", 20)
    assert sum(int(row["trial"]) < 20 for row in exported()) == 40


def test_two_runs_at_once_lose_and_duplicate_nothing(exported, prepared):
    command = [*COMMAND, "run", *ONE, "--trials", "300"]
    processes = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
    assert [process.wait() for process in processes] == [0, 0]
    assert sorted(int(row["trial"]) for row in exported()) == sorted([*range(300)] * 2)
