"""Two views that one homography explains: which case that is, and what is still known.

It runs in NumPy, after the search, and only on such a refusal.
"""

import numpy as np

from lrbench.estimation.geometry.dlt import conditioned, transfer_rows
from lrbench.estimation.lens import Array, cameras_of
from lrbench.estimation.result import FLAT, FLAT_OR_ROTATED, ROTATED, UNMOVED

Case = tuple[str, Array, tuple[Array, ...]]
"""The reason, the candidate and its alternatives."""

_ALIKE = 1.5  # a simpler model explains the matches if its squared errors are within this factor


def diagnose(
    source: Array, target: Array, threshold: float, lens: tuple[float, ...] | None, model: Array
) -> Case:
    """From the plane's matches, and the best fundamental matrix or pose."""
    a, b = (np.column_stack([each, np.ones(len(each))]) for each in (source, target))
    if lens:
        first, second = cameras_of(lens)
        a, b, threshold = first.bearings(source), second.bearings(target), threshold / lens[0]
    homography = _homography(a, b)
    # With few matches, a homography also fits much of the noise.
    noise = _error(homography, a, b) * len(a) / (len(a) - 4) + (threshold / 100) ** 2
    is_unmoved = _error(np.eye(3), a, b) < _ALIKE * noise
    if len(model) == 3:
        return UNMOVED if is_unmoved else FLAT_OR_ROTATED, model, ()
    units = [each / np.linalg.norm(each, axis=1, keepdims=True) for each in (a, b)]
    rotation = _nearest_rotation(units[1].T @ units[0])
    if is_unmoved or _error(rotation, a, b) < _ALIKE * noise:
        return UNMOVED if is_unmoved else ROTATED, _pose(rotation, np.zeros(3)), ()
    first_pose, second_pose = _plane_poses(homography, units[0], b)
    return FLAT, first_pose, (second_pose,)


def _homography(a: Array, b: Array) -> Array:
    """The direct linear transformation, between centred and scaled points."""
    (a, first), (b, second) = conditioned(a[:, :2]), conditioned(b[:, :2])
    rows = transfer_rows(a, b)
    return np.linalg.solve(second, np.linalg.eigh(rows.T @ rows)[1][:, 0].reshape(3, 3) @ first)


def _error(homography: Array, a: Array, b: Array) -> float:
    """The median squared one, which a few random inliers do not move."""
    mapped = a @ homography.T
    return float(np.median(np.sum((mapped / mapped[:, 2:] - b) ** 2, axis=1)))


def _nearest_rotation(matrix: Array) -> Array:
    left, _, right = np.linalg.svd(matrix)
    return left @ np.diag([1, 1, np.linalg.det(left @ right)]) @ right


def _pose(rotation: Array, shift: Array) -> Array:
    return np.vstack([np.column_stack([rotation, shift]), [0, 0, 0, 1]])


def _plane_poses(homography: Array, a: Array, b: Array) -> list[Array]:
    """Both, that whose plane faces the camera first: one seen on edge or from behind is unlikely.

    H = R + t n' keeps the length of every vector that is perpendicular to n, and two planes of
    vectors have that property (Ma, Soatto, Kosecka and Sastry, 2004, section 5.3).
    """
    _, values, (major, middle, minor) = np.linalg.svd(homography)
    homography = homography / values[1] * np.sign(np.sum(a @ homography.T * b))
    longer, _, shorter = np.sqrt(np.abs((values / values[1]) ** 2 - 1))
    poses = []
    for side in (1, -1):
        normal = longer * major + side * shorter * minor
        normal *= np.copysign(1 / np.linalg.norm(normal), np.median(a @ normal))
        within = np.array([middle, np.cross(normal, middle)])
        rotation = _nearest_rotation(homography @ within.T @ within)
        shift = (homography - rotation) @ normal
        pose = _pose(rotation, shift / np.linalg.norm(shift))
        poses.append((np.quantile(a @ normal, 0.05), pose))
    return [pose for _, pose in sorted(poses, key=lambda each: -each[0])]
