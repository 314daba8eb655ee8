"""From the caller's points to the rows and columns of `matches.Matches`."""

import math
from typing import NamedTuple

from lrbench.estimation.search.frames import Frame, Points
from lrbench.estimation.search.matches import (
    AHEAD,
    BLOCK,
    LEAD,
    Constants,
    Matches,
    Originals,
    original_match,
    put_match,
    row_point,
)
from lrbench.estimation.simd.decorators import f32, i64, inline, shared
from lrbench.estimation.simd.intrinsics import copy_eight, prefetch
from lrbench.estimation.simd.memory import Doubles, Flags, Floats, Record
from lrbench.estimation.simd.random_bits import below, derive
from lrbench.estimation.simd.vectors import dot

_FLOAT32_RESOLUTION = 2e-5  # the smallest residual that a hypothesis reliably reaches, in a frame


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
        a, b = original_match(originals, row)
        if dot(a, a) + dot(b, b) < math.inf and not left_out[row]:
            soon = i64(below(derive(key, row + AHEAD), size + AHEAD + 1))
            prefetch(rows, 8 * soon)
            prefetch(order, soon)
            other = i64(below(derive(key, row), size + 1))
            copy_eight(rows, 8 * size, 8 * other)
            put_match(rows, 8 * other, 1, (a, b))
            order[size] = order[other]
            order[other] = row
            size += 1
    return size


@shared
def fill_columns(matches: Matches) -> None:
    rows, columns, size, blocks, _ = matches
    stride = LEAD + BLOCK * blocks
    for index in range(size):
        match = row_point(rows, 0, index), row_point(rows, 1, index)
        put_match(columns, LEAD + index, stride, match)
    for coordinate in range(6):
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
