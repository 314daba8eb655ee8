"""P3P with all its solutions, in float32 and without a branch.

Like Ding et al., "Revisiting the P3P Problem" (CVPR 2023), it intersects two conics by way of a
pair of lines in their pencil. The unknowns are different: depths d (1 + s x), d (1 + s y) and d,
where s is the angular size of the triangle, and chords in place of cosines. Nothing cancels
then when the bearings are close together, so single precision is enough.
"""

import math
from collections.abc import Callable

from lrbench.estimation.geometry.motion import axes_of, centroid, motion_between
from lrbench.estimation.geometry.pnp.conics import (
    intersect,
    singular_weights,
    split,
    weighted_sum,
)
from lrbench.estimation.search.gathering import gather
from lrbench.estimation.search.matches import Matches
from lrbench.estimation.search.workspace import (
    CHOSEN,
    DRAWN,
    FLAG,
    MODEL,
    SAMPLE,
    SCRATCH,
    STRIDE,
    Batch,
    compact,
    gathered,
    get,
    get_index,
    get_vector,
    put,
    put_index,
    whole_vectors,
)
from lrbench.estimation.simd.decorators import f32, inline, shared
from lrbench.estimation.simd.intrinsics import copy_eight, select
from lrbench.estimation.simd.vectors import (
    Matrix,
    Model,
    Vector,
    add_scaled,
    cofactors,
    combine,
    dot,
    pencil_cubic,
    scale,
    squared_distance,
    subtract,
)

_CHUNK = 128  # samples at a time: their intermediate values stay in the first-level cache

# Each stage is a loop of its own, since a short body lets the processor overlap its iterations.
_LINES = SCRATCH  # 6 rows: the first conic, then the two lines
_CONIC = SCRATCH + 6  # 6 rows
_SIZE = SCRATCH + 12
_ROOTS = SCRATCH + 13  # 2 rows: the first two depths over the third, for 4 x _CHUNK solutions
_DEPTHS = SCRATCH + 15  # 3 rows, for the valid solutions
_CUBIC = SCRATCH + 18  # 4 rows: its coefficients, then the weights that its root gives
_POSE = SCRATCH + 18  # 12 rows


@inline
def _squared_sides(corners: Matrix) -> Vector:
    """Each side under the number of the corner that it faces."""
    a, b, c = corners
    return squared_distance(b, c), squared_distance(a, c), squared_distance(a, b)


@inline
def _conics(sides: Vector, chords: Vector, size: float) -> tuple[Matrix, Matrix]:
    """The three laws of cosines, (di - dj)^2 + chord di dj = side, with d eliminated."""
    zero, half, one, two = f32(0), f32(0.5), f32(1), f32(2)
    linear, constant = scale(half / size, chords), scale(one / (size * size), chords)
    # Two of the laws, each less its share of the sum of all three: no side is a divisor.
    mixed, sum_x, sum_y = half * chords[2] - one, linear[1] + linear[2], linear[0] + linear[2]
    total = (two, mixed, sum_x), (mixed, two, sum_y), (sum_x, sum_y, one)
    q, p, _ = scale(-one / (sides[0] + sides[1] + sides[2]), sides)
    return (
        (
            add_scaled((one, zero, linear[1]), p, total[0]),
            scale(p, total[1]),
            add_scaled((linear[1], zero, constant[1]), p, total[2]),
        ),
        (
            scale(q, total[0]),
            add_scaled((zero, one, linear[0]), q, total[1]),
            add_scaled((zero, linear[0], constant[0]), q, total[2]),
        ),
    )


@inline
def _put_conic(batch: Batch, row: int, lane: int, m: Matrix) -> None:
    put(batch, row, lane, m[0])
    put(batch, row + 3, lane, (m[1][1], m[1][2], m[2][2]))


@inline
def _get_conic(batch: Batch, row: int, lane: int) -> Matrix:
    top, rest = get_vector(batch, row, lane), get_vector(batch, row + 3, lane)
    return top, (top[1], rest[0], rest[1]), (top[2], rest[1], rest[2])


@inline
def _put_root(batch: Batch, at: int, root: Vector, size: float) -> None:
    factor = size / root[2]
    first, second = f32(1) + factor * root[0], f32(1) + factor * root[1]
    put(batch, _ROOTS, at, first)
    put(batch, _ROOTS + 1, at, second)
    put_index(batch, FLAG, at, (first > f32(0)) & (second > f32(0)))


@inline
def _sides_at(depths: Vector, chords: Vector) -> Vector:
    a, b, c = depths
    return (
        (b - c) * (b - c) + chords[0] * b * c,
        (a - c) * (a - c) + chords[1] * a * c,
        (a - b) * (a - b) + chords[2] * a * b,
    )


@inline
def _depths(ratios: Vector, sides: Vector, chords: Vector) -> Vector:
    """The depths at the triangle's true size, after a Newton step on the laws of cosines."""
    ones, zero, two = (f32(1), f32(1), f32(1)), f32(0), f32(2)
    depths = scale(math.sqrt(dot(ones, sides) / dot(ones, _sides_at(ratios, chords))), ratios)
    a, b, c = depths
    jacobian = (
        (zero, two * (b - c) + chords[0] * c, two * (c - b) + chords[0] * b),
        (two * (a - c) + chords[1] * c, zero, two * (c - a) + chords[1] * a),
        (two * (a - b) + chords[2] * b, two * (b - a) + chords[2] * a, zero),
    )
    minors, error = cofactors(jacobian), subtract(_sides_at(depths, chords), sides)
    polished = add_scaled(depths, f32(-1) / dot(jacobian[0], minors[0]), combine(error, minors))
    # At a double root the Jacobian is singular, and the step may do harm.
    remaining = squared_distance(_sides_at(polished, chords), sides)
    return select(remaining < dot(error, error), polished, depths)


@inline
def _pose(points: Matrix, bearings: Matrix, depths: Vector) -> Model:
    a, b, c = (
        scale(depths[0], bearings[0]),
        scale(depths[1], bearings[1]),
        scale(depths[2], bearings[2]),
    )
    return motion_between(
        axes_of(subtract(points[1], points[0]), subtract(points[2], points[0])),
        centroid(points[0], points[1], points[2]),
        axes_of(subtract(b, a), subtract(c, a)),
        centroid(a, b, c),
    )


@inline
def _find_roots(batch: Batch, count: int) -> None:
    """Solution k of gathered sample `lane` goes to _ROOTS and FLAG at k x _CHUNK + lane."""
    for lane in range(whole_vectors(count)):
        sides = _squared_sides(gathered(batch, 0, lane))
        chords = _squared_sides(gathered(batch, 1, lane))
        size = math.sqrt(chords[0] + chords[1] + chords[2])
        first, second = _conics(sides, chords, size)
        _put_conic(batch, _LINES, lane, first)
        _put_conic(batch, _CONIC, lane, second)
        put(batch, _SIZE, lane, size)
        d, c, b, a = pencil_cubic(first, second)
        put(batch, _CUBIC, lane, (d, c, b))
        put(batch, _CUBIC + 3, lane, a)
    for lane in range(whole_vectors(count)):
        d, c, b = get_vector(batch, _CUBIC, lane)
        weights = singular_weights((d, c, b, get(batch, _CUBIC + 3, lane)))
        put(batch, _CUBIC, lane, weights[0])
        put(batch, _CUBIC + 1, lane, weights[1])
    for lane in range(whole_vectors(count)):
        first, second = _get_conic(batch, _LINES, lane), _get_conic(batch, _CONIC, lane)
        weights = get(batch, _CUBIC, lane), get(batch, _CUBIC + 1, lane)
        left, right = split(weighted_sum(weights, first, second))
        # The lines cut whichever conic they resemble less.
        _put_conic(batch, _CONIC, lane, select(abs(weights[0]) > abs(weights[1]), second, first))
        put(batch, _LINES, lane, left)
        put(batch, _LINES + 3, lane, right)
    for line in range(2):
        for lane in range(whole_vectors(count)):
            near, far = intersect(
                get_vector(batch, _LINES + 3 * line, lane), _get_conic(batch, _CONIC, lane)
            )
            _put_root(batch, 2 * line * _CHUNK + lane, near, get(batch, _SIZE, lane))
            _put_root(batch, (2 * line + 1) * _CHUNK + lane, far, get(batch, _SIZE, lane))
    for solution in range(4):
        for lane in range(count, _CHUNK):
            put_index(batch, FLAG, solution * _CHUNK + lane, 0)


@inline
def _write_poses(batch: Batch, found: int, hypotheses: int) -> None:
    """Of the gathered solutions, after so many earlier hypotheses."""
    for k in range(whole_vectors(found)):
        ratios = get(batch, _DEPTHS, k), get(batch, _DEPTHS + 1, k), f32(1)
        sides, chords = (
            _squared_sides(gathered(batch, 0, k)),
            _squared_sides(gathered(batch, 1, k)),
        )
        put(batch, _DEPTHS, k, _depths(ratios, sides, chords))
    for k in range(whole_vectors(found)):
        pose = _pose(gathered(batch, 0, k), gathered(batch, 1, k), get_vector(batch, _DEPTHS, k))
        put(batch, _POSE, k, pose)
    # Copied apart, since a store at a varying offset would keep the loop above scalar
    for k in range(0, found, 8):
        for row in range(12):
            copy_eight(batch, (MODEL + row) * STRIDE + hypotheses + k, (_POSE + row) * STRIDE + k)


def solver_with(gather: Callable[..., None]) -> Callable[[Matches, Batch, int], int]:
    @shared
    def solve(matches: Matches, batch: Batch, samples: int) -> int:
        for slot in range(3):  # SAMPLE is about to describe hypotheses
            for lane in range(whole_vectors(samples)):
                put_index(batch, DRAWN + slot, lane, get_index(batch, SAMPLE + slot, lane))
        hypotheses = 0
        for first in range(0, samples, _CHUNK):
            count = min(_CHUNK, samples - first)
            gather(matches, batch, DRAWN, first, count)
            _find_roots(batch, count)

            found = compact(batch, 4 * _CHUNK)
            for k in range(found):
                at = get_index(batch, CHOSEN, k)
                put(batch, _DEPTHS, k, get(batch, _ROOTS, at))
                put(batch, _DEPTHS + 1, k, get(batch, _ROOTS + 1, at))
                for slot in range(3):
                    index = get_index(batch, DRAWN + slot, first + at % _CHUNK)
                    put_index(batch, SAMPLE + slot, hypotheses + k, index)
            gather(matches, batch, SAMPLE, hypotheses, found)
            _write_poses(batch, found, hypotheses)
            hypotheses += found
        return hypotheses

    return solve


solve = solver_with(gather)
