"""Sampson's distance from a match to an epipolar constraint b' M a = 0."""

import math
from typing import NamedTuple

from lrbench.estimation.simd.decorators import inline
from lrbench.estimation.simd.intrinsics import like
from lrbench.estimation.simd.vectors import Matrix, Vector, apply, combine, dot


class Views(NamedTuple):
    source_weight: float
    target_weight: float
    """The squared length of the residual's unit, in each image's frame."""
    threshold: float
    tolerance: float
    position_tolerance: float
    """Of the latent vector, and of its translation if it has one."""


@inline
def ray(point: Vector) -> Vector:
    return point[0], point[1], like(point[0], 1)


@inline
def _parts(
    views: Views, matrix: Matrix, a: Vector, b: Vector
) -> tuple[float, float, Vector, Vector]:
    """The constraint's value, its squared gradient, and the two epipolar lines."""
    there, back = apply(matrix, a), combine(b, matrix)
    squares = like(a[0], views.target_weight) * (there[0] * there[0] + there[1] * there[1])
    squares += like(a[0], views.source_weight) * (back[0] * back[0] + back[1] * back[1])
    return dot(b, there), squares, there, back


@inline
def sampson(views: Views, matrix: Matrix, source: Vector, target: Vector) -> tuple[float, float]:
    value, squares, _, _ = _parts(views, matrix, ray(source), ray(target))
    return value * value, squares


@inline
def corrected(
    views: Views, matrix: Matrix, source: Vector, target: Vector
) -> tuple[Vector, Vector, float, float]:
    """The nearest match that meets the constraint, 1 over the gradient's length, and the distance.

    A change D of the matrix changes the distance by b' D a at that match, over that length.
    """
    value, squares, there, back = _parts(views, matrix, ray(source), ray(target))
    inverse = 1 / math.sqrt(squares)
    first = value * inverse * inverse * views.source_weight
    second = value * inverse * inverse * views.target_weight
    a = source[0] - first * back[0], source[1] - first * back[1], 1.0
    b = target[0] - second * there[0], target[1] - second * there[1], 1.0
    return a, b, inverse, value * inverse
