"""The eight-point algorithm, and the distances from epipolar lines."""

from lrbench.estimation.direct.linear import (
    ZEROS,
    Match,
    Pairs,
    into,
    least_eigenvector,
    least_of_three,
    match_of,
    plus_square,
)
from lrbench.estimation.simd.decorators import inline, shared
from lrbench.estimation.simd.memory import reader, stack_of, write_each
from lrbench.estimation.simd.vectors import (
    Matrix,
    add_scaled,
    apply,
    combine,
    dot,
    multiply,
    transpose,
)

_room, _read_matrix = stack_of(2 * 81), reader(3, 3)


@shared
def eight_point(pairs: Pairs) -> Matrix:
    """A match's equation is b (x) a, so each 3x3 block of the normal matrix sums b_i b_j a a'."""
    room = _room()
    for i in range(3):
        for j in range(i + 1):
            block = ZEROS
            for row in range(pairs.size):
                a, b = match_of(pairs, row)
                block = plus_square(block, _entry(b, i) * _entry(b, j), a)
            write_each(room, 27 * i + 3 * j, 9, 1, block)
            write_each(room, 27 * j + 3 * i, 9, 1, block)
    matrix = _of_rank_two(_read_matrix(room, least_eigenvector(room, 9), 1))
    return multiply(transpose(into(pairs.target_frame)), multiply(matrix, into(pairs.source_frame)))


@inline
def _entry(point: tuple[float, float, float], axis: int) -> float:
    """An index would keep the loop from being vectorised."""
    return (axis == 0) * point[0] + (axis == 1) * point[1] + (axis == 2)


@inline
def _of_rank_two(matrix: Matrix) -> Matrix:
    """The nearest one: without its least singular direction."""
    (a, b, c), v = matrix, least_of_three(multiply(transpose(matrix), matrix))
    return add_scaled(a, -dot(a, v), v), add_scaled(b, -dot(b, v), v), add_scaled(c, -dot(c, v), v)


@inline
def is_near_lines(matrix: Matrix, match: Match, limit: float) -> bool:
    """`limit` is a squared distance."""
    there, back = apply(matrix, match[0]), combine(match[1], matrix)
    slope = min(there[0] ** 2 + there[1] ** 2, back[0] ** 2 + back[1] ** 2)
    return dot(match[1], there) ** 2 / slope <= limit
