"""Where a set of points lies and how large it is, so that float32 never sees an offset."""

import math
from typing import NamedTuple

from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.simd.decorators import i64, inline, shared
from lrbench.estimation.simd.intrinsics import select
from lrbench.estimation.simd.memory import Doubles, address_of, read_vector, reader, write
from lrbench.estimation.simd.random_bits import below, derive
from lrbench.estimation.simd.vectors import Vector, add, dot, scale, squared_distance

Points = Doubles
"""A row a point, of the problem's dimension."""
Frame = tuple[float, float, float, float]
"""A centre, and the factor that follows its subtraction."""

UNCHANGED: Frame = (0.0, 0.0, 0.0, 1.0)
RADIUS = 0.5
"""The RMS radius of points in their frame: that of the authors' PnP scenes."""
STRAY = 1e3
"""In the frame. A point beyond it would make all the others look like a line."""

_WIDTH = SHAPE.point_dimension
_PROBES = 24  # points that locate the bulk of the set
_SURVEYED = 128  # points that are enough for a mean and a radius
_FAR_OUT = 10.0  # a point this many times farther out than the bulk does not count
# Offsets in the scratch, after the probes' coordinates: their distances, and two known extents
_DISTANCES, _KNOWN, _KNOWN_SIZE = 3 * _PROBES, 4 * _PROBES, 9
SCRATCH_SIZE = _KNOWN + 2 * _KNOWN_SIZE
_read_extent = reader(_KNOWN_SIZE - 1)


class Extent(NamedTuple):
    centre: Vector
    radius: float
    """RMS distance from the centre; 0 if all points are equal or none is finite."""
    low: tuple[float, float]
    high: tuple[float, float]
    """The corners of the bounding box in x and y, relative to the centre."""


@inline
def frame_of(extent: Extent, radius: float) -> Frame:
    """The frame around the extent's centre in which `radius` becomes RADIUS."""
    x, y, z = extent.centre
    return x, y, z, RADIUS / (radius if radius > 0 else 1.0)


@inline
def in_frame(points: Points, row: int, frame: Frame) -> Vector:
    """A point in `frame`; z is 0 in a plane."""
    x, y = points[row * _WIDTH], points[row * _WIDTH + 1]
    z = points[row * _WIDTH + 2] if _WIDTH == 3 else 0.0
    return (x - frame[0]) * frame[3], (y - frame[1]) * frame[3], (z - frame[2]) * frame[3]


@inline
def _somewhere(stretch: int, length: int) -> int:
    """A row of that stretch. Evenly spaced ones could all be a grid's border, or placeholders."""
    return stretch * length + i64(below(derive(0, stretch), length))


@inline
def _bulk(points: Points, size: int, scratch: Doubles) -> tuple[Vector, float]:
    """A central one of some scattered points, and a squared radius that holds most."""
    probes, row, stretch = 0, 0, size // _PROBES
    while row < size and probes < _PROBES:
        point = in_frame(points, row, UNCHANGED)
        if dot(point, point) < math.inf:
            write(scratch, probes, _PROBES, point)
            probes += 1
            row = max(row, _somewhere(probes, stretch) - 1)
        row += 1
    centre, squared_radius = (0.0, 0.0, 0.0), math.inf
    for candidate in range(0, probes, 5):
        point = read_vector(scratch, candidate, _PROBES)
        for k in range(_PROBES):
            distance = squared_distance(point, read_vector(scratch, k, _PROBES))
            scratch[_DISTANCES + k] = select(k < probes, distance, math.inf)
        if _holds_most(scratch, squared_radius, probes):
            for k in range(probes):
                distance = scratch[_DISTANCES + k]
                if _holds_most(scratch, distance, probes) & (distance < squared_radius):
                    centre, squared_radius = point, distance
    return centre, squared_radius


@inline
def _holds_most(scratch: Doubles, squared_radius: float, probes: int) -> bool:
    within = 0
    for k in range(_PROBES):
        within += scratch[_DISTANCES + k] <= squared_radius
    return 4 * within >= 3 * probes


@inline
def forget_extents(scratch: Doubles) -> None:
    scratch[_KNOWN] = scratch[_KNOWN + _KNOWN_SIZE] = 0.0


@shared
def measure(points: Points, size: int, scratch: Doubles) -> Extent:
    """The extent of the finite points, less any strays such as a placeholder of 1e30.

    Each pass of a search sets its problem up again, so a call remembers two, by their addresses.
    """
    key, at = float(address_of(points)), _KNOWN
    if scratch[at] != key and scratch[at] != 0:
        at += _KNOWN_SIZE
    if scratch[at] != key:
        write(scratch, at, 1, (key, _extent_of(points, size, scratch)))
    x, y, z, radius, left, top, right, bottom = _read_extent(scratch, at + 1, 1)
    return Extent((x, y, z), radius, (left, top), (right, bottom))


@inline
def _extent_of(points: Points, size: int, scratch: Doubles) -> Extent:
    pivot, squared_radius = _bulk(points, size, scratch)
    # If most points are equal, the others set the scale.
    reach = _FAR_OUT**2 * squared_radius if squared_radius > 0 else math.inf
    extent, count = _survey(points, size, pivot, reach, max(1, size // _SURVEYED))
    if size >= 2 * _SURVEYED and (4 * count < _SURVEYED or squared_radius == 0):
        extent = _survey(points, size, pivot, reach, 1)[0]
    return extent


@shared
def _survey(
    points: Points, size: int, pivot: Vector, reach: float, step: int
) -> tuple[Extent, float]:
    """Of one point in every `step`, and how many of them were within the squared `reach`."""
    around_pivot = (pivot[0], pivot[1], pivot[2], 1.0)
    count, total, squares = 0.0, (0.0, 0.0, 0.0), 0.0
    left = right = top = bottom = 0.0
    for stretch in range(size // step):
        point = in_frame(points, _somewhere(stretch, step), around_pivot)
        if dot(point, point) < reach:
            count, total, squares = count + 1, add(total, point), squares + dot(point, point)
            left, right = min(left, point[0]), max(right, point[0])
            top, bottom = min(top, point[1]), max(bottom, point[1])
    mean = scale(1 / max(count, 1.0), total)
    radius = math.sqrt(max(squares / max(count, 1.0) - dot(mean, mean), 0.0))
    low, high = (left - mean[0], top - mean[1]), (right - mean[0], bottom - mean[1])
    return Extent(add(pivot, mean), radius, low, high), count
