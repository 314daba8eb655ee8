"""Matches between two point clouds."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class RigidMatches(NamedTuple):
    rows: NDArray[np.float32]
    columns: NDArray[np.float32]
    congruence_ratio: float
    rotation_tolerance: float
    position_tolerance: float
