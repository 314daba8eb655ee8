"""The matches as the kernels want them: centred, scaled, shuffled and in float32."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.frames import Frame, Points, in_frame
from lrbench.estimation.intrinsics import copy_eight, load, store
from lrbench.estimation.jit import f32, i64, inline, kernel
from lrbench.estimation.randomness import below, derive
from lrbench.estimation.vectors import Vector, dot

BLOCK = 32
"""Columns are padded with NaN to a multiple of this, so that no loop has a remainder."""
LEAD = 256
"""Columns start with this many of their last matches again, so that a run can wrap around."""

Matches = Any
"""A problem's own named tuple. Its type selects the problem's operations in a shared kernel.

Its first fields are those that `lay_out` returns:
- `rows`, (size, 8): one match a row, for sampling;
- `columns`, (6, LEAD + padded size): one coordinate a row, for verification.
Both order the coordinates source x, target x, source y, target y, source z, target z.
"""


class Originals(NamedTuple):
    """The caller's float64 points, for refinement and for the returned mask."""

    source: Points
    target: Points
    source_frame: Frame
    target_frame: Frame
    order: NDArray[np.uint32]
    """The caller's row of each laid-out match. Rows that are not finite are left out."""


def lay_out(
    source: Points, target: Points, source_frame: Frame, target_frame: Frame, key: int
) -> tuple[NDArray[np.float32], NDArray[np.float32], Originals]:
    """The rows, the columns and the originals of the finite matches, in random order."""
    order, rows = np.empty(len(source), np.uint32), np.empty((len(source), 8), np.float32)
    size = _shuffle_finite(source, target, source_frame, target_frame, key, rows, order)
    if size < len(order):
        order, rows = order[:size], rows[:size]
    return rows, as_columns(rows), Originals(source, target, source_frame, target_frame, order)


def as_columns(rows: NDArray[np.float32]) -> NDArray[np.float32]:
    width = LEAD - (-len(rows) // BLOCK) * BLOCK
    memory = np.empty(6 * width + 16, np.float32)
    first = _transpose(rows, memory, width)
    return memory[first : first + 6 * width].reshape(6, width)


@inline
def block_count(columns: NDArray[np.float32]) -> int:
    return (columns.shape[1] - LEAD) // BLOCK


@inline
def column_point(columns: NDArray[Any], side: int, index: int) -> Vector:
    """The source (side 0) or target (side 1) of a match; `index` may be as low as -LEAD."""
    stride = columns.shape[1]
    at = side * stride + LEAD + index
    return load(columns, at), load(columns, at + 2 * stride), load(columns, at + 4 * stride)


@inline
def row_point(rows: NDArray[np.float32], side: int, index: int) -> Vector:
    at = 8 * index + side
    return load(rows, at), load(rows, at + 2), load(rows, at + 4)


@inline
def original_match(originals: Originals, width: int, row: int) -> tuple[Vector, Vector]:
    """The caller's match number `row`, centred and scaled, in float64."""
    return (
        in_frame(originals.source, width, row, originals.source_frame),
        in_frame(originals.target, width, row, originals.target_frame),
    )


@inline
def put_match(array: NDArray[Any], at: int, step: int, a: Vector, b: Vector) -> None:
    """Write a match's six coordinates, `step` elements apart."""
    store(array, at, a[0])
    store(array, at + step, b[0])
    store(array, at + 2 * step, a[1])
    store(array, at + 3 * step, b[1])
    store(array, at + 4 * step, a[2])
    store(array, at + 5 * step, b[2])


@kernel
def _shuffle_finite(
    source: Points,
    target: Points,
    source_frame: Frame,
    target_frame: Frame,
    key: int,
    rows: NDArray[np.float32],
    order: NDArray[np.uint32],
) -> int:
    """Fisher-Yates, inside out. Sampling, SPRT and the test against chance need a random order."""
    size, width = 0, source.shape[1]
    for row in range(len(source)):
        a, b = (
            in_frame(source, width, row, source_frame),
            in_frame(target, width, row, target_frame),
        )
        if dot(a, a) + dot(b, b) < math.inf:
            other = i64(below(derive(key, row), size + 1))
            copy_eight(rows, 8 * size, 8 * other)
            put_match(rows, 8 * other, 1, a, b)
            store(order, size, load(order, other))
            store(order, other, row)
            size += 1
    return size


@kernel
def _transpose(rows: NDArray[np.float32], memory: NDArray[np.float32], width: int) -> int:
    """Write the columns into `memory` from its first cache line on; return where that is."""
    size, first = len(rows), -i64(memory.ctypes.data) % 64 // 4
    for index in range(size):
        a, b = row_point(rows, 0, index), row_point(rows, 1, index)
        put_match(memory, first + LEAD + index, width, a, b)
    for start in range(first, first + 6 * width, width):
        for index in range(LEAD + size, width):
            store(memory, start + index, f32(math.nan))
        for index in range(LEAD - 1, -1, -1):  # backward, so that a few matches repeat
            store(memory, start + index, load(memory, start + index + size))
    return first
