"""`lrbench study`: storing, resuming, and what the report makes of it."""

import json
from pathlib import Path

import pytest
from matplotlib.figure import Figure

from lrbench.studies.catalogue import STUDIES
from tests.report.made_up import read_table

FOLDER = Path("results/studies")
TINY = """[studies]
methods = ["ransac", "lr"]
matches = 100
easy_rate = { homography = 0.5, pnp = 0.5, rigid3d = 0.5 }
hard_rate = { homography = 0.5, pnp = 0.5, rigid3d = 0.5 }
inlier_rates = [0.5]
inlier_rate_trials = 2
match_counts = [100, 200]
match_count_trials = 1
timing_samples = { homography = 1000, pnp = 1000, rigid3d = 1000 }
tolerance_factors = [1]
cell_ratios = [2]
grid_counts = [4]
parameter_trials = 1
collision_pairs = 5
confidences = [0.9]
confidence_trials = 1
crossover_matches = 200
crossover_rates = { homography = [0.5], pnp = [0.5], rigid3d = [0.5] }
crossover_trials = 1
family_peers = ["opencv"]
family_trials = 1
"""


@pytest.fixture
def study(lrbench, monkeypatch):
    monkeypatch.setattr(Figure, "savefig", lambda *_, **__: None)

    def call(*names, settings=TINY, status=0):
        Path("tiny.toml").write_text(settings)
        return lrbench("study", *names, "--config", "tiny.toml", status=status).stderr

    return call


def test_every_study_reaches_a_report_that_has_no_trials(lrbench, study):
    study()
    printed = lrbench("report", "--all").stdout
    assert "no trial on any dataset" in printed and "`lrbench prepare zubud`" in printed
    assert "did not time lr over 10 times the matches" in printed
    for name in STUDIES:
        assert Path(f"results/report/figures/study-{name}-figure.pdf").exists()
    rows = read_table("study-inlier-rate-table")
    assert [row["success (%)"] for row in rows] == ["100.0"] * 6
    assert float(rows[0]["success (%), low"]) == pytest.approx(200 / (2 + 1.96**2), 1e-4)


def test_two_view_problems_skip_the_rates_that_are_out_of_reach(study):
    settings = TINY.replace("pnp =", "fundamental =").replace(
        "_rates = [0.5]", "_rates = [0.15, 0.5]"
    )
    study("inlier-rate", settings=settings)
    rows = json.loads((FOLDER / "inlier-rate.json").read_text())["rows"]
    assert {row["problem"] for row in rows if row["value"] == 0.15} == {"homography", "rigid3d"}
    assert [row["found"] for row in rows if row["problem"] == "fundamental"] == [2, 2]


def test_other_settings_are_never_pooled_and_lose_nothing(study):
    study("inlier-rate")
    first = (FOLDER / "inlier-rate.json").read_bytes()
    assert "already stored" in study("inlier-rate")
    assert "already stored" not in study("inlier-rate", settings=TINY + "seed = 1")
    assert json.loads((FOLDER / "inlier-rate.json").read_text())["settings"]["seed"] == 1
    assert "already stored" in study("inlier-rate")
    assert (FOLDER / "inlier-rate.json").read_bytes() == first


@pytest.mark.parametrize("damage", [lambda text: text[:200], lambda text: "[]", lambda text: ""])
def test_a_damaged_study_is_named_and_running_it_again_mends_it(lrbench, study, damage):
    study("grids")
    path = FOLDER / "grids.json"
    path.write_text(damage(path.read_text()))
    printed = lrbench("report", "--all").stdout
    assert "grids.json is damaged" in printed and "`lrbench study grids`" in printed
    assert "Not run: inlier-rate, matches" in printed
    study("grids")
    assert len(json.loads(path.read_text())["rows"]) == 3


def test_a_newer_format_is_left_alone(study):
    FOLDER.mkdir(parents=True)
    (FOLDER / "grids.json").write_text('{"format": 2}')
    assert "upgrade lrbench" in study("grids", status=1)
    assert (FOLDER / "grids.json").read_text() == '{"format": 2}'


def test_an_unknown_method_is_refused_before_any_study_runs(study):
    message = study("grids", "confidence", settings=TINY.replace('"lr"', '"rl"'), status=1)
    assert "methods in [studies]" in message and "'rl'" in message
    assert not FOLDER.exists()
