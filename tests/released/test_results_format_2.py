"""Trials from before match tests were counted."""

import csv
import shutil
from pathlib import Path

import pytest

from tests.released.test_released_stores import as_released
from tests.report.made_up import read_table

RELEASED = Path(__file__).parent / "format-2"
STORE = Path("results/results.sqlite")


@pytest.fixture
def released(lrbench, tmp_path):
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
    with Path("export.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.usefixtures("undrawn")
def test_they_are_read_without_being_changed(lrbench, exported, released):
    assert as_released(exported(), released) == released
    lrbench("report")
    speed_ups = read_table("reproduction-speed-ups")
    assert len(speed_ups) == 5 and all(float(row["over ransac"]) > 0 for row in speed_ups)
    assert {row["over ransac, match tests"] for row in speed_ups} == {""}
    assert STORE.read_bytes() == (RELEASED / STORE).read_bytes()


def test_a_new_run_keeps_them_and_counts_its_own(lrbench, exported, released, small_config):
    lrbench("prepare", "synthetic", "--config", small_config, "--name", "new")
    lrbench("run", "--method", "ransac", "--problem", "pnp", "--trials", 1)
    old, new = ([r for r in exported() if r["dataset"] == name] for name in ("synthetic", "new"))
    assert as_released(old, released) == released
    assert {row["match_tests"] for row in old} == {""}
    assert [int(row["match_tests"]) / int(row["verifications"]) for row in new] == [300, 300]
