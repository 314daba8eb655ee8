"""What the problems share whose model is a 4x4 rigid motion."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from lrbench.problems.record import DEGREES, SCENE_UNITS, Accuracy, Array, Error, Known, Measure

if TYPE_CHECKING:
    from numpy.random import Generator

Rows = list[list[float]]
"""A motion. For so few numbers, NumPy is slower than lists."""
Place = Callable[[Rows], list[float]]
"""Where a motion puts something."""

ROTATION = Error("rotation_error_deg", "rotation error", DEGREES, "the rotation's")
POSITION = Error("position_error", "position error", SCENE_UNITS, "the position's")
POSE = Error(
    "pose_error_deg",
    "pose error",
    DEGREES,
    "the larger of the rotation's error and the position's, as an angle at the scene's median "
    "distance",
)


def pose_accuracy(measure: Callable[[Known], Measure]) -> Accuracy:
    # At the 5, 10 and 20 degrees of relative pose, all good PnP methods score alike.
    limits = (0.1, 1, 5, 10, 20)
    return Accuracy(measure, POSE, limits, headline=1, wrong_from=5, tabulated=(ROTATION, POSITION))


def motion_errors(
    position: Place, anchor: Place, reach: float, truth: Rows, model: Array
) -> dict[str, float]:
    """The pose error is the rotation's or, if larger, the anchor's as seen from `reach` away."""
    found = model.tolist()
    rotation_deg = rotation_between_deg(found, truth)
    parallax_deg = math.degrees(math.atan2(math.dist(anchor(found), anchor(truth)), reach))
    return {
        ROTATION.column: rotation_deg,
        POSITION.column: math.dist(position(found), position(truth)),
        POSE.column: max(rotation_deg, parallax_deg),
    }


def rotation_between_deg(first: Rows, second: Rows) -> float:
    """From the chord, which unlike the trace keeps its precision at small angles."""
    half_sine = math.dist(_rotation(first), _rotation(second)) / math.sqrt(8)
    return math.degrees(2 * math.asin(min(half_sine, 1)))


def _rotation(motion: Rows) -> list[float]:
    return motion[0][:3] + motion[1][:3] + motion[2][:3]


def finite(points: Array) -> Array:
    return points[np.isfinite(points).all(axis=1)]


def median_distance(points: Array, centre: list[float]) -> float:
    return float(np.median(np.linalg.norm(points - centre, axis=1))) if len(points) else 0.0


def other_readings(truth: Array) -> dict[str, Array]:
    rotation, translation = truth[:3, :3], truth[:3, 3]
    return {
        "as its inverse": motion_of(rotation.T, -rotation.T @ translation),
        "if R is transposed": motion_of(rotation.T, translation),
        "if t is replaced by -R t": motion_of(rotation, -rotation @ translation),
    }


def random_motion(rng: "Generator", reach: float) -> Array:
    from scipy.spatial.transform import Rotation

    rotation = Rotation.from_quat(rng.normal(size=4)).as_matrix()
    return motion_of(rotation, rng.uniform(-reach, reach, 3))


def motion_of(rotation: Array, translation: Array) -> Array:
    motion = np.eye(4)
    motion[:3, :3], motion[:3, 3] = rotation, translation
    return motion


def move(motion: Array, points: Array) -> Array:
    return points @ motion[:3, :3].T + motion[:3, 3]
