"""Thresholds, budgets and the races of a settings file, through `run`."""

import math
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import lrbench as package
from lrbench.config import load_config, packaged
from lrbench.fingerprint import engine_version
from lrbench.methods.registry import all_methods
from lrbench.problems.synthetic import generate

FOCALS_PX = {"near": 500, "far": 2000}


@pytest.fixture
def posed(lrbench, small_config):
    Path("views").mkdir()
    for seed, (name, focal) in enumerate(FOCALS_PX.items()):
        made = generate("pnp", 100, 0.7, np.random.default_rng(seed), 0.05)
        pixels = focal * made.target[:, :2] / made.target[:, 2:]
        arrays = {"points3d": made.source, "pixels": pixels, "K": np.diag([focal, focal, 1])}
        truth = {"R": made.truth[:3, :3], "t": made.truth[:3, 3], "scores": 1.0 * made.is_inlier}
        np.savez(f"views/{name}.npz", **arrays, **truth)
    options = "--problem", "pnp", "--threshold", 4, "--name", "posed", "--config", small_config
    lrbench("prepare", "matches", "--from", "views", *options)


@pytest.mark.usefixtures("undrawn")
def test_each_threshold_and_budget_has_its_own_rows(lrbench, posed, exported):
    methods = "--method", "lr-plus", "--method", "opencv-ranked"
    flags = "--threshold", 4, "--threshold", 2, "--max-samples", 50, "--max-samples", 500
    lrbench("run", *methods, *flags, "--trials", 1)
    rows = exported()
    keys = {
        tuple(r[key] for key in ("instance", "method", "threshold_px", "max_samples")) for r in rows
    }
    assert len(rows) == len(keys) == 16
    for row in rows:
        pixels = FOCALS_PX[row["instance"]] * math.tan(float(row["threshold"]))
        assert pixels == pytest.approx(float(row["threshold_px"]))
        assert float(row["pose_error_deg"]) < 0.2
        assert int(row["samples"] or 0) <= int(row["max_samples"])
    # The dataset's own threshold is the 4 px that has just run.
    again = lrbench("run", *methods, "--max-samples", 50, "--trials", 1)
    assert "Nothing to do: 4 trials" in again.stderr
    printed = lrbench("report", "--table", "accuracy").stdout
    assert (printed.count(" 2 px "), printed.count(" 4 px ")) == (4, 4)


@pytest.mark.parametrize(
    ("flags", "status", "cause"),
    [
        ("--threshold 3", 1, "px for synthetic, homography and rad for synthetic, pnp"),
        ("--threshold 3 --problem pnp", 1, "no cameras, so its threshold is in radians"),
        ("--threshold nan", 2, "positive, finite"),
        ("--max-samples 0", 2, "--max-samples"),
        ("--method opencv-ranked", 1, "synthetic, whose matches lack scores"),
    ],
)
def test_what_cannot_be_run_is_named(flags, status, cause, lrbench, prepared):
    assert cause in lrbench("run", *flags.split(), status=status).stderr


@pytest.mark.slow
def test_scalar_kernels_have_rows_of_their_own(lrbench, prepared, exported):
    run = "run", "--problem", "pnp", "--method", "lr", "--method", "opencv", "--trials", 1
    lrbench(*run)
    lrbench(*run, "--kernels", "scalar")
    assert "Nothing to do" in lrbench(*run, "--kernels", "scalar", "--kernels", "vector").stderr
    kinds = {(row["method"], "scalar" in row["departures"]) for row in exported()}
    assert kinds == {("lr", False), ("lr", True), ("opencv", False)}
    assert 'lr [kernels="scalar"]' in lrbench("report", "--table", "accuracy").stdout


def test_a_chosen_vector_level_is_a_departure(monkeypatch):
    monkeypatch.setenv("LRBENCH_VECTOR_LEVEL", "host")
    assert all_methods(load_config())["lr"].setup("pnp").departures == {"vector_level": "host"}


def test_races_run_once_each_under_the_flags(lrbench, prepared, exported):
    Path("races.toml").write_text(
        '[races.synthetic]\nmethods = ["lr"]\nproblems = ["rigid3d"]\ntrials = 2\n'
        "max_samples = [100, 1000]\n"
        '[races.again]\ndataset = "synthetic"\nmethods = ["lr", "sprt"]\nmax_samples = [100]\n'
        'trials = 1\n[races.zubud]\nmethods = ["lr"]\n'
    )
    done = lrbench("run", "--config", "races.toml", "--problem", "rigid3d")
    assert "`lrbench prepare zubud`" in done.stderr and "Ran 10 trials" in done.stderr
    made = {(row["method"], row["max_samples"], row["trial"]) for row in exported()}
    assert made == {("sprt", "100", "0"), *(("lr", n, t) for n in ("100", "1000") for t in "01")}
    failed = lrbench("run", "--config", "races.toml", "--dataset", "mine", status=1)
    assert "no race on 'mine'" in failed.stderr


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("trials = 1", "needs a line such as methods"),
        ('methods = "lr"', "methods in [races.synthetic] must be a list"),
        ('methods = ["lr"]\nthreshold = [3]', "did you mean 'thresholds'"),
        ('methods = ["opencv-fats"]', "did you mean 'opencv-fast'"),
    ],
)
def test_a_bad_race_is_named(table, cause, lrbench):
    Path("races.toml").write_text(f"[races.synthetic]\n{table}")
    assert cause in lrbench("run", "--config", "races.toml", status=1).stderr


@pytest.mark.parametrize("name", ["races.toml", "ablation.toml", "one-percent.toml"])
def test_the_packaged_races_name_real_methods(name):
    config = load_config(packaged(name))
    named = {method for race in config.section("races").values() for method in race["methods"]}
    assert "lr-plus" in named and named <= set(all_methods(config))


def test_any_edit_of_the_engine_and_no_other_gives_a_new_version(tmp_path):
    copy = tmp_path / "lrbench"
    shutil.copytree(Path(package.__file__).parent, copy, ignore=shutil.ignore_patterns("*.pyc"))

    def version_after(path, edit):
        path.write_bytes(edit(path.read_bytes()))
        program = "from lrbench.fingerprint import engine_version as v; print(v())"
        return subprocess.check_output(
            [sys.executable, "-c", program], cwd=tmp_path, text=True
        ).strip()

    deep = max(copy.glob("estimation/**/*.py"), key=lambda path: (len(path.parts), path))
    assert version_after(copy / "cli/run.py", lambda text: text + b"# edit\n") == engine_version()
    assert version_after(deep, lambda text: text.replace(b"\n", b"\r\n")) == engine_version()
    assert version_after(deep, lambda text: text + b"x = 1\n") != engine_version()
