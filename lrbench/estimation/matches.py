"""The matches as the kernels want them: centred, scaled, shuffled and in float32."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.frames import Frame, Points, in_frame
from lrbench.estimation.intrinsics import load, store
from lrbench.estimation.jit import inline
from lrbench.estimation.vectors import Vector

BLOCK = 32
"""Columns are padded with NaN to a multiple of this, so that no loop has a remainder."""
LEAD = 256
"""Columns start with this many of their last matches again, so that a run can wrap around."""
AHEAD = 24
"""A loop over scattered matches asks for their memory this many steps early."""

Matches = Any
"""A problem's own named tuple. Its type selects the problem's operations in a shared kernel.

Its first fields are those that `layout.lay_out` returns:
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
