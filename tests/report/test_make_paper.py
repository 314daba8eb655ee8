"""`make paper`, with a local source for each dataset so that nothing can be downloaded."""

import os
from pathlib import Path
from unittest.mock import patch

import cv2
import numpy as np
import pytest
from click.testing import CliRunner

from lrbench.cli import cli
from scripts import paper
from tests.report.made_up import TABLES
from tests.studies.test_command import TINY


@pytest.fixture(autouse=True)
def _restored_environment(lrbench):
    with patch.dict(os.environ):  # the script passes its folders on through it
        yield


@pytest.fixture
def make_paper(small_config, monkeypatch, undrawn):
    """ZuBuD's source is one pair of views, and the other two sources do not exist."""
    wall = np.random.default_rng(0).integers(0, 256, (40, 50, 3), np.uint8)
    wall = cv2.resize(wall, (400, 320), interpolation=cv2.INTER_CUBIC)
    Path("my views").mkdir()
    for view in (1, 2):
        cv2.imwrite(f"my views/object0001.view0{view}.png", wall[10 * view :])
    Path("tiny.toml").write_text(TINY)
    monkeypatch.setattr(
        paper, "_lrbench", lambda *words: not CliRunner().invoke(cli, words).exit_code
    )

    def call(trials):
        sources = ["--zubud=my views", "--oldhospital=absent", "--redwood=absent"]
        options = ["--jobs=1", f"--prepare-args=--config '{small_config}'"]
        options += [f"--run-args=--trials {trials}", "--study-args=grids --config tiny.toml"]
        return CliRunner().invoke(paper.main, sources + options)

    return call


@pytest.mark.slow
def test_a_failing_dataset_stops_no_other_and_a_second_call_resumes(make_paper, exported):
    done = make_paper(trials=1)
    assert done.exit_code == 1
    failed = done.output.partition("These steps failed")[2].splitlines()[1:]
    assert [line.split()[1:3] for line in failed] == [
        ["prepare", "oldhospital"],
        ["prepare", "redwood"],
    ]
    assert (TABLES / "zubud-homography-summary.csv").exists()
    assert (TABLES / "study-grids-table.csv").exists()
    first = exported()
    assert sorted(row["method"] for row in first) == sorted(
        ["lr", "ransac", "sprt", "sprt-usac"] * 2
    )

    make_paper(trials=2)
    rows = exported()
    assert len(rows) == 16
    assert [row for row in rows if row["trial"] == "0"] == first  # down to their times


@pytest.mark.parametrize(("broken", "runs"), [(None, 3), ("zubud", 2), ("report", 3)])
def test_the_exit_status_says_whether_every_step_worked(monkeypatch, broken, runs):
    steps = []
    monkeypatch.setattr(
        paper, "_lrbench", lambda *words: steps.append(words[0]) or broken not in words
    )
    done = CliRunner().invoke(paper.main, ["--zubud=a", "--oldhospital=b", "--redwood=c"])
    assert done.exit_code == (broken is not None)
    assert (steps.count("prepare"), steps.count("run")) == (3, runs)
    assert steps[-2:] == ["study", "report"]
