"""The homography of the least squared error in the target: a linear fit, then Levenberg-Marquardt.

In both, H's first two rows follow from its last, so they are eliminated. That leaves 3x3 systems.
"""

import math
from typing import NamedTuple

from lrbench.estimation.direct.linear import (
    SINGULAR,
    ZEROS,
    Match,
    Pairs,
    into,
    least_of_three,
    match_of,
    plus_square,
)
from lrbench.estimation.simd.decorators import inline, shared
from lrbench.estimation.simd.memory import times
from lrbench.estimation.simd.vectors import (
    Matrix,
    add,
    add_scaled,
    apply,
    cofactors,
    dot,
    inner,
    multiply,
    plus,
    scale,
    transpose,
)

_MOST_STEPS = 30  # a bound on the time; without outliers, two or three are taken
_SETTLED = 1e-10  # a gain, as a share of the squared errors
_IDENTITY = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)


class _Sums(NamedTuple):
    """Of a a' times 1, u, v and u^2 + v^2, for equations that take the point a to (u, v)."""

    plain: Matrix
    by_u: Matrix
    by_v: Matrix
    by_squares: Matrix


@inline
def _with_match(sums: _Sums, match: Match) -> _Sums:
    a, (u, v, _) = match
    return _Sums(
        plus_square(sums.plain, 1.0, a),
        plus_square(sums.by_u, u, a),
        plus_square(sums.by_v, v, a),
        plus_square(sums.by_squares, u * u + v * v, a),
    )


@inline
def _inverse(matrix: Matrix) -> Matrix:
    """NaN if it is singular."""
    minors = cofactors(matrix)
    determinant = dot(matrix[0], minors[0])
    is_regular = determinant**2 > SINGULAR**2 * inner(matrix, matrix) ** 3
    return times(1 / determinant if is_regular else math.nan, transpose(minors))


@shared
def _eliminate(sums: _Sums, damping: float) -> tuple[Matrix, Matrix, Matrix, Matrix]:
    """The first block's inverse, the first two rows per last row, and the last row's own system."""
    inverse = _inverse(plus(sums.plain, damping, _IDENTITY))
    top, middle = multiply(inverse, sums.by_u), multiply(inverse, sums.by_v)
    rest = plus(plus(sums.by_squares, damping, _IDENTITY), -1.0, multiply(sums.by_u, top))
    return inverse, top, middle, plus(rest, -1.0, multiply(sums.by_v, middle))


@inline
def _linear_fit(pairs: Pairs) -> Matrix:
    sums = _Sums(ZEROS, ZEROS, ZEROS, ZEROS)
    for row in range(pairs.size):
        sums = _with_match(sums, match_of(pairs, row))
    _, top, middle, rest = _eliminate(sums, 0.0)
    bottom = least_of_three(rest)
    return apply(top, bottom), apply(middle, bottom), bottom


@inline
def squared_error(matrix: Matrix, match: Match) -> float:
    x, y, w = apply(matrix, match[0])
    return (x / w - match[1][0]) ** 2 + (y / w - match[1][1]) ** 2


@shared
def _linearise(pairs: Pairs, matrix: Matrix) -> tuple[_Sums, Matrix, float]:
    """The normal equations, their right side, and the sum of the squared errors."""
    sums, (top, middle, bottom), total = _Sums(ZEROS, ZEROS, ZEROS, ZEROS), ZEROS, 0.0
    for row in range(pairs.size):
        a, b = match_of(pairs, row)
        a = scale(1 / dot(matrix[2], a), a)
        u, v, _ = image = apply(matrix, a)
        sums, miss_u, miss_v = _with_match(sums, (a, image)), b[0] - u, b[1] - v
        top, middle = add_scaled(top, miss_u, a), add_scaled(middle, miss_v, a)
        bottom = add_scaled(bottom, -u * miss_u - v * miss_v, a)
        total += miss_u * miss_u + miss_v * miss_v
    return sums, (top, middle, bottom), total


@inline
def _step(sums: _Sums, right: Matrix, matrix: Matrix, damping: float) -> Matrix:
    size = sums.plain[0][0] + sums.plain[1][1] + sums.plain[2][2]
    inverse, top, middle, rest = _eliminate(sums, damping * size)
    rest = plus_square(rest, size, matrix[2])  # which holds H's free scale
    pull = add(right[2], add(apply(transpose(top), right[0]), apply(transpose(middle), right[1])))
    bottom = apply(_inverse(rest), pull)
    first = add(apply(inverse, right[0]), apply(top, bottom))
    return first, add(apply(inverse, right[1]), apply(middle, bottom)), bottom


@shared
def least_squares(pairs: Pairs) -> Matrix:
    matrix, damping = _linear_fit(pairs), 1e-9
    sums, right, total = _linearise(pairs, matrix)
    for _ in range(_MOST_STEPS if pairs.size > 4 else 0):
        step = _step(sums, right, matrix, damping)
        if not inner(step, right) > _SETTLED * total:
            break
        moved = plus(matrix, 1.0, step)
        trial = _linearise(pairs, moved)
        if trial[2] < total:
            matrix, (sums, right, total), damping = moved, trial, damping / 10
        else:
            damping = max(10 * damping, 1e-3)
    exists = math.nan if math.isnan(_inverse(matrix)[0][0]) else 1.0
    out_of = times(exists, transpose(cofactors(into(pairs.target_frame))))
    return multiply(out_of, multiply(matrix, into(pairs.source_frame)))
