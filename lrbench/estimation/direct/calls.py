"""Each takes two contiguous float64 arrays of the shape (N, 2)."""

import math
from struct import Struct

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.inputs import Points
from lrbench.estimation.native.entry import Entry
from lrbench.estimation.native.loader import DATA_FIELD, load

Mask = NDArray[np.bool_]

ENTRY = Entry("direct", "lrbench.estimation.direct.entry")
HOMOGRAPHY, EIGHT_POINT, NEAR_LINES = range(3)
_ARRAYS = ("source", "target", "matrix", "mask")  # each is the address of a data pointer
JOB = np.dtype([*((name, "q") for name in ("action", *_ARRAYS, "size")), ("threshold", "d")])
_PACKING = Struct("=6qd")


def homography(source: Points, target: Points, threshold: float) -> tuple[Points | None, Mask]:
    """That of the least squared error in the target, and the matches within the threshold."""
    matrix = np.empty((3, 3))
    mask = _run(HOMOGRAPHY, source, target, matrix, threshold)
    return (None if math.isnan(matrix.item(0)) else matrix), mask


def eight_point(source: Points, target: Points) -> tuple[Points | None, Mask]:
    """F by the normalised eight-point algorithm, with every match for an inlier."""
    matrix = np.empty((3, 3))
    mask = _run(EIGHT_POINT, source, target, matrix, 0.0)
    return (None if math.isnan(matrix.item(0)) else matrix), mask


def near_lines(matrix: Points, source: Points, target: Points, threshold: float) -> Mask:
    """The matches whose two points both lie so near their epipolar lines."""
    return _run(NEAR_LINES, source, target, matrix, threshold)


def _run(action: int, source: Points, target: Points, matrix: Points, threshold: float) -> Mask:
    mask = np.empty(len(source), np.bool_)
    job = _PACKING.pack(
        action, id(source) + DATA_FIELD, id(target) + DATA_FIELD, id(matrix) + DATA_FIELD,
        id(mask) + DATA_FIELD, len(source), threshold,
    )  # fmt: skip
    load(ENTRY)(job)
    return mask
