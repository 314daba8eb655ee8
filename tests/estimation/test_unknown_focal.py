"""Poses from an image's size alone, against the truth and OpenCV's projections."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import lrbench
from lrbench.problems.motions import motion_of, move
from tests.estimation.scenes import each_method
from tests.estimation.views import (
    IMAGE,
    K,
    degrees_apart,
    degrees_off,
    distances,
    fundamental_of,
    pixels,
    random_motion,
    seen,
    share,
)

OPEN = "focal length not determined"


def camera_of(focal_px):
    return np.array([[focal_px, 0, 640], [0, focal_px, 360], [0, 0, 1.0]])


def in_view(rng, count, camera, depths):
    rays = np.column_stack([pixels(rng, count), np.ones(count)]) @ np.linalg.inv(camera).T
    return rays * rng.uniform(*depths, (count, 1))


def observed(rng, scene, camera, wrong, noise):
    return np.vstack([rng.normal(seen(scene, camera), noise), pixels(rng, wrong)])


def one_view(rng, focal_px=800, right=200, wrong=200, noise=0.5, depths=(4, 12)):
    camera, pose = camera_of(focal_px), random_motion(rng)
    scene = in_view(rng, right + wrong, camera, depths)
    return (
        pose,
        move(np.linalg.inv(pose), scene),
        observed(rng, scene[:right], camera, wrong, noise),
    )


def two_views(rng, focal_px=800, right=200, wrong=150, noise=0.3, pose=None, depths=(4, 12)):
    """By default the second camera steps aside and up, turns towards the scene, and looks past."""
    camera, half_view = camera_of(focal_px), min(640 / focal_px, 1)
    if pose is None:
        turn = Rotation.from_rotvec([0.3 * half_view, 0.3, rng.normal(0, 0.1)]).as_matrix()
        pose = motion_of(turn, -turn @ (2.4, *rng.normal(0, 0.1 * half_view, 2)))
    scene = in_view(rng, right, camera, depths)
    return pose, *(observed(rng, x, camera, wrong, noise) for x in (scene, move(pose, scene)))


def is_near(result, focal_px, tolerance):
    return result.success and abs(result.camera[0, 0] / focal_px - 1) < tolerance


@pytest.mark.parametrize("focal_px", [250, 800, 3000, 12_000])
@pytest.mark.parametrize("threshold", [2, 12, None])
def test_a_pose_comes_with_its_focal_length(focal_px, threshold):
    def is_solved(rng, seed):
        pose, points, seen_at = one_view(rng, focal_px)
        result = lrbench.estimate_pose(points, seen_at, threshold, image_size=IMAGE, seed=seed)
        return is_near(result, focal_px, 0.01) and degrees_apart(result.model, pose) < 0.2

    assert share(is_solved) >= 0.97


@pytest.mark.parametrize(("focal_px", "tolerance"), [(400, 0.03), (800, 0.03), (3000, 0.15)])
@pytest.mark.parametrize("threshold", [1, 4, None])
def test_a_relative_pose_comes_with_its_focal_length(focal_px, tolerance, threshold):
    def is_solved(rng, seed):
        pose, *sides = two_views(rng, focal_px)
        result = lrbench.estimate_relative_pose(*sides, threshold, image_size=IMAGE, seed=seed)
        return is_near(result, focal_px, tolerance) and degrees_off(result.model, pose) < 1

    assert share(is_solved) >= 0.95


@each_method
def test_the_masks_are_those_of_the_returned_cameras(method):
    rng = np.random.default_rng(0)
    _, points, seen_at = one_view(rng, noise=0.8)
    points[:3], seen_at[3:6] = np.nan, np.inf
    result = lrbench.estimate_pose(points, seen_at, 2, image_size=IMAGE, method=method)
    assert result.camera == pytest.approx(K, rel=0.01)
    assert np.linalg.det(result.model) == pytest.approx(1)
    errors = np.linalg.norm(seen(move(result.model, points), result.camera) - seen_at, axis=1)
    assert result.inliers.tolist() == (errors < 2).tolist()

    _, *sides = two_views(rng, noise=0.5)
    result = lrbench.estimate_relative_pose(*sides, 1, image_size=IMAGE, method=method)
    assert result.camera == pytest.approx(K, rel=0.05)
    assert np.linalg.norm(result.model[:3, 3]) == pytest.approx(1)
    errors = distances(fundamental_of(result.model, result.camera, result.camera), *sides)
    assert result.inliers.tolist() == (errors < 1).tolist()


def test_a_pose_is_found_among_95_percent_of_outliers():
    def is_solved(rng, seed):
        _, points, seen_at = one_view(rng, right=50, wrong=950)
        return is_near(lrbench.estimate_pose(points, seen_at, 3, image_size=IMAGE), 800, 0.01)

    assert share(is_solved) >= 0.97


@pytest.mark.parametrize("focal_px", [400, 800])
def test_a_smaller_rival_does_not_end_the_search_early(focal_px):
    def is_solved(rng, seed):
        parts = one_view(rng, focal_px, 100, 300, 0.3)[1:], one_view(rng, focal_px, 75, 0, 0.3)[1:]
        points, seen_at = map(np.vstack, zip(*parts, strict=True))
        result = lrbench.estimate_pose(points, seen_at, 4, image_size=IMAGE, seed=seed)
        return result.inliers[:100].mean() > 0.9

    assert share(is_solved) >= 0.95


@pytest.mark.parametrize("extra", [0, 1, 2])
def test_the_fewest_matches_give_the_exact_focal_length(extra):
    def has_pose(rng, seed):
        _, points, seen_at = one_view(rng, right=4 + extra, wrong=0, noise=0)
        return is_near(lrbench.estimate_pose(points, seen_at, 2, image_size=IMAGE), 800, 1e-5)

    def has_relative_pose(rng, seed):
        _, *sides = two_views(rng, right=7 + extra, wrong=0, noise=0)
        return is_near(lrbench.estimate_relative_pose(*sides, 1, image_size=IMAGE), 800, 1e-5)

    assert share(has_pose) >= 0.95
    assert share(has_relative_pose) >= 0.9


@pytest.mark.parametrize("noise", [0, 0.5])
def test_a_wall_seen_head_on_leaves_the_focal_length_open(noise):
    def is_open(rng, seed):
        pose, points, seen_at = one_view(rng, noise=noise, depths=(8, 8))
        result = lrbench.estimate_pose(points, seen_at, 2, image_size=IMAGE, seed=seed)
        is_refused = result.reason == OPEN and result.model is None
        return is_refused and degrees_apart(result.candidate, pose) < 1

    assert share(is_open) >= 0.97


def test_a_slanted_wall_fixes_it():
    def is_solved(rng, seed):
        rays = in_view(rng, 200, K, (1, 1))
        wall = rays * (8 / (rays @ (0.5, 0.2, 1)))[:, None]
        seen_at = observed(rng, wall, K, 0, 0.5)
        return is_near(lrbench.estimate_pose(wall, seen_at, 2, image_size=IMAGE), 800, 0.02)

    assert share(is_solved) == 1


ORBIT = Rotation.from_rotvec([0, 0.3, 0]).as_matrix()
CRITICAL = {
    "sideways": {"pose": motion_of(np.eye(3), np.array([1.0, 0.2, 0]))},
    "forward": {"pose": motion_of(np.eye(3), np.array([0, 0, -1.0]))},
    "an orbit": {"pose": motion_of(ORBIT, 8 * ((0, 0, 1) - ORBIT[:, 2]))},
    "a plane": {"depths": (8, 8)},
}


@pytest.mark.parametrize("noise", [0, 0.3])
@pytest.mark.parametrize("case", CRITICAL)
def test_a_critical_motion_leaves_the_focal_length_open(case, noise):
    def is_open(rng, seed):
        _, *sides = two_views(rng, noise=noise, **CRITICAL[case])
        return lrbench.estimate_relative_pose(*sides, 1, image_size=IMAGE, seed=seed).reason == OPEN

    assert share(is_open) >= 0.95


def test_random_matches_give_no_focal_length():
    def finds_one(rng, seed):
        count, options = (8, 20, 50, 200)[seed % 4], {"image_size": IMAGE, "max_samples": 5000}
        first, second = pixels(rng, count), pixels(rng, count)
        pose = lrbench.estimate_pose(rng.uniform(-3, 3, (count, 3)), first, 2, **options)
        return pose.success or lrbench.estimate_relative_pose(first, second, 1, **options).success

    assert share(finds_one) <= 0.025


def test_a_given_camera_is_not_returned():
    _, points, seen_at = one_view(np.random.default_rng(0))
    assert lrbench.estimate_pose(points, seen_at, 2, camera=K).camera is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"image_size": (720, 1280)}, r"image_size is \(width, height\), got \(720, 1280\)"),
        ({"image_size": (720, 1280, 3)}, "image_size must be two positive numbers"),
        ({"image_size": (0, 720)}, "image_size must be two positive numbers"),
        ({"image_size": "1280x720"}, "image_size must hold real numbers"),
        ({"image_size": IMAGE, "camera": K}, "give it or camera, not both"),
        ({"image_size": IMAGE, "distortion": [0.1, 0, 0, 0]}, "distortion needs camera"),
    ],
)
def test_a_bad_image_size_is_named(options, message):
    _, points, seen_at = one_view(np.random.default_rng(0))
    with pytest.raises(ValueError, match=message):
        lrbench.estimate_pose(points, seen_at, 2, **options)
    with pytest.raises(ValueError, match=message):
        lrbench.estimate_relative_pose(seen_at, seen_at, 2, **options)
