"""What the records of the essential and the fundamental matrix share."""

from typing import TYPE_CHECKING

import numpy as np

from lrbench.problems.motions import motion_of, move
from lrbench.problems.record import Array

if TYPE_CHECKING:
    from numpy.random import Generator

DIAGNOSIS = "lrbench.estimation.geometry.epipolar.cases"
FOCAL_PX, IMAGE_SIZE_PX = 800.0, (1280, 720)
CAMERA = np.array([[FOCAL_PX, 0, 640], [0, FOCAL_PX, 360], [0, 0, 1]])
"""Of the synthetic scenes."""
_NOISE_PX = 0.25


def sampson(matrix: Array, source: Array, target: Array) -> Array:
    """Each match's distance from target' M source = 0, to first order."""
    there, back = source @ matrix[:, :2].T + matrix[:, 2], target @ matrix[:2] + matrix[2]
    value = np.einsum("ij,ij->i", there[:, :2], target) + there[:, 2]
    return np.abs(value) / np.sqrt(np.sum(there[:, :2] ** 2 + back[:, :2] ** 2, axis=1))


def essential_of(pose: Array) -> Array:
    return np.cross(pose[:3, 3], pose[:3, :3], axis=0)


def street(count: int, rng: "Generator", noise: float) -> tuple[Array, Array, Array]:
    """Points 4 to 12 m away, on the planes z = 1 of two cameras 1 m apart; and their pose."""
    from scipy.spatial.transform import Rotation

    shift = rng.normal(size=3) * (1, 0.3, 0.6)
    pose = motion_of(Rotation.from_rotvec(rng.normal(0, 0.1, 3)).as_matrix(), shift)
    pose[:3, 3] /= np.linalg.norm(shift)
    half, pairs = np.array(IMAGE_SIZE_PX) / (2 * FOCAL_PX), np.empty((0, 4))
    while len(pairs) < count:  # keep the points that both images show
        source, depth = rng.uniform(-half, half, (count, 2)), rng.uniform(4, 12, (count, 1))
        moved = move(pose, np.column_stack([source * depth, depth]))
        target = moved[:, :2] / moved[:, 2:]
        pairs = np.vstack([pairs, np.hstack([source, target])[(np.abs(target) < half).all(axis=1)]])
    pairs = pairs[:count] + rng.normal(0, noise * _NOISE_PX / FOCAL_PX, (count, 4))
    return pairs[:, :2], pairs[:, 2:], pose
