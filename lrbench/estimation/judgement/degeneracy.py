"""Sets of matches that cannot determine a model, however many they are."""

import math

from lrbench.estimation.geometry.contract import is_undetermined
from lrbench.estimation.geometry.usual import Axes
from lrbench.estimation.search.matches import Matches, row_point
from lrbench.estimation.search.spread import scatter
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import f32, i64, inline, shared
from lrbench.estimation.simd.memory import Flags, Words
from lrbench.estimation.simd.vectors import (
    Matrix,
    cofactors,
    squared_distance,
)

GLANCE = 64
"""Matches are in random order, so the first few tell what most are like."""
_CROWD_RADIUS, REPEAT_RADIUS = 0.25, 0.03  # in thresholds


@shared
def is_degenerate(matches: Matches, indices: Words, listed: int, noise: float) -> bool:
    """Whether these matches (all, if none is listed) lie too close to a point or a line."""
    for most in (GLANCE, matches.size):
        source, target = spread(matches, indices, listed, most)
        if not is_undetermined(source, target, noise):
            return False
    return True


@shared
def leave_out_crowd(search: Search, inliers: int, left_out: Flags) -> bool:
    """If a third of the listed inliers share one target, mark all the matches that do, but one.

    Such a crowd supports any model that sends everything to that target: a camera at a great
    distance, or a homography that collapses the plane. At most one of its matches is right.
    """
    rows, indices = search.matches.rows, search.fitting.indices
    limit, glance = f32((_CROWD_RADIUS * search.threshold) ** 2), min(inliers, GLANCE)
    for j in range(min(inliers, 12)):
        member, near = i64(indices[j]), 0
        target = row_point(rows, 1, member)
        for k in range(glance):
            near += squared_distance(row_point(rows, 1, i64(indices[k])), target) < limit
        if near > 4 and 3 * near > glance:
            for k in range(search.matches.size):
                is_near = squared_distance(row_point(rows, 1, k), target) < 4 * limit
                left_out[search.originals.order[k]] = is_near and k != member
            return True
    return False


@shared
def count_repeats(search: Search, inliers: int) -> int:
    """How many listed inliers have an earlier one's target, as one SIFT keypoint often does."""
    rows, indices = search.matches.rows, search.fitting.indices
    count, limit = 0, f32((REPEAT_RADIUS * search.threshold) ** 2)
    for k in range(inliers):
        if 2 * (k - count) > GLANCE:  # too many others to be chance
            break
        target = row_point(rows, 1, i64(indices[k]))
        for earlier in range(k):
            if squared_distance(row_point(rows, 1, i64(indices[earlier])), target) < limit:
                count += 1
                break
    return count


@inline
def spread(matches: Matches, indices: Words, listed: int, most: int) -> tuple[Axes, Axes]:
    """Of the sources and of the targets."""
    source = _axes(scatter(matches, indices, listed, most, 0)[1])
    return source, _axes(scatter(matches, indices, listed, most, 1)[1])


@inline
def _axes(covariance: Matrix) -> Axes:
    # Near a line, the trace is the largest eigenvalue, and the principal minors add up to the
    # product of the largest two.
    minors = cofactors(covariance)
    major = covariance[0][0] + covariance[1][1] + covariance[2][2]
    return Axes(math.sqrt(major), math.sqrt((minors[0][0] + minors[1][1] + minors[2][2]) / major))
