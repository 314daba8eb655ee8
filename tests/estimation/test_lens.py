import cv2
import numpy as np
import pandas as pd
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


FISHEYE = np.array([[300.0, 0, 640], [0, 310, 480], [0, 0, 1]]), np.array([0.03, -0.01, 0.002, 0])


def through_fisheye(points):
    return cv2.fisheye.projectPoints(points[None], np.zeros(3), np.zeros(3), *FISHEYE)[0][0]


def test_a_fisheye_is_opencvs():
    rng, options = np.random.default_rng(0), {"camera": FISHEYE[0], "distortion": FISHEYE[1]}
    points, shift = rng.uniform((-6, -6, 1.5), (6, 6, 4), (300, 3)), np.array([0.6, 0, 0.8])
    exact = through_fisheye(points + shift)
    pixels = rng.normal(exact, 0.2)
    pixels[200:] = pixels[:199:-1]
    result = lrbench.estimate_pose(points, pixels, 0.6, lens="fisheye", **options)
    assert result.model[:3] == pytest.approx(np.column_stack([np.eye(3), shift]), abs=2e-3)
    seen = through_fisheye(points @ result.model[:3, :3].T + result.model[:3, 3])
    assert result.inliers.tolist() == (np.linalg.norm(seen - pixels, axis=1) < 0.6).tolist()
    first = through_fisheye(points)
    relative = lrbench.estimate_relative_pose(first, pixels, 2, lens="fisheye", **options)
    assert relative.model == pytest.approx(result.model, abs=0.02)

    camera = as_camera(*FISHEYE, "fisheye")
    assert camera.bearings(first) == pytest.approx(points / points[:, 2:], abs=1e-7)
    assert camera.reprojection_errors_px(np.eye(4), points, first).max() < 1e-9


def test_a_fisheye_sees_behind_its_plane():
    points = np.random.default_rng(0).uniform((-5, -5, -1), (5, 5, 3), (100, 3))
    aside = np.hypot(*points.T[:2])[:, None]
    pixels = 300 * np.arctan2(aside, points[:, 2:]) * points[:, :2] / aside  # equidistant
    result = lrbench.estimate_pose(points, pixels, 1, camera=np.diag([300, 300, 1]), lens="fisheye")
    assert result.inliers.all()
    assert result.model == pytest.approx(np.eye(4), abs=1e-8)
    bearings = as_camera(np.diag([300, 300, 1]), None, "fisheye").bearings(pixels)
    assert bearings == pytest.approx(points / np.abs(points[:, 2:]), rel=1e-6)


@pytest.mark.parametrize("factor", [1, -3.7, 1e-6])
def test_a_camera_matrix_may_come_from_a_decomposition(factor):
    points = np.random.default_rng(0).uniform((-2, -2, 4), (2, 2, 8), (30, 3))
    pixels = (points @ FISHEYE[0].T)[:, :2] / points[:, 2:]
    camera = factor * (FISHEYE[0] + [[0, 0, 0], [1e-14, 0, 0], [1e-17, -1e-14, -(2**-53)]])
    result = lrbench.estimate_pose(points, pixels[None], np.array(1.0), camera=camera)
    assert result.model == pytest.approx(np.eye(4), abs=1e-8)


def test_a_frame_of_nullable_numbers_is_read_with_its_gaps():
    source = np.random.default_rng(0).integers(0, 500, (30, 2))
    frame = pd.DataFrame(source).astype({0: "Int64", 1: "Float64"})
    frame.iloc[3, 0] = pd.NA
    result = lrbench.estimate_homography(frame, source + 5, 1, scores=frame[0])
    assert np.flatnonzero(~result.inliers).tolist() == [3]
    with pytest.raises(ValueError, match="src must hold real numbers"):
        lrbench.estimate_homography(frame.astype(str), source, 1)
