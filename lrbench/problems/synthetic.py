"""Random matches with a known model, at the scales of the paper's data.

An outlier pairs a real source point with a real target point, as a wrong feature match does, so
both follow the scene's uneven density. A few therefore fall within the threshold by chance.
A scene's noise along each axis is a sixth or less of the problem's threshold.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from lrbench.errors import LrbenchError
from lrbench.problems.record import Array
from lrbench.problems.registry import problem_named


@dataclass(frozen=True, eq=False)
class SyntheticMatches:
    source: Array
    target: Array
    truth: Array
    is_inlier: NDArray[np.bool_]
    """The matches that were made from the model."""


def generate(
    problem: str, matches: int, inlier_rate: float, rng: Generator, noise: float = 1.0
) -> SyntheticMatches:
    """`matches` rows in random order. `noise` multiplies the realistic level; 0 is exact."""
    if (scene := problem_named(problem).scene) is None:
        raise LrbenchError(f"{problem} has no synthetic scene; give its record one")
    if not 0 <= inlier_rate <= 1:
        raise ValueError(f"inlier_rate must be from 0 to 1, got {inlier_rate!r}")
    # Twice as many true pairs as needed: the second half lends its targets to the outliers.
    source, target, truth = scene(2 * matches, rng, noise)
    is_inlier = rng.permutation(matches) < round(matches * inlier_rate)
    target = np.where(is_inlier[:, None], target[:matches], target[matches:])
    return SyntheticMatches(source[:matches].copy(), target, truth, is_inlier)
