"""What a scan says of any place: whether its surface is there, and whether its sensor saw through.

Both are looked up in constant time, in a hashed grid of bits and in an image of ranges.
"""

import math

import numpy as np

from lrbench.estimation.simd.decorators import f32, i32, inline, shared, u32
from lrbench.estimation.simd.intrinsics import add32, multiply32, select
from lrbench.estimation.simd.memory import Record, floats_at, read_vector, words_at
from lrbench.estimation.simd.vectors import Vector, add, dot, scale, subtract

SCAN = np.dtype(
    [
        ("points", np.int64),  # the address of its columns, in random order, `stride` apart
        ("stride", np.int64),
        ("size", np.int64),
        ("grid", np.int64),  # an address
        ("bits", np.int64),  # of the grid, a power of two
        ("ranges", np.int64),  # an address
        *((f"sensor_{axis}", np.float32) for axis in "xyz"),
    ],
    align=True,
)
_SIDE = 128  # of the range image, whose cells are then about 1.6 degrees wide
RANGES_BYTES = 4 * _SIDE * _SIDE
_BITS_PER_POINT = 256  # so that about one empty cell in a hundred looks full
_X, _Y = 0x9E3779B1, 0x85EBCA77  # cells that differ in z alone are neighbouring bits
_FAR = f32(1e9)
_ASIDE = 4  # cells by which a point is moved off its surface


@inline
def bits_for(points: int) -> int:
    bits = _BITS_PER_POINT
    while bits < _BITS_PER_POINT * points:
        bits *= 2
    return bits


@inline
def point_of(scan: Record, index: int) -> Vector:
    return read_vector(floats_at(scan.points), index, scan.stride)


@inline
def _whole(value: float) -> int:
    return i32(np.floor(select(abs(value) < _FAR, value, f32(0))))


@inline
def _cell(place: Vector) -> int:
    """`place` is in cells."""
    column = add32(multiply32(_whole(place[0]), _X), multiply32(_whole(place[1]), _Y))
    return add32(column, _whole(place[2]))


@inline
def is_occupied(scan: Record, place: Vector) -> int:
    bit = _cell(place) & u32(scan.bits - 1)
    return u32(words_at(scan.grid)[bit >> u32(5)] >> (bit & u32(31))) & u32(1)


@shared
def fill_grid(scan: Record, per_cell: float) -> float:
    """Each point marks the eight cells nearest to it. Returns the share that met a neighbour's."""
    grid, mask, half, met = words_at(scan.grid), scan.bits - 1, (f32(0.5), f32(0.5), f32(0.5)), 0
    for word in range(scan.bits // 32):
        grid[word] = 0
    for index in range(scan.size):
        place = scale(per_cell, point_of(scan, index))
        met += is_occupied(scan, place)
        first = _cell(subtract(place, half))
        for corner in range(8):
            bit = (first + (corner >> 2) * _X + (corner >> 1 & 1) * _Y + (corner & 1)) & mask
            grid[bit >> 5] |= 1 << (bit & 31)
    return met / scan.size


@shared
def share_occupied_aside(scan: Record, per_cell: float, probes: int) -> float:
    """It is low for a surface, and high for points that fill a volume."""
    hits = 0
    for index in range(probes):
        x, y, z = (index & 1) - 0.5, (index >> 1 & 1) - 0.5, (index >> 2 & 1) - 0.5
        aside = scale(f32(_ASIDE), (f32(x), f32(y), f32(z)))
        hits += is_occupied(scan, add(scale(per_cell, point_of(scan, index)), aside))
    return hits / probes


@inline
def _seen(scan: Record, point: Vector) -> tuple[float, float, float]:
    """A place in the range image, which is an unfolded octahedron, and the range."""
    x, y, z = ray = subtract(point, (scan.sensor_x, scan.sensor_y, scan.sensor_z))
    one, half = f32(1), f32(_SIDE / 2)
    inverse = one / (abs(x) + abs(y) + abs(z))
    u, v = x * inverse, y * inverse
    folded = math.copysign(one - abs(v), u), math.copysign(one - abs(u), v)
    u, v = select(z < f32(0), folded, (u, v))
    return half + u * (half - one), half + v * (half - one), math.sqrt(dot(ray, ray))


@inline
def _pixel(u: float, v: float) -> int:
    return add32(multiply32(_whole(u), _SIDE), _whole(v)) & u32(_SIDE * _SIDE - 1)


@shared
def fill_ranges(scan: Record) -> None:
    """The nearest point in each direction. Each covers four cells, which closes small gaps."""
    ranges = floats_at(scan.ranges)
    for pixel in range(_SIDE * _SIDE):
        ranges[pixel] = math.nan
    for index in range(scan.size):
        u, v, distance = _seen(scan, point_of(scan, index))
        for corner in range(4):
            pixel = _pixel(u + f32((corner & 1) - 0.5), v + f32((corner >> 1) - 0.5))
            ranges[pixel] = select(ranges[pixel] < distance, ranges[pixel], distance)


@inline
def is_seen_through(scan: Record, point: Vector, margin: float) -> bool:
    u, v, distance = _seen(scan, point)
    return distance + margin < floats_at(scan.ranges)[_pixel(u, v)]
