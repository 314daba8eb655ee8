"""Sets of matches that cannot determine a model, however many they are."""

import math

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.intrinsics import load
from lrbench.estimation.jit import f32, f64, i64, kernel, spliced
from lrbench.estimation.least_squares import Indices
from lrbench.estimation.matches import Matches, row_point
from lrbench.estimation.problems.contract import Axes, LaidOut, is_undetermined, shape_of
from lrbench.estimation.vectors import add, add_scaled, cofactors, dot, scale, squared_distance

Rows = NDArray[np.float32]

_GLANCE = 64  # matches are in random order, so the first few tell what most are like
_CROWD_RADIUS, _REPEAT_RADIUS = 0.25, 0.03  # in thresholds
_STRAY = 1e3  # in the frame; a point beyond it would make all the others look like a line


@kernel
def can_hold_a_model(laid_out: LaidOut) -> bool:
    matches, originals, _ = laid_out
    are_enough = len(matches.rows) >= shape_of(matches).least_matches
    return are_enough and not is_degenerate(matches, originals.order[:0], 0.0)


@spliced
def is_degenerate(matches: Matches, indices: Indices, noise: float) -> bool:
    """Whether these matches (all, if none is listed) lie too close to a point or a line."""
    for most in (i64(_GLANCE), len(matches.rows)):
        source, target = spread(matches.rows, indices, most)
        if not is_undetermined(matches, source, target, noise):
            return False
    return True


@kernel
def leave_out_crowd(
    rows: Rows, order: Indices, inliers: Indices, threshold: float, left_out: NDArray[np.bool_]
) -> bool:
    """If a third of `inliers` share one target, mark all the matches that do, but for one.

    Such a crowd supports any model that sends everything to that target: a camera at a great
    distance, or a homography that collapses the plane. At most one of its matches is right.
    """
    limit, glance = f32((_CROWD_RADIUS * threshold) ** 2), inliers[:_GLANCE]
    for member in inliers[:12]:
        target, near = row_point(rows, 1, i64(member)), 0
        for index in glance:
            near += squared_distance(row_point(rows, 1, i64(index)), target) < limit
        if near > 4 and 3 * near > len(glance):
            for k in range(len(rows)):
                is_near = squared_distance(row_point(rows, 1, k), target) < 4 * limit
                left_out[load(order, k)] = is_near and k != member
            return True
    return False


@kernel
def count_repeats(rows: Rows, inliers: Indices, threshold: float) -> int:
    """How many of a few inliers have an earlier one's target, as one SIFT keypoint often does."""
    if len(inliers) > _GLANCE:  # too many to be chance, even with repeats
        return 0
    count, limit = 0, f32((_REPEAT_RADIUS * threshold) ** 2)
    for k in range(len(inliers)):
        target = row_point(rows, 1, i64(inliers[k]))
        for earlier in range(k):
            if squared_distance(row_point(rows, 1, i64(inliers[earlier])), target) < limit:
                count += 1
                break
    return count


@kernel
def spread(rows: Rows, indices: Indices, most: int) -> tuple[Axes, Axes]:
    """The axes of the sources and targets of the first `most` listed matches, or of any."""
    axes = source_axes = Axes(0.0, 0.0)
    for side in range(2):
        total = xs = ys = zs = (0.0, 0.0, 0.0)
        count = 0.0
        for k in range(len(indices) or len(rows)):
            x, y, z = row_point(rows, side, i64(load(indices, k)) if len(indices) else k)
            p = f64(x), f64(y), f64(z)
            if dot(p, p) > _STRAY**2:
                continue
            if count == most:
                break
            count += 1
            total = add(total, p)
            xs, ys, zs = add_scaled(xs, p[0], p), add_scaled(ys, p[1], p), add_scaled(zs, p[2], p)
        mean = scale(1 / count, total)
        scatter = (
            add_scaled(xs, -mean[0], total),
            add_scaled(ys, -mean[1], total),
            add_scaled(zs, -mean[2], total),
        )
        # Near a line, the trace is the largest eigenvalue, and the principal minors add up to the
        # product of the largest two.
        minors = cofactors(scatter)
        major = scatter[0][0] + scatter[1][1] + scatter[2][2]
        minor = (minors[0][0] + minors[1][1] + minors[2][2]) / major
        source_axes, axes = axes, Axes(math.sqrt(major / count), math.sqrt(minor / count))
    return source_axes, axes
