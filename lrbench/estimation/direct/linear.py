"""Conditioned matches, and the least eigenvector that a linear fit to them ends in."""

import math
from typing import NamedTuple

from lrbench.estimation.simd.decorators import inline, shared
from lrbench.estimation.simd.memory import Doubles, read_vector, stack_of, write
from lrbench.estimation.simd.vectors import Matrix, Vector, add_scaled

Frame = Vector
"""A centre, and the factor that follows its subtraction."""
Match = tuple[Vector, Vector]
"""Both points are homogeneous."""

ZEROS = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
SINGULAR = 1e-16
"""An eigenvalue, over the sum of all, that rounding alone can give."""
_MOST_SWEEPS = 30  # a bound on the time; they converge quadratically, in five or six
_room_for_three = stack_of(18)


class Pairs(NamedTuple):
    source: Doubles
    target: Doubles
    size: int
    source_frame: Frame
    target_frame: Frame


@inline
def as_given(source: Doubles, target: Doubles, size: int) -> Pairs:
    return Pairs(source, target, size, (0.0, 0.0, 1.0), (0.0, 0.0, 1.0))


@inline
def conditioned(pairs: Pairs) -> Pairs:
    source, target, size, _, _ = pairs
    return Pairs(source, target, size, _frame_of(source, size), _frame_of(target, size))


@shared
def _frame_of(points: Doubles, size: int) -> Frame:
    """In which they lie at a mean distance of root 2 from the origin (Hartley, 1997)."""
    x = y = distances = 0.0
    for row in range(size):
        x, y = x + points[2 * row], y + points[2 * row + 1]
    x, y = x / size, y / size
    for row in range(size):
        distances += math.sqrt((points[2 * row] - x) ** 2 + (points[2 * row + 1] - y) ** 2)
    return x, y, math.sqrt(2) * size / distances


@inline
def _point(points: Doubles, row: int, frame: Frame) -> Vector:
    x, y, factor = frame
    return factor * (points[2 * row] - x), factor * (points[2 * row + 1] - y), 1.0


@inline
def match_of(pairs: Pairs, row: int) -> Match:
    source = _point(pairs.source, row, pairs.source_frame)
    return source, _point(pairs.target, row, pairs.target_frame)


@inline
def into(frame: Frame) -> Matrix:
    x, y, factor = frame
    return (factor, 0.0, -factor * x), (0.0, factor, -factor * y), (0.0, 0.0, 1.0)


@inline
def plus_square(total: Matrix, weight: float, a: Vector) -> Matrix:
    """total + weight a a'. The sum is symmetric, so that only six entries are computed."""
    top = add_scaled(total[0], weight * a[0], a)
    middle = add_scaled(total[1], weight * a[1], a)
    last = total[2][2] + weight * a[2] * a[2]
    return top, (top[1], middle[1], middle[2]), (top[2], middle[2], last)


@inline
def least_of_three(symmetric: Matrix) -> Vector:
    room = _room_for_three()
    write(room, 0, 1, symmetric)
    return read_vector(room, least_eigenvector(room, 3), 1)


@shared
def least_eigenvector(room: Doubles, size: int) -> int:
    """Its offset in `room`, which starts with a symmetric matrix and has space for a second.

    By Jacobi's rotations. The vector is NaN if the next eigenvalue is 0 too.
    """
    vectors, trace = size * size, 0.0
    for k in range(vectors):
        room[vectors + k] = k % (size + 1) == 0
        trace += room[k] * room[vectors + k]
    for _ in range(_MOST_SWEEPS):
        if not _sweep(room, size, SINGULAR * trace):
            break
    least, vanishing = 0, 0
    for k in range(size):
        least = k if room[k * (size + 1)] < room[least * (size + 1)] else least
        vanishing += not room[k * (size + 1)] > SINGULAR * trace
    if vanishing > 1:
        room[vectors + least * size] = math.nan
    return vectors + least * size


@inline
def _sweep(room: Doubles, size: int, negligible: float) -> bool:
    """Turn each entry off the diagonal to 0; return whether any needed it."""
    has_turned = False
    for p in range(size):
        for q in range(p + 1, size):
            entry = room[p * size + q]
            if abs(entry) > negligible:
                gap = room[q * size + q] - room[p * size + p]
                tangent = 2 * entry / (gap + math.copysign(math.sqrt(gap**2 + 4 * entry**2), gap))
                cosine, has_turned = 1 / math.sqrt(1 + tangent**2), True
                turn = cosine, cosine * tangent
                _turn(room, p * size, q * size, 1, size, turn)
                _turn(room, p, q, size, size, turn)
                _turn(room, (size + p) * size, (size + q) * size, 1, size, turn)
    return has_turned


@inline
def _turn(
    room: Doubles, first: int, second: int, step: int, size: int, turn: tuple[float, float]
) -> None:
    for k in range(0, size * step, step):
        a, b = room[first + k], room[second + k]
        room[first + k], room[second + k] = turn[0] * a - turn[1] * b, turn[1] * a + turn[0] * b
