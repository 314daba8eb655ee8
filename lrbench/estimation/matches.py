"""The matches as the kernels want them: centred, scaled, shuffled and in float32."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.batch import aligned
from lrbench.estimation.frames import UNCHANGED, Frame, Points, in_frame
from lrbench.estimation.intrinsics import load, store
from lrbench.estimation.jit import f32, i64, inline, kernel
from lrbench.estimation.randomness import below, derive
from lrbench.estimation.vectors import Vector, dot

BLOCK = 32
"""Columns are padded with NaN to a multiple of this, so that no loop has a remainder."""

Matches = Any
"""A problem's own named tuple. Its type selects the problem's operations in a shared kernel.

Its first fields are those that `lay_out` returns:
- `rows`, (size, 8): one match a row, for sampling;
- `columns`, (6, padded size): one coordinate a row, for verification.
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
    order = np.empty(len(source), np.uint32)
    size = _shuffle_finite(source, target, order, key)
    originals = Originals(source, target, source_frame, target_frame, order[:size])
    return *tabulate(originals), originals


def tabulate(originals: Originals) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    size = len(originals.order)
    padded = -(-size // BLOCK) * BLOCK
    memory = aligned(np.empty(14 * padded + 16, np.float32))
    columns = memory[: 6 * padded].reshape(6, padded)
    rows = memory[6 * padded : 6 * padded + 8 * size].reshape(size, 8)
    _fill(originals, rows, columns)
    return rows, columns


@inline
def column_point(columns: NDArray[Any], side: int, index: int) -> Vector:
    """The source (side 0) or target (side 1) of a match."""
    stride = columns.shape[1]
    at = side * stride + index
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
def _shuffle_finite(source: Points, target: Points, order: NDArray[np.uint32], key: int) -> int:
    """Fisher-Yates, inside out. SPRT and the test against chance need a random order."""
    size, width = 0, source.shape[1]
    for row in range(len(source)):
        a, b = in_frame(source, width, row, UNCHANGED), in_frame(target, width, row, UNCHANGED)
        if dot(a, a) + dot(b, b) < math.inf:
            other = below(derive(key, row), size + 1)
            store(order, size, load(order, other))
            store(order, other, row)
            size += 1
    return size


@kernel
def _fill(originals: Originals, rows: NDArray[np.float32], columns: NDArray[np.float32]) -> None:
    padded = columns.shape[1]
    for index in range(len(rows)):
        a, b = original_match(
            originals, originals.source.shape[1], i64(load(originals.order, index))
        )
        put_match(rows, 8 * index, 1, a, b)
        put_match(columns, index, padded, a, b)
    for coordinate in range(6):
        for index in range(len(rows), padded):
            store(columns, coordinate * padded + index, f32(math.nan))
