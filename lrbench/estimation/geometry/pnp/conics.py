"""Where two conics meet, without a branch. A conic is a symmetric 3x3 matrix."""

import math

import numpy as np

from lrbench.estimation.simd.decorators import f32, i32, inline
from lrbench.estimation.simd.intrinsics import select
from lrbench.estimation.simd.vectors import (
    Matrix,
    Vector,
    add,
    add_scaled,
    apply,
    cofactors,
    dot,
    longest,
    scale,
    subtract,
    transpose,
)

Cubic = tuple[float, float, float, float]

_GRAZING = f32(1e-4)  # a line that misses a conic by this little touches it, rounding aside


@inline
def _rough_cube_root(x: float) -> float:
    """Within 4%: a third of the float's bits is about a third of its logarithm."""
    # The constant is two thirds of the exponent's bias, less what centres the error.
    return i32(i32(f32(f32(x).view(np.int32)) * f32(1 / 3)) + i32(709921077)).view(np.float32)


@inline
def _isolated_root(b: float, c: float, d: float) -> float:
    """The real root of x^3 + b x^2 + c x + d that lies farthest from the other two."""
    shift = b * f32(1 / 3)
    p = c - b * shift
    q = d + shift * (f32(2) * shift * shift - c)
    # With x = -sign(q) s - shift, s is the one positive root of s^3 + p s - |q|. That cubic is
    # convex, so Newton's method falls straight to it from this upper bound.
    size = abs(q)
    root = _rough_cube_root(size) * f32(1.04)
    s = select(p < f32(0), math.sqrt(root * root - p), size / (root * root * f32(0.6) + p))
    s = (f32(2) * s * s * s + size) / (f32(3) * s * s + p)
    s = (f32(2) * s * s * s + size) / (f32(3) * s * s + p)
    x = -math.copysign(s, q) - shift
    # The last step is on the cubic itself, which the shift has not rounded.
    return x - (((x + b) * x + c) * x + d) / ((f32(3) * x + f32(2) * b) * x + c)


@inline
def singular_weights(cubic: Cubic) -> tuple[float, float]:
    """Weights of the two conics whose sum is a pair of lines through their common points."""
    swap = abs(cubic[0]) > abs(cubic[3])
    d, c, b, a = select(swap, (cubic[3], cubic[2], cubic[1], cubic[0]), cubic)
    already_lines = abs(a) <= f32(1e-7) * (abs(b) + abs(c))
    x = select(already_lines, f32(0), _isolated_root(b / a, c / a, d / a))
    return select(swap, (x, f32(1)), (f32(1), x))


@inline
def weighted_sum(weights: tuple[float, float], first: Matrix, second: Matrix) -> Matrix:
    return (
        add_scaled(scale(weights[0], first[0]), weights[1], second[0]),
        add_scaled(scale(weights[0], first[1]), weights[1], second[1]),
        add_scaled(scale(weights[0], first[2]), weights[1], second[2]),
    )


@inline
def split(lines: Matrix) -> tuple[Vector, Vector]:
    """The two lines l and m of the conic l m' + m l'; NaN if they are not real."""
    minors = cofactors(lines)  # -p p', where p is the point that both lines pass through
    row, corner = select(
        minors[0][0] < minors[1][1], (minors[0], minors[0][0]), (minors[1], minors[1][1])
    )
    row, corner = select(minors[2][2] < corner, (minors[2], minors[2][2]), (row, corner))
    x, y, z = scale(f32(1) / math.sqrt(-corner), row)
    # Adding the cross-product matrix of p leaves 2 l m': its rows are m and its columns l.
    zero = f32(0)
    outer = (
        add(lines[0], (zero, -z, y)),
        add(lines[1], (z, zero, -x)),
        subtract(lines[2], (y, -x, zero)),
    )
    columns = transpose(outer)
    return longest(outer[0], outer[1], outer[2]), longest(columns[0], columns[1], columns[2])


@inline
def intersect(line: Vector, conic: Matrix) -> tuple[Vector, Vector]:
    """The two homogeneous points of `line` on `conic`; NaN if there are none."""
    to_unit = f32(1) / math.sqrt(line[0] * line[0] + line[1] * line[1])
    nx, ny, offset = scale(to_unit, line)
    foot, along = (-offset * nx, -offset * ny, f32(1)), (-ny, nx, f32(0))
    pulled = apply(conic, foot)
    a, b, c = dot(along, apply(conic, along)), dot(along, pulled), dot(foot, pulled)
    discriminant = b * b - a * c
    grazes = discriminant > -_GRAZING * (b * b + f32(0.01) * a * a)
    k = -b - math.copysign(math.sqrt(select(grazes, abs(discriminant), discriminant)), b)
    # The roots k / a and c / k, each free of cancellation
    return add_scaled(scale(a, foot), k, along), add_scaled(scale(k, foot), c, along)
