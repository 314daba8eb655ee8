"""What the records of the essential and the fundamental matrix share."""

from typing import TYPE_CHECKING

import numpy as np

from lrbench.problems.motions import motion_of, move
from lrbench.problems.record import Array

if TYPE_CHECKING:
    from numpy.random import Generator

FOCAL_PX, IMAGE_SIZE_PX = 800.0, (1280, 720)
CAMERA = np.array([[FOCAL_PX, 0, 640], [0, FOCAL_PX, 360], [0, 0, 1]])
"""Of the synthetic scenes."""
SCENE_METADATA = {
    "image_size": list(IMAGE_SIZE_PX),
    "target_size": list(IMAGE_SIZE_PX),
    "cameras": [CAMERA.tolist()] * 2,
}
_NOISE_PX = 0.25
_FITTING_PX, _LEAST_FITTING = 1.0, 8
_QUARTER_TURN = np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 1]])


def sampson(matrix: Array, source: Array, target: Array) -> Array:
    """Each match's distance from target' M source = 0, to first order."""
    there, back = source @ matrix[:, :2].T + matrix[:, 2], target @ matrix[:2] + matrix[2]
    value = np.einsum("ij,ij->i", there[:, :2], target) + there[:, 2]
    return np.abs(value) / np.sqrt(np.sum(there[:, :2] ** 2 + back[:, :2] ** 2, axis=1))


def essential_of(pose: Array) -> Array:
    return np.cross(pose[:3, 3], pose[:3, :3], axis=0)


def fundamental_of(pose: Array, cameras: Array) -> Array:
    first, second = np.linalg.inv(cameras)
    matrix = second.T @ essential_of(pose) @ first
    return matrix / np.linalg.norm(matrix)


def fitting(matrix: Array, source: Array, target: Array) -> tuple[Array, Array]:
    """The matches within a pixel of F, or if those are very few, the nearest ones."""
    with np.errstate(all="ignore"):
        errors = sampson(matrix, source, target)
    rows = np.flatnonzero(errors < _FITTING_PX)
    if len(rows) < _LEAST_FITTING:
        rows = np.argsort(errors)[: min(_LEAST_FITTING, np.isfinite(errors).sum())]
    return source[rows], target[rows]


def pose_of(matrix: Array, cameras: Array, source: Array, target: Array) -> Array:
    """Of the four poses that F allows, the one with the most inliers in front of the cameras."""
    left, _, right = np.linalg.svd(cameras[1].T @ matrix @ cameras[0])
    sign, inliers = np.sign(np.linalg.det(left @ right)), fitting(matrix, source, target)
    poses = (
        motion_of(sign * left @ turn @ right, shift)
        for turn in (_QUARTER_TURN, _QUARTER_TURN.T)
        for shift in (left[:, 2], -left[:, 2])
    )
    return max(poses, key=lambda pose: count_in_front(pose, cameras, *inliers))


def count_in_front(pose: Array, cameras: Array, source: Array, target: Array) -> int:
    """The matches whose two rays come closest ahead of both cameras."""
    first, second = np.linalg.inv(cameras)
    first = pose[:3, :3] @ first
    a, b = source @ first[:, :2].T + first[:, 2], target @ second[:, :2].T + second[:, 2]
    aa, ab, bb = (np.einsum("ij,ij->i", *each) for each in ((a, a), (a, b), (b, b)))
    at, bt = a @ pose[:3, 3], b @ pose[:3, 3]
    return int(np.count_nonzero((ab * bt > bb * at) & (aa * bt > ab * at)))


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
