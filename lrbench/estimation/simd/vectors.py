"""3-vectors and 3x3 matrices as tuples, which live in registers and vectorise across lanes.

Each helper works in the precision of its arguments.
"""

import math
from typing import Any

from lrbench.estimation.simd.decorators import inline
from lrbench.estimation.simd.intrinsics import like, select

Vector = tuple[float, float, float]
Matrix = tuple[Vector, Vector, Vector]
"""Three rows."""
Model = Any
Sample = Any
"""Tuples of as many vectors as the problem's shape says: a model, and one side of a sample."""


@inline
def add(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inline
def subtract(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inline
def scale(factor: float, a: Vector) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]


@inline
def add_scaled(a: Vector, factor: float, b: Vector) -> Vector:
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@inline
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline
def squared_distance(a: Vector, b: Vector) -> float:
    difference = subtract(a, b)
    return dot(difference, difference)


@inline
def normalize(a: Vector) -> Vector:
    return scale(like(a[0], 1) / math.sqrt(dot(a, a)), a)


@inline
def longest(a: Vector, b: Vector, c: Vector) -> Vector:
    aa, bb = dot(a, a), dot(b, b)
    return select(dot(c, c) > select(aa > bb, aa, bb), c, select(aa > bb, a, b))


@inline
def apply(m: Matrix | Model, a: Vector) -> Vector:
    """m a"""
    return dot(m[0], a), dot(m[1], a), dot(m[2], a)


@inline
def combine(weights: Vector, m: Matrix | Model) -> Vector:
    """The weighted sum of the rows: m' weights."""
    return add_scaled(add_scaled(scale(weights[0], m[0]), weights[1], m[1]), weights[2], m[2])


@inline
def multiply(left: Matrix, right: Matrix | Model) -> Matrix:
    return combine(left[0], right), combine(left[1], right), combine(left[2], right)


@inline
def plus(a: Matrix, factor: float, b: Matrix) -> Matrix:
    """a + factor b"""
    top, middle = add_scaled(a[0], factor, b[0]), add_scaled(a[1], factor, b[1])
    return top, middle, add_scaled(a[2], factor, b[2])


@inline
def transpose(m: Matrix) -> Matrix:
    return (m[0][0], m[1][0], m[2][0]), (m[0][1], m[1][1], m[2][1]), (m[0][2], m[1][2], m[2][2])


@inline
def cofactors(m: Matrix | Model) -> Matrix:
    """The transposed inverse times the determinant."""
    return cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1])


@inline
def inner(a: Matrix, b: Matrix) -> float:
    """The sum of the entries' products."""
    return dot(a[0], b[0]) + dot(a[1], b[1]) + dot(a[2], b[2])


@inline
def perpendicular(unit: Vector) -> Vector:
    """Where the shortest turn from the nearer pole to `unit` takes the x axis."""
    x, y, z = unit
    factor = x / (1 + abs(z))
    return 1 - factor * x, -factor * y, -x * math.copysign(1.0, z)


@inline
def cross_matrix(a: Vector) -> Matrix:
    """[a]x, which takes b to a x b."""
    zero = like(a[0], 0)
    return (zero, -a[2], a[1]), (a[2], zero, -a[0]), (-a[1], a[0], zero)


@inline
def pencil_cubic(first: Matrix, second: Matrix) -> tuple[float, float, float, float]:
    """det(first + x second), by rising powers of x."""
    first_cofactors, second_cofactors = cofactors(first), cofactors(second)
    return (
        dot(first[0], first_cofactors[0]),
        inner(first_cofactors, second),
        inner(second_cofactors, first),
        dot(second[0], second_cofactors[0]),
    )
