"""The relative pose from bearings all round, against the truth and the pinhole's answer."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import lrbench
from lrbench.problems.motions import motion_of, move
from tests.estimation.scenes import each_method
from tests.estimation.views import K, degrees_off, essential_of, random_motion, seen, share

NOISE_RAD = 5e-4

pytestmark = pytest.mark.slow  # they have a kernel of their own


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def around(rng, count):
    return unit(rng.normal(size=(count, 3)))


def bearings(rng, pose, scene, wrong=200):
    sides = (unit(rng.normal(unit(each), NOISE_RAD)) for each in (scene, move(pose, scene)))
    return [np.vstack([each, around(rng, wrong)]) for each in sides]


def room(rng, count=200):
    return around(rng, count) * rng.uniform(5, 15, (count, 1))


@pytest.mark.parametrize("threshold", [0.002, 0.01, None])
@pytest.mark.parametrize("view", ["all round", "behind", "a narrow cone"])
def test_any_pose_is_found_wherever_the_points_lie(view, threshold):
    def is_solved(rng, seed):
        pose, scene = random_motion(rng), room(rng)
        if view == "behind":
            scene[:, 2] = -np.abs(scene[:, 2])
        elif view == "a narrow cone":
            scene = scene / 5 + 12 * around(rng, 1)
        result = lrbench.estimate_relative_pose(*bearings(rng, pose, scene), threshold, seed=seed)
        return result.success and degrees_off(result.model, pose) < (4 if "cone" in view else 0.3)

    assert share(is_solved) >= 0.95


@each_method
def test_the_mask_is_the_least_turn_that_puts_a_match_in_one_plane(method):
    rng = np.random.default_rng(0)
    source, target = bearings(rng, random_motion(rng), room(rng))
    lengths = rng.uniform(0.01, 100, (400, 1))
    lengths[:3, 0] = 0, np.nan, np.inf
    result = lrbench.estimate_relative_pose(source * lengths, target, 0.001, method=method)
    matrix, step = essential_of(result.model), 1e-6

    def value(a, b):
        return np.einsum("ij,jk,ik->i", unit(b), matrix, unit(a))

    slopes = [
        (value(source + move[:3], target + move[3:]) - value(source, target)) / step
        for move in step * np.eye(6)
    ]
    errors = np.abs(value(source, target)) / np.linalg.norm(slopes, axis=0)
    assert result.inliers.tolist() == [False] * 3 + (errors < 0.001).tolist()[3:]
    assert result.inliers.sum() > 170


def test_a_pinhole_gives_the_same_pose_either_way():
    rng = np.random.default_rng(0)
    scene = room(rng) / 4 + (0, 0, 8)
    pose = motion_of(Rotation.from_rotvec([0, 0.1, 0]).as_matrix(), np.array([-1.0, 0, 0.2]))
    sides = bearings(rng, pose, scene, wrong=0)
    in_pixels = lrbench.estimate_relative_pose(*map(seen, sides), 1.6, camera=K)
    assert degrees_off(lrbench.estimate_relative_pose(*sides, 0.002).model, in_pixels.model) < 0.1


@pytest.mark.parametrize("case", ["pure rotation", "no motion"])
def test_a_camera_that_stayed_in_place_is_named(case):
    def is_named(rng, seed):
        pose = motion_of(random_motion(rng)[:3, :3], np.zeros(3)) if "rot" in case else np.eye(4)
        result = lrbench.estimate_relative_pose(*bearings(rng, pose, room(rng)), 0.002, seed=seed)
        return case in (result.reason or "") and np.allclose(result.candidate, pose, atol=1e-3)

    assert share(is_named) >= 0.95


def test_a_floor_with_a_few_points_above_it_gives_the_pose():
    def is_solved(rng, seed):
        floor = np.column_stack([rng.uniform(-8, 8, (300, 2)), np.full(300, -5)])
        pose = random_motion(rng)
        pose[:3, 3] /= 3
        sides = bearings(rng, pose, np.vstack([floor, room(rng, 15)]))
        result = lrbench.estimate_relative_pose(*sides, 0.002, seed=seed)
        return result.success and degrees_off(result.model, pose) < 1

    assert share(is_solved) >= 0.95


def test_random_bearings_give_no_pose():
    def finds_one(rng, seed):
        sides = around(rng, 100), around(rng, 100)
        return lrbench.estimate_relative_pose(*sides, 0.002, max_samples=5000).success

    assert share(finds_one) <= 0.025


def test_pixels_and_bearings_are_not_mistaken_for_each_other():
    rays = around(np.random.default_rng(0), 20)
    with pytest.raises(ValueError, match="pixels need camera or image_size"):
        lrbench.estimate_relative_pose(rays[:, :2], rays[:, :2], 1)
    with pytest.raises(ValueError, match="an angle in radians"):
        lrbench.estimate_relative_pose(rays, rays, 2)
    with pytest.raises(ValueError, match="camera2 needs camera"):
        lrbench.estimate_relative_pose(rays, rays, 0.01, camera2=K)
