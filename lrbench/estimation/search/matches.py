"""The matches as the kernels want them: centred, scaled, shuffled and in float32."""

from typing import Any, NamedTuple

from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.search.frames import Frame, Points, in_frame
from lrbench.estimation.simd.decorators import inline
from lrbench.estimation.simd.intrinsics import prefetch
from lrbench.estimation.simd.memory import Doubles, Floats, Words, read_vector, write_each
from lrbench.estimation.simd.vectors import Vector

BLOCK = 32
"""Columns are padded with NaN to a multiple of this, so that no loop has a remainder."""
LEAD = 256
"""Columns start with this many of their last matches again, so that a run can wrap around."""
GLANCE = 64
"""Matches are in random order, so this many give a spread or a share to within an eighth."""
AHEAD = 24
"""A loop over scattered matches asks for their memory this many steps early."""
_DIMENSION = SHAPE.point_dimension
COORDINATES = 2 * _DIMENSION

Constants = Any
"""Whatever a problem's `set_up` hands to its other functions."""


class Matches(NamedTuple):
    """Both forms order the coordinates source x, target x, source y, target y, and so on."""

    rows: Floats
    """Eight floats a match, for sampling."""
    columns: Floats
    """A coordinate after another, each with its lead and its padding, for verification."""
    size: int
    blocks: int
    constants: Constants


class Originals(NamedTuple):
    """The caller's float64 points, for refinement and for the returned mask."""

    source: Points
    target: Points
    source_frame: Frame
    target_frame: Frame
    order: Words
    """The caller's row of each laid-out match. Rows that are not finite are left out."""


@inline
def column_match(matches: Matches, index: int, shift: int) -> tuple[Vector, Vector]:
    """A match's source, with the target `shift` matches earlier. Both may lie in the lead."""
    stride, at = LEAD + BLOCK * matches.blocks, LEAD + index
    return (
        read_vector(matches.columns, at, 2 * stride),
        read_vector(matches.columns, stride + at - shift, 2 * stride),
    )


@inline
def row_point(rows: Floats, side: int, index: int) -> Vector:
    """The source (side 0) or target (side 1) of a match."""
    return read_vector(rows, 8 * index + side, 2)


@inline
def original_match(originals: Originals, row: int) -> tuple[Vector, Vector]:
    """The caller's match number `row`, centred and scaled, in float64."""
    return (
        in_frame(originals.source, row, originals.source_frame),
        in_frame(originals.target, row, originals.target_frame),
    )


@inline
def prefetch_match(originals: Originals, row: int) -> None:
    prefetch(originals.source, row * _DIMENSION)
    prefetch(originals.target, row * _DIMENSION)


@inline
def put_match(to: Floats | Doubles, at: int, step: int, match: tuple[Vector, Vector]) -> None:
    """Write its six coordinates, `step` elements apart."""
    write_each(to, at, step, 2 * step, match)
