"""Matches between two point clouds."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.problems.contract import Shape, implements, shape_of

SHAPE = Shape(sample_size=3, least_matches=3, point_dimension=3, residual_dimension=3, parameters=6)


class RigidMatches(NamedTuple):
    rows: NDArray[np.float32]
    columns: NDArray[np.float32]
    absolute_slack: float
    relative_slack: float
    """An edge's squared lengths a, b agree if (a - b)^2 < (a + b) (absolute + relative (a + b))."""
    rotation_tolerance: float
    position_tolerance: float


@implements(shape_of, RigidMatches)
def _shape(matches: RigidMatches) -> Shape:
    return SHAPE
