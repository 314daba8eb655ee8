"""How far a model is from the ground truth."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from lrbench.datasets.instance import Array, Instance

Rows = list[list[float]]
Errors = dict[str, float]
Place = Callable[[Rows], list[float]]
"""Where a motion puts something."""
Pairs = tuple[Array, Array]

_GRID_SIDE = 40


def truth_errors(instance: Instance, model: Array) -> Errors:
    """By column name; empty where the truth is not known."""
    return truth_measure(instance)(model)


def truth_measure(instance: Instance) -> Callable[[Array], Errors]:
    """`truth_errors` for many models. Motions are lists: for so few numbers, NumPy is slower."""
    if not instance.has_truth:
        return lambda _: {}
    if instance.problem == "homography":
        return partial(_homography_errors, _true_corners(instance), _true_matches(instance))
    assert instance.truth is not None
    truth, points = instance.truth.tolist(), _finite(instance.source)
    if instance.problem == "pnp":
        reach = _median_distance(points, _camera_centre(truth))
        return partial(_motion_errors, _camera_centre, _camera_centre, reach, truth)
    centre = np.median(points, axis=0).tolist() if len(points) else [0.0] * 3
    reach = _median_distance(points, centre)
    return partial(_motion_errors, _shift, partial(_moved, centre), reach, truth)


def _motion_errors(
    position: Place, anchor: Place, reach: float, truth: Rows, model: Array
) -> Errors:
    """The pose error is the rotation's or, if larger, the anchor's as seen from `reach` away."""
    found = model.tolist()
    # From the chord, which unlike the trace keeps its precision at small angles
    half_sine = math.dist(_rotation(found), _rotation(truth)) / math.sqrt(8)
    rotation_deg = math.degrees(2 * math.asin(min(half_sine, 1)))
    parallax_deg = math.degrees(math.atan2(math.dist(anchor(found), anchor(truth)), reach))
    return {
        "rotation_error_deg": rotation_deg,
        "position_error": math.dist(position(found), position(truth)),
        "pose_error_deg": max(rotation_deg, parallax_deg),
    }


def _finite(points: Array) -> Array:
    return points[np.isfinite(points).all(axis=1)]


def _median_distance(points: Array, centre: list[float]) -> float:
    return float(np.median(np.linalg.norm(points - centre, axis=1))) if len(points) else 0.0


def _moved(point: list[float], motion: Rows) -> list[float]:
    x, y, z = point
    return [a * x + b * y + c * z + d for a, b, c, d in motion[:3]]


def _rotation(motion: Rows) -> list[float]:
    return motion[0][:3] + motion[1][:3] + motion[2][:3]


def _shift(motion: Rows) -> list[float]:
    return [row[3] for row in motion[:3]]


def _camera_centre(camera_from_world: Rows) -> list[float]:
    x, y, z = camera_from_world[:3]
    return [-(x[3] * x[i] + y[3] * y[i] + z[3] * z[i]) for i in range(3)]


def _homography_errors(corners: Pairs | None, matches: Pairs, model: Array) -> Errors:
    errors = {"transfer_error_px": _mean_miss(model, *matches)}
    return errors if corners is None else {"corner_error_px": _mean_miss(model, *corners)} | errors


def _true_corners(instance: Instance) -> Pairs | None:
    if instance.truth is None:
        return None
    (left, top), (right, bottom) = _box(instance.source, instance.metadata.get("image_size"))
    corners = np.array([[left, top], [right, top], [right, bottom], [left, bottom]])
    return corners, _warp(instance.truth, corners)


def _true_matches(instance: Instance) -> Pairs:
    """The validation points, else a grid on the part of the first image that the second shows.

    Under an extreme change of view, the first image's corners lie far outside the second.
    """
    if (validation := instance.extras.get("validation")) is not None:
        return validation[:, :2], validation[:, 2:]
    assert instance.truth is not None
    first, last = _box(instance.source, instance.metadata.get("image_size"))
    axes = np.linspace(first, last, _GRID_SIDE).T
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    images = _warp(instance.truth, grid)
    low, high = _box(instance.target, instance.metadata.get("target_size"))
    seen = ((images >= low) & (images <= high)).all(axis=1)
    return (grid[seen], images[seen]) if seen.any() else (grid, images)


def _box(points: Array, image_size: list[float] | None) -> Array:
    """The image's first and last corner, or if its size is not known, those of the points."""
    if image_size is not None:
        return np.array([[0, 0], image_size], float)
    points = _finite(points)
    return np.array([points.min(axis=0), points.max(axis=0)]) if len(points) else np.zeros((2, 2))


def _warp(homography: Array, points: Array) -> Array:
    with np.errstate(all="ignore"):
        mapped = points @ homography[:, :2].T + homography[:, 2]
        return mapped[:, :2] / mapped[:, 2:]


def _mean_miss(homography: Array, source: Array, target: Array) -> float:
    with np.errstate(all="ignore"):
        error = float(np.hypot(*(_warp(homography, source) - target).T).mean())
    return math.inf if math.isnan(error) else error
