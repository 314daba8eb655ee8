"""The pose of one calibrated camera relative to another, with a translation of length 1.

The matches are points of each camera's plane z = 1, so residuals are in focal lengths.
"""

from typing import TYPE_CHECKING

import numpy as np

from lrbench.problems import two_view, two_view_truth
from lrbench.problems.record import (
    RADIANS,
    Annotated,
    Array,
    Geometry,
    Known,
    Problem,
    Shape,
    Truth,
)

if TYPE_CHECKING:
    from lrbench.formats.matches.annotations import Annotations


def _residual(pose: Array, source: Array, target: Array) -> Array:
    return two_view.sampson(two_view.essential_of(pose), source, target)


def _read_truth(annotations: "Annotations", source: Array, target: Array) -> Annotated:
    found = two_view_truth.read(annotations, source, target)
    return Annotated(found.extras.get("pose"), metadata=found.metadata)


def _count_readings(known: Known, threshold: float) -> tuple[int, dict[str, int]]:
    assert known.truth is not None
    return two_view_truth.pose_readings(known.truth, np.array([np.eye(3)] * 2), known, threshold)


PROBLEM = Problem(
    geometry=Geometry(
        "essential",
        "lrbench.estimation.geometry.essential",
        Shape(
            sample_size=5,
            solutions=10,
            least_matches=6,
            point_dimension=2,
            residual_dimension=1,
            parameters=5,
            model_vectors=4,
            matrix_size=4,
            redundancy=1,
        ),
        takes_cameras=True,
        names_cases=True,
    ),
    residual=_residual,
    unit=RADIANS,
    model_wording="pose, first camera to second",
    truth=Truth(
        _read_truth,
        two_view_truth.ARRAYS,
        direction=two_view_truth.CONVENTION,
        count_readings=_count_readings,
    ),
    accuracy=two_view_truth.ACCURACY,
    sample_cost=50,
    scene=two_view.street,
    scene_metadata={"focal_px": two_view.FOCAL_PX, **two_view.SCENE_METADATA},
    picture="lrbench.pictures.relative_pose",
)

ON_SPHERE = Geometry(
    "essential-bearings",
    "lrbench.estimation.geometry.essential_bearings",
    PROBLEM.shape._replace(point_dimension=3),
    takes_bearings=True,
    names_cases=True,
)
"""For the library's callers who have bearings on both sides. It has the problem's settings."""
