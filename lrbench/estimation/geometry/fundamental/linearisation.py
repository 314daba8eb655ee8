"""Least squares on Sampson's distance, among the matrices of rank 2.

With orthonormal bases u and v whose third vectors are the epipoles, a step adds multiples of each
u_i v_j' but two: the last would raise the rank, and the first stands for the scale.
"""

import math

from lrbench.estimation.geometry.epipolar.sampson import Views, corrected, sampson
from lrbench.estimation.geometry.usual import Equation, Step
from lrbench.estimation.simd.decorators import inline
from lrbench.estimation.simd.memory import times
from lrbench.estimation.simd.vectors import (
    Matrix,
    Model,
    Vector,
    apply,
    cofactors,
    cross,
    dot,
    inner,
    longest,
    multiply,
    normalize,
    plus,
    scale,
    transpose,
)


@inline
def residual(views: Views, matrix: Model, source: Vector, target: Vector) -> tuple[float, float]:
    return sampson(views, matrix, source, target)


@inline
def _null_vector(minors: Matrix) -> Vector:
    return normalize(longest(minors[0], minors[1], minors[2]))


@inline
def constraint_of(matrix: Model) -> tuple[Matrix, Vector]:
    """With its epipole in the second image."""
    return matrix, _null_vector(transpose(cofactors(matrix)))


@inline
def _bases(matrix: Model) -> tuple[Matrix, Matrix]:
    v, there = normalize(longest(matrix[0], matrix[1], matrix[2])), constraint_of(matrix)[1]
    u, here = normalize(apply(matrix, v)), _null_vector(cofactors(matrix))
    return (u, cross(there, u), there), (v, cross(here, v), here)


@inline
def linearise(views: Views, matrix: Model, source: Vector, target: Vector) -> tuple[Equation]:
    a, b, inverse, distance = corrected(views, matrix, source, target)
    u, v = _bases(matrix)
    (p, q, r), (x, y, z) = scale(inverse, apply(u, b)), apply(v, a)
    return (((p * y, p * z, q * x), (q * y, q * z, r * x), (r * y, 0.0, distance)),)


@inline
def take_step(matrix: Model, step: Step) -> Model:
    (a, b, c), (d, e, f), (g, _, _) = step
    u, v = _bases(matrix)
    change = multiply(transpose(u), multiply(((0.0, a, b), (c, d, e), (f, g, 0.0)), v))
    moved = of_rank_two(plus(matrix, 1.0, change))
    return times(1 / math.sqrt(inner(moved, moved)), moved)


@inline
def of_rank_two(matrix: Matrix) -> Matrix:
    """Newton's steps to a determinant of 0."""
    for _ in range(4):
        minors = cofactors(matrix)
        matrix = plus(matrix, -dot(matrix[0], minors[0]) / inner(minors, minors), minors)
    return matrix
