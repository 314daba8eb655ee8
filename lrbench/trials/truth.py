"""How far a model is from the ground truth."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from lrbench.datasets.instance import Array, Instance

Rows = list[list[float]]
Errors = dict[str, float]


def truth_errors(instance: Instance, model: Array) -> Errors:
    """By column name; empty where the truth is not known."""
    return truth_measure(instance)(model)


def truth_measure(instance: Instance) -> Callable[[Array], Errors]:
    """`truth_errors` for many models. It works on lists: for so few numbers, NumPy is slower."""
    if instance.truth is None:
        return lambda _: {}
    truth = instance.truth.tolist()
    if instance.problem == "homography":
        corners = _corners(instance)
        return partial(_corner_error, corners, _warp(truth, corners))
    return partial(_motion_errors, _camera_centre if instance.problem == "pnp" else _shift, truth)


def _motion_errors(position: Callable[[Rows], list[float]], truth: Rows, model: Array) -> Errors:
    found = model.tolist()
    # From the chord, which unlike the trace keeps its precision at small angles
    half_sine = math.dist(_rotation(found), _rotation(truth)) / math.sqrt(8)
    return {
        "rotation_error_deg": math.degrees(2 * math.asin(min(half_sine, 1))),
        "position_error": math.dist(position(found), position(truth)),
    }


def _rotation(motion: Rows) -> list[float]:
    return motion[0][:3] + motion[1][:3] + motion[2][:3]


def _shift(motion: Rows) -> list[float]:
    return [row[3] for row in motion[:3]]


def _camera_centre(camera_from_world: Rows) -> list[float]:
    x, y, z = camera_from_world[:3]
    return [-(x[3] * x[i] + y[3] * y[i] + z[3] * z[i]) for i in range(3)]


def _corners(instance: Instance) -> Rows:
    """Of the source image, or of the box around the source points if its size is not known."""
    if "image_size" in instance.metadata:
        (left, top), (right, bottom) = (0.0, 0.0), instance.metadata["image_size"]
    else:
        x, y = instance.source.T
        finite = np.isfinite(x) & np.isfinite(y)
        x, y = x[finite], y[finite]
        left, right = float(x.min(initial=math.inf)), float(x.max(initial=-math.inf))
        top, bottom = float(y.min(initial=math.inf)), float(y.max(initial=-math.inf))
    return [[left, top], [right, top], [right, bottom], [left, bottom]]


def _warp(homography: Rows, points: Rows) -> Rows:
    (a, b, c), (d, e, f), (g, h, i) = homography
    scaled = ((x, y, g * x + h * y + i or math.nan) for x, y in points)
    return [[(a * x + b * y + c) / w, (d * x + e * y + f) / w] for x, y, w in scaled]


def _corner_error(corners: Rows, true_corners: Rows, model: Array) -> Errors:
    error = sum(map(math.dist, _warp(model.tolist(), corners), true_corners)) / len(corners)
    return {"corner_error_px": math.inf if math.isnan(error) else error}
