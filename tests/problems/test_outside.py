"""The example problem, installed as another package would be, from its files to its report."""

import csv
import io
import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

from lrbench.problems import installed, problem_named
from lrbench.trials.export import COLUMNS

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "translation"
METHODS = ("ransac", "sprt-usac", "sprt", "lr", "lr-plus")
SHIFTS = {"near": (12.5, -7.25), "far": (-300.0, 4000.0), "row": (40.0, 3.0)}
INLIERS = 60


def install(folder, name, **points):
    info = folder / f"{name}-1.0.dist-info"
    info.mkdir(parents=True)
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
    lines = "".join(f"{key} = {value}\n" for key, value in points.items())
    (info / "entry_points.txt").write_text(f"[lrbench.problems]\n{lines}")


def write_matches(folder):
    folder.mkdir()
    rng = np.random.default_rng(0)
    for name, shift in SHIFTS.items():
        source, target = rng.uniform(0, 640, (2, 300, 2))
        if name == "row":  # which would leave any built-in problem undetermined
            source[:, 1] = 100
        target[:INLIERS] = source[:INLIERS] + rng.normal(0, 0.3, (INLIERS, 2))
        truth = np.array([[1, 0, shift[0]], [0, 1, shift[1]], [0, 0, 1]])
        np.savez(folder / name, source=source, target=target + shift, truth=truth)


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = tmp_path_factory.mktemp("outside")
    project = tomllib.loads((EXAMPLE / "pyproject.toml").read_text())["project"]
    install(home / "site", "lrbench_translation", **project["entry-points"]["lrbench.problems"])
    write_matches(home / "pairs")
    (home / "short.toml").write_text("[best_known]\nseeds = 1\nmax_samples = 2000\n")
    return home


@pytest.fixture(scope="module")
def command(home):
    """In a new process, so that its workers and its compiler have to find the package too."""

    def call(words, with_package=True):
        paths = [ROOT, *([home / "site", EXAMPLE] if with_package else [])]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, paths))}
        folders = "--data-dir datasets --results-dir results"
        arguments = [sys.executable, "-m", "lrbench", *f"{folders} {words}".split()]
        done = subprocess.run(arguments, cwd=home, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done

    return call


@pytest.fixture(scope="module")
def raced(command):
    command("prepare matches --from pairs --problem translation --threshold 2 --config short.toml")
    command("run --trials 3 " + " ".join(f"--method {method}" for method in METHODS))


@pytest.mark.slow
def test_every_method_finds_the_planted_shifts(command, raced):
    rows = list(csv.DictReader(io.StringIO(command("export").stdout)))
    assert list(rows[0]) == [*COLUMNS, "shift_error_px", "match_tests"]
    assert {(row["instance"], row["method"]) for row in rows} == {
        (name, method) for name in SHIFTS for method in METHODS
    }
    for row in rows:
        assert row["status"] == "ok", row
        assert INLIERS <= int(row["inliers"]) <= INLIERS + 3, row
        assert 0 < float(row["shift_error_px"]) < 0.2, row  # 0.3 px over the root of 60, a side


@pytest.mark.slow
def test_the_report_judges_by_its_own_error(home, command, raced):
    command("report")
    report = home / "results" / "report"
    with (report / "tables" / "matches-translation-accuracy.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [row["method"] for row in rows] == list(METHODS)
    assert all(80 < float(row["AUC@1 px (%)"]) < 100 for row in rows)
    assert "shift error, median (px)" in (report / "index.html").read_text("utf-8")
    assert list(report.rglob("pictures-matches-translation.png"))


@pytest.mark.slow
def test_the_results_outlive_the_package(command, raced):
    assert "shift_error_px" in command("export", with_package=False).stdout
    assert "translation" in command("list", with_package=False).stdout


@pytest.mark.slow
def test_solve_gives_the_mean_shift_of_the_inliers(home, command):
    words = "solve pairs/far.npz --problem translation --threshold 2"
    found = json.loads(command(f"{words} --method ransac --json").stdout)
    with np.load(home / "pairs" / "far.npz") as file:
        mean = (file["target"] - file["source"])[:INLIERS].mean(axis=0)
    assert found["inliers"] == list(range(INLIERS))
    assert np.array(found["model"])[:2, 2] == pytest.approx(mean, abs=0.02)
    assert command(words).stdout.startswith("translation, source to target:")


@pytest.fixture
def register(tmp_path, monkeypatch):
    """Installs, in this process, a problem `mine` that is the example's with some changes."""

    def call(changes="", name="mine"):
        (tmp_path / "site").mkdir(exist_ok=True)
        (tmp_path / "site" / "my_problem.py").write_text(
            "from dataclasses import replace\n"
            "from lrbench_translation import *\n"
            f"geometry = PROBLEM.geometry._replace(name={name!r})\n"
            "PROBLEM = replace(PROBLEM, geometry=geometry)\n"
            f"{changes}\n"
        )
        install(tmp_path / "site", "my_package", **{name: "my_problem:PROBLEM"})
        monkeypatch.syspath_prepend(EXAMPLE)
        monkeypatch.syspath_prepend(tmp_path / "site")
        installed.offers.cache_clear()

    yield call
    sys.modules.pop("my_problem", None)
    installed.offers.cache_clear()
    problem_named.cache_clear()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ("import no_such_module", "cannot be loaded (ModuleNotFoundError"),
        ("raise SystemExit(3)", "cannot be loaded (SystemExit"),
        ("PROBLEM = 3", "must be a lrbench.problems.record.Problem"),
        ("geometry = geometry._replace(name='other')", "its geometry is named 'other'"),
        ("geometry = geometry._replace(module='nowhere')", "there is no module nowhere"),
        (
            "geometry = geometry._replace(shape=geometry.shape._replace(sample_size=0))",
            "its sample_size cannot be 0",
        ),
        ("PROBLEM = replace(PROBLEM, settings={'grid': 2})", "unknown setting 'grid'"),
        ("PROBLEM = replace(PROBLEM, settings={'grids': 0})", "grids must be"),
        (
            "accuracy = PROBLEM.accuracy._replace(judged=SHIFT._replace(column='seconds'))\n"
            "PROBLEM = replace(PROBLEM, accuracy=accuracy)",
            "the column 'seconds'",
        ),
    ],
)
def test_a_broken_record_is_named(lrbench, register, home, changes, message):
    if changes.startswith("geometry"):
        changes += "\nPROBLEM = replace(PROBLEM, geometry=geometry)"
    register(changes)
    words = home / "pairs" / "near.npz", "--problem", "mine", "--threshold", 2
    (line,) = lrbench("solve", *words, status=1).stderr.splitlines()
    assert message in line
    assert "mine" in line


def test_a_broken_record_harms_no_other_problem(lrbench, register, small_config):
    register("PROBLEM = 3")
    assert "is broken" in lrbench("prepare", "synthetic", "--config", small_config).stderr
    lrbench("run", "--method", "lr", "--trials", 1)


@pytest.mark.slow
def test_a_record_of_only_geometry_and_residual_is_judged_by_success(lrbench, register, home):
    register("PROBLEM = Problem(geometry=geometry, residual=residual)", "translation")
    options = "--problem", "translation", "--threshold", 2, "--config", home / "short.toml"
    lrbench("prepare", "matches", "--from", home / "pairs", "--jobs", 1, *options)
    lrbench("run", "--method", "lr", "--trials", 1)
    assert "success 100.0" in lrbench("report").stdout


@pytest.mark.slow
def test_a_scene_puts_it_in_the_synthetic_data_and_the_settings_reach_it(
    lrbench, register, exported, small_config
):
    register(name="translation")
    with small_config.open("a") as file:
        file.write("[problems.translation]\nthreshold = 2.5\n[methods.lr.translation]\ngrids = 2\n")
    lrbench("run", "--problem", "translation", "--method", "lr", "--config", small_config)
    rows = exported()
    assert {(row["threshold"], row["departures"]) for row in rows} == {("2.5", "grids=2")}
    assert max(float(row["shift_error_px"]) for row in rows) < 0.3
