"""`solve` as a process of its own: where it writes, and how it stops."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import lrbench

SOLVE = ["solve", "m.txt", "--problem", "rigid3d", "--threshold", "0.01"]
ROOT = Path(lrbench.__file__).parents[1]
# Marks the start of the search with a file, as a plug-in below does.
MARKED = """
import pathlib
from lrbench.cli import main
from lrbench.estimation.estimator import Estimator
estimate = Estimator.estimate
def marked(*arguments):
    pathlib.Path("started").touch()
    return estimate(*arguments)
Estimator.estimate = marked
main()
"""
DEAF = """
import pathlib, signal, time
PROBLEMS = ["rigid3d"]
def estimate(*_):
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    pathlib.Path("started").touch()
    time.sleep(600)
"""


@pytest.mark.slow
def test_a_read_only_install_without_a_cache(tmp_path, write_matches):
    """Root ignores permissions, so the cache lies below a file, and the install is compared."""
    write_matches("rigid3d")
    site = tmp_path / "site"
    shutil.copytree(
        ROOT / "lrbench", site / "lrbench", ignore=shutil.ignore_patterns("__pycache__")
    )
    if not (site / "lrbench" / "configs").exists():
        shutil.copytree(ROOT / "configs", site / "lrbench" / "configs")
    before = sorted(site.rglob("*"))
    settings = {"PYTHONPATH": str(site), "LRBENCH_CACHE_DIR": str(tmp_path / "m.txt" / "cache")}
    settings["PYTHONDONTWRITEBYTECODE"] = "1"  # unlike -B, it reaches the compiling process
    for path in before:
        path.chmod(0o555)
    try:
        done = subprocess.run(
            [sys.executable, "-m", "lrbench", *SOLVE, "--json", "--method", "ransac"],
            cwd=tmp_path,
            env=os.environ | settings,
            capture_output=True,
            text=True,
            check=False,
        )
    finally:
        for path in before:
            path.chmod(0o755)
    assert "set LRBENCH_CACHE_DIR" in done.stderr
    assert json.loads(done.stdout)["inlier_count"] == 80
    assert sorted(site.rglob("*")) == before
    assert {path.name for path in tmp_path.iterdir()} == {"site", "m.txt"}


@pytest.mark.parametrize("method", ["ransac", "deaf.py"])
def test_ctrl_c(tmp_path, write_matches, method):
    write_matches("rigid3d", inlier_rate=0, count=20_000)
    (tmp_path / "deaf.py").write_text(DEAF)
    options = "--method", method, "--max-samples", str(10**14), "--threshold", "1e-6"
    with subprocess.Popen(
        [sys.executable, "-c", MARKED, *SOLVE, *options],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A shell starts background jobs with Ctrl-C ignored, and children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        try:
            while process.poll() is None and not (tmp_path / "started").exists():
                time.sleep(0.05)
            time.sleep(0.2)
            process.send_signal(signal.SIGINT)
            printed, said = process.communicate(timeout=60)
        finally:
            process.kill()
    assert (process.returncode, printed) == (130, "")
    assert said.endswith("lrbench: interrupted\n")
    assert "Traceback" not in said
