import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from lrbench.config import load_config
from lrbench.estimation.estimator import Estimator
from lrbench.problems import geometry_of
from lrbench.trials import plan
from lrbench.trials.selection import default_trials
from lrbench.trials.store import open_store

ONE = ("--problem", "rigid3d", "--method", "lr")


def untimed(rows):
    kept = [{key: row[key] for key in row if not key.endswith("seconds")} for row in rows]
    return sorted(kept, key=lambda row: (row["instance"], row["method"], row["trial"]))


def query(sql):
    with closing(sqlite3.connect("results/results.sqlite")) as database, database:
        return database.execute(sql).fetchall()


def test_a_row_is_what_the_estimator_gives_for_its_seed(lrbench, exported, prepared):
    lrbench("run", "--trials", 2)
    rows, config = exported(), load_config()
    instances = {entry.name: prepared.load(entry) for entry in prepared.entries()}
    assert len(rows) == 20 * 3 * 2
    assert len({row["seed"] for row in rows}) == 20 * 2
    models = []
    for row in rows:
        problem, method, instance = row["problem"], row["method"], instances[row["instance"]]
        estimator = Estimator(geometry_of(problem), method, config.settings(problem, method))
        arguments = config.threshold(problem), int(row["seed"])
        result = estimator.estimate(instance.source, instance.target, *arguments)
        assert (row["status"], row["data"]) == ("ok", "synthetic")
        assert int(row["inliers"]) == result.inliers.sum()
        assert int(row["inliers"]) <= int(row["best_inliers"])
        assert int(row["samples"]) == result.stats.samples
        assert int(row["verifications"]) == result.stats.verifications
        is_map = problem in ("homography", "similarity2d", "affine2d")
        assert float(row["corner_error_px"]) < 5 if is_map else float(row["rotation_error_deg"]) < 2
        assert sum(float(row[key]) for key in row if "_seconds" in key) <= float(row["seconds"])
        models.append(result.model.ravel())
    # The suite goes by way of pixels where there are cameras, which rounds the last digits.
    stored = [np.frombuffer(model) for (model,) in query("SELECT model FROM trials")]
    for model in models:
        assert any(each.size == model.size and np.allclose(each, model, 0, 1e-9) for each in stored)


def test_rows_do_not_depend_on_order_jobs_or_breaks(lrbench, exported, prepared, monkeypatch):
    lrbench("run", "--trials", 3, "--jobs", 2, "--results-dir", "whole")
    monkeypatch.setattr(plan, "TRIALS_PER_TASK", 2)
    lrbench("run", *ONE, "--trials", 2)
    first = exported()
    assert "Ran 176 trials" in lrbench("run", "--trials", 3).stderr
    assert "Nothing to do" in lrbench("run", "--trials", 3).stderr
    assert untimed(exported()) == untimed(exported("--results-dir", "whole"))
    assert {row["seconds"] for row in first} < {row["seconds"] for row in exported()}


def test_trials_follow_the_dataset_or_its_preparer(lrbench, exported, small_config):
    counts = [default_trials(load_config(), "mine", name) for name in ("zubud", "redwood", "x")]
    assert counts == [100, 1, 10]
    for name in ("a", "b"):
        lrbench("prepare", "synthetic", "--name", name, "--config", small_config)
    Path("mine.toml").write_text("[run.trials_by_dataset]\nsynthetic = 2\nb = 3")
    assert default_trials(load_config(Path("mine.toml")), "zubud", "zubud") == 100
    lrbench("run", *ONE, "--config", "mine.toml")
    assert [row["dataset"] for row in exported()] == ["a"] * 4 + ["b"] * 6
    for line, message in (("zubod = 2", "did you mean 'zubud'"), ("a = 0", "whole number")):
        Path("mine.toml").write_text(f"[run.trials_by_dataset]\n{line}")
        assert message in lrbench("run", "--config", "mine.toml", status=1).stderr


@pytest.mark.usefixtures("undrawn")
@pytest.mark.parametrize(
    ("change", "column"),
    [
        ("[estimator]\ngrids = 2", "settings"),
        ("[run]\nseed = 5", "run_seed"),
        ("[problems.rigid3d]\nthreshold = 0.1", "threshold"),
        ("matches", "digest"),
        ("machine", "machine"),
        ("version", "version"),
    ],
)
def test_unlike_trials_are_kept_apart(lrbench, exported, prepared, small_config, change, column):
    lrbench("run", *ONE, "--trials", 1)
    if change in ("machine", "version"):
        query(f"UPDATE {'series' if change == 'machine' else 'setups'} SET {change} = 'another'")
    before = {row[column] for row in exported()}
    Path("other.toml").write_text(change if "=" in change else "")
    if change == "matches":
        lrbench("prepare", "synthetic", "--config", small_config, "--seed", 1)
    lrbench("run", *ONE, "--trials", 1, "--config", "other.toml")
    assert [row[column] in before for row in exported()].count(False) == 2
    assert len(exported()) == 4

    report = lrbench("report", "--all").stdout
    trial_rows = [line.split()[-1] for line in report.splitlines() if line.startswith("trials ")]
    assert trial_rows == ["2"] * (2 if column in ("threshold", "machine") else 1)
    assert ("lr [" in report) == (column in ("settings", "run_seed", "version"))
    assert ("Left out: 2 trials" in report) == (column == "digest")


def test_the_same_settings_spelt_otherwise_are_the_same(lrbench, prepared):
    lrbench("run", *ONE, "--trials", 1)
    Path("same.toml").write_text("[estimator]\nsprt_model_cost = 100\n[methods.sprt]\ngrids = 2")
    assert "Nothing to do" in lrbench("run", *ONE, "--trials", 1, "--config", "same.toml").stderr


@pytest.mark.usefixtures("undrawn")
def test_the_best_count_follows_the_threshold(lrbench, exported, prepared):
    Path("tight.toml").write_text("[problems.rigid3d]\nthreshold = 0.05")
    assert "recounted" in lrbench("run", *ONE, "--trials", 1, "--config", "tight.toml").stderr
    for row, entry in zip(exported(), prepared.entries("rigid3d"), strict=True):
        instance = prepared.load(entry)
        moved = instance.source @ instance.truth[:3, :3].T + instance.truth[:3, 3]
        true_count = (np.linalg.norm(moved - instance.target, axis=1) < 0.05).sum()
        assert true_count <= int(row["best_inliers"]) < 0.7 * entry.best_inliers
    assert "No long search was made" in lrbench("report", "--all").stdout


def test_a_dataset_keeps_its_own_threshold(lrbench, exported, small_config):
    small_config.write_text(small_config.read_text() + "[problems.rigid3d]\nthreshold = 0.1")
    lrbench("prepare", "synthetic", "--config", small_config)
    lrbench("run", *ONE, "--trials", 1)
    assert {row["threshold"] for row in exported()} == {"0.1"}


def test_results_stand_without_the_datasets(lrbench, exported, prepared):
    lrbench("run", *ONE, "--trials", 1)
    before = exported()
    shutil.rmtree("datasets")
    assert exported() == before
    assert "synthetic data" in lrbench("report", "--all").stdout


@pytest.mark.parametrize("command", ["run", "report", "export", "list"])
@pytest.mark.parametrize(
    ("fault", "message"),
    [("newer", "upgrade lrbench"), ("foreign", "not a results file"), ("cut", "damaged")],
)
def test_an_unusable_store_is_named_and_left_alone(lrbench, prepared, command, fault, message):
    with open_store(Path("results")) as store:
        path = store.path
    if fault == "cut":
        path.write_bytes(path.read_bytes()[:6000])
    else:
        query("PRAGMA user_version = 99" if fault == "newer" else "PRAGMA application_id = 0")
    before = path.read_bytes()
    assert message in lrbench(command, status=1).stderr
    assert path.read_bytes() == before
