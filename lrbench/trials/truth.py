"""How far a model is from the ground truth."""

import math

import numpy as np

from lrbench.datasets.instance import Array, Instance


def truth_errors(instance: Instance, model: Array) -> dict[str, float]:
    """By column name; empty where the truth is not known."""
    truth = instance.truth
    if truth is None:
        return {}
    if instance.problem == "homography":
        return {"corner_error_px": _corner_error(model, truth, _corners(instance))}
    if instance.problem == "pnp":
        offset = _camera_centre(model) - _camera_centre(truth)
    else:
        offset = model[:3, 3] - truth[:3, 3]
    # From the chord, which unlike the trace keeps its precision at small angles
    half_sine = float(np.linalg.norm(model[:3, :3] - truth[:3, :3])) / math.sqrt(8)
    return {
        "rotation_error_deg": math.degrees(2 * math.asin(min(half_sine, 1))),
        "position_error": math.hypot(*offset),
    }


def _camera_centre(camera_from_world: Array) -> Array:
    return -camera_from_world[:3, 3] @ camera_from_world[:3, :3]


def _corners(instance: Instance) -> Array:
    """Of the source image, or of the box around the source points if its size is not known."""
    if "image_size" in instance.metadata:
        (left, top), (right, bottom) = (0, 0), instance.metadata["image_size"]
    else:
        points = instance.source[np.isfinite(instance.source).all(axis=1)]
        (left, top), (right, bottom) = points.min(axis=0), points.max(axis=0)
    return np.array([[left, right, right, left], [top, top, bottom, bottom], [1, 1, 1, 1]], float)


def _corner_error(model: Array, truth: Array, corners: Array) -> float:
    found, true = model @ corners, truth @ corners
    with np.errstate(all="ignore"):
        error = float(np.hypot(*(found[:2] / found[2] - true[:2] / true[2])).mean())
    return math.inf if math.isnan(error) else error
