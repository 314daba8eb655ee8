"""Matches of one plane, which fit an epipolar geometry with any epipole.

The homographies that agree with a matrix M and its epipole e are [e]x M + e v'. So a plane is the
3-vector v, and a match's parallax gives one linear equation for it (Hartley and Zisserman, 13.1).
"""

import math
from collections.abc import Callable
from typing import Any

from lrbench.estimation.geometry.epipolar.sampson import in_image, ray
from lrbench.estimation.search.layout import searched
from lrbench.estimation.search.matches import row_point
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import f32, i64, inline, shared
from lrbench.estimation.simd.memory import in_double, reader, times, write
from lrbench.estimation.simd.vectors import (
    Matrix,
    Model,
    Sample,
    Vector,
    add_scaled,
    apply,
    cofactors,
    cross,
    cross_matrix,
    dot,
    inner,
    multiply,
    normalize,
    scale,
    squared_distance,
)

DEGENERATE_FREEDOM = 2
"""The epipole's."""
GUIDES_ITSELF = True
_WITNESSES = 36  # inliers; their 17 triples miss a plane of half of them once in ten times
# Parallaxes in thresholds: noise of one threshold in each image stays under the first in 90% of the
# matches, and under the second in 98%.
_ON, _OFF = 3.0, 4.0
_MUCH = 0.5  # of the inliers; DEGENSAC's five of a sample of seven are then common
_REFITS = 2  # the second has the members that the plane of three matches missed
_read_homography = reader(3, 3)


@shared
def fit_plane(search: Search, base: Matrix, epipole: Vector, first: int, count: int) -> Vector:
    """The v of base + epipole v' that best fits these listed matches."""
    rows, indices = search.matches.rows, search.fitting.indices
    top = middle = bottom = right = (0.0, 0.0, 0.0)
    for k in range(first, first + count):
        a = ray(in_double(row_point(rows, 0, i64(indices[k]))))
        b = ray(in_double(row_point(rows, 1, i64(indices[k]))))
        line = cross(b, epipole)
        weighted = scale(dot(line, line), a)
        top, middle = add_scaled(top, a[0], weighted), add_scaled(middle, a[1], weighted)
        bottom = add_scaled(bottom, a[2], weighted)
        right = add_scaled(right, -dot(cross(b, apply(base, a)), line), a)
    minors = cofactors((top, middle, bottom))
    return scale(1 / dot(top, minors[0]), apply(minors, right))


@inline
def through_plane(base: Matrix, epipole: Vector, plane: Vector) -> Matrix:
    top, middle = add_scaled(base[0], epipole[0], plane), add_scaled(base[1], epipole[1], plane)
    return top, middle, add_scaled(base[2], epipole[2], plane)


@inline
def stored_homography(search: Search) -> Matrix:
    return _read_homography(search.degenerate_subset, 0, 1)


@inline
def squared_parallax(search: Search, index: int) -> float:
    rows, homography = search.matches.rows, stored_homography(search)
    a, b = ray(row_point(rows, 0, index)), ray(row_point(rows, 1, index))
    squares = squared_distance(in_image(apply(homography, a), b), b)
    return squares / f32(search.matches.constants.target_weight)


@inline
def is_in_degenerate_subset(search: Search, index: int) -> bool:
    return squared_parallax(search, index) < f32((_OFF * search.threshold) ** 2)


@shared
def _put_plane(search: Search, base: Matrix, epipole: Vector, first: int, count: int) -> None:
    plane = fit_plane(search, base, epipole, first, count)
    write(search.degenerate_subset, 0, 1, through_plane(base, epipole, plane))


@shared
def _bring_forward(search: Search, listed: int, moves: bool) -> int:
    """Count the listed matches of the plane. With `moves`, they go to the front of the list."""
    indices, members = search.fitting.indices, 0
    for k in range(listed):
        if squared_parallax(search, i64(indices[k])) < f32((_ON * search.threshold) ** 2):
            if moves:
                indices[members], indices[k] = indices[k], indices[members]
            members += 1
    return members


@shared
def are_alike(search: Search, fitted: Matrix, simpler: Matrix, listed: int) -> bool:
    """Whether two homographies differ by less than the listed matches miss the first."""
    rows, gaps, errors = search.matches.rows, 0.0, listed * searched(0.0) ** 2
    for k in range(listed):
        index = i64(search.fitting.indices[k])
        a, b = ray(in_double(row_point(rows, 0, index))), ray(in_double(row_point(rows, 1, index)))
        moved = in_image(apply(fitted, a), b)
        gaps += squared_distance(moved, in_image(apply(simpler, a), b))
        errors += squared_distance(moved, b)
    return gaps < errors


@inline
def through_parallax(search: Search, sources: Sample, targets: Sample) -> tuple[Matrix, Vector]:
    """[e]x H and e, where the lines meet along which two matches leave the plane."""
    homography = stored_homography(search)
    first = cross(apply(homography, ray(sources[0])), ray(targets[0]))
    second = cross(apply(homography, ray(sources[1])), ray(targets[1]))
    epipole = normalize(cross(first, second))
    matrix = multiply(cross_matrix(epipole), homography)
    return times(f32(1) / math.sqrt(inner(matrix, matrix)), matrix), epipole


@shared
def find_plane(search: Search, matrix: Matrix, epipole: Vector, inliers: int) -> int:
    """How many of the listed inliers lie in one plane, if half do; else 0.

    They go to the front of the list, and the plane's homography is stored.
    """
    base = multiply(cross_matrix(epipole), matrix)
    listed, best, most = min(inliers, _WITNESSES), 0, 0
    for first in range(0, listed - 2, 2 if listed == _WITNESSES else 1):
        _put_plane(search, base, epipole, first, 3)
        members = _bring_forward(search, listed, False)
        if members > most:
            best, most = first, members
    if 2 * most < _MUCH * listed:
        return 0
    _put_plane(search, base, epipole, best, 3)
    for _ in range(_REFITS):
        _put_plane(search, base, epipole, 0, _bring_forward(search, inliers, True))
    members = _bring_forward(search, inliers, True)
    return members if members >= _MUCH * inliers else 0


def plane_finder(constraint_of: Callable[[Model], tuple[Matrix, Vector]]) -> Any:
    """A `find_degenerate_subset`, from a model's matrix and its epipole in the second image."""

    @shared
    def find_degenerate_subset(search: Search, model: Model, inliers: int) -> bool:
        matrix, epipole = constraint_of(model)
        return find_plane(search, matrix, epipole, inliers) > 0

    return find_degenerate_subset
