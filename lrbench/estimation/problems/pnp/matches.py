"""Matches between scene points and a camera's unit bearings."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class PnpMatches(NamedTuple):
    rows: NDArray[np.float32]
    columns: NDArray[np.float32]
    rotation_tolerance: float
    position_tolerance: float
