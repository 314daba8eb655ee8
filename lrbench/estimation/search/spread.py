"""How some laid-out matches are spread."""

import math

from lrbench.estimation.geometry.usual import Axes
from lrbench.estimation.search.frames import STRAY
from lrbench.estimation.search.matches import Matches, row_point
from lrbench.estimation.simd.decorators import i64, shared
from lrbench.estimation.simd.memory import Words, in_double, times
from lrbench.estimation.simd.vectors import Matrix, Vector, add, add_scaled, cofactors, dot, scale


@shared
def scatter(
    matches: Matches, indices: Words, listed: int, most: int, side: int
) -> tuple[Vector, Matrix]:
    """The mean and the covariance of one side of the first `most` listed matches, or of any."""
    total = xs = ys = zs = (0.0, 0.0, 0.0)
    count = 0.0
    for k in range(listed or matches.size):
        p = in_double(row_point(matches.rows, side, i64(indices[k]) if listed else k))
        if dot(p, p) > STRAY**2:
            continue
        if count == most:
            break
        count += 1
        total = add(total, p)
        xs, ys, zs = add_scaled(xs, p[0], p), add_scaled(ys, p[1], p), add_scaled(zs, p[2], p)
    mean = scale(1 / count, total)
    xs, ys = add_scaled(xs, -mean[0], total), add_scaled(ys, -mean[1], total)
    return mean, times(1 / count, (xs, ys, add_scaled(zs, -mean[2], total)))


@shared
def axes(matches: Matches, indices: Words, listed: int, most: int, side: int) -> Axes:
    # Near a line, the trace is the largest eigenvalue, and the principal minors add up to the
    # product of the largest two.
    covariance = scatter(matches, indices, listed, most, side)[1]
    minors, major = cofactors(covariance), covariance[0][0] + covariance[1][1] + covariance[2][2]
    return Axes(math.sqrt(major), math.sqrt((minors[0][0] + minors[1][1] + minors[2][2]) / major))
