from pathlib import Path

import cv2
import numpy as np
import pytest

from lrbench.datasets.store import DatasetStore
from lrbench.estimation.lens import as_camera
from lrbench.problems import residuals

K, D = np.array([[300.0, 0, 640], [0, 300, 480], [0, 0, 1]]), [0.03, -0.004, 0.001, 0]
POSE = np.eye(4)
POSE[:3] = np.c_[cv2.Rodrigues(np.array([0.1, -0.2, 0.05]))[0], [0.6, 0, 0.8]]
POINTS = np.random.default_rng(0).uniform([-6, -5, 2], [6, 5, 6], (100, 3))
FLAGS = "--camera", "300,300,640,480", "--distortion", "0.03,-0.004,0.001,0", "--lens", "fisheye"
ROUNDED = -2.5 * (K + np.tril(np.full((3, 3), 1e-14)))


def seen(pose):
    local = POINTS @ pose[:3, :3].T + pose[:3, 3]
    zero = np.zeros(3)
    return cv2.fisheye.projectPoints(local[None], zero, zero, K, np.array(D))[0].reshape(-1, 2)


@pytest.mark.parametrize("problem", ["pnp", "essential"])
@pytest.mark.parametrize("in_file", [False, True])
def test_by_flag_or_in_the_file(lrbench, solve, small_config, problem, in_file):
    arrays = {"K": ROUNDED, "dist": D, "lens": "fisheye"} if in_file else {}
    np.savez("m.npz", src=POINTS if problem == "pnp" else seen(np.eye(4)), dst=seen(POSE), **arrays)
    options = "--problem", problem, "--threshold", 1, *(() if in_file else FLAGS)
    found = solve("m.npz", *options, "--plot", "p.png")
    np.testing.assert_allclose(found["model"], POSE, atol=1e-5)
    assert found["inlier_count"] == 100
    lrbench("prepare", "matches", "--from", "m.npz", *options, "--config", small_config)
    dataset = DatasetStore(Path("datasets")).open("matches")
    instance = dataset.load(dataset.entries(problem)[0])
    assert residuals(problem, POSE, instance.source, instance.target).max() < 1e-6


def test_two_views_make_no_use_of_pixels_beyond_90_degrees(solve):
    lens, behind = as_camera(K, D, "fisheye"), POINTS * [1, 1, -0.3]
    points = np.vstack([POINTS, behind])
    sides = (points, points @ POSE[:3, :3].T + POSE[:3, 3])
    np.savetxt("m.txt", np.hstack([np.column_stack(lens.pixels(*side.T)) for side in sides]))
    for method in ("lr-plus", "opencv"):
        options = "--problem", "essential", "--threshold", 1, "--method", method
        assert solve("m.txt", *options, *FLAGS)["inliers"] == [*range(100)]


@pytest.mark.parametrize(
    ("arrays", "message"),
    [({"lens": "omni"}, "'lens' is 'omni'"), ({"lens": "fisheye", "dist": [0] * 5}, "4 numbers")],
)
def test_a_bad_lens_is_named(lrbench, arrays, message):
    np.savez("m.npz", src=POINTS, dst=seen(POSE), K=K, **arrays)
    assert message in lrbench("solve", "m.npz", "--problem=pnp", "--threshold=2", status=1).stderr
