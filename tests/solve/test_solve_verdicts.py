"""What `solve` tells the estimator beyond the matches, and what it says beyond the model."""

from pathlib import Path

import cv2
import numpy as np
import pytest

from lrbench.estimation.estimator import Estimator
from lrbench.estimation.result import REASONS, Result, Stats

RIGID = ["m.txt", "--problem", "rigid3d", "--threshold", 0.01]
PLANE = ["m.txt", "--problem", "homography", "--threshold"]


@pytest.mark.parametrize(
    ("rows", "reason", "words", "has_candidate"),
    [
        (np.full((9, 6), np.nan), "too few finite matches", "too few", False),
        (np.outer(np.arange(9.5), [1, 2, 3, 1, 2, 3]), "degenerate matches", "one line", False),
        (np.random.default_rng(0).random((300, 6)) / 5, "no better than chance", "support", True),
    ],
)
def test_why_there_is_no_model(lrbench, solve, rows, reason, words, has_candidate):
    np.savetxt("m.txt", rows)
    found = solve(*RIGID, "--max-samples", 3000)
    assert (found["model"], found["reason"], found["alternatives"]) == (None, reason, [])
    assert (found["candidate"] is not None) == has_candidate
    assert words in lrbench("solve", *RIGID, "--max-samples", 3000).stdout


def test_each_reason_has_words_of_its_own(lrbench, write_matches, monkeypatch):
    write_matches("rigid3d")
    results = (Result(False, None, np.zeros(200, bool), Stats(), None, why) for why in REASONS)
    monkeypatch.setattr(Estimator, "estimate", lambda *_: next(results))
    assert len({lrbench("solve", *RIGID).stdout for _ in REASONS}) == len(REASONS)


def test_a_plug_in_without_support_leaves_a_candidate(solve, write_matches):
    write_matches("rigid3d")
    identity = np.eye(4).tolist()
    Path("idle.py").write_text(f"PROBLEMS = ['rigid3d']\ndef estimate(*_): return {identity}\n")
    found = solve(*RIGID, "--method", "idle.py")
    assert (found["model"], found["candidate"]) == (None, identity)
    assert found["reason"] == "no better than chance"


def test_two_motions_of_equal_support(lrbench, solve):
    source = np.random.default_rng(0).uniform(-1, 1, (80, 3))
    turn = cv2.Rodrigues(np.array([0, 0, np.pi / 6]))[0]
    target = np.vstack([source[:40], source[40:] @ turn.T + [0, 0, 2]])
    noise = np.tile(np.random.default_rng(1).normal(0, 0.001, (40, 3)), (2, 1))
    np.savetxt("m.txt", np.hstack([source, target + noise]))
    options = *RIGID, "--confidence", 0.999999
    found = solve(*options)
    assert (found["candidate"], found["reason"]) == (found["model"], None)
    heights = sorted(motion[2][3] for motion in (found["model"], *found["alternatives"]))
    np.testing.assert_allclose(heights, [0, 2], atol=0.01)
    last = lrbench("solve", *options).stdout.splitlines()[-1]
    assert last.startswith("  40 inliers")
    assert last.endswith("differs by 30 deg in rotation and 2 scene units in position")


def test_pixels_to_metres(lrbench, solve, write_matches):
    made = write_matches("homography")
    metres = made.target / 1000 + np.random.default_rng(0).normal(0, 0.001, (200, 2))
    np.savetxt("m.txt", np.hstack([made.source, metres]))
    assert "try --error target" in lrbench("solve", *PLANE, 0.005, "--max-samples", 3000).stdout
    found = solve(*PLANE, 0.005, "--error", "target")
    assert found["inliers"] == np.flatnonzero(made.is_inlier).tolist()
    assert found["rms_error"] == pytest.approx(0.001 * np.sqrt(2), rel=0.15)


def as_column(name, rows, scores):
    table = np.column_stack([scores, rows])
    np.savetxt("m.txt", table, delimiter=",", header=f"{name},x1,y1,x2,y2", comments="")


def as_array(name, rows, scores):
    with Path("m.txt").open("wb") as file:
        np.savez(file, matches=rows, **{name: scores})


def as_records(name, rows, scores):
    with Path("m.txt").open("wb") as file:
        np.save(file, np.rec.fromarrays([*rows.T, scores], names=f"x1,y1,x2,y2,{name}"))


@pytest.mark.parametrize("write", [as_column, as_array, as_records])
@pytest.mark.parametrize(("name", "sign"), [("Score", 1), ("ratio", -1)])
def test_scores_find_what_few_samples_cannot(solve, write_matches, write, name, sign):
    made = write_matches("homography", inlier_rate=0.02, count=2000)
    write(name, np.hstack([made.source, made.target]), sign * made.is_inlier.astype(float))
    options = *PLANE, 0.5, "--max-samples", 3000
    assert solve(*options, "--scores")["inliers"] == np.flatnonzero(made.is_inlier).tolist()
    assert not solve(*options)["success"]


def test_a_ranked_peer_gets_the_scores(lrbench, solve, write_matches):
    made = write_matches("homography", inlier_rate=0.02, count=2000)
    as_column("ratio", np.hstack([made.source, made.target]), 1 - made.is_inlier / 2)
    options = *PLANE, 0.5, "--max-samples", 3000, "--method", "opencv-ranked"
    assert solve(*options, "--scores")["inliers"] == np.flatnonzero(made.is_inlier).tolist()
    assert "give --scores" in lrbench("solve", *options, status=1).stderr


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ([*RIGID, "--error", "target"], 2, "--error is for a homography"),
        ([*PLANE, 1, "--error", "target", "--method", "opencv"], 1, "opencv cannot"),
        ([*RIGID, "--scores"], 1, "m.txt has no scores"),
        (["two.txt", *PLANE[1:], 1, "--scores"], 1, "named score and ratio"),
        ([*RIGID, "--viewpoints", "origin"], 2, "--viewpoints is for two point clouds"),
        (["a.ply", "b.ply", "--viewpoints", "1,2,3"], 2, "six numbers"),
    ],
)
def test_refusals(lrbench, write_matches, arguments, status, message):
    write_matches("rigid3d")
    Path("two.txt").write_text("x1,y1,x2,y2,score,ratio\n1.5,2,3,4,5,6\n")
    assert message in lrbench("solve", *arguments, status=status).stderr
