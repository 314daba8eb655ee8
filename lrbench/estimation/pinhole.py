"""Pose estimation from pixels: a camera in front of the search on bearings."""

from time import perf_counter

import numpy as np
from numpy.typing import ArrayLike

from lrbench.estimation.estimate import estimate
from lrbench.estimation.inputs import as_points, as_threshold, check_lengths
from lrbench.estimation.lens import Camera
from lrbench.estimation.problems.pnp import Pnp
from lrbench.estimation.result import Result
from lrbench.estimation.settings import Settings


def estimate_from_pixels(
    points3d: ArrayLike,
    pixels: ArrayLike,
    threshold_px: float,
    camera: Camera,
    method: str,
    settings: Settings,
    seed: int,
) -> Result:
    """Search with the angle that `threshold_px` spans at the image's centre; judge in pixels."""
    started = perf_counter()
    points3d, pixels = as_points("points3d", points3d, 3), as_points("pixels", pixels, 2)
    check_lengths(("points3d", "pixels"), points3d, pixels, Pnp.shape.least_matches)
    threshold_px, bearings = as_threshold(threshold_px), camera.bearings(pixels)
    threshold_rad = camera.angle_rad(threshold_px)
    converted = perf_counter()

    result = estimate("pnp", points3d, bearings, threshold_rad, method, settings, seed)
    stats, searched = result.stats, perf_counter()
    if result.model is not None:
        inliers = camera.reprojection_errors_px(result.model, points3d, pixels) < threshold_px
        if np.count_nonzero(inliers) >= Pnp.shape.least_matches:
            result = Result(True, result.model, inliers, stats)
        else:
            result = Result(False, None, np.zeros_like(inliers), stats)
    stats.stage_seconds["setup"] += converted - started
    stats.stage_seconds["local_optimisation"] += perf_counter() - searched
    return result
