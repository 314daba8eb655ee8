"""Pose estimation from pixels: a pinhole camera in front of the search on bearings."""

import math
from time import perf_counter

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lrbench.estimation.estimate import estimate
from lrbench.estimation.inputs import as_points, as_threshold, check_lengths
from lrbench.estimation.problems.pnp import Pnp
from lrbench.estimation.residuals import reprojection_errors_px
from lrbench.estimation.result import Result
from lrbench.estimation.settings import Settings


def estimate_from_pixels(
    points3d: ArrayLike,
    pixels: ArrayLike,
    threshold_px: float,
    camera: ArrayLike,
    method: str,
    settings: Settings,
    seed: int,
) -> Result:
    """Search with the angle that `threshold_px` spans at the image's centre; judge in pixels."""
    started = perf_counter()
    points3d, pixels = as_points("points3d", points3d, 3), as_points("pixels", pixels, 2)
    check_lengths(("points3d", "pixels"), points3d, pixels, Pnp.shape.least_matches)
    threshold_px, camera = as_threshold(threshold_px), _as_camera(camera)
    (fx, skew, cx), (_, fy, cy), _ = camera.tolist()
    bearings = np.ones((len(pixels), 3))
    with np.errstate(invalid="ignore"):
        bearings[:, 1] = (pixels[:, 1] - cy) / fy
        bearings[:, 0] = (pixels[:, 0] - cx - skew * bearings[:, 1]) / fx
    threshold_rad = math.atan(threshold_px / min(fx, fy))
    converted = perf_counter()

    result = estimate("pnp", points3d, bearings, threshold_rad, method, settings, seed)
    stats, searched = result.stats, perf_counter()
    if result.model is not None:
        inliers = reprojection_errors_px(result.model, points3d, pixels, camera) < threshold_px
        if np.count_nonzero(inliers) >= Pnp.shape.least_matches:
            result = Result(True, result.model, inliers, stats)
        else:
            result = Result(False, None, np.zeros_like(inliers), stats)
    stats.stage_seconds["setup"] += converted - started
    stats.stage_seconds["local_optimisation"] += perf_counter() - searched
    return result


def _as_camera(camera: ArrayLike) -> NDArray[np.float64]:
    expected = "camera must be [[fx, s, cx], [0, fy, cy], [0, 0, 1]] with fx, fy > 0"
    try:
        matrix = np.asarray(camera, np.float64)
    except (TypeError, ValueError):
        raise ValueError(f"{expected}, got {camera!r}") from None
    if matrix.shape != (3, 3):
        raise ValueError(f"{expected}, got the shape {matrix.shape}")
    (fx, _, _), (below, fy, _), last_row = matrix.tolist()
    if not (
        np.isfinite(matrix).all() and fx > 0 and fy > 0 and not below and last_row == [0, 0, 1]
    ):
        raise ValueError(f"{expected}, got {matrix.tolist()}")
    return matrix
