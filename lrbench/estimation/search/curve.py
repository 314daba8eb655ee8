"""The matches in the order of a Hilbert curve through one image, which keeps neighbours close."""

import math

from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.search.matches import BLOCK, GLANCE, Matches, column_match
from lrbench.estimation.search.spread import scatter
from lrbench.estimation.simd.decorators import f32, i32, inline, shared, u32
from lrbench.estimation.simd.intrinsics import select
from lrbench.estimation.simd.memory import Words, address_of, clear, in_single, words_at
from lrbench.estimation.simd.vectors import Vector, cross, dot, normalize, perpendicular

_BITS = 12  # of a coordinate: as many cells as there can be matches
_DIGITS = 256  # of the radix sort, whose three passes cover a key
_IS_SPHERE = SHAPE.point_dimension == 3


@shared
def order_along_curve(matches: Matches, side: int, order: Words, scratch: Words) -> None:
    """`scratch` has room for two numbers a match, and for a count of each digit."""
    size, keys = matches.size, scratch
    spare = words_at(address_of(scratch) + 4 * BLOCK * matches.blocks)
    counts = words_at(address_of(spare) + 4 * size)
    _write_keys(matches, side, keys)
    for index in range(size):
        spare[index] = index
    _sort_by_digit(keys, 0, spare, order, size, counts)
    _sort_by_digit(keys, 8, order, spare, size, counts)
    _sort_by_digit(keys, 16, spare, order, size, counts)


@inline
def _write_keys(matches: Matches, side: int, keys: Words) -> None:
    mean, spread = scatter(matches, keys, 0, GLANCE, side)
    centre, radius = in_single(mean), f32(math.sqrt(spread[0][0] + spread[1][1] + spread[2][2]))
    for index in range(BLOCK * matches.blocks):
        source, target = column_match(matches, index, 0)
        x, y = _about(centre, select(side == 0, source, target))
        keys[index] = _hilbert(_cell(x, radius), _cell(y, radius))


@inline
def _about(centre: Vector, point: Vector) -> tuple[float, float]:
    """Bearings are flattened by a stereographic projection."""
    if not _IS_SPHERE:
        return point[0] - centre[0], point[1] - centre[1]
    axis = normalize(centre)
    right, factor = in_single(perpendicular(axis)), f32(2) / (f32(1) + dot(point, axis))
    return factor * dot(point, right), factor * dot(point, cross(axis, right))


@inline
def _cell(offset: float, radius: float) -> int:
    """Cells grow away from the centre, so that no point lies outside."""
    place = offset / (abs(offset) + radius)
    return i32(f32((1 << _BITS - 1) - 1) * select(abs(place) <= f32(1), place + f32(1), f32(0)))


@inline
def _hilbert(x: int, y: int) -> int:
    """A cell's place on the curve. Each quadrant holds the whole curve, turned to join the next."""
    key = 0
    for level in range(_BITS):
        right, upper = x >> _BITS - 1 - level & 1, y >> _BITS - 1 - level & 1
        key = key << 2 | 3 * right ^ upper
        mirror = -right
        # `| 0` widens x and y to the type of the other choice.
        x, y = select(upper == 1, (x | 0, y | 0), (y ^ mirror, x ^ mirror))
    return u32(key)


@shared
def _sort_by_digit(
    keys: Words, shift: int, listed: Words, ordered: Words, size: int, counts: Words
) -> None:
    clear(counts, _DIGITS)
    for index in range(size):
        counts[keys[index] >> shift & _DIGITS - 1] += 1
    start = 0
    for digit in range(_DIGITS):
        counts[digit], start = start, start + counts[digit]
    for k in range(size):
        digit = keys[listed[k]] >> shift & _DIGITS - 1
        ordered[counts[digit]] = listed[k]
        counts[digit] += 1
