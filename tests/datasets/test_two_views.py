"""Pairs of views in `prepare matches`, `run` and `solve`. OpenCV makes the scenes."""

import json
from pathlib import Path

import cv2
import numpy as np
import pytest

from lrbench.datasets.instance import Instance
from lrbench.datasets.store import DatasetStore
from lrbench.estimation.result import FLAT, FLAT_OR_ROTATED, ROTATED, UNMOVED, Result, Stats
from lrbench.pictures.drawing import draw
from lrbench.pictures.scenery import Scenery
from lrbench.problems import problem_named
from lrbench.problems.synthetic import generate
from lrbench.trials.scoring import Scorer

POINTS = np.random.default_rng(0).uniform((-2, -2, 4), (2, 2, 9), (120, 3))
RVEC, T = np.array([0.1, -0.2, 0.15]), np.array([1.6, 0.0, 1.2])
R = cv2.Rodrigues(RVEC)[0]
POSE = np.vstack([np.c_[R, T / 2], [0, 0, 0, 1]])
K1 = np.array([[800.0, 0, 300], [0, 820, 250], [0, 0, 1]])
K2 = np.array([[500.0, 0, 350], [0, 480, 200], [0, 0, 1]])
LENS = np.array([[-0.2, 0.05, 0, 0]])
BOTH = pytest.mark.parametrize("problem", ["essential", "fundamental"])


def views(points=POINTS, rvec=RVEC, t=T, second=K2, lenses=(None, None), wrong=20):
    x1 = cv2.projectPoints(points, np.zeros(3), np.zeros(3), K1, lenses[0])[0][:, 0]
    x2 = cv2.projectPoints(points, rvec, t, second, lenses[1])[0][:, 0]
    x2[:wrong] = np.roll(x2[:wrong], 1, axis=0)
    return {"x1": x1, "x2": x2}


def fitted(**scene):
    return cv2.findFundamentalMat(*views(wrong=0, **scene).values(), cv2.FM_8POINT)[0]


@pytest.fixture
def prepare(lrbench, small_config):
    def call(problem, *more, status=0, **files):
        Path("mine").mkdir()
        for name, arrays in files.items():
            np.savez(f"mine/{name}.npz", **arrays)
        options = "--from", "mine", "--problem", problem, "--threshold", 0.1, "--jobs", 1, *more
        return lrbench(
            "prepare", "matches", *options, "--config", small_config, status=status
        ).stderr

    return call


def stored(problem):
    dataset = DatasetStore(Path("datasets")).open("matches")
    return [(entry, dataset.load(entry)) for entry in dataset.entries(problem)]


@BOTH
@pytest.mark.parametrize(
    "arrays",
    [
        views() | {"K1": K1, "K2": K2, "R": R, "t": T},
        views() | {"K0": K1, "K1": K2, "pose": POSE},
        views() | {"K1": K1, "K2": K2, "F": -3 * fitted()},
        views(second=K1, lenses=(LENS, LENS)) | {"K": K1, "dist": LENS, "R": R, "t": T},
        views(lenses=(None, LENS)) | {"K1": K1, "K2": K2, "distortion2": LENS, "R": R, "t": T},
    ],
)
def test_every_form_of_the_truth_gives_the_pose(prepare, problem, arrays):
    messages = prepare(problem, a=arrays)
    assert "Warning" not in messages and "Not used" not in messages
    ((entry, instance),) = stored(problem)
    assert entry.metadata["true_inliers"] == 100
    assert instance.extras.get("pose", instance.truth) == pytest.approx(POSE, abs=1e-4)


def test_the_flags_replace_the_cameras(prepare):
    flags = "--camera", "800,820,300,250", "--camera2", "500,480,350,200"
    arrays = views(lenses=(None, LENS)) | {"K": K1, "R": R, "t": T}
    prepare("essential", *flags, "--distortion2", "-0.2,0.05,0,0", a=arrays)
    ((entry, instance),) = stored("essential")
    assert instance.source == pytest.approx(POINTS[:, :2] / POINTS[:, 2:])
    assert entry.best_threshold == pytest.approx(0.1 / 650)
    assert entry.metadata["true_inliers"] == 100


@BOTH
@pytest.mark.parametrize(
    ("rotation", "shift", "hint"),
    [
        (R.T, -R.T @ T, "100 as its inverse"),
        (R.T, T, "100 if R is transposed"),
        (R, -R.T @ T, "100 if t is replaced by -R t"),
        (R, -T, "100 if t is negated"),
    ],
)
def test_another_convention_is_named(prepare, problem, rotation, shift, hint):
    assert hint in prepare(problem, a=views() | {"K1": K1, "K2": K2, "R": rotation, "t": shift})


def test_a_transposed_f_is_named(prepare):
    assert "100 with the two images swapped" in prepare(
        "fundamental", a=views() | {"F": fitted().T}
    )


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        ({}, "has no cameras"),
        ({"K1": K1}, "'K1' comes without the other camera"),
        ({"K": K1, "K1": K1, "K2": K2}, "whether 'K1' or 'K'"),
        ({"K": K1, "dist0": LENS, "dist1": LENS}, "'dist0' is numbered unlike"),
        ({"K": K1, "R": R, "t": 0 * T}, "'t' is 0"),
        ({"K": K1, "F": np.eye(3)}, "rank 2"),
    ],
)
def test_an_unusable_file_is_skipped_with_its_cause(prepare, arrays, cause):
    assert cause in prepare("essential", bad=views() | arrays, good=views() | {"K1": K1, "K2": K2})
    assert [entry.name for entry, _ in stored("essential")] == ["good"]


@BOTH
def test_the_pose_error_is_the_larger_angle(prepare, problem):
    prepare(problem, a=views() | {"K1": K1, "K2": K2, "R": R, "t": T})
    ((_, instance),) = stored(problem)
    turned = cv2.Rodrigues(np.radians([0.0, 0, 1]))[0] @ R
    shift = cv2.Rodrigues(np.radians([0.0, 3, 0]))[0] @ T
    model = np.vstack([np.c_[turned, shift / 2], [0, 0, 0, 1]])
    if problem == "fundamental":
        model = fitted(rvec=cv2.Rodrigues(turned)[0], t=shift)
    errors = instance.truth_measure()(model)
    found = [errors[f"{name}_error_deg"] for name in ("rotation", "direction", "pose")]
    assert found == pytest.approx([1, 3, 3], abs=0.01)


def test_without_cameras_the_validation_points_judge(prepare):
    validation = np.hstack(list(views(wrong=0).values()))[:10]
    prepare("fundamental", a=views() | {"validation": validation})
    ((entry, instance),) = stored("fundamental")
    other = fitted(t=T + 0.1)
    rows = np.insert(validation, [2, 4], 1, axis=1)
    expected = np.mean([cv2.sampsonDistance(row[:3], row[3:], other) ** 0.5 for row in rows])
    judged = problem_named("fundamental").accuracy.of(entry.metadata).judged
    assert instance.truth_measure()(other) == {judged.column: pytest.approx(expected)}


@BOTH
def test_a_synthetic_truth_has_no_error(problem):
    made, record = generate(problem, 200, 0.3, np.random.default_rng(0)), problem_named(problem)
    instance = Instance("a", problem, made.source, made.target, made.truth, record.scene_metadata)
    errors = instance.truth_measure()(made.truth)
    assert errors == pytest.approx({each.column: 0 for each in record.accuracy.errors}, abs=1e-6)


@pytest.mark.parametrize(("reason", "error"), [(FLAT, 0), ("no better than chance", None)])
def test_a_trial_is_scored_on_the_candidate_of_a_named_case(reason, error):
    class Refuses:
        def estimate(self, instance, threshold, seed):
            return Result(False, None, np.zeros(120, bool), Stats(), POSE, reason)

    instance = Instance("a", "essential", POINTS[:, :2], POINTS[:, :2], POSE)
    row = Scorer(instance, 0.001, None).run(Refuses(), 0, 0)
    assert row.pose_error_deg == error
    assert json.loads(row.extra).items() >= {"accepted": False, "reason": reason}.items()


@BOTH
def test_solve_finds_the_model_and_draws_it(lrbench, problem):
    np.savez("a.npz", **views(), K1=K1, K2=K2)
    options = "--problem", problem, "--threshold", 0.1, "--json", "--plot", "a.png"
    found = json.loads(lrbench("solve", "a.npz", *options).stdout)
    assert found["inliers"] == list(range(20, 120)) and found["rms_error"] < 1e-3
    model, expected = np.array(found["model"]), POSE if problem == "essential" else fitted()
    assert model / model[-1, -1] == pytest.approx(expected, abs=1e-4)
    assert cv2.imread("a.png").std() > 10


@pytest.mark.parametrize(
    ("problem", "scene", "reason", "words"),
    [
        ("essential", {"t": 0 * T}, ROTATED, "the rotation below"),
        ("essential", {"points": POINTS * [1, 1, 0] + [0, 0, 6]}, FLAT, "deg in direction"),
        ("essential", {"t": 0 * T, "rvec": 0 * T}, UNMOVED, "identical images"),
        ("fundamental", {"t": 0 * T}, FLAT_OR_ROTATED, "one homography explains"),
    ],
)
def test_solve_words_a_refusal(lrbench, problem, scene, reason, words):
    arrays = views(wrong=0, **scene)
    arrays["x2"] += np.random.default_rng(0).normal(0, 0.1, (120, 2))
    np.savez("a.npz", **arrays, K1=K1, K2=K2)
    command = "solve", "a.npz", "--problem", problem, "--threshold", 1
    assert json.loads(lrbench(*command, "--json").stdout)["reason"] == reason
    assert words in lrbench(*command).stdout


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--problem essential --image-size 640,480", "images bring their own"),
        ("--problem essential --camera2 1,1,0,0", "--camera2 needs --camera"),
        ("--problem fundamental --camera 1,1,0,0", "--camera is for"),
        ("--problem fundamental --output c.png", "no image to write"),
    ],
)
def test_solve_names_options_that_do_not_suit(lrbench, options, cause):
    assert cause in lrbench("solve", "a.png", "b.png", *options.split(), status=2).stderr


def test_solve_matches_two_images_of_several_depths(lrbench):
    """A rectified pair, in which each band of rows has its own disparity."""
    noise = np.random.default_rng(0).integers(0, 256, (60, 80), np.uint8)
    left = cv2.resize(noise, (480, 360), interpolation=cv2.INTER_CUBIC)
    bands = zip(np.split(left, 6), (5, 30, 12, 40, 20, 8), strict=True)
    cv2.imwrite("a.png", left)
    cv2.imwrite("b.png", np.vstack([np.roll(band, -shift, axis=1) for band, shift in bands]))
    options = "--problem", "essential", "--camera", "500,500,240,180", "--json"
    found = json.loads(lrbench("solve", "a.png", "b.png", *options).stdout)
    assert np.array(found["model"])[:3] == pytest.approx(np.c_[np.eye(3), [-1, 0, 0]], abs=0.02)
    assert len(np.unique(np.array(found["points"])[:, 2:], axis=0)) == found["matches"]


def test_each_epipolar_line_passes_through_its_ring():
    moved = POINTS @ R.T + T
    planes = (each[:, :2] / each[:, 2:] for each in (POINTS, moved))
    picture, scenery = problem_named("essential").picture, Scenery(cameras=(K1, K2))
    canvas = draw(picture, *planes, POSE, np.ones(120, bool), scenery)
    for axes, pixels in zip(canvas.axes, views(wrong=0).values(), strict=True):
        drawn = [line.get_xydata() for line in axes.lines[2:]]
        assert len(drawn) == 12
        for ends, ring in zip(drawn[::2], drawn[1::2], strict=True):
            assert abs(pixels - ring).max(axis=1).min() < 1e-6
            assert np.linalg.det(ends - ring) == pytest.approx(0, abs=1e-4)
