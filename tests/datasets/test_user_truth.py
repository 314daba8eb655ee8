"""`prepare matches` and `solve` on .npz files with cameras and truth."""

import json
from pathlib import Path

import cv2
import numpy as np
import pytest

from lrbench.datasets.store import DatasetStore

RNG = np.random.default_rng(0)
POINTS = RNG.uniform(-2, 2, (60, 3))
RVEC, T = np.array([0.3, -0.2, 0.5]), np.array([0.5, -1, 8])
R = cv2.Rodrigues(RVEC)[0]
LENS = np.array([-0.2, 0.05, 0, 0])
H = np.array([[1.1, 0.1, 50], [0, 0.9, -30], [1e-4, 0, 1]])


def view(focal_px=800.0, lens=None):
    """A view in which the last 40 of the 60 matches are right."""
    matrix = np.array([[focal_px + 20, 0, 300], [0, focal_px, 250], [0, 0, 1]])
    pixels = cv2.projectPoints(POINTS, RVEC, T, matrix, lens)[0][:, 0]
    pixels[:20] = np.roll(pixels[:20], 1, axis=0)
    return {"points3d": POINTS, "pixels": pixels, "K": matrix}


def pair():
    source = 100 * POINTS[:, :2]
    return {"x1": source, "x2": cv2.perspectiveTransform(source[None], H)[0]}


def save(name, **arrays):
    Path("mine").mkdir(exist_ok=True)
    np.savez(f"mine/{name}.npz", **arrays)


def stored():
    return DatasetStore(Path("datasets")).open("matches")


@pytest.fixture
def prepare(lrbench, small_config):
    def call(problem, threshold, *more, origin="mine", status=0):
        options = "--from", origin, "--problem", problem, "--threshold", threshold
        more += "--jobs", 1, "--config", small_config
        return lrbench("prepare", "matches", *options, *more, status=status).stderr

    return call


@pytest.mark.parametrize("threshold_px", [1, 2])  # the first could also be an angle
def test_each_file_brings_its_camera(prepare, threshold_px):
    save("a", **view(500.0), R=R, t=T, ratio=np.linspace(0.9, 0.1, 60), size=(640, 480))
    save("b", **view(900.0, LENS), distortion=LENS)
    messages = prepare("pnp", threshold_px)
    assert "Warning" not in messages and "Not used" not in messages
    dataset = stored()
    assert dataset.manifest.thresholds_px == {"pnp": threshold_px}
    rays = POINTS @ R.T + T
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    for entry, focal_px in zip(dataset.entries(), (500, 900), strict=True):
        np.testing.assert_allclose(dataset.load(entry).target[20:], rays[20:], atol=1e-9)
        assert (entry.metadata["focal_px"], entry.best_inliers) == (focal_px, 40)
        assert entry.best_threshold == pytest.approx(threshold_px / focal_px, rel=1e-4)
        assert entry.has_truth == entry.has_scores == (entry.name == "a")
    assert dataset.entries()[0].metadata["image_size"] == [640, 480]


def test_the_flag_takes_the_place_of_a_files_camera(prepare):
    save("a", **view() | {"K": np.eye(3)})
    assert "--camera takes the place of K" in prepare("pnp", 2, "--camera", "820,800,300,250")
    assert stored().manifest.thresholds_px == {"pnp": 2}
    assert [entry.best_inliers for entry in stored().entries()] == [40]


def test_a_dataset_has_one_unit(prepare):
    save("bearings", points3d=POINTS, bearings=POINTS @ R.T + T)
    assert "add --camera" in prepare("pnp", 4, status=1)
    save("camera", **view())
    save("pixels", points3d=POINTS, pixels=view()["pixels"])
    messages = prepare("pnp", 4)
    assert "bearings.npz holds bearings" in messages and "pixels.npz has no camera" in messages
    assert [entry.name for entry in stored().entries()] == ["camera"]
    assert "prepare the two kinds apart" in prepare("pnp", 0.01)
    assert [entry.name for entry in stored().entries()] == ["bearings"]
    assert (stored().manifest.thresholds, stored().manifest.thresholds_px) == ({"pnp": 0.01}, {})


def test_what_is_not_used_is_named_once(prepare):
    for name in "ab":
        save(name, **pair(), R=R, t=T, K1=np.eye(3), K2=np.eye(3))
    assert prepare("homography", 1).count("Not used, in 2 files: K1, K2, R, t.") == 1
    assert not any(entry.has_truth for entry in stored().entries())


@pytest.mark.parametrize(
    ("problem", "arrays", "words"),
    [
        ("homography", pair() | {"H": np.linalg.inv(H)}, "60 as its inverse"),
        ("homography", pair() | {"H": H.T}, "60 if it is transposed"),
        ("pnp", view() | {"R": R.T, "t": -R.T @ T}, "40 as its inverse"),
        ("pnp", view() | {"R": R, "t": -R.T @ T}, "40 if t is replaced by -R t"),
        ("pnp", view() | {"R": R, "t": 1000 * T}, "another model has 40"),
    ],
)
def test_a_truth_in_another_convention_is_doubted(prepare, problem, arrays, words):
    save("a", **arrays)
    assert f"the truth of a.npz has 0 inliers, but {words}" in prepare(problem, 2)


def test_solve_takes_a_files_camera_and_needs_no_truth(lrbench):
    save("a", **view(lens=LENS), distortion=LENS, R=2 * R)
    flags = "--camera", "820,800,300,250", "--distortion", "-0.2,0.05,0,0"
    for more in (("--threshold", 1), ("--threshold", 2), ("--threshold", 1, *flags)):
        output = lrbench("solve", "mine/a.npz", "--problem", "pnp", "--json", *more).stdout
        assert json.loads(output)["inliers"] == list(range(20, 60))


@pytest.mark.real_data
def test_real_poses_agree_with_opencv(prepare, real_data):
    origin = real_data / "pnp" / "fountain"
    assert "Warning" not in prepare("pnp", 4, "--limit", 2, origin=origin)
    dataset = stored()
    for entry in dataset.entries():
        instance, given = dataset.load(entry), np.load(origin / entry.metadata["file"])
        rvec, t = cv2.Rodrigues(instance.truth[:3, :3])[0], instance.truth[:3, 3]
        seen = cv2.projectPoints(instance.source, rvec, t, given["K"], None)[0][:, 0]
        right = np.linalg.norm(seen - given["pixels"], axis=1) < 4
        assert right.sum() > 30
        assert right.sum() == pytest.approx(entry.metadata["true_inliers"], rel=0.05)
        scores = instance.extras["scores"]
        assert scores[right].mean() > scores[~right].mean()


@pytest.mark.real_data
def test_real_validation_points_fit_the_best_model(prepare, real_data):
    prepare("homography", 3, origin=real_data / "homogr" / "Boston.npz")
    (entry,) = stored().entries()
    points = stored().load(entry).extras["validation"]
    seen = cv2.perspectiveTransform(points[None, :, :2], np.array(entry.best_model))[0]
    assert entry.has_truth and np.linalg.norm(seen - points[:, 2:], axis=1).mean() < 3
