"""From the caller's points to the rows and columns of `matches.Matches`."""

import math
from typing import NamedTuple

from lrbench.estimation.search.frames import Frame, Points
from lrbench.estimation.search.matches import (
    AHEAD,
    BLOCK,
    COORDINATES,
    LEAD,
    Constants,
    Matches,
    Originals,
    original_match,
    prefetch_match,
    put_match,
)
from lrbench.estimation.simd.decorators import f32, i64, inline, shared
from lrbench.estimation.simd.memory import Doubles, Flags, Floats, Record, reader, write
from lrbench.estimation.simd.random_bits import below, derive
from lrbench.estimation.simd.vectors import dot

_FLOAT32_RESOLUTION = 2e-5  # the smallest residual that a hypothesis reliably reaches, in a frame
_read_coordinates = reader(COORDINATES)


class Job(NamedTuple):
    """What a problem is given."""

    source: Points
    target: Points
    """With a lens, pixels."""
    size: int
    threshold: float
    lens: Doubles
    lens_length: int
    """0 without a camera."""
    is_new: bool
    """If not, the search is being resumed, and `spare_points` is as it was left."""
    spare_points: Points
    """Room for changed copies of all the points."""
    scratch: Doubles
    """For `frames.measure`."""
    hints: Record
    """`hints.HINTS`: what else the caller knows or asks for."""
    scene: int
    """The address of as many bytes as `scene_bytes` asks for."""


class Setting(NamedTuple):
    """What a problem makes of its job. Models and residuals are in these frames."""

    source: Points
    target: Points
    source_frame: Frame
    target_frame: Frame
    threshold: float
    """The caller's, as `residual` measures it."""
    constants: Constants


@inline
def searched(threshold: float) -> float:
    """The threshold of the search. The returned mask uses the exact one."""
    return max(threshold, _FLOAT32_RESOLUTION)


@shared
def shuffle_usable(
    originals: Originals, count: int, left_out: Flags, key: int, rows: Floats
) -> int:
    """Fisher-Yates, inside out. Sampling and every test of a part need a random order."""
    size, order = 0, originals.order
    for row in range(count):
        other = i64(below(derive(key, row), row + 1))
        order[row] = order[other]
        order[other] = row
    for k in range(count):
        prefetch_match(originals, i64(order[min(k + AHEAD, count - 1)]))
        row = order[size] = i64(order[k])
        a, b = original_match(originals, row)
        put_match(rows, 8 * size, 1, (a, b))
        size += (dot(a, a) + dot(b, b) < math.inf) & (left_out[row] == 0)
    return size


@shared
def fill_columns(matches: Matches) -> None:
    rows, columns, size, blocks, _ = matches
    stride = LEAD + BLOCK * blocks
    for index in range(size):
        write(columns, LEAD + index, stride, _read_coordinates(rows, 8 * index, 1))
    for at in range(COORDINATES * stride, 6 * stride):  # in a plane, both z
        columns[at] = 0
    for coordinate in range(COORDINATES):
        start = coordinate * stride
        for index in range(LEAD + size, stride):
            columns[start + index] = f32(math.nan)
        # A few matches repeat in the lead, so what is there already is doubled until it is full.
        first, period = LEAD, size
        while first > 0 and size > 0:
            first, end = max(first - period, 0), first
            for index in range(start + first, start + end):
                columns[index] = columns[index + period]
            period *= 2
