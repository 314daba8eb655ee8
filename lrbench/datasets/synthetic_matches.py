"""Random matches with a known model, at the scales of the paper's data.

An outlier pairs a real source point with a real target point, as a wrong feature match does, so
both follow the scene's uneven density. A few therefore fall within the threshold by chance.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

Array = NDArray[np.float64]

IMAGE_SIZE_PX = (640, 480)
# Standard deviations along each axis, a sixth or less of the paper's thresholds
PIXEL_NOISE_PX = 1.0
BEARING_NOISE_RAD = 0.005
POINT_NOISE_M = 0.025


@dataclass(frozen=True, eq=False)
class SyntheticMatches:
    source: Array
    target: Array
    truth: Array
    is_inlier: NDArray[np.bool_]
    """The matches that were made from the model."""


def generate(
    problem: str, matches: int, inlier_rate: float, rng: Generator, noise: float = 1.0
) -> SyntheticMatches:
    """`matches` rows in random order. `noise` multiplies the realistic level; 0 is exact."""
    if problem not in _SCENES:
        raise ValueError(f"problem must be one of {', '.join(_SCENES)}, got {problem!r}")
    if not 0 <= inlier_rate <= 1:
        raise ValueError(f"inlier_rate must be from 0 to 1, got {inlier_rate!r}")
    # Twice as many true pairs as needed: the second half lends its targets to the outliers.
    source, target, truth = _SCENES[problem](2 * matches, rng, noise)
    is_inlier = rng.permutation(matches) < round(matches * inlier_rate)
    target = np.where(is_inlier[:, None], target[:matches], target[matches:])
    return SyntheticMatches(source[:matches].copy(), target, truth, is_inlier)


def _two_views(count: int, rng: Generator, noise: float) -> tuple[Array, Array, Array]:
    """A plane in two 640x480 images, the second turned, zoomed and foreshortened."""
    size = np.array(IMAGE_SIZE_PX, float)
    to_centre = np.array([[1, 0, -size[0] / 2], [0, 1, -size[1] / 2], [0, 0, 1]])
    warp = np.eye(3)
    roll = Rotation.from_rotvec([0, 0, rng.uniform(-0.35, 0.35)]).as_matrix()[:2, :2]
    warp[:2, :2] = roll * rng.uniform(0.8, 1.2) * rng.uniform(0.9, 1.1, 2)
    warp[:2, 2] = rng.uniform(-0.12, 0.12, 2) * size
    warp[2, :2] = rng.uniform(-5e-4, 5e-4, 2)
    truth = np.linalg.inv(to_centre) @ warp @ to_centre

    pairs = np.empty((0, 4))
    while len(pairs) < count:  # keep the points that both images show
        source = rng.uniform(0, size, (count, 2))
        mapped = source @ truth[:, :2].T + truth[:, 2]
        target = mapped[:, :2] / mapped[:, 2:]
        seen = ((target >= 0) & (target <= size)).all(axis=1)
        pairs = np.vstack([pairs, np.hstack([source, target])[seen]])
    pairs = pairs[:count] + rng.normal(0, noise * PIXEL_NOISE_PX, (count, 4))
    return pairs[:, :2], pairs[:, 2:], truth / truth[2, 2]


def _facade(count: int, rng: Generator, noise: float) -> tuple[Array, Array, Array]:
    """A 30 x 18 m facade with bays that stand out, seen from the street 20 to 28 m away."""
    points = rng.uniform((-15, -9, -0.4), (15, 9, 0.4), (count, 3))
    bay_depths = rng.uniform(-3, 3, 5)
    points[:, 2] += bay_depths[((points[:, 0] + 15) // 6).astype(int) % 5]

    centre = rng.uniform((-8, 5, -28), (8, 7.5, -20))  # y points down
    forward = _unit(rng.uniform(-2, 2, 3) - centre)
    right = _unit(np.cross([rng.uniform(-0.1, 0.1), 1, 0], forward))
    rotation = np.array([right, np.cross(forward, right), forward])
    camera_from_scene = _motion(rotation, -rotation @ centre)
    bearings = _unit(_move(camera_from_scene, points))
    bearings = _unit(bearings + rng.normal(0, noise * BEARING_NOISE_RAD, (count, 3)))

    world_from_scene = _random_motion(rng, reach=20)
    truth = camera_from_scene @ np.linalg.inv(world_from_scene)
    return _move(world_from_scene, points), bearings, truth


def _room(count: int, rng: Generator, noise: float) -> tuple[Array, Array, Array]:
    """The walls, floor and furniture of a room, scanned in two frames; in metres."""
    room = rng.uniform((4, 3.5, 2.4), (6, 5, 3))
    sizes = np.vstack([room, rng.uniform(0.5, 1.5, (6, 3))])
    corners = rng.uniform(0, 1, sizes.shape) * (room - sizes) * (1, 1, 0)
    box = np.where(rng.random(count) < 0.6, 0, rng.integers(1, len(sizes), count))
    on_face = rng.random((count, 3))
    on_face[np.arange(count), rng.integers(0, 3, count)] = rng.integers(0, 2, count)
    points = corners[box] + on_face * sizes[box] - room / 2

    source = _move(_random_motion(rng, reach=1), points)
    truth = _random_motion(rng, reach=2)
    jitter = rng.normal(0, noise * POINT_NOISE_M, (2, count, 3))
    return source + jitter[0], _move(truth, source) + jitter[1], truth


def _random_motion(rng: Generator, reach: float) -> Array:
    rotation = Rotation.from_quat(rng.normal(size=4)).as_matrix()
    return _motion(rotation, rng.uniform(-reach, reach, 3))


def _motion(rotation: Array, translation: Array) -> Array:
    motion = np.eye(4)
    motion[:3, :3], motion[:3, 3] = rotation, translation
    return motion


def _move(motion: Array, points: Array) -> Array:
    return points @ motion[:3, :3].T + motion[:3, 3]


def _unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


_SCENES = {"homography": _two_views, "pnp": _facade, "rigid3d": _room}
