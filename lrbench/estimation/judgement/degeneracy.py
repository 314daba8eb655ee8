"""Sets of matches that cannot determine a model, however many they are."""

import math

from lrbench.estimation.geometry.contract import is_undetermined
from lrbench.estimation.geometry.usual import Axes
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.search.matches import Matches, row_point
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import f32, i64, inline, shared
from lrbench.estimation.simd.memory import Flags, Words, as_words, in_double
from lrbench.estimation.simd.vectors import add, add_scaled, cofactors, dot, scale, squared_distance

_LEAST_MATCHES = SHAPE.least_matches
_GLANCE = 64  # matches are in random order, so the first few tell what most are like
_CROWD_RADIUS, _REPEAT_RADIUS = 0.25, 0.03  # in thresholds
_STRAY = 1e3  # in the frame; a point beyond it would make all the others look like a line


@inline
def can_hold_a_model(matches: Matches) -> bool:
    unlisted = as_words(matches.rows)
    return matches.size >= _LEAST_MATCHES and not is_degenerate(matches, unlisted, 0, 0.0)


@shared
def is_degenerate(matches: Matches, indices: Words, listed: int, noise: float) -> bool:
    """Whether these matches (all, if none is listed) lie too close to a point or a line."""
    for most in (_GLANCE, matches.size):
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
    limit, glance = f32((_CROWD_RADIUS * search.threshold) ** 2), min(inliers, _GLANCE)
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
    """How many of a few inliers have an earlier one's target, as one SIFT keypoint often does."""
    if inliers > _GLANCE:  # too many to be chance, even with repeats
        return 0
    rows, indices = search.matches.rows, search.fitting.indices
    count, limit = 0, f32((_REPEAT_RADIUS * search.threshold) ** 2)
    for k in range(inliers):
        target = row_point(rows, 1, i64(indices[k]))
        for earlier in range(k):
            if squared_distance(row_point(rows, 1, i64(indices[earlier])), target) < limit:
                count += 1
                break
    return count


@shared
def spread(matches: Matches, indices: Words, listed: int, most: int) -> tuple[Axes, Axes]:
    """The axes of the sources and targets of the first `most` listed matches, or of any."""
    axes = source_axes = Axes(0.0, 0.0)
    for side in range(2):
        total = xs = ys = zs = (0.0, 0.0, 0.0)
        count = 0.0
        for k in range(listed or matches.size):
            p = in_double(row_point(matches.rows, side, i64(indices[k]) if listed else k))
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
