"""Whether a pair's best homography shows a plane. The paper decides this by eye."""

import numpy as np

from lrbench.config.layers import Table
from lrbench.problems import residuals
from lrbench.problems.record import Array


def reason_to_remove(
    source: Array, target: Array, model: Array | None, threshold: float, rule: Table
) -> str | None:
    """None if the pair stays. `rule` is the table [zubud]."""
    if model is None:
        return "no model"
    errors = residuals("homography", model, source, target)
    return objection(source, target, errors, threshold, rule)


def objection(
    source: Array, target: Array, errors: Array, threshold: float, rule: Table
) -> str | None:
    """The same, from the matches' errors under the model."""
    is_inlier = errors < threshold
    sides = source[is_inlier], target[is_inlier]
    # SIFT repeats a point for each of its orientations, and many features may match one.
    distinct = min(len(np.unique(points.round(), axis=0)) for points in sides)
    if distinct < rule["min_inliers"]:
        return "few inliers"
    if is_inlier.mean() >= rule["doubtful_inlier_rate"]:
        return None
    if np.median(errors[is_inlier]) > rule["max_median_residual_ratio"] * threshold:
        return "noisy inliers"
    least_variance = min(np.linalg.eigvalsh(np.cov(points.T))[0] for points in sides)
    if max(least_variance, 0) < (rule["min_spread_ratio"] * threshold) ** 2:
        return "inliers on a line"
    return None
