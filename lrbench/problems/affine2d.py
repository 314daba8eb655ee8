"""The affine map that takes one image's points to another's."""

from typing import TYPE_CHECKING

import numpy as np

from lrbench.problems.plane_maps import problem_of, turn_and_zoom
from lrbench.problems.record import Array

if TYPE_CHECKING:
    from numpy.random import Generator


def _sheared(rng: "Generator") -> Array:
    return turn_and_zoom(rng) @ (np.eye(2) + rng.uniform(-0.2, 0.2, (2, 2)))


PROBLEM = problem_of("affine2d", 6, "affine map", _sheared)
