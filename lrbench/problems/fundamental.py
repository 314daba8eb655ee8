"""The fundamental matrix of two images: target' F source = 0."""

from typing import TYPE_CHECKING

import numpy as np

from lrbench.problems import two_view
from lrbench.problems.record import PIXELS, Array, Geometry, Problem, Shape

if TYPE_CHECKING:
    from numpy.random import Generator


def _street(count: int, rng: "Generator", noise: float) -> tuple[Array, Array, Array]:
    source, target, pose = two_view.street(count, rng, noise)
    inverse, centre = np.linalg.inv(two_view.CAMERA), two_view.CAMERA[:2, 2]
    truth = inverse.T @ two_view.essential_of(pose) @ inverse
    pixels = (two_view.FOCAL_PX * each + centre for each in (source, target))
    return next(pixels), next(pixels), truth / np.linalg.norm(truth)


PROBLEM = Problem(
    geometry=Geometry(
        "fundamental",
        "lrbench.estimation.geometry.fundamental",
        Shape(
            sample_size=7,
            solutions=3,
            least_matches=8,
            point_dimension=2,
            residual_dimension=1,
            parameters=7,
            model_vectors=3,
            matrix_size=3,
            redundancy=2,
        ),
        diagnosis=two_view.DIAGNOSIS,
    ),
    residual=two_view.sampson,
    unit=PIXELS,
    model_wording="fundamental matrix, target' F source = 0",
    scene=_street,
    scene_metadata={"image_size": list(two_view.IMAGE_SIZE_PX)},
)
