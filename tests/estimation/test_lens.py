import cv2
import numpy as np
import pytest

import lrbench
from lrbench.estimation.lens import as_camera

K = np.array([[800.0, 0, 640], [0, 790, 360], [0, 0, 1]])
FULL = [-0.3, 0.1, 1e-3, -2e-3, -0.01, 0.02, 0.01, 0.003, 1e-3, -5e-4, 2e-3, 3e-4, 0.02, -0.03]
TURN, SHIFT = np.array([0.2, -0.4, 0.1]), np.array([0.3, -0.2, 1.0])


def seen_points(count, rng):
    in_camera = rng.uniform((-0.85, -0.5, 1), (0.85, 0.5, 1), (count, 3))
    in_camera *= rng.uniform(3, 9, (count, 1))
    return (in_camera - SHIFT) @ cv2.Rodrigues(TURN)[0], in_camera


def project(points, turn, shift, distortion):
    return cv2.projectPoints(points, turn, shift, K, np.array(distortion))[0][:, 0]


@pytest.mark.parametrize("count", [4, 5, 8, 12, 14])
def test_bearings_undo_opencvs_projection(count):
    points, in_camera = seen_points(500, np.random.default_rng(count))
    bearings = as_camera(K, FULL[:count]).bearings(project(points, TURN, SHIFT, FULL[:count]))
    assert bearings == pytest.approx(in_camera / in_camera[:, 2:], abs=1e-8)


@pytest.mark.parametrize("shape", [(5,), (1, 5), (14, 1)])
def test_pose_through_a_distorting_lens(shape):
    rng, distortion = np.random.default_rng(0), np.reshape(FULL[: max(shape)], shape)
    points, _ = seen_points(1000, rng)
    pixels = project(points, TURN, SHIFT, distortion) + rng.normal(0, 0.5, (1000, 2))
    pixels[200:] = rng.uniform(0, (1280, 720), (800, 2))

    result = lrbench.estimate_pose(points, pixels, 2.0, camera=K, distortion=distortion)
    turn, shift = cv2.Rodrigues(result.model[:3, :3])[0].ravel(), result.model[:3, 3]
    assert turn == pytest.approx(TURN, abs=1e-3) and shift == pytest.approx(SHIFT, abs=5e-3)
    errors = np.linalg.norm(project(points, turn, shift, distortion) - pixels, axis=1)
    assert (result.inliers == (errors < 2.0)).all() and result.inliers[:200].sum() >= 197
    assert lrbench.estimate_pose(points, pixels, 2.0, camera=K).inliers.sum() < 120


def test_a_pixel_that_no_direction_reaches_has_no_bearing():
    # r - 0.5 r^3 never exceeds 0.544
    pixels = np.array([[640 + 800 * 0.5, 360], [640 + 800 * 0.6, 360], [np.nan, 0]])
    bearings = as_camera(K, [-0.5, 0, 0, 0]).bearings(pixels)
    assert bearings[0, 0] == pytest.approx((5**0.5 - 1) / 2) and np.isnan(bearings[1:, 0]).all()


@pytest.mark.parametrize(
    "keywords",
    [
        {"distortion": [0.1, 0, 0, 0]},
        {"camera": K, "distortion": [0.1, 0.2]},
        {"camera": K, "distortion": np.zeros((2, 2))},
        {"camera": K, "distortion": [np.nan, 0, 0, 0]},
        {"camera": K, "distortion": "barrel"},
    ],
)
def test_bad_distortion_is_named(keywords):
    with pytest.raises(ValueError, match="distortion"):
        lrbench.estimate_pose(np.ones((9, 3)), np.ones((9, 2)), 2.0, **keywords)
