"""Each problem's residual in plain NumPy, to score a model from any source."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def residuals(problem: str, model: Array, source: Array, target: Array) -> Array:
    """One residual a match, in the threshold's unit; infinite where it is undefined."""
    with np.errstate(all="ignore"):
        values = _RESIDUALS[problem](model, source, target)
    return np.where(np.isnan(values), np.inf, values)


def _transfer_error(homography: Array, source: Array, target: Array) -> Array:
    """The root of the mean of the two squared transfer errors."""
    finite = np.isfinite(source).all(axis=1) & np.isfinite(target).all(axis=1)
    if not finite.any():
        return np.full(len(source), np.inf)
    # Far from the origin the matrix is too ill-conditioned to invert, so move the origin first.
    source_origin, target_origin = np.median(source[finite], 0), np.median(target[finite], 0)
    source, target = source - source_origin, target - target_origin
    forward = _shift(-target_origin) @ homography @ _shift(source_origin)
    adjugate = np.cross(forward[[1, 2, 0]], forward[[2, 0, 1]]).T
    squared = (_warp(forward, source) - target) ** 2 + (_warp(adjugate, target) - source) ** 2
    return np.sqrt(squared.sum(axis=1) / 2)


def _angle(camera_from_world: Array, points3d: Array, bearings: Array) -> Array:
    directions = _move(camera_from_world, points3d)
    sine = np.linalg.norm(np.cross(directions, bearings), axis=1)
    cosine = np.einsum("ij,ij->i", directions, bearings)
    defined = np.isfinite(cosine) & ((sine > 0) | (cosine != 0))
    return np.where(defined, np.arctan2(sine, cosine), np.inf)


def _distance(motion: Array, source: Array, target: Array) -> Array:
    return np.linalg.norm(_move(motion, source) - target, axis=1)


def _move(motion: Array, points: Array) -> Array:
    return points @ motion[:3, :3].T + motion[:3, 3]


def _warp(homography: Array, points: Array) -> Array:
    mapped = points @ homography[:, :2].T + homography[:, 2]
    return mapped[:, :2] / mapped[:, 2:]


def _shift(offset: Array) -> Array:
    return np.array([[1, 0, offset[0]], [0, 1, offset[1]], [0, 0, 1]])


_RESIDUALS = {"homography": _transfer_error, "pnp": _angle, "rigid3d": _distance}
