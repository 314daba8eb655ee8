"""Matches between two images."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.problems.contract import Shape, implements, shape_of

SHAPE = Shape(sample_size=4, least_matches=4, point_dimension=2, residual_dimension=2, parameters=8)

Box = tuple[float, float, float, float]
"""Least x and y, then greatest x and y."""


class HomographyMatches(NamedTuple):
    rows: NDArray[np.float32]
    columns: NDArray[np.float32]
    source_weight: float
    target_weight: float
    """What a squared error in each image's frame adds to the squared residual."""
    plausible_only: bool
    probes: Box
    """The source rectangle whose image is the latent vector."""
    bounds: Box
    """Where in the target a plausible homography takes the probes."""
    tolerance: float


@implements(shape_of, HomographyMatches)
def _shape(matches: HomographyMatches) -> Shape:
    return SHAPE
