"""One camera and one homography, and measures that owe nothing to the engine."""

import cv2
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import lrbench
from lrbench.problems.motions import motion_of, move

K = np.array([[800.0, 0, 640], [0, 800, 360], [0, 0, 1]])
H = np.array([[1.1, 0.1, 20], [-0.05, 0.95, 30], [1e-4, -5e-5, 1]])
IMAGE = np.array([1280, 720])
SCENES = 40
BOTH = pytest.mark.parametrize("problem", ["essential", "fundamental"])


def pixels(rng, count, low=(0, 0), high=IMAGE):
    return rng.uniform(low, high, (count, 2))


def warp(points, homography=H):
    return cv2.perspectiveTransform(points[None], homography)[0]


def seen(scene, camera=K, distortion=None):
    return cv2.projectPoints(scene, np.zeros(3), np.zeros(3), camera, distortion)[0][:, 0]


def project(pose, points):
    return seen(move(pose, points))


def random_motion(rng):
    return motion_of(Rotation.random(random_state=rng).as_matrix(), rng.uniform(-3, 3, 3))


def degrees_apart(a, b):
    return np.degrees(Rotation.from_matrix(a[:3, :3].T @ b[:3, :3]).magnitude())


def degrees_off(found, pose):
    turn = Rotation.from_matrix(found[:3, :3].T @ pose[:3, :3]).magnitude()
    cosine = found[:3, 3] @ pose[:3, 3] / np.linalg.norm(pose[:3, 3])
    return np.degrees(max(turn, np.arccos(min(cosine, 1))))


def two_views(problem, source, target, threshold=1, camera=K, **options):
    if problem == "essential":
        return lrbench.estimate_relative_pose(source, target, threshold, camera=camera, **options)
    return lrbench.estimate_fundamental(source, target, threshold, **options)


def essential_of(pose):
    x, y, z = pose[:3, 3]
    return np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]]) @ pose[:3, :3]


def fundamental_of(model, first=K, second=K):
    if len(model) == 3:
        return model
    return np.linalg.inv(second).T @ essential_of(model) @ np.linalg.inv(first)


def distances(matrix, source, target):
    pairs = zip(*(np.column_stack([x, np.ones(len(x))]) for x in (source, target)), strict=True)
    return np.sqrt([cv2.sampsonDistance(a, b, matrix) for a, b in pairs])


def share(is_solved):
    """Of some seeded scenes."""
    return np.mean([is_solved(np.random.default_rng(seed), seed) for seed in range(SCENES)])
