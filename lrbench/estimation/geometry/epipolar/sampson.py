"""Sampson's distance from a match to an epipolar constraint b' M a = 0.

An image's points lie in the plane z = 1 or, if they have three coordinates, on the unit sphere.
"""

import math
from typing import NamedTuple

from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.simd.decorators import inline
from lrbench.estimation.simd.intrinsics import like
from lrbench.estimation.simd.vectors import Matrix, Vector, add_scaled, apply, combine, dot, scale

IS_SPHERE = SHAPE.point_dimension == 3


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
    return point[0], point[1], point[2] if IS_SPHERE else like(point[0], 1)


@inline
def in_image(direction: Vector, near: Vector) -> Vector:
    """The ray of this direction. On the sphere it or its opposite, whichever is `near`."""
    if IS_SPHERE:
        length = math.copysign(math.sqrt(dot(direction, direction)), dot(direction, near))
        return scale(like(length, 1) / length, direction)
    return direction[0] / direction[2], direction[1] / direction[2], like(direction[0], 1)


@inline
def gradient(line: Vector, at: Vector) -> Vector:
    """That of a line's equation, within the image."""
    return add_scaled(line, -dot(line, at), at) if IS_SPHERE else (line[0], line[1], like(at[0], 0))


@inline
def squared_length(gradient: Vector) -> float:
    return dot(gradient, gradient) if IS_SPHERE else gradient[0] ** 2 + gradient[1] ** 2


@inline
def _parts(
    views: Views, matrix: Matrix, a: Vector, b: Vector
) -> tuple[float, float, Vector, Vector]:
    """The constraint's value, its squared gradient, and its gradients in the two images."""
    line = apply(matrix, a)
    there, back = gradient(line, b), gradient(combine(b, matrix), a)
    squares = like(a[0], views.target_weight) * squared_length(there)
    squares += like(a[0], views.source_weight) * squared_length(back)
    return dot(b, line), squares, there, back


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
    a, b = add_scaled(ray(source), -first, back), add_scaled(ray(target), -second, there)
    return a, b, inverse, value * inverse
