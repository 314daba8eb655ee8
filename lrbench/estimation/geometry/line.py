"""The degenerate subset of homographies and motions: sources on a line, or in a small cluster."""

import math

from lrbench.estimation.search.frames import RADIUS, STRAY
from lrbench.estimation.search.matches import row_point
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import f32, i64, inline, shared
from lrbench.estimation.simd.memory import read_vector, write
from lrbench.estimation.simd.vectors import Model, Vector, cross, dot, normalize, scale, subtract

_MOSTLY = 0.75  # of the inliers; from 0.5 to 0.9, the scene families are solved as often
_WITNESSES = 16  # inliers; their 8 pairs miss such a line once in 700 times
# A band's half width, over the matches' radius. At 1/50, a cluster with six matches beside it gives
# its homography in 44 of 60 scenes, and here in 58. At 1/10 nothing changes.
_THIN = 1 / 20
_SURVEYED = 1 << 14  # matches among which outliers are sought; a bound on the time


@shared
def find_degenerate_subset(search: Search, model: Model, inliers: int) -> bool:
    """It stores a point, and a direction that is 1 over the band's half width long."""
    rows, indices, listed = search.matches.rows, search.fitting.indices, min(inliers, _WITNESSES)
    per_width = f32(1 / (_THIN * max(RADIUS, _radius_of_outliers(search, inliers))))
    longest = f32(0)
    for j in range(listed // 2):
        point = row_point(rows, 0, i64(indices[2 * j]))
        along = subtract(row_point(rows, 0, i64(indices[2 * j + 1])), point)
        direction, members = scale(per_width, normalize(along)), 0
        for k in range(listed):
            members += _aside(row_point(rows, 0, i64(indices[k])), point, direction) < 1
        if members >= _MOSTLY * listed and dot(along, along) > longest:  # its direction is surest
            longest = dot(along, along)
            write(search.degenerate_subset, 0, 1, (point, direction))
    return longest > 0


@inline
def is_in_degenerate_subset(search: Search, index: int) -> bool:
    """Within twice the band's width, so that its edge is not taken for support beside it."""
    point = read_vector(search.degenerate_subset, 0, 1)
    direction = read_vector(search.degenerate_subset, 3, 1)
    return _aside(row_point(search.matches.rows, 0, index), point, direction) < 4


@inline
def _aside(source: Vector, point: Vector, direction: Vector) -> float:
    offset = cross(subtract(source, point), direction)
    return dot(offset, offset)


@inline
def _radius_of_outliers(search: Search, inliers: int) -> float:
    """The frame is that of most matches, and a few right ones may lie far outside it."""
    squares, count, k = 0.0, 0, 0
    for index in range(min(search.matches.size, _SURVEYED)):
        if k < inliers and search.fitting.indices[k] == index:
            k += 1
            continue
        source = row_point(search.matches.rows, 0, index)
        if dot(source, source) < STRAY**2:
            squares, count = squares + dot(source, source), count + 1
        if count == _WITNESSES:
            break
    return math.sqrt(squares / max(count, 1))
