"""Matches between scene points and a camera's unit bearings."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.problems.contract import Shape, implements, shape_of

SHAPE = Shape(sample_size=3, least_matches=4, point_dimension=3, residual_dimension=2, parameters=6)


class PnpMatches(NamedTuple):
    rows: NDArray[np.float32]
    columns: NDArray[np.float32]
    rotation_tolerance: float
    position_tolerance: float


@implements(shape_of, PnpMatches)
def _shape(matches: PnpMatches) -> Shape:
    return SHAPE
